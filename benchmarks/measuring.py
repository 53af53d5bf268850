"""Clocks, and the row that every benchmark reports."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from sympy.core.cache import clear_cache

DERIVE = [sys.executable, "-m", "derive"]


@dataclass(frozen=True)
class Row:
    """One line of the table. `agrees` is whether both sides gave the same answer, where there are two."""

    work: str
    ours: str
    against: str = ""
    ratio: str = ""
    target: str = ""
    agrees: bool = True


@dataclass(frozen=True)
class Run:
    """A command's wall time, the peak resident memory of all its processes together, and when it printed what."""

    seconds: float
    megabytes: float
    lines: tuple[tuple[float, str], ...]

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.megabytes:.0f} MB"

    def until(self, *beginnings: str) -> float | None:
        """The seconds until a line with each of these beginnings had been printed, if they all were."""
        times = [next((at for at, line in self.lines if line.startswith(words)), None) for words in beginnings]
        return None if None in times else max(times)


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "us")
    return f"{seconds * scale:.3g} {unit}"


def race(work: str, ours: float, name: str, theirs: float, target: float, agrees: bool) -> Row:
    """The row for two times. The ratio is theirs over ours, so that above 1 we are faster."""
    verdict = f"{target:g}x, {'met' if theirs / ours >= target else 'missed'}"
    return Row(
        work, duration(ours), f"{name}, {duration(theirs)}", f"{float(f'{theirs / ours:.3g}'):g}x", verdict, agrees
    )


def best_of(function: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The least CPU time of some calls, each with SymPy's caches and our own emptied, and the result."""
    times = []
    for _ in range(repeats):
        _forget()
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return min(times), result


def _forget() -> None:
    clear_cache()
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("derive.") else ():
            if hasattr(value, "cache_clear"):
                value.cache_clear()


def watch(command: Sequence[str | Path], folder: Path | None = None, limit: float | None = None) -> Run:
    """Run a command in `folder`. One with a `limit` is stopped after so many seconds; any other must succeed."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8")
    with ThreadPoolExecutor(1) as reader:
        lines = reader.submit(lambda: tuple((time.perf_counter() - start, line.strip()) for line in process.stdout))
        while not wait([lines], timeout=0.2).done:
            peak = max(peak, sum(map(_resident, [process, *process.children(recursive=True)])))
            if limit and time.perf_counter() - start > limit:
                process.terminate()
    if (status := process.wait()) and not limit:
        raise subprocess.CalledProcessError(status, command)
    return Run(time.perf_counter() - start, peak / 1e6, lines.result())


def _resident(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0
