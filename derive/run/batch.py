"""Derive several models side by side, and tell the terminal how each one went."""

import os
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, wait
from pathlib import Path

from derive.emit.files import module_name, sweep
from derive.emit.html.frame import update_index
from derive.errors import INTERNAL_ERROR, InputError
from derive.run.clock import Budget
from derive.run.cores import usable_cores
from derive.run.job import Options
from derive.run.messages import Done
from derive.run.pool import Pool
from derive.run.progress import PATIENCE, ProgressLine
from derive.run.terminal import first, say, skipped_lines, without


def derive_all(paths: Sequence[Path], options: Options, budget: Budget, strict: bool, jobs: int | None = None) -> int:
    """Report on the models in the order given, and return the highest exit status among them."""
    paths = _distinct(paths)
    start = time.monotonic()
    try:
        with Pool(min(jobs or usable_cores(), 2 * len(paths)), budget) as pool:
            futures = [pool.submit(path, options) for path in paths]
            status = max([_follow(path, future, pool, start, strict) for path, future in zip(paths, futures)])
        if (index := update_index(options.out)) and options.html:
            status = max(status, say([f"Open {index} in a browser to read the reports."], sys.stdout))
        return status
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


def _follow(path: Path, future: Future[Done], pool: Pool, start: float, strict: bool) -> int:
    """Print one model's lines as they become known, and return its exit status."""
    said: tuple[str, ...] = ()
    status = 0
    while not future.done():
        _await(future, pool, start, path, len(said))
        known = pool.announced.get(path, ())
        status, said = max(status, say(known[len(said) :], sys.stdout)), known
    return max(status, _report(future.result(), strict, said))


def _await(future: Future[Done], pool: Pool, start: float, model: Path, said: int) -> None:
    """Wait until `model` is done or has more than `said` lines, with a line of progress if someone is watching."""
    line = ProgressLine(sys.stderr)
    try:
        while not wait([future], timeout=0.05).done and len(pool.announced.get(model, ())) == said:
            if sys.stderr and sys.stderr.isatty() and (elapsed := time.monotonic() - start) > PATIENCE:
                steps = (f"{path.stem}: {step or 'working'}" for path, step in pool.activity.copy().items())
                line.show(elapsed, " | ".join(steps))
    finally:
        line.clear()


def _report(done: Done, strict: bool, said: Sequence[str] = ()) -> int:
    """Say how one model went, apart from the lines that were `said`, and return its exit status."""
    if done.error:
        say(done.error.split("\n"), sys.stderr)
        return done.status
    outcome = done.outcome
    printing = say([*without(outcome.summary, said), *skipped_lines(done.skipped)], sys.stdout)
    failures = first([f"  FAILED {check}" for check in outcome.failed]) + _faults(done.skipped)
    say(failures + outcome.pdf_error.splitlines(), sys.stderr)
    return max(printing, 2 if outcome.pdf_error else 1 if failures or (strict and outcome.refuted) else 0)


def _faults(skipped: Mapping[str, str]) -> list[str]:
    faults = [f"  FAILED {step}: {why}" for step, why in skipped.items() if why.startswith(INTERNAL_ERROR)]
    advice = "  This is a fault in Derive. The other results are written. Set DERIVE_DEBUG=1 to see the traceback."
    return [*first(faults), advice] if faults else []
