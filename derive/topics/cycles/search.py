"""The branches of a whole scan, and the cycles on them at given parameter values."""

from collections.abc import Callable, Iterable

from derive.model.model import Values
from derive.numerics.system import System
from derive.topics.cycles.branch import follow_branch
from derive.topics.cycles.curve import cycles_at
from derive.topics.cycles.family import CycleFamily
from derive.topics.cycles.record import CycleBranch, LimitCycle, ScanCycles
from derive.topics.scans.record import Bifurcation, Scan

MOST_WORK = 10_000_000  # as CycleCurve counts it: some thousands of Newton steps for a small model
MOST_BRANCHES = 10  # of one scan; a long delay can give hundreds of Hopf points


def branches_of(scan: Scan, follow: Callable[[Bifurcation], CycleBranch | None]) -> ScanCycles:
    """A branch for each Hopf point whose cycles lie in the domain, and one for two that are joined.

    Those that can have stable cycles at birth come first. `follow` gives None for one that was given up as a step.
    """
    starts = {k: p for k, p in enumerate(scan.points) if p.hopf and not p.hopf.leaves_domain and p.pole is None}
    branches: dict[int, CycleBranch] = {}
    for k, point in sorted(starts.items(), key=lambda item: _priority(item[1])):
        if not any(branch.end == point for branch in branches.values()):
            found = follow(point) if len(branches) < MOST_BRANCHES else None
            branches[k] = found or CycleBranch(point, (), (), "not started")
    joined = [branch.end for branch in branches.values() if branch.end != branch.start]
    return ScanCycles(scan, tuple(branch for _, branch in sorted(branches.items()) if branch.start not in joined))


def _priority(point: Bifurcation) -> tuple[bool, bool]:
    return not point.admissible, bool(point.hopf and point.hopf.already_unstable)


def branch_from(system: System, scan: Scan, start: Bifurcation, work: int = MOST_WORK) -> CycleBranch:
    """The branch from one Hopf point of `scan`."""
    baseline = system.model.values.get(scan.parameter)
    return follow_branch(CycleFamily(system, scan), start, None if baseline is None else float(baseline), work)


def cycles_through(system: System, scans: Iterable[ScanCycles], values: Values) -> list[LimitCycle]:
    """The cycles at `values` on the branches of those `scans` that pass through them, each once, by period."""
    found: list[LimitCycle] = []
    for each in scans:
        if each.branches and all(values[p] == value for p, value in each.scan.values.items()):
            family, value = CycleFamily(system, each.scan), float(values[each.scan.parameter])
            for stretch in (stretch for branch in each.branches for stretch in branch.stretches):
                found += [c for c in cycles_at(family, stretch, value) if not any(map(c.is_same, found))]
    return sorted(found, key=lambda cycle: [float(f"{x:.5g}") for x in (cycle.period, *cycle.least)])
