"""Whole commands as a user runs them: wall time and peak memory, and how these grow with the work."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import DERIVE, Row, duration, watch
from benchmarks.models import PAPERS, STAGE_STRUCTURE, food_chain


def rows() -> Iterator[Row]:
    """All rows of this file."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(work: str, *arguments: str | Path, seconds: float = 0, megabytes: float = 0) -> Row:
            runs = [watch([*DERIVE, *arguments, "--out", folder / "out"]) for _ in range(3 if seconds else 1)]
            took, peak = min(each.seconds for each in runs), max(each.megabytes for each in runs)
            met = took <= seconds and (peak <= megabytes or not megabytes)
            limits = f"{seconds:g} s" + (f" and {megabytes / 1000:g} GB" if megabytes else "")
            target = f"{limits}, {'met' if met else 'missed'}" if seconds else ""
            return Row(work, f"{duration(took)}, {peak:.0f} MB", target=target)

        yield run("`derive run` on `stage_structure`, no claims", "run", STAGE_STRUCTURE, "--no-claims", seconds=5)
        yield run("`make derive`: five papers, claims and figures", "papers", seconds=45, megabytes=1000)
        yield run("The same without claims and figures", "papers", "--no-claims", "--no-figures", seconds=20)
        yield from _start_up(folder / "out")
        for levels in range(2, 6):
            path = folder / f"chain{levels}.toml"
            path.write_text(food_chain(levels), encoding="utf-8")
            seconds, megabytes = (60, 2000) if levels == 5 else (0, 0)
            yield run(f"`derive run` on a {levels}-level chain", "run", path, seconds=seconds, megabytes=megabytes)
        for factor in (1, 10):
            path = _scaled(folder / f"times{factor}", factor)
            yield run(f"`prey_cannibalism`, no figures, claims x{factor}", "run", path, "--no-figures")
            wide = path.with_name("wide.toml")
            yield run(f"`prey_cannibalism`, no claims, scan ranges x{factor}", "run", wide, "--no-claims")


def _start_up(generated: Path) -> Iterator[Row]:
    def least(*command: str) -> float:
        times = []
        for _ in range(9):
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=generated)
            times.append(time.perf_counter() - start)
        return min(times)

    took = least(*DERIVE, "--help")
    yield Row("`derive --help`", duration(took), target=f"0.2 s, {'met' if took <= 0.2 else 'missed'}")
    ours, numpy = (least(sys.executable, "-c", f"import {name}") for name in ("stage_structure", "numpy"))
    target = f"0.05 s more, {'met' if ours <= numpy + 0.05 else 'missed'}"
    yield Row("Importing a generated module", duration(ours), f"importing NumPy, {duration(numpy)}", target=target)


def _scaled(folder: Path, factor: int) -> Path:
    """A copy of a paper with each claim repeated under new ids, and beside it one with longer scans."""
    name = "prey_cannibalism"
    shutil.copytree(PAPERS / name, folder / name)
    for path in (folder / name).iterdir():
        text = path.read_text(encoding="utf-8")
        claims = "".join(table for table in re.split(r"(?m)^(?=\[)", text) if re.match(r"\[+claim\.", table))
        copies = [re.sub(r'(?m)^(\[+claim\.")', rf"\1copy{k}.", claims) for k in range(1, factor)]
        path.write_text("\n".join([text, *copies]), encoding="utf-8")
    text = (PAPERS / f"{name}.toml").read_text(encoding="utf-8")
    wide = re.sub(r"(?m)^(\w+ = \[[\d.]+), ([\d.]+)\]", lambda scan: f"{scan[1]}, {float(scan[2]) * factor}]", text)
    (folder / "wide.toml").write_text(wide, encoding="utf-8")
    (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    return folder / f"{name}.toml"
