"""The `derive` command. It imports no mathematics: models are derived in worker processes."""

import argparse
import glob
import io
import json
import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from derive.errors import InputError
from derive.model.spelling import suggestion
from derive.run.clock import Budget
from derive.run.job import Options
from derive.run.terminal import say

_PAPERS = Path(__file__).parent / "papers"
_STARTER = Path(__file__).parent / "starter.toml"
_STATUSES = (
    "Exit status: 0 done; 1 a result failed its check, Derive itself failed, or a claim was refuted under --strict; "
    "2 bad input, or the output cannot be written; 130 interrupted."
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        if arguments.command == "new":
            return _new(arguments.name)
        if arguments.command == "import":
            return _import(arguments.file, arguments.out, arguments.system)
        return _derive(
            _expanded(arguments.models) if arguments.command == "run" else _papers(arguments.names), arguments
        )
    except InputError as error:
        say(str(error).split("\n"), sys.stderr)
        return 2
    except KeyboardInterrupt:
        say(["Interrupted. Models that had not finished keep their earlier output."], sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    about = "Derive, check and write up the analysis of a population model."
    parser = _Parser(prog="derive", description=about, epilog=_STATUSES)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run", help="derive model files", epilog=_STATUSES)
    run.add_argument(
        "models", nargs="+", metavar="MODEL.toml", help="files (also .tex, .ode, .xml), or patterns such as *.toml"
    )
    papers = commands.add_parser("papers", help="derive the bundled papers", epilog=_STATUSES)
    papers.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(_paper_names())} (default: all)")
    for command in (run, papers):
        add = command.add_argument
        add("--out", type=Path, default=Options.out, metavar="DIR", help="output folder (default: %(default)s)")
        add("--set", action="append", type=_override, default=[], metavar="NAME=VALUE", help="override a parameter")
        add("--pdf", action="store_true", help="also compile the report (needs TeX)")
        add("--html", action="store_true", help="also write the report as one web page (needs no TeX)")
        add("--full", action="store_true", help="print every formula in the report, however long")
        add("--strict", action="store_true", help="exit with 1 if a claim is refuted")
        add("--no-figures", action="store_true", help="draw no figures")
        add("--no-claims", action="store_true", help="judge no claims")
        seconds, memory = "processor time for one step (%(default)g)", "memory for one worker process (%(default)g)"
        add("--budget", type=_positive, default=Budget.seconds, metavar="SECONDS", help=seconds)
        add("--memory", type=_positive, default=Budget.megabytes, metavar="MB", help=memory)
        add("--jobs", type=_count, metavar="N", help="the most worker processes at once (one for each usable core)")
    convert = commands.add_parser("import", help="write a model file from LaTeX, XPPAUT or SBML", epilog=_STATUSES)
    convert.add_argument("file", type=Path, metavar="FILE", help="a .tex, .ode or SBML .xml file")
    convert.add_argument("--out", type=Path, default=Path(), metavar="DIR", help="where STEM.toml goes (default: here)")
    convert.add_argument(
        "--system", metavar="LABEL_OR_NUMBER", help="which system of a manuscript (default: the first)"
    )
    new = commands.add_parser("new", help="write a commented model file to start from")
    new.add_argument("name", metavar="NAME", help="the file is NAME.toml")
    return parser


class _Parser(argparse.ArgumentParser):
    """Says so if the help cannot be written, which argparse would pass over."""

    def print_help(self, file: object = None) -> None:
        if status := say(self.format_help().splitlines(), sys.stdout):
            self.exit(status)


class _Version(argparse.Action):
    """Looks the version up only when asked, since that takes longer than all the rest of the start-up."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib import metadata

        try:
            version = metadata.version("derive-dynamics")
        except metadata.PackageNotFoundError:
            version = "(not installed)"
        parser.exit(say([f"derive {version}"], sys.stdout))


def _override(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value or "=" in value:
        raise argparse.ArgumentTypeError(f"write one NAME=VALUE for each --set, as in a1=4.5, not {text!r}")
    return name, value


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")


def _count(text: str) -> int:
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")


def _expanded(names: Sequence[str]) -> list[Path]:
    """The files that the patterns among `names` match, since the shells of Windows leave that to the program."""
    matches = ([name] if os.path.lexists(name) else sorted(glob.glob(name)) or [name] for name in names)
    return [Path(name) for found in matches for name in found]


def _paper_names() -> list[str]:
    return sorted(path.stem for path in _PAPERS.glob("*.toml"))


def _papers(names: Sequence[str]) -> list[Path]:
    known = _paper_names()
    for name in names:
        if name not in known:
            raise InputError(f"There is no paper {name}.{suggestion(name, known)} The papers are {', '.join(known)}.")
    return [_PAPERS / f"{name}.toml" for name in names or known]


def _derive(paths: Sequence[Path], arguments: argparse.Namespace) -> int:
    from derive.run.batch import derive_all

    for path in paths:
        if path.suffix.lower() in (".tex", ".ode", ".xml", ".sbml"):
            _show_reading(path)

    options = Options(
        out=arguments.out,
        overrides=dict(arguments.set),
        pdf=arguments.pdf,
        figures=not arguments.no_figures,
        claims=not arguments.no_claims,
        html=arguments.html,
        full=arguments.full,
    )
    budget = Budget(arguments.budget, math.ceil(arguments.memory))
    return derive_all(paths, options, budget, arguments.strict, arguments.jobs)


def _show_reading(path: Path) -> None:
    """Print how a file in another format is understood. If it is refused, the run says so in its turn."""
    from derive.model.importers.formats import read_draft

    with suppress(InputError):
        say(read_draft(path).reading(), sys.stdout)


def _new(name: str) -> int:
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    if path.name.startswith("."):
        raise InputError(f"'{name}' cannot name a model. Try: derive new my_model")
    title = json.dumps(path.stem.replace("_", " ").capitalize(), ensure_ascii=False)
    text = _STARTER.read_text(encoding="utf-8").replace('"My model"', title)
    return say([_create(path, text, "Choose another name.")], sys.stdout)


def _import(source: Path, folder: Path, system: str | None) -> int:
    from derive.model.importers.formats import read_draft
    from derive.model.loading import model_from_document

    draft = read_draft(source, system)
    model_from_document(draft.document(), source.stem)
    with suppress(OSError):  # the attempt to write says why
        folder.mkdir(parents=True, exist_ok=True)
    advice = _create(folder / f"{source.stem}.toml", draft.text(), "Move it away, or choose another folder with --out.")
    return say([*draft.reading(), advice], sys.stdout)


def _create(path: Path, text: str, otherwise: str) -> str:
    """Write a new model file, and say what to do next. A file that is there is never replaced."""
    if os.path.lexists(path):
        raise InputError(f"{path}: This file exists already. {otherwise}")
    try:
        with open(path, "x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: The file cannot be written: {error.strerror}.") from None
    quote = '"' * (" " in str(path))
    return f"Wrote {path}. Edit it, then: derive run {quote}{path}{quote}"
