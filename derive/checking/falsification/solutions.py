"""Trials of conclusions about all solutions, by the list of equilibria and by simulation.

A simulation only says where to look. What refutes is an equilibrium, a periodic orbit that has passed the test of its
multipliers, or a point of the boundary at which the equations point outwards.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from derive.checking.falsification.equilibria import growth_sign, state_of
from derive.checking.falsification.exits import exit_through
from derive.checking.falsification.model_instance import CLEAR, CompiledModel, ModelInstance, Orbit, Trial, shown
from derive.dynamics.kinds import is_ode
from derive.dynamics.simulation import Simulator
from derive.numerics.record import SteadyState
from derive.numerics.return_map import Cycle, settle
from derive.portable.search import Floats
from derive.prover.conclusions import Attracts, Bounded, Invariant, Persistent, Unbounded
from derive.prover.conditions import less
from derive.prover.region import closure

ORBITS = 2
ROUNDS = 10  # of a search for a cycle
VISIBLE = 1e-2  # the relative size of an excess or an oscillation that counts
LARGE_START = 100  # times the size of the equilibria
FADING = 0.5  # a swing that shrinks to this share within a third of a run is not followed


def invariant(instance: ModelInstance, claim: Invariant) -> Trial:
    """The equations may point outwards nowhere on the boundary."""
    conditions = [*instance.edges, *claim.conditions]
    states = instance.scattered(300, decades=3)
    inside = states[:, instance.depth(conditions, states) > CLEAR]
    if not inside.size:
        return Trial(None, "no state in the region was found")
    for boundary in claim.conditions:
        if state := exit_through(instance, boundary, conditions, inside):
            return Trial(False, f"the equations point out of the region at {shown(state)}", state, True)
    return Trial(True)


@np.errstate(all="ignore")
def bounded(instance: ModelInstance, claim: Bounded) -> Trial:
    """No equilibrium may pass a limit, nor may a cycle. An orbit that goes on growing leaves the trial open."""
    model = instance.model
    tops = [instance.exactly(top) for _, top in claim.limits]
    if any(top.imag for top in tops):
        return Trial(None, "a bound is not real")
    limits = [(total, float(top.real)) for (total, _), top in zip(claim.limits, tops)]
    for point in instance.equilibria:
        cloud = instance.cloud(np.array(point.state, dtype=float)[:, None])
        for total, top in limits:
            value = cloud.sized(model.steady(total))[0]
            if np.any(np.isfinite(value) & (value > top + CLEAR * (1 + abs(top)))):
                return _refuted_by(point, "lies beyond the bound")

    def is_beyond(times: Floats, states: Floats, period: float | None = None) -> bool:
        lagged = {
            item.symbol: np.interp(
                times - float(instance.exactly(item.delay)),
                times,
                states[model.states.index(item.state)],
                period=period,
            )
            for item in model.delayed
        }
        cloud = instance.cloud(states, lagged)
        for total, top in limits:
            value, size = cloud.sized(total)
            scale = np.maximum(abs(value if size is None else size), abs(top) or abs(states).max())
            if np.any(value - top > VISIBLE * scale):
                return True
        return False

    def passes(cycle: Cycle) -> bool:
        return is_beyond(np.linspace(0, cycle.period, cycle.states.shape[1]), cycle.states, cycle.period)

    within = [less(model.steady(total), top) for total, top in claim.limits]
    orbits = list(instance.orbits(1 if model.delays else ORBITS, within))
    suspects = [o for o in orbits if not o.left and is_beyond(o.third(2).t, o.third(2).y)]
    if found := _cycle_among(instance, _ahead(instance, suspects), "passes the bound", passes):
        return found
    for orbit in orbits if claim.complete else ():
        sizes = abs(orbit.y).max(axis=0)
        if sizes[-1] > 1e12 * abs(instance.scattered(200)).max() and sizes[-1] == sizes.max():
            return Trial(None, f"the solution from {shown(orbit.start)} was still growing when the run ended")
    return _unrefuted(orbits)


def persistent(instance: ModelInstance, claim: Persistent) -> Trial:
    """No equilibrium that lacks a group may attract positive solutions, as it does if no absent state can grow."""
    states, closed = instance.model.states, closure(instance.model)
    if closed is not instance.model:
        instance = ModelInstance(CompiledModel(closed), instance.values, instance.region)
    instance.compiled.equilibria(instance.values)  # without the list, this trial shows nothing
    for point in instance.equilibria:
        if any(set(group).isdisjoint(point.support) for group in claim.groups):
            rows = [k for k, x in enumerate(states) if x not in point.support]
            if point.stable or growth_sign(instance, point.state, rows) < 0:
                return _refuted_by(point, "cannot be invaded")
    each = all((x,) in claim.groups for x in states)
    return (uninvaded_cycle(instance) if each else None) or Trial(True)


def uninvaded_cycle(instance: ModelInstance) -> Trial | None:
    """A cycle that lacks one state, whose growth rate has a clearly negative mean along it. It is sought beside each
    equilibrium on such a face that has a growing oscillation."""
    model = instance.model
    whole = ModelInstance(instance.compiled, instance.values)
    for point in whole.equilibria if is_ode(model) else ():
        absent = [k for k, x in enumerate(model.states) if x not in point.support]
        if len(absent) != 1 or not any(z.imag and z.real > 0 for z in map(complex, point.eigenvalues)):
            continue
        (k,), start = absent, np.array(point.state, dtype=float) * (1 + 0.1 * np.cos(np.arange(len(model.states))))
        near = ModelInstance(instance.compiled, instance.values, starts=[start.tolist()])

        def resists(cycle: Cycle, k: int = k) -> bool:
            rates = np.array([whole.jacobian(state)[k, k] for state in cycle.states.T[:-1]])
            is_on_face = abs(cycle.states[k]).max() <= CLEAR**2 * abs(cycle.states).max()
            return bool(cycle.resolved and is_on_face and rates.mean() < -VISIBLE * abs(rates).mean())

        x = model.states[k]
        rates = tuple(-x if y == x else f.xreplace({x: sp.S.Zero}) for y, f in zip(model.states, model.rhs))
        on_face = Simulator(replace(model, rhs=rates))  # the cycle's multipliers are tested within the face
        fault = f"lacks {x} and cannot be invaded"
        if found := _cycle_among(instance, _ahead(near, near.orbits(0), on_face), fault, resists):
            return found
    return None


def unbounded(instance: ModelInstance, claim: Unbounded) -> Trial:
    """A run from a large start should grow or blow up. If it does not, the start may have been too small."""
    model, start = instance.model, instance.scattered(1)[:, 0]
    start[[model.states.index(x) for x in claim.states]] = LARGE_START * start.max()
    start[[model.states.index(x) for x in claim.absent]] = 0
    (orbit,) = ModelInstance(instance.compiled, instance.values, starts=[start.tolist()]).orbits(0)
    grows = orbit.left or orbit.y[:, -1].max() > 2 * start.max()
    return Trial(True) if grows else Trial(None, f"the solution from {shown(start)} did not grow")


def no_cycle(instance: ModelInstance) -> Trial:
    """No periodic orbit may be found: an attracting one, or in the plane a repelling one."""
    orbits = list(instance.orbits(ORBITS))
    for cycles, kind in ((_ahead(instance, orbits), "attracts"), (_behind(instance), "repels")):
        if found := _cycle_among(instance, cycles, f"lies in the region, and {kind} its neighbours"):
            return found
    return _unrefuted(orbits)


def attracts(instance: ModelInstance, claim: Attracts) -> Trial:
    """The point must be stable, the only equilibrium of its kind, and there may be no cycle."""
    state = state_of(instance, claim.point)
    if not instance.is_at_rest(state):
        return Trial(False, f"the point {shown(state)} is not an equilibrium")
    if is_ode(instance.model) and growth_sign(instance, state) > 0:
        return Trial(False, f"the equilibrium {shown(state)} is unstable", tuple(state.tolist()))
    for point in instance.equilibria:
        is_other = not np.allclose(np.array(point.state, dtype=float), state, rtol=1e-6, atol=0)
        if is_other and set(claim.positive) <= set(point.support):
            return _refuted_by(point, "is a second one")
    return no_cycle(instance)


def _refuted_by(point: SteadyState, fault: str) -> Trial:
    return Trial(False, f"the equilibrium {shown(point.state)} {fault}", tuple(map(float, point.state)))


def _unrefuted(orbits: Iterable[Orbit]) -> Trial:
    """The trial that found no fault, with a note if an orbit left the region."""
    for orbit in orbits:
        if orbit.left:
            return Trial(True, f"the solution from {shown(orbit.start)} leaves", orbit.start, True)
    return Trial(True)


def _cycle_among(
    instance: ModelInstance, ends: Iterable[object], fault: str, has_fault: Callable[[Cycle], bool] = lambda cycle: True
) -> Trial | None:
    """A refutation by the first of `ends` that is a cycle in the region, and has the fault."""
    for end in ends:
        if isinstance(end, Cycle) and (instance.depth(instance.edges, end.states) >= 0).all() and has_fault(end):
            state = tuple(end.states[:, 0].tolist())
            return Trial(False, f"a cycle of period {end.period:.3g} through {shown(state)} {fault}", state)
    return None


def _ahead(instance: ModelInstance, orbits: Iterable[Orbit], simulator: Simulator | None = None) -> Iterator[object]:
    """Where those of `orbits` settle that still oscillate at their end."""
    for orbit in (orbit for orbit in orbits if not orbit.left):
        earlier, later = orbit.third(1), orbit.third(2)
        for before, after in zip(earlier.y, later.y):
            crossings = np.count_nonzero(np.diff(after > (after.max() + after.min()) / 2))
            if crossings >= 2 and np.ptp(after) > max(FADING * np.ptp(before), VISIBLE * abs(after).max()):
                period, end = 2 * np.ptp(later.t) / crossings, later.y[:, -1]
                flow = simulator or instance.compiled.simulator
                yield settle(flow, instance.floats, end, period, instance.equilibria, rounds=ROUNDS)
                break


def _behind(instance: ModelInstance) -> Iterator[object]:
    """In the plane, where the solutions come from that spiral into each stable focus."""
    model = instance.model
    if model.delays or len(model.states) != 2:
        return
    sources = [replace(point, unstable=0) for point in instance.equilibria if point.unstable == 2]
    for point in instance.equilibria:
        if point.stable and point.type == "focus":
            state, period = np.array(point.state, dtype=float), 2 * np.pi / abs(float(point.eigenvalues[0].imag))
            start = state + 0.05 * np.where(state, state, abs(instance.scattered(200)).mean(axis=1))
            yield settle(Simulator(model, backwards=True), instance.floats, start, period, sources, rounds=ROUNDS)
