"""Trials of conclusions about all solutions, by the list of equilibria and by simulation."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import sympy as sp

from derive.analysis.theorems.anchors import closure
from derive.analysis.theorems.conclusions import Attracts, Bounded, Invariant, Persistent
from derive.analysis.theorems.conditions import less
from derive.numerics.records import SteadyState
from derive.verify.attack.points import growth_sign, state_of
from derive.verify.attack.specimen import ASTRAY, CLEAR, Bench, Orbit, Specimen, Trial, shown

ORBITS = 2
VISIBLE = 1e-2  # the relative size of an excess or an oscillation that counts
LONGER = 20  # times the first run, before a fault is believed
LASTING = 0.95  # of an excess or a swing, that must be left


def invariant(specimen: Specimen, claim: Invariant) -> Trial:
    """Walk to the walls by bisection, and follow the orbit from where the flow points outwards the most."""
    states = specimen.scattered(300, decades=3)
    others = [wall for wall in specimen.edges if wall not in claim.conditions]
    inside = states[:, specimen.depth([*others, *claim.conditions], states) > CLEAR]
    if not inside.size:
        return Trial(None, "no state in the region was found")
    count, width = inside.shape
    pushed = np.arange(width) % count == np.arange(count)[:, None]  # one state each, across zero or far up
    outside = inside * np.where(pushed, np.resize(np.repeat([-1, 1e3], count), width), 1)
    for _ in range(36):
        middle = (inside + outside) / 2
        is_in = specimen.depth([*others, *claim.conditions], middle) > 0
        inside, outside = np.where(is_in, middle, inside), np.where(is_in, outside, middle)
    field = np.nan_to_num(specimen.field(inside))
    steps = 1e-3 * abs(inside).max(axis=0) / (abs(field).max(axis=0) + 1e-300)
    ahead = inside + steps * field
    worst = np.where(specimen.depth(others, ahead) >= 0, specimen.depth(claim.conditions, ahead), 2).argmin()
    runs = [(start, specimen.horizon[0]) for start in specimen.starts]
    for start, duration in [*runs, (inside[:, worst], min(100 * steps[worst], specimen.horizon[0]))]:
        orbit = specimen.orbit(start, duration, others)
        if (specimen.depth(claim.conditions, orbit.y) < -ASTRAY).any():
            return Trial(False, f"the solution from {shown(start)} leaves", orbit.start, True)
    return Trial(True)


def bounded(specimen: Specimen, claim: Bounded) -> Trial:
    """No equilibrium may pass a limit, and no orbit may stay beyond one or go on growing."""
    model = specimen.model
    tops = [specimen.exactly(top) for _, top in claim.limits]
    if any(top.imag for top in tops):
        return Trial(None, "a bound is not real")
    limits = [(total, float(top.real)) for (total, _), top in zip(claim.limits, tops)]
    for point in specimen.equilibria:
        cloud = specimen.cloud(np.array(point.state, dtype=float)[:, None])
        for total, top in limits:
            if np.any(cloud.sized(model.steady(total))[0] > top + CLEAR * (1 + abs(top))):
                return _refuted_by(point, "lies beyond the bound")

    def highest(total: sp.Expr, orbit: Orbit) -> float:
        lagged = {
            item.symbol: np.interp(
                orbit.t - float(specimen.exactly(item.delay)), orbit.t, orbit.y[model.states.index(item.state)], np.nan
            )
            for item in model.delayed
        }
        return np.nan_to_num(specimen.cloud(orbit.y, lagged).sized(total)[0], nan=-np.inf).max()

    def fault(earlier: Orbit, later: Orbit) -> str:
        for total, top in limits:
            before, after = (highest(total, orbit) - top for orbit in (earlier, later))
            if after > max(VISIBLE * (abs(top) or abs(specimen.scattered(200)).max()), LASTING * before):
                return "stays beyond the bound"
        return ""

    within = [less(model.steady(total), top) for total, top in claim.limits]
    orbits = list(specimen.orbits(1 if model.delays else ORBITS, within))
    for orbit in orbits if claim.complete and not claim.limits else ():
        sizes = abs(orbit.y).max(axis=0)
        if sizes[-1] > 1e12 * abs(specimen.scattered(200)).max() and sizes[-1] == sizes.max():
            return Trial(False, f"the solution from {shown(orbit.start)} grows without limit", orbit.start)
    return _over(specimen, orbits, fault)


def persistent(specimen: Specimen, claim: Persistent) -> Trial:
    """No equilibrium that lacks a group may attract positive solutions, as it does if no absent state can grow."""
    states, closed = specimen.model.states, closure(specimen.model)
    if closed is not specimen.model:
        specimen = Specimen(Bench(closed), specimen.values, specimen.region)
    specimen.bench.equilibria(specimen.values)  # without the list, this trial shows nothing
    for point in specimen.equilibria:
        if any(set(group).isdisjoint(point.support) for group in claim.groups):
            rows = [k for k, x in enumerate(states) if x not in point.support]
            if point.stable or growth_sign(specimen.jacobian(point.state)[np.ix_(rows, rows)]) < 0:
                return _refuted_by(point, "cannot be invaded")
    return Trial(True)


def no_cycle(specimen: Specimen) -> Trial:
    """No orbit may go on oscillating."""
    duration, is_enough = specimen.horizon
    turning = [complex(z) for point in specimen.equilibria for z in point.eigenvalues if z.imag]
    is_weak = any(abs(z.real) * duration < 1 for z in turning)
    if not is_enough and (is_weak or any(point.stable for point in specimen.equilibria)):
        return Trial(None, "a spiral would be too slow to tell from a cycle")
    return _over(specimen, specimen.orbits(ORBITS), _oscillation)


def attracts(specimen: Specimen, claim: Attracts) -> Trial:
    """The point must be stable, the only equilibrium of its kind, and the end of every orbit that settles."""
    state = state_of(specimen, claim.point)
    if not specimen.is_at_rest(state):
        return Trial(False, f"the point {shown(state)} is not an equilibrium")
    if not specimen.model.delays and growth_sign(specimen.jacobian(state)) > 0:
        return Trial(False, f"the equilibrium {shown(state)} is unstable", tuple(state.tolist()))
    for point in specimen.equilibria:
        is_other = not np.allclose(np.array(point.state, dtype=float), state, rtol=1e-6, atol=0)
        if is_other and set(claim.positive) <= set(point.support):
            return _refuted_by(point, "is a second one")
    return found if (found := no_cycle(specimen)).holds is not None else Trial(True)


def _refuted_by(point: SteadyState, fault: str) -> Trial:
    return Trial(False, f"the equilibrium {shown(point.state)} {fault}", tuple(map(float, point.state)))


def _over(specimen: Specimen, orbits: Iterable[Orbit], fault: Callable[[Orbit, Orbit], str]) -> Trial:
    """The first fault among the orbits that keep to the region.

    `fault` compares an earlier and a later stretch. It must find the same between the end and a far later stretch.
    """
    found = Trial(True)
    for orbit in orbits:
        if orbit.left:
            detail = f"the solution from {shown(orbit.start)} leaves"
            found = replace(found, detail=detail, start=orbit.start, left=True)
        elif fault(orbit.third(1), orbit.third(2)):
            late = specimen.sequel(orbit, LONGER)
            if not late.left and (text := fault(orbit.third(2), late.third(2))):
                return Trial(False, f"the solution from {shown(orbit.start)} {text}", orbit.start, found.left)
    return found


def _oscillation(earlier: Orbit, later: Orbit) -> str:
    """A swing that has neither shrunk nor grown."""
    for before, after in zip(earlier.y, later.y):
        crossings = np.count_nonzero(np.diff(after > (after.max() + after.min()) / 2))
        swing = np.ptp(after)
        is_steady = LASTING * np.ptp(before) < swing < np.ptp(before) / LASTING
        if crossings >= 4 and is_steady and swing > VISIBLE * max(abs(later.y).max() * CLEAR, abs(after).max()):
            return "goes on oscillating"
    return ""
