"""Whole runs against the first release, which is taken from git and run with the same Python and libraries."""

import compileall
import io
import json
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.measuring import DERIVE, Row, Run, duration, race, watch
from benchmarks.models import epidemics, staged_epidemic

RELEASE = "5a55e73"
PROJECT = Path(__file__).resolve().parent.parent
NUMBERS = ("equilibria at the baseline", "R0 = ")  # how their lines on the terminal begin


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
    ours, theirs = _both(release, model.parent, "run", model)
    skipped = _skipped(model.parent / "ours", model)
    met = theirs.seconds >= 3 * ours.seconds and not skipped
    row = _compared(f"`derive run` on {model.stem}, {len(model.stem)} states", ours, theirs, "3x, no step skipped", met)
    yield _with_skipped(row, model)
    work, waited = "Its equilibria, their stability and R0 on the terminal", ours.until(*NUMBERS)
    if waited is None:
        yield Row(work, "not printed", target="2 s, missed")
    else:
        row = race(work, waited, f"{RELEASE}, which prints at the end", theirs.seconds, 1, True)
        yield replace(row, target=f"2 s, {_verdict(waited <= 2)}")


def _papers(release: Path, folder: Path) -> Row:
    ours, theirs = _both(release, folder, "papers")
    met = ours.seconds <= theirs.seconds and ours.megabytes < 1000
    return _compared("`derive papers`", ours, theirs, "1x and 1 GB", met)


def _staged(release: Path, model: Path, size: int) -> Row:
    ours, theirs = _both(release, model.parent, "run", model)
    waited = ours.until(*NUMBERS)
    row = _compared(f"`derive run` on a staged epidemic of {size} states", ours, theirs, "numbers and R0", bool(waited))
    row = replace(row, ours=f"{row.ours}; numbers after {duration(waited)}") if waited else row
    return _with_skipped(row, model)


def _both(release: Path, folder: Path, *arguments: str | Path) -> tuple[Run, Run]:
    """Our run and the release's. `python -m` takes the package from the folder in which it is started."""
    ours = watch([*DERIVE, *arguments, "--out", folder / "ours"], PROJECT)
    return ours, watch([*DERIVE, *arguments, "--out", folder / "theirs"], release)


def _compared(work: str, ours: Run, theirs: Run, target: str, met: bool) -> Row:
    ratio = f"{theirs.seconds / ours.seconds:.3g}x"
    return Row(work, str(ours), f"{RELEASE}, {theirs}", ratio, f"{target}, {_verdict(met)}")


def _with_skipped(row: Row, model: Path) -> Row:
    ours, theirs = (_skipped(model.parent / side, model) for side in ("ours", "theirs"))
    return replace(row, ours=f"{row.ours}; {ours} skipped", against=f"{row.against}; {theirs} skipped")


def _skipped(out: Path, model: Path) -> int:
    return len(json.loads((out / f"{model.stem}.json").read_text(encoding="utf-8"))["skipped"])


def _verdict(met: bool) -> str:
    return "met" if met else "missed"


def _written(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path
