"""The few lines that the terminal shows for a model."""

from collections import Counter
from pathlib import Path

import mpmath as mp

from derive.numerics.records import Scan, SteadyStates
from derive.results import Results

_LISTED = 6


def summarise(results: Results, folder: Path, module: str) -> tuple[str, ...]:
    """What was found, and where it is written."""
    lines = [_equilibria(results.baseline)] if results.baseline else []
    if results.conservation:
        lines.append("conserved: " + "; ".join(str(total.value) for total in results.conservation.totals))
    lines += map(_scan, results.scans)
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


def _equilibria(found: SteadyStates) -> str:
    stable = [point for point in found.points if point.stable and point.admissible]
    listed = _listed(["(" + ", ".join(map(_short, point.state)) + ")" for point in stable])
    remarks = [f"stable: {listed}" if stable else "none is linearly stable"] if found.points else []
    if outside := sum(not point.admissible for point in found.points):
        remarks.append(f"{outside} outside the assumptions")
    if found.continua:
        remarks.append("and a continuum of equilibria")
    count = f"{len(found.points)}{'' if found.certified else ' found'}{' isolated' if found.continua else ''}"
    return "; ".join([f"equilibria at the baseline: {count}", *remarks])


def _scan(scan: Scan) -> str:
    points = [f"{p.kind.replace('hopf', 'Hopf')} at {_short(p.value)}" for p in scan.points if p.admissible]
    none = "no admissible bifurcation" + ("" if scan.certified else " found")
    return f"scan of {scan.parameter}: {_listed(list(dict.fromkeys(points))) or none}"


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


def _short(value: mp.mpf) -> str:
    return mp.nstr(value, 6).removesuffix(".0")
