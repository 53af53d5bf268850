"""Clocks, and the row that every benchmark reports."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from sympy.core.cache import clear_cache


@dataclass(frozen=True)
class Row:
    """One line of the table. `agrees` is whether both sides gave the same answer, where there are two."""

    work: str
    ours: str
    against: str = ""
    ratio: str = ""
    target: str = ""
    agrees: bool = True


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


def watch(command: Sequence[str | Path]) -> tuple[float, float]:
    """The wall time of a command, and the peak resident memory of all its processes together, in MB."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        try:
            if status := process.wait(timeout=0.2):
                raise subprocess.CalledProcessError(status, command)
            return time.perf_counter() - start, peak / 1e6
        except psutil.TimeoutExpired:
            peak = max(peak, sum(map(_resident, [process, *process.children(recursive=True)])))


def _resident(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0
