"""A model at one parameter set: its equilibria, its Jacobian as typed, and some of its orbits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.checking.reference_rhs import typed_rhs
from derive.errors import TooLarge
from derive.model.model import Model
from derive.numerics.equilibria import find_equilibria
from derive.numerics.record import SteadyState, SteadyStates
from derive.numerics.system import System
from derive.portable.integration import Trajectory
from derive.prover.conditions import is_strict, margin
from derive.prover.signs.floats import Array, FloatPoints

CLEAR = 1e-7  # a smaller relative margin may be a rounding error
NUDGE = 1e-10  # a relative change of the values, far above their rounding
ASTRAY = 1e-4  # a smaller relative margin may be an error of the simulation
TIMES = 901  # in one run
RELAXATIONS = 20  # of the slowest mode, in one run
FEW_STATES = 4
LAGS = 25  # in one run, which then shows a few turns of an oscillation that the delay causes
MOST_RADIANS = 300  # of the fastest oscillation, in one run


@dataclass(frozen=True)
class Trial:
    """`holds` is False only with evidence, which `detail` describes, and None if the trial shows nothing."""

    holds: bool | None
    detail: str = ""
    start: tuple[float, ...] | None = None  # the state or the equilibrium that refutes
    left: bool = False  # an orbit left the region or met a pole


@dataclass(frozen=True)
class Orbit:
    """A solution at evenly spaced times. One that has `left` the region, or met a pole, ends there."""

    t: Array
    y: Array
    left: bool

    @property
    def start(self) -> tuple[float, ...]:
        """The first state."""
        return tuple(self.y[:, 0].tolist())

    def third(self, k: int) -> "Orbit":
        """The first, second or last third, for `k` = 0, 1 or 2."""
        part = slice(k * len(self.t) // 3, (k + 1) * len(self.t) // 3)
        return Orbit(self.t[part], self.y[:, part], self.left)


class CompiledModel:
    """The compiled equations, which all trials on one model share."""

    def __init__(self, model: Model, system: System | None = None) -> None:
        self.model = model
        self.system = system or System(model)
        self.simulator = self.system.dynamics.simulator
        self._found: dict[tuple[sp.Expr, ...], SteadyStates] = {}
        self._failure: TooLarge | None = None
        self.runs: dict[tuple[float, ...], Trajectory] = {}

    def equilibria(self, values: Mapping[sp.Symbol, sp.Expr]) -> SteadyStates:
        """All equilibria at `values`, of which irrational ones are rounded to 40 digits."""
        key = tuple(values[p] for p in self.model.parameters)
        if self._failure:
            raise self._failure
        if key not in self._found:
            exact = [v if v.is_Rational else sp.Rational(str(v.evalf(40))) for v in key]
            try:
                self._found[key] = find_equilibria(self.system, dict(zip(self.model.parameters, exact)))
            except TooLarge as limit:
                self._failure = None if self._found else limit  # a model that is too large stays so
                raise
        return self._found[key]


class ModelInstance:
    """One parameter set, and the region in which solutions count."""

    def __init__(
        self,
        compiled: CompiledModel,
        values: Mapping[sp.Symbol, sp.Expr],
        region: Sequence[Boolean] = (),
        starts: Sequence[Sequence[float]] = (),
    ) -> None:
        self.compiled, self.model, self.region = compiled, compiled.model, tuple(region)
        self.values = {s: sp.S(v) for s, v in {**self.model.values, **values}.items() if s not in self.model.states}
        self.exactly = Evaluator(self.values)
        self.floats = {symbol: float(self.exactly(symbol)) for symbol in self.values}
        self.starts = [np.array(start, dtype=float) for start in starts]
        self.edges = (*self.model.bounds(*self.model.states), *self.region)

    def cloud(self, states: Array, more: Mapping[sp.Symbol, Array] | None = None) -> FloatPoints:
        """Expressions at the columns of `states`."""
        constants = {symbol: np.float64(value) for symbol, value in self.floats.items()}
        return FloatPoints({**constants, **dict(zip(self.model.states, states)), **(more or {})}, states.shape[1])

    def depth(self, conditions: Sequence[Boolean], states: Array) -> Array:
        """How far inside `conditions` each column is, relative to the terms: negative outside, at most 1."""
        cloud, least = self.cloud(states), np.ones(states.shape[1])
        with np.errstate(all="ignore"):
            for condition in conditions:
                value, size = cloud.sized(margin(condition))
                scale = abs(states).max(axis=0) if size is None else size
                least = np.minimum(least, np.nan_to_num(value / (scale + 1e-300), nan=-1))
        return least

    def field(self, states: Array) -> Array:
        """The equations as typed, at the columns of `states`, with a constant history."""
        return self._rates(states, self.floats)

    def jacobian(self, state: Sequence[Any] | Array) -> Array:
        """The derivative of the equations as typed. An entry that may be nothing but rounding is 0."""
        found, beside = self.jacobians(state)
        return np.where(abs(found) < abs(found - beside), 0.0, found)

    def jacobians(self, state: Sequence[Any] | Array) -> tuple[Array, Array]:
        """The derivative as computed, and after a nudge to the state and the values, which shows its conditioning."""
        point, count = np.array(state, dtype=float), len(state)
        nudges = 1 + NUDGE * np.sin(np.arange(1, 1 + count + len(self.floats)) ** 2)
        nudged = {symbol: value * nudge for (symbol, value), nudge in zip(self.floats.items(), nudges[count:])}
        return self._slopes(point, self.floats), self._slopes(point * nudges[:count], nudged)

    def _slopes(self, state: Array, values: Mapping[sp.Symbol, float]) -> Array:
        """By complex steps; NaN where two steps disagree, as for x**1.01."""
        steps = np.repeat([2.0**-460, 2.0**-230], len(state))  # these round alike
        moved = state[:, None] + 1j * steps * np.tile(np.eye(len(state)), 2)
        fine, coarse = np.split(self._rates(moved, values).imag / steps, 2, axis=1)
        return np.where(abs(fine - coarse) <= CLEAR * abs(coarse) + 1e-30, fine, np.nan)

    def _rates(self, states: Array, values: Mapping[sp.Symbol, float]) -> Array:
        with np.errstate(all="ignore"):
            rates = typed_rhs(self.model, {**values, **dict(zip(self.model.states, states))}, np)
        return np.array([np.broadcast_to(rate, states.shape[1:]) for rate in rates])

    def is_at_rest(self, state: Array) -> bool:
        """Whether the equations as typed vanish at `state`, next to the terms that cancel in them."""
        fastest = max(map(abs, self.floats.values()), default=1)
        sizes = abs(state) + CLEAR * abs(state).max()
        scale = np.nan_to_num(abs(self.jacobian(state))) @ sizes + fastest * sizes
        return bool((abs(self.field(state[:, None])[:, 0]) <= CLEAR * scale).all())

    @cached_property
    def equilibria(self) -> list[SteadyState]:
        """The isolated equilibria in the region; none if they are too many to list."""

        def is_inside(point: SteadyState) -> bool:
            at = Evaluator({**self.values, **dict(zip(self.model.states, point.state))})
            return all(at(margin(boundary)) > (1e-25 if is_strict(boundary) else -1e-25) for boundary in self.region)

        try:
            return list(filter(is_inside, self.compiled.equilibria(self.values).points))
        except TooLarge:
            return []

    @cached_property
    def _typical(self) -> list[SteadyState]:
        """The equilibria that set the scales. To list them anew for a large model would cost more than its trial."""
        is_small = len(self.model.states) <= FEW_STATES or self.model.unvalued
        return self.equilibria if is_small else ModelInstance(self.compiled, {}).equilibria

    @cached_property
    def horizon(self) -> float:
        """How long to run: until the slowest mode of every equilibrium has died away, if that is affordable."""
        roots = [complex(z) for point in self._typical for z in point.eigenvalues] or [-1 + 0j]
        slow, fast = min(abs(z.real) for z in roots), max(abs(z) for z in roots) or 1.0
        turning = fast * 3 if self.model.delays else max(abs(z.imag) for z in roots)
        wanted = RELAXATIONS / max(slow, 1e-12 * fast)
        allowed = MOST_RADIANS / max(turning, 1e-5 * fast)
        lag = max((float(self.exactly(delay)) for delay in self.model.delays), default=0)
        return max(min(wanted, allowed), min(LAGS * lag, 4 * allowed))

    def scattered(self, count: int, decades: float = 1.5) -> Array:
        """Seeded states round the size of the equilibria, with no regard to the region."""
        model, rng = self.model, np.random.RandomState(count)
        sizes = [max((abs(float(p.state[k])) for p in self._typical), default=0) for k in range(len(model.states))]
        states = np.array([size or max(sizes) or 1 for size in sizes])[:, None]
        states = states * 10 ** rng.uniform(-decades, decades / 2, (len(sizes), count))
        for row, domain in zip(states, [model.domain[x] for x in model.states]):
            if domain.start.is_finite and domain.end.is_finite:
                row[:] = rng.uniform(float(domain.start), float(domain.end), count)
            elif domain.start < 0:
                row *= rng.choice([1, -1], count)
        return states

    def orbits(self, count: int, within: Sequence[Boolean] = ()) -> Iterator[Orbit]:
        """The orbits from the given starts, and from `count` more in the region; also `within`, if possible."""
        states = self.scattered(200)
        states = states[:, self.depth(self.edges, states) > CLEAR]
        order = np.argsort(self.depth(within, states) < 0, kind="stable")
        return map(self._orbit, [*self.starts, *states.T[order[:count]]])

    def _orbit(self, start: Array) -> Orbit:
        """The solution from `start`, for as long as it keeps to the region."""
        times = np.linspace(0, self.horizon, TIMES)
        key = (*start, self.horizon, *[self.floats[p] for p in self.model.parameters])
        if key not in self.compiled.runs:
            self.compiled.runs[key] = self.compiled.simulator.simulate(start, times, self.floats, rtol=1e-6)
        run = self.compiled.runs[key]
        outside = np.flatnonzero(self.depth(self.edges, run.y) < -ASTRAY)
        end = max(1, outside[0]) if len(outside) else len(run.t)
        return Orbit(run.t[:end], run.y[:, :end], end < len(times))


def shown(state: Iterable[Any]) -> str:
    """A state in a few digits."""
    return f"({', '.join(f'{float(x):.4g}' for x in state)})"
