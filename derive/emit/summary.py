"""The few lines that the terminal shows for a model."""

from collections import Counter
from pathlib import Path

import mpmath as mp

from derive.analysis.conservation import Conservation
from derive.numerics.records import Bifurcation, Scan, SteadyStates
from derive.results import Results

_LISTED = 6


def summarise(results: Results, folder: Path, module: str) -> tuple[str, ...]:
    """What was found, and where it is written."""
    lines = [_equilibria(results.baseline)] if results.baseline else []
    if results.conservation:
        lines.append(_conserved(results.conservation))
    lines += [_scan(scan, results.conservation) for scan in results.scans]
    lines.append(_checks(results))
    if results.verdicts:
        counts = Counter(verdict.outcome for verdict in results.verdicts)
        lines.append("claims: " + ", ".join(f"{counts[o]} {o}" for o in ("confirmed", "refuted", "undecided")))
    stem = results.model.name
    lines.append(f"written: {folder / stem}.tex, {stem}.json and the module {module}.py")
    return (stem, *[f"  {line}" for line in lines])


def _checks(results: Results) -> str:
    passed, unmade = len(results.passed), len(results.unchecked)
    return (
        f"checks: {passed} of {passed + len(results.failed) + unmade} passed"
        + f"; {unmade} could not be made" * bool(unmade)
    )


def _conserved(found: Conservation) -> str:
    given = ", ".join(f"{step.symbol} = {step.value}" for step in found.given)
    return "conserved: " + "; ".join(str(total.value) for total in found.totals) + f" (as {given})" * bool(given)


def _equilibria(found: SteadyStates) -> str:
    feasible = [point for point in found.points if point.feasible]
    stable = [_state(point.state) for point in feasible if point.stable]
    remarks = [f"stable: {_listed(stable)}"] if stable else []
    if outside := sum(not point.admissible for point in found.points):
        remarks.append(f"{outside} outside the assumptions")
    if beyond := len(found.points) - len(feasible) - outside:
        remarks.append(f"{beyond} beyond a pole")
    if feasible and not stable:
        remarks.append("no other is linearly stable" if remarks else "none is linearly stable")
    if found.continua:
        remarks.append("and a continuum of equilibria")
    count = f"{len(found.points)}{'' if found.certified else ' found'}{' isolated' if found.continua else ''}"
    return "; ".join([f"equilibria at the baseline: {count}", *remarks])


def _scan(scan: Scan, conservation: Conservation | None) -> str:
    points = list(dict.fromkeys(_point(point) for point in scan.points if point.feasible))
    none = "no admissible bifurcation" + ("" if scan.certified else " found")
    parts = [_listed(points) or none] if scan.is_made else []
    if beyond := sum(point.admissible and not point.feasible for point in scan.points):
        parts.append(f"{beyond} {'more ' * bool(points)}beyond a pole")
    if scan.misses_branch:
        parts.append("a branch was not scanned in full")
    if scan.misses_continuum:
        reduced = conservation and conservation.reduced
        pointer = ", see the reduced model" if reduced and scan.parameter in reduced.scans else ""
        parts.append(f"the continuum of equilibria was not scanned{pointer}")
    return f"scan of {scan.parameter}: {'; '.join(parts)}"


def _point(point: Bifurcation) -> str:
    text, hopf = f"{point.kind.replace('hopf', 'Hopf')} at {_short(point.value)}", point.hopf
    if not (hopf and point.needs_place):
        return text
    which = "already unstable " * hopf.already_unstable + "boundary " * point.on_boundary
    return f"{text} (on the {which}state {_state(point.state)}{'; its cycles leave the domain' * hopf.leaves_domain})"


def _state(state: tuple[mp.mpf, ...]) -> str:
    return "(" + ", ".join(map(_short, state)) + ")"


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


def _short(value: mp.mpf) -> str:
    return mp.nstr(value, 6).removesuffix(".0")
