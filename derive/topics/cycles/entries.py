"""The cycles on the terminal and in the results file. No number has more digits than are the same on every machine."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from derive.emit.plain_text import if_set
from derive.emit.summary import listed
from derive.portable.orbit import spread
from derive.topics.cycles.record import CycleBifurcation, CycleBranch, LimitCycle, LimitCycles, ScanCycles


def cycle_lines(found: LimitCycles) -> Iterator[str]:
    """The lines on the terminal."""
    words = {True: "stable", False: "unstable", None: "stability undecided"}
    if cycles := [f"period {c.period:.6g} ({words[c.stable]})" for c in found.baseline if c.admissible]:
        yield f"cycles at the baseline: {listed(cycles)}"
    for each in found.scans:
        points = [f"{p.kind} at {p.value:.{min(p.digits, 6)}g}" for p in each.points if p.cycle.admissible]
        parts = [listed(list(dict.fromkeys(points))) or "no bifurcation found"]
        if given_up := sum(branch.given_up for branch in each.branches):
            parts.append(f"{given_up} of {len(each.branches)} branches not followed to the end")
        yield f"cycles along {each.scan.parameter}: {'; '.join(parts)}"


def cycles_entries(found: LimitCycles) -> dict[str, list[dict[str, Any]]]:
    """The keys of the results file."""
    points = [_point_entry(each, point) for each in found.scans for point in each.points]
    exponents = [
        {"parameter": each.scan.parameter.name, "value": float(e.value), "exponent": _rounded(e.exponent, 1)}
        for each in found.scans
        for e in each.exponents
    ]
    return {
        "cycles": list(map(_cycle_entry, found.baseline)),
        "cycle_bifurcations": [point for point in points if point["kind"] != "branch point"],
        "cycle_branches": [_branch_entry(branch) for each in found.scans for branch in each.branches],
    } | if_set(cycle_branch_points=[p for p in points if p["kind"] == "branch point"], lyapunov_exponents=exponents)


def _cycle_entry(cycle: LimitCycle) -> dict[str, Any]:
    return {
        "period": _rounded(cycle.period, 6),
        "stable": cycle.stable,
        "min": [_rounded(x, 6) for x in cycle.least],
        "max": [_rounded(x, 6) for x in cycle.greatest],
        "multipliers": [[z.real, z.imag] for z in printed_multipliers(cycle)],
        "state": _state_on(cycle),
        "admissible": cycle.admissible,
    }


def printed_multipliers(cycle: LimitCycle) -> list[complex]:
    """Each to four digits, and to at most six decimals."""
    return [complex(*(float(f"{round(x, 6):.4g}") + 0.0 for x in (z.real, z.imag))) for z in cycle.multipliers]


def _state_on(cycle: LimitCycle) -> list[float | None]:
    """Where the first state that varies rises through three quarters of its range, before its peak."""
    from scipy.optimize import brentq

    orbit, swings = cycle.orbit, np.subtract(cycle.greatest, cycle.least)
    k = int(np.argmax(swings > 1e-6 * swings.max()))
    times = orbit.period * spread(orbit.mesh)
    times = np.append(times - orbit.period, times[: orbit(times)[k].argmax() + 1])
    level = cycle.greatest[k] - swings[k] / 4
    last = np.flatnonzero(orbit(times)[k] < level)[-1]
    state = orbit(brentq(lambda t: orbit(t)[k] - level, times[last], times[last + 1]))
    return [_rounded(x, 5) if log or abs(x) > 1e-6 * swings.max() else 0.0 for x, log in zip(state, orbit.logarithmic)]


def _point_entry(found: ScanCycles, point: CycleBifurcation) -> dict[str, Any]:
    entry = {"parameter": found.scan.parameter.name, "kind": point.kind, "value": _rounded(point.value, point.digits)}
    saddles = [[_rounded(x, 4) for x in saddle] for saddle in point.saddles]
    details = if_set(period=_rounded(point.period, 7), saddles=saddles, saddle_node=point.saddle_node)
    return entry | details | {"admissible": point.cycle.admissible}


def _branch_entry(branch: CycleBranch) -> dict[str, Any]:
    return {
        "parameter": branch.start.parameter.name,
        "from": _rounded(float(branch.start.value), 7),
        "to": _rounded(branch.last, branch.digits),
        "end": branch.ending,
        "given_up": branch.given_up,
    } | if_set(may_miss_points=branch.may_miss_points)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}") + 0.0
