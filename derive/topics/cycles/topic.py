"""The topic `cycles`: its steps, its checks and its place in the output."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any

from derive.checking.check import Check, Task
from derive.dynamics.kinds import Flow
from derive.results import Results, Stage, Topic
from derive.topics.cycles.check import check_baseline_cycles, check_branches, check_exponents, check_module_cycle
from derive.topics.cycles.entries import cycle_lines, cycles_entries, printed_multipliers
from derive.topics.cycles.lyapunov_exponent import largest_exponents
from derive.topics.cycles.record import CycleBranch, LimitCycles, ScanCycles
from derive.topics.cycles.search import branch_from, branches_of, cycles_through
from derive.topics.scans.record import Bifurcation, Scan
from derive.topics.scans.topic import SCANS


class _Cycles(Topic[LimitCycles]):
    name = "cycles"
    supports = (Flow,)
    stage = Stage.NUMBERS
    exports = ("Cycle", "cycle")
    nothing = LimitCycles()

    def derive(self, results: Results) -> LimitCycles:
        scans = tuple(each for scan in results[SCANS] if (each := _along(results, scan)).branches)
        if not scans or results.model.unvalued:
            return LimitCycles(scans)
        baseline = results.attempt(
            "cycles at the baseline", cycles_through, results.system, scans, results.model.values
        )
        return LimitCycles(scans, tuple(baseline or ()))

    def checks(self, found: LimitCycles, results: Results) -> Iterator[Task]:
        model = results.model
        if found.baseline:
            yield Task("the cycles at the baseline", partial(check_baseline_cycles, model, found.baseline))
        for each in found.scans:
            if any(branch.stretches for branch in each.branches):
                yield Task(f"the cycles along {each.scan.parameter}", partial(check_branches, model, each))
            if any(exponent.exponent is not None for exponent in each.exponents):
                yield Task(f"the exponents along {each.scan.parameter}", partial(check_exponents, model, each))

    def module_checks(self, found: LimitCycles, results: Results, module: ModuleType) -> Iterable[Check]:
        if not found.baseline:
            return ()
        return check_module_cycle(module, min(found.baseline, key=lambda cycle: not cycle.stable))

    def summary(self, found: LimitCycles, results: Results) -> Iterable[str]:
        return cycle_lines(found)

    def entries(self, found: LimitCycles, results: Results) -> Mapping[str, Any]:
        return cycles_entries(found) if results.get(SCANS) else {}

    def context(self, found: LimitCycles, results: Results) -> Mapping[str, Any]:
        return {"printed_multipliers": printed_multipliers}


def _along(results: Results, scan: Scan) -> ScanCycles:
    """Each branch is a step of its own, so one that takes too long loses no other."""

    def follow(point: Bifurcation) -> CycleBranch | None:
        step = f"cycles from point {scan.points.index(point) + 1} of the scan of {scan.parameter}"
        return results.attempt(step, branch_from, results.system, scan, point)

    found = branches_of(scan, follow)
    if not found.branches:
        return found
    exponents = results.attempt(f"Lyapunov exponents along {scan.parameter}", largest_exponents, results.system, found)
    return replace(found, exponents=exponents or ())


CYCLES = _Cycles()
