"""The end of a branch on a homoclinic or heteroclinic orbit: the period grows, and the parameter converges."""

from collections.abc import Sequence

import numpy as np

from derive.numerics.continuation import parameter_scale
from derive.portable.search import Floats
from derive.topics.cycles.family import CycleFamily
from derive.topics.cycles.record import CycleBifurcation, LimitCycle

SETTLED, BARELY_SETTLED = 2e-7, 2e-5  # the relative agreement of successive estimates of the limit
NEAR, TOUCHING = 5e-2, 1e-3  # distances from an equilibrium, as shares of the swing


def connection(family: CycleFamily, cycles: Sequence[LimitCycle], is_last: bool) -> CycleBifurcation | None:
    """The orbit that the `cycles` of a branch tend to, once they show it. After the last, fewer digits are enough."""
    values, periods = np.array([(cycle.value, cycle.period) for cycle in cycles[::-1]]).T
    rising = int(np.logical_and.accumulate(np.diff(periods) < 0).sum()) + 1
    if periods[rising - 1] > periods[0] / 1.5:
        return None
    last, earlier = cycles[-1], cycles[-1 - int(np.argmax(periods < periods[0] / 1.2))]
    unit = max(abs(last.value), parameter_scale(last.value, *family.range) / 10)
    if saddle_node := _saddle_node(family, last, earlier, unit):
        return saddle_node
    tolerance = unit * (BARELY_SETTLED if is_last else SETTLED)
    limits = [_limit(values[k:rising], periods[k:rising], tolerance) for k in range(min(3, rising))]
    if not np.ptp(limits) < tolerance or abs(limits[0] - last.value) > 0.02 * unit:
        return None
    saddles = [x for x in _rests(family, last) if _gap(last, x) < min(NEAR, max(0.9 * _gap(earlier, x), 1e-4))]
    if not any(_gap(last, x) < TOUCHING for x in saddles):
        return None
    ends = tuple(sorted((tuple(x.tolist()) for x in saddles), key=lambda x: np.round(x, 6).tolist()))
    return CycleBifurcation("homoclinic" if len(ends) == 1 else "heteroclinic", limits[0], last, ends)


def _limit(values: Floats, periods: Floats, tolerance: float) -> float:
    """Where the values tend, latest first: they have stopped, or they approach it as the inverse of the period."""
    recent = max(int(np.argmax(periods < periods[0] / 1.1)), 1)
    if len(values) <= recent:
        return np.nan
    if np.ptp(values[: recent + 1]) < tolerance:
        return float(values[0])
    return float(values[0] + (values[0] - values[recent]) * periods[recent] / (periods[0] - periods[recent]))


def _saddle_node(family: CycleFamily, last: LimitCycle, earlier: LimitCycle, unit: float) -> CycleBifurcation | None:
    """The fold of equilibria on the cycle, towards which the period grows as the inverse root of the distance."""
    for point in family.scan.points:
        state, (now, before) = np.array(point.state, float), (c.value - float(point.value) for c in (last, earlier))
        is_near = point.kind == "fold" and 0 < abs(now) < 1e-4 * unit and _gap(last, state) < 10 * TOUCHING
        if is_near and abs(before / now * (earlier.period / last.period) ** 2 - 1) < 0.05:
            return CycleBifurcation("homoclinic", float(point.value), last, (tuple(state.tolist()),), True)
    return None


def _rests(family: CycleFamily, cycle: LimitCycle) -> list[Floats]:
    """The distinct equilibria that Newton's method finds beside where the cycle is slowest."""
    orbit, swings = cycle.orbit, _swings(cycle)
    states = orbit.decoded(orbit.values)
    speeds = np.abs((np.roll(states, -1, axis=0) - np.roll(states, 1, axis=0)) / swings / orbit.shares).max(axis=1)
    slow = (speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1)) & (speeds < 0.1 * speeds.max())
    found: list[Floats] = []
    for start in states[slow]:
        state = start
        for _ in range(40):
            rates, matrices, *_ = family.equilibria.floats(np.append(state, cycle.value))
            if not (np.isfinite(rates).all() and np.isfinite(matrices).all()):
                break
            step = np.linalg.lstsq(matrices.sum(axis=0) * swings, rates)[0]
            state = state - step * swings
            if np.abs(step).max() < 1e-9 or (np.abs(state) < 1e-9 * swings).all():  # the origin may be singular
                gaps = [np.abs((state - other) / swings).max() for other in (start, *found)]
                if gaps[0] < NEAR and min(gaps[1:], default=1) > 1e-4:
                    found.append(np.where(np.abs(state) > 1e-7 * swings, state, 0.0))
                break
    return found


def _swings(cycle: LimitCycle) -> Floats:
    swings = np.subtract(cycle.greatest, cycle.least)
    return np.maximum(swings, 1e-3 * np.abs(cycle.greatest) + 1e-9 * swings.max())


def _gap(cycle: LimitCycle, state: Floats) -> float:
    return float(np.abs((cycle.orbit.decoded(cycle.orbit.values) - state) / _swings(cycle)).max(axis=1).min())
