"""The scan of a map against the map as typed."""

from collections.abc import Iterator
from dataclasses import replace

import mpmath as mp

from derive.checking.check import Check, close
from derive.checking.reference_linearisation import LINEAR_DIGITS
from derive.checking.reference_multipliers import TypedMap
from derive.model.model import Model
from derive.topics.baseline.check import is_equilibrium, outcome, shown
from derive.topics.scans.check import check_scan
from derive.topics.scans.record import Scan
from derive.topics.scans.record_maps import CircleBifurcation

METHOD = "the multiplier, its speed and the harmonic balance of a small orbit, from the map as typed"


def check_map_scan(model: Model, scan: Scan) -> list[Check]:
    """One check for each point, and one that nothing changes between the points."""
    circle = [point for point in scan.points if isinstance(point, CircleBifurcation)]
    checks = []
    with mp.workdps(LINEAR_DIGITS):
        for point in circle:
            title = f"{point.kind.title()} point at {scan.parameter} = {mp.nstr(point.value, 9)}, {shown(point.state)}"
            checks.append(outcome(title, METHOD, list(_faults(model, scan, point))))
    others = check_scan(model, replace(scan, points=tuple(point for point in scan.points if point not in circle)))
    return checks + [replace(c, method=c.method.replace("argument principle on", "multipliers of")) for c in others]


def _faults(model: Model, scan: Scan, point: CircleBifurcation) -> Iterator[str]:
    values = {**scan.values, scan.parameter: point.value}
    typed = TypedMap(model, {**values, **dict(zip(model.states, point.state))})
    mu = mp.mpf(-1) if point.kind == "flip" else mp.expj(point.theta)
    if not is_equilibrium(model, values, point.state):
        yield "it is no fixed point"
    elif not typed.has(mu):
        yield f"{mp.nstr(mu, 6)} is no multiplier"
    elif point.already_unstable != any(abs(other) > 1 + 1e-10 for other in typed.multipliers):
        yield "another multiplier lies on the other side of the circle"
    elif point.speed is not None and not close(point.speed, speed := typed.speed(mu, scan.parameter), 10):
        yield f"the multiplier crosses at speed {mp.nstr(speed, 6)}"
    elif point.coefficient is not None:
        found, unit = typed.coefficient(mu), max(map(abs, point.state)) ** 2 or 1
        if not close(point.coefficient * unit, found * unit, 10):
            yield f"the coefficient is {mp.nstr(found, 6)}"
