"""Derive several models side by side, and tell the terminal how each one went."""

import os
import shutil
import sys
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from derive.emit.files import module_name, sweep
from derive.errors import InputError
from derive.job import Options
from derive.supervisor.clock import Budget
from derive.supervisor.messages import INTERNAL_ERROR, Done
from derive.supervisor.pool import Pool

_LISTED = 8  # skipped steps or failed checks; the results file has them all


def derive_all(paths: Sequence[Path], options: Options, budget: Budget, strict: bool) -> int:
    """Report on the models in the order given, and return the highest exit status among them."""
    paths = _distinct(paths)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    start = time.monotonic()
    try:
        with Pool(min(cores, 2 * len(paths)), budget) as pool:
            futures = [pool.submit(path, options) for path in paths]
            return max([_report(_await(future, pool, start), strict) for future in futures])
    finally:
        sweep(options.out)


def _distinct(paths: Sequence[Path]) -> list[Path]:
    """Each file once. Two files whose output would share a name, on any file system, are refused."""
    seen: dict[str, Path] = {}
    for path in paths:
        other = seen.setdefault(module_name(path.stem).casefold(), path)
        if os.path.realpath(other) != os.path.realpath(path):
            fix = "Rename one, or run them with different --out folders."
            raise InputError(f"{other} and {path} would write the same output files. {fix}")
    return list(seen.values())


def _await(future: Future[Done], pool: Pool, start: float) -> Done:
    """Wait for one model, with a line of progress if someone is watching."""
    shown = ""
    try:
        while not wait([future], timeout=0.2).done:
            if sys.stderr.isatty() and (elapsed := time.monotonic() - start) > 1:
                steps = (f"{path.stem}: {step or 'working'}" for path, step in pool.activity.copy().items())
                line = _printable(f"{elapsed:3.0f} s  {' | '.join(steps)}")[: shutil.get_terminal_size().columns - 1]
                print(f"\r{line:{len(shown)}}", end="", file=sys.stderr, flush=True)
                shown = line
    finally:
        if shown:
            print(f"\r{'':{len(shown)}}\r", end="", file=sys.stderr, flush=True)
    return future.result()


def _report(done: Done, strict: bool) -> int:
    if done.error:
        _say(done.error.split("\n"), sys.stderr)
        return done.status
    skipped = sorted(done.skipped.items(), key=lambda item: not item[1].startswith(INTERNAL_ERROR))
    _say([*done.outcome.summary, *_first([f"  Skipped {step}: {why}" for step, why in skipped])], sys.stdout)
    _say(_first([f"  FAILED {check}" for check in done.outcome.failed]), sys.stderr)
    return int(bool(done.outcome.failed or (strict and done.outcome.refuted)))


def _first(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _LISTED + 1 else [*lines[:_LISTED], f"  and {len(lines) - _LISTED} more"]


def _say(lines: Sequence[str], stream: TextIO) -> None:
    """A reader that has gone, as `head` does, is no reason to stop deriving."""
    try:
        for line in lines:
            print(_printable(line), file=stream, flush=True)
    except BrokenPipeError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else " " for character in line)
