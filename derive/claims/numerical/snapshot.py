"""The model at one set of parameter values: its equilibria, and the attractors that solutions find."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.extinction import extinct
from derive.claims.numerical.starts import distant_starts, singular_starts
from derive.claims.numerical.wording import Labelled, Support
from derive.claims.record import Evidence, Finding, Witness
from derive.dynamics.kinds import is_ode
from derive.emit.plain_text import Text
from derive.errors import InputError, Unavailable
from derive.model.model import Values
from derive.numerics.equilibria import complete_values
from derive.numerics.record import SteadyState, SteadyStates
from derive.numerics.return_map import SAMPLES, Cycle, Fate, settle
from derive.numerics.system import SystemPoint
from derive.portable.integration import Trajectory
from derive.topics.cycles.record import LimitCycle, ScanCycles
from derive.topics.cycles.search import cycles_through
from derive.topics.cycles.topic import CYCLES
from derive.topics.scans.record import Bifurcation

DELAYED_STARTS = 2  # in a search for other attractors, since a run with a delay is slow


def varying(context: ClaimContext, parameter: sp.Symbol) -> ClaimContext:
    """The context in which `set` does not fix `parameter`."""
    others = {p: value for p, value in context.setting.values.items() if p != parameter}
    return ClaimContext(context.audit, replace(context.setting, values=others))


def values_of(context: ClaimContext, changes: Values) -> Values:
    """A value for every parameter: the context's, with `changes`. Raises Unavailable if one has none."""
    try:
        return complete_values(context.audit.compiled.system, {**context.values, **changes})
    except InputError as error:
        raise Unavailable(f"The claim is numerical, and {error}.") from None


def counts(context: ClaimContext, point: SteadyState | Bifurcation | SystemPoint | LimitCycle) -> bool:
    """Whether the claim counts `point`: it is admissible, or the claim drops the model's assumption."""
    return point.admissible or not context.setting.assume


