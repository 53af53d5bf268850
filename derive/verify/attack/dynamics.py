"""Trials of conclusions about all solutions, by the list of equilibria and by simulation."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from derive.algebra.signs.floats import Array
from derive.analysis.theorems.conclusions import Attracts, Bounded, Invariant, Persistent
from derive.analysis.theorems.conditions import less
from derive.numerics.records import SteadyState
from derive.verify.attack.points import growth_sign, state_of
from derive.verify.attack.specimen import CLEAR, Orbit, Specimen, Trial, shown

ORBITS = 2
VISIBLE = 1e-2  # the relative size of an excess or an oscillation that counts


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
    for _ in range(45):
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
        if (specimen.depth(claim.conditions, orbit.y) < -100 * CLEAR).any():
            return Trial(False, f"the solution from {shown(start)} leaves", orbit.start, True)
    return Trial(True)


def bounded(specimen: Specimen, claim: Bounded) -> Trial:
    """No equilibrium may pass a limit, and no orbit may stay beyond one or go on growing."""
    model = specimen.model
    limits = [(total, float(specimen.exactly(top))) for total, top in claim.limits]
    for point in specimen.equilibria:
        cloud = specimen.cloud(np.array(point.state, dtype=float)[:, None])
        for total, top in limits:
            if np.any(cloud.sized(model.steady(total))[0] > top + CLEAR * (1 + abs(top))):
                return _refuted_by(point, "lies beyond the bound")

    def fault(orbit: Orbit) -> str:
        lagged = {
            item.symbol: np.interp(
                orbit.t - float(specimen.exactly(item.delay)), orbit.t, orbit.y[model.states.index(item.state)]
            )
            for item in model.delayed
        }
        for total, top in limits:
            earlier, later = (
                part.max() for part in _late(specimen.cloud(orbit.y, lagged).sized(total)[0] + 0 * orbit.t)
            )
            if later > top + VISIBLE * (abs(top) or abs(orbit.y).max()) and later >= earlier:
                return "stays beyond the bound"
        return ""

    within = [less(model.steady(total), top) for total, top in claim.limits]
    orbits = list(specimen.orbits(1 if model.delays else ORBITS, within))
    for orbit in orbits if claim.complete and not claim.limits else ():
        sizes = abs(orbit.y).max(axis=0)
        if sizes[-1] > 1e12 * abs(specimen.scattered(200)).max() and sizes[-1] == sizes.max():
            return Trial(False, f"the solution from {shown(orbit.start)} grows without limit", orbit.start)
    return _over(orbits, fault)


def persistent(specimen: Specimen, claim: Persistent) -> Trial:
    """No equilibrium that lacks a group may attract positive solutions, as it does if no absent state can grow."""
    states = specimen.model.states
    for point in specimen.equilibria:
        if any(set(group).isdisjoint(point.support) for group in claim.groups):
            rows = [k for k, x in enumerate(states) if x not in point.support]
            if point.stable or growth_sign(specimen.jacobian(point.state)[np.ix_(rows, rows)]) < 0:
                return _refuted_by(point, "cannot be invaded")
    return Trial(True)


def no_cycle(specimen: Specimen) -> Trial:
    """No orbit may go on oscillating."""
    return _over(specimen.orbits(ORBITS), lambda orbit: _oscillation(specimen, orbit))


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
    return no_cycle(specimen)


def _refuted_by(point: SteadyState, fault: str) -> Trial:
    return Trial(False, f"the equilibrium {shown(point.state)} {fault}", tuple(map(float, point.state)))


def _over(orbits: Iterable[Orbit], fault: Callable[[Orbit], str]) -> Trial:
    """The first fault among the orbits that keep to the region."""
    found = Trial(True)
    for orbit in orbits:
        if orbit.left:
            found = replace(
                found, detail=f"the solution from {shown(orbit.start)} leaves", start=orbit.start, left=True
            )
        elif text := fault(orbit):
            return Trial(False, f"the solution from {shown(orbit.start)} {text}", orbit.start, found.left)
    return found


def _late(series: Array) -> tuple[Array, Array]:
    """The second and the last third."""
    third = series.shape[-1] // 3
    return series[..., third : 2 * third], series[..., 2 * third :]


def _oscillation(specimen: Specimen, orbit: Orbit) -> str:
    """A swing that is as large in the last third as before, though damped ones have had time to die away."""
    if not specimen.horizon[1] and any(point.stable for point in specimen.equilibria):
        return ""
    for row in orbit.y:
        earlier, later = _late(row)
        crossings = np.count_nonzero(np.diff(later > (later.max() + later.min()) / 2))
        if crossings >= 4 and np.ptp(later) > max(VISIBLE * abs(row).max(), 0.98 * np.ptp(earlier)):
            return "goes on oscillating"
    return ""
