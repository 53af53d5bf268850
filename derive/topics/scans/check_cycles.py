"""The normal forms at the Hopf points of a scan, against small cycles of the typed equations."""

import mpmath as mp

from derive.checking.check import Check, compare
from derive.checking.small_cycles import small_cycles
from derive.model.model import Model
from derive.topics.delay.check_hassard import hassard_agrees
from derive.topics.hopf.check import METHOD, near, normal_form_agrees
from derive.topics.local.check_points import DIGITS
from derive.topics.scans.record import Bifurcation, Scan

POINT_LIMIT = 12  # of one scan; a long delay can give hundreds


def check_scan_cycles(model: Model, scan: Scan) -> list[Check]:
    """l1, the speed, the side and Hassard's numbers at the Hopf points of a scan, spread over it if they are many."""
    points = [point for point in scan.points if point.hopf and point.hopf.c1 is not None]
    with mp.workdps(DIGITS):
        outcomes = [_point_agrees(model, scan, point) for point in points[:: 1 + len(points) // POINT_LIMIT]]
    return compare(f"normal forms in the scan of {scan.parameter}", METHOD, outcomes, "Hopf point")


def _point_agrees(model: Model, scan: Scan, point: Bifurcation) -> bool | None:
    hopf = point.hopf
    assert hopf is not None
    known = {**scan.values, **dict(zip(model.states, point.state)), scan.parameter: point.value}
    try:
        cycles = small_cycles(model, known, scan.parameter, hopf.omega)
    except ValueError:
        return False
    if cycles is None:
        return None
    outcomes = [normal_form_agrees(cycles, hopf.omega, hopf.c1, hopf.l1)]
    if hopf.speed is not None:
        outcomes.append(near(hopf.speed, mp.re(cycles.speed), abs(cycles.speed)))
    if abs(mp.re(cycles.c1)) > 1e-9 * abs(cycles.c1) + 1e-28:
        outcomes.append(hopf.side in (None, "above" if cycles.shift > 0 else "below"))
        outcomes.append(not hopf.cycles_stable or mp.re(cycles.c1) < 0)
    if hopf.hassard is not None:
        outcomes.append(hassard_agrees(hopf.hassard, point.value, hopf.omega, cycles))
    return all(outcomes)
