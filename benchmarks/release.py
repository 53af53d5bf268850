"""Whole runs against the first release, which is taken from git and run with the same Python and libraries."""

import compileall
import io
import json
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import DERIVE, Row, Run, duration, watch
from benchmarks.models import epidemics, staged_epidemic

RELEASE = "5a55e73"
PROJECT = Path(__file__).resolve().parent.parent
NUMBERS = ("equilibria at the baseline", "R0 = ")  # how their lines on the terminal begin
PATIENCE = 30  # seconds for the release on one model


def rows() -> Iterator[Row]:
    """All rows of this file."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = unpack(folder / "release")
        if not release:
            yield Row("Whole runs against the first release", "not measured", f"git has no commit {RELEASE} here")
            return
        yield _papers(release, folder)
        for states, text in epidemics().items():
            yield from epidemic_rows(release, _written(folder / f"{states}.toml", text))
        for size in (5, 10, 20):
            yield _staged(release, _written(folder / f"staged{size}.toml", staged_epidemic(size)), size)


def unpack(folder: Path) -> Path | None:
    """`folder` with the release in it, if git has that. Both versions get their bytecode, as in an installation."""
    try:
        command = ["git", "archive", "--format=zip", RELEASE, "derive", "templates"]
        archive = subprocess.run(command, cwd=PROJECT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    for version in (folder, PROJECT):
        compileall.compile_dir(version / "derive", quiet=1)
    return folder


def epidemic_rows(release: Path, model: Path) -> Iterator[Row]:
    """The whole run on one model, and the wait for its numbers."""
    ours, theirs = _both(release, model.parent, PATIENCE, "run", model)
    met = theirs.seconds >= 3 * ours.seconds and not _skipped(model, "ours")
    yield _model_row(f"`derive run` on {model.stem}", model, ours, theirs, f"3x, no step skipped, {_verdict(met)}")
    work, waited = f"Equilibria, their stability and R0 of {model.stem} on the terminal", ours.until(*NUMBERS)
    if waited is None:
        yield Row(work, "not printed", target="2 s, missed")
    else:
        against = f"{RELEASE} prints at the end"
        yield Row(work, duration(waited), against, _ratio(waited, theirs), f"2 s, {_verdict(waited <= 2)}")


def _papers(release: Path, folder: Path) -> Row:
    ours, theirs = _both(release, folder, None, "papers")
    target = f"1x and 1 GB, {_verdict(ours.seconds <= theirs.seconds and ours.megabytes < 1000)}"
    return Row("`derive papers`", str(ours), f"{RELEASE}, {theirs}", f"{theirs.seconds / ours.seconds:.3g}x", target)


def _staged(release: Path, model: Path, size: int) -> Row:
    ours, theirs = _both(release, model.parent, PATIENCE, "run", model)
    waited = ours.until(*NUMBERS)
    target = f"numbers and R0, met after {duration(waited)}" if waited else "numbers and R0, missed"
    return _model_row(f"`derive run` on a staged epidemic of {size} states", model, ours, theirs, target)


def _both(release: Path, folder: Path, limit: float | None, *arguments: str | Path) -> tuple[Run, Run]:
    """Our run and the release's. `python -m` takes the package from the folder in which it is started."""
    ours = watch([*DERIVE, *arguments, "--out", folder / "ours"], PROJECT)
    return ours, watch([*DERIVE, *arguments, "--out", folder / "theirs"], release, limit)


def _model_row(work: str, model: Path, ours: Run, theirs: Run, target: str) -> Row:
    skipped = _skipped(model, "theirs")
    outcome = "no results" if skipped is None else f"{skipped} steps skipped"
    against = f"stopped after {PATIENCE} s" if theirs.seconds > PATIENCE else f"{theirs}; {outcome}"
    mine = f"{ours}; {_skipped(model, 'ours')} steps skipped"
    return Row(work, mine, f"{RELEASE}, {against}", _ratio(ours.seconds, theirs), target)


def _ratio(seconds: float, theirs: Run) -> str:
    return f"{'over ' * (theirs.seconds > PATIENCE)}{theirs.seconds / seconds:.3g}x"


def _skipped(model: Path, side: str) -> int | None:
    """How many steps one side skipped, if it wrote a results file."""
    path = model.parent / side / f"{model.stem}.json"
    return len(json.loads(path.read_text(encoding="utf-8"))["skipped"]) if path.exists() else None


def _verdict(met: bool) -> str:
    return "met" if met else "missed"


def _written(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path