class Snapshot:
    """The context with `changes` to its parameters. What it computes is remembered for other claims."""

    def __init__(self, context: ClaimContext, changes: Values, along: Sequence[ScanCycles] = ()) -> None:
        self._along = along  # branches of cycles, besides those of the model's scans
        self.context, self.model, self.compiled = context, context.model, context.audit.compiled
        self.changes, self.values = {**context.setting.values, **changes}, values_of(context, changes)

    @cached_property
    def found(self) -> SteadyStates:
        """Every equilibrium. Raises Unavailable if they are not isolated."""
        found = self.compiled.equilibria(self.values)
        if found.continua:
            raise Unavailable("The model has a continuum of equilibria at these parameter values.")
        return found

    def on(self, support: Support | None, every: bool = False) -> list[SteadyState]:
        """The equilibria with these nonzero states that the claim counts, or `every` one."""
        return [p for p in self.found.points if support in (None, p.support) and (every or counts(self.context, p))]

    def may_hide(self, state: Sequence[float]) -> bool:
        """Whether the search may have missed an equilibrium beside `state`, as Newton's method from there suggests."""
        from scipy.optimize import root

        if self.found.certified:
            return False
        near = root(lambda x: self._floats(x)[0], state)
        is_listed = any(np.allclose(near.x, np.array(p.state, dtype=float), 1e-5, 1e-9) for p in self.found.points)
        return bool(near.success and not is_listed and self._is_inside(near.x.tolist()))

    @property
    def sinks(self) -> list[SteadyState]:
        """The stable equilibria that the claim counts."""
        return [point for point in self.on(None) if point.stable]

    @cached_property
    def branch_cycles(self) -> list[Cycle]:
        """The stable cycles that the claim counts, on the branches that pass through these values."""
        scans = [*self.context.audit.results[CYCLES].scans, *self._along]
        found = [c for c in cycles_through(self.compiled.system, scans, self.values) if c.stable]
        loops = [(c.period, c.orbit(c.period * c.orbit.phases(SAMPLES))) for c in found if counts(self.context, c)]
        return [Cycle(*loop, resolved=True, on_branch=True) for loop in loops]

    @cached_property
    def cycle(self) -> Cycle | None:
        """An attracting cycle: one on a branch, or else one that the solution from one of a few starts finds."""
        if self.branch_cycles:
            return self.branch_cycles[0]
        ends = (self._end(start) for start in [*self._beside_sources(), *self._distant[:2]])
        return next((end for end in ends if isinstance(end, Cycle)), None)

    def distant_ends(self, known: Cycle | None = None) -> Iterator[Fate]:
        """Where solutions settle from all over the domain, and from beside its singular points.

        One that ends early outside the model's `assume` is left out. One that nears the `known` cycle ends there.
        """
        starts = self._distant[: DELAYED_STARTS if self.model.delays else None]
        for start in [*starts, *filter(self._is_inside, singular_starts(self.model, self._sizes, self._is_singular))]:
            end = self._end(start, known)
            path = end.y.T[:: -1 - len(end.t) // 50] if isinstance(end, Trajectory) else ()
            if all(self.compiled.system.at(self.values, list(state)).admissible for state in path):
                yield end

    def _end(self, start: list[float], known: Cycle | None = None) -> Fate:
        key = ("end", known is None, *start, *self.values.values())
        end = self.context.audit.once(key, lambda: self.fate(start, True, known))
        if not isinstance(end, Cycle) or end is known:
            return end
        return end if all(map(self._is_inside, end.states.T[:: end.states.shape[1] // 30])) else None

    def fate(self, start: Sequence[float], extrapolate: bool = False, known: Cycle | None = None) -> Fate:
        """Where the solution from `start` settles, if it is seen to."""
        return settle(self.compiled.simulator, self.values, start, self._period, self.found.points, extrapolate, known)

    def dying_out(self, start: Sequence[float]) -> Support:
        """The states that die out from `start`, in a model without delay whose origin is singular."""
        model, origin = self.model, [0.0] * len(start)
        is_positive = min(start) > 0 and all(model.domain[x].start == 0 for x in model.states)
        if not (is_ode(model) and is_positive and self._is_singular(origin)):
            return ()
        run = self.compiled.simulator.simulate(
            start, self._period * np.append(0, np.geomspace(1e-7, 1e3, 4000)), self.values
        )
        if not all(self.compiled.system.at(self.values, list(y)).admissible for y in run.y.T[::60] if model.assume):
            return ()
        return tuple(compress(model.states, extinct(run, lambda y: self._floats(y.tolist())[0])))

    def extinctions(self) -> Iterator[tuple[list[float], Support]]:
        """The starts beside singular points from which some states die out, with those states."""
        for start in filter(self._is_inside, singular_starts(self.model, self._sizes, self._is_singular)):
            if states := self.dying_out(start):
                yield start, states

    @cached_property
    def _period(self) -> float:
        """A guess at the time of one turn, from the equilibria with the most states."""
        points = sorted(self.on(None), key=lambda p: (-len(p.support), p.stable != bool(self.sinks)))
        roots = [complex(point.eigenvalues[0]) for point in points if point.eigenvalues]
        return 2 * np.pi / next((abs(z.imag or z.real) for z in roots if z), 1)

    @cached_property
    def _sizes(self) -> np.ndarray:
        sizes = np.abs(np.array([[0] * len(self.model.states), *(p.state for p in self.on(None))], float)).max(axis=0)
        return np.where(sizes, sizes, sizes.max() or 1)

    def _beside_sources(self) -> Iterator[list[float]]:
        """A start near each equilibrium that solutions spiral away from."""
        spirals = [p for p in self.on(None) if any(z.real > 0 and z.imag for z in p.eigenvalues)]
        for point in sorted(spirals, key=lambda p: -len(p.support))[:2]:
            state = np.array(point.state, dtype=float)
            yield np.where(state, 0.85 * state, 0.05 * self._sizes).tolist()

    @cached_property
    def _distant(self) -> list[list[float]]:
        return list(filter(self._is_inside, distant_starts(self.model, self._sizes)))

    def _floats(self, state: Sequence[float]) -> tuple[Any, ...]:
        return self.compiled.system.floats(state, [float(self.values[p]) for p in self.model.parameters])

    def _is_singular(self, state: Sequence[float]) -> bool:
        """Whether the equations or their derivatives have no value at `state`."""
        rates, jacobians, *_ = self._floats(state)
        return not (np.isfinite(rates).all() and np.isfinite(jacobians).all())

    def _is_inside(self, state: Sequence[float]) -> bool:
        point = self.compiled.system.at(self.values, list(state))
        return point.in_domain and counts(self.context, point)


def refutation(
    snapshot: Snapshot | None, statement: Text, correct: Text, reason: Text = (), values: Labelled = ()
) -> Finding:
    """The finding that a statement fails, at `snapshot` if one shows it."""
    witness = Witness(snapshot.values, values) if snapshot else None
    evidence: Evidence = "witness" if snapshot else "computation"
    return Finding("refuted", evidence, "", statement, reason, witness, correct, changes_conclusion=True)
