"""The generated module at one parameter set, and runs of it that are just long enough to show where they go."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from itertools import count
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derive.algebra.evaluation import Evaluator, compile_floats
from derive.model.model import Model
from derive.portable.arrays import stack
from derive.portable.integration import History, Trajectory, integrate
from derive.portable.search import Floats

_RTOL = 1e-5  # of the runs: far below the width of a line
_MOST_CALLS = 40_000  # of the right-hand side, in one run
_MOST_TURNS = 20  # of an orbit that is drawn


class ModuleInstance:
    """A model and its module, with `values` laid over the baseline. For `equilibria` a value may be an array."""

    def __init__(self, model: Model, module: ModuleType, values: Mapping[sp.Symbol, Any]) -> None:
        self.model, self.module, self.values = model, module, {**model.values, **values}
        named = zip(fields(module.Parameters), model.parameters)
        self.p = module.Parameters(
            **{item.name: np.asarray(self.values[parameter], float) for item, parameter in named}
        )
        self.floors = np.array([float(model.domain[x].start) for x in model.states])
        self.ceilings = np.array([float(model.domain[x].end) for x in model.states])

    @cached_property
    def equilibria(self) -> list[Any]:
        """The module's records, or none if it has no way to find them."""
        try:
            return self.module.equilibria(self.p)
        except NotImplementedError:
            return []

    @cached_property
    def delays(self) -> list[float]:
        """The value of each of Model.delays."""
        return [float(delay) for delay in map(Evaluator(self.values), self.model.delays)]

    def matrices(self, state: Floats) -> Floats:
        """The Jacobians in the present state and at each delay."""
        return self.module.jacobian(0.0, state, self.p, *[state] * len(self.delays)).reshape(-1, len(state), len(state))

    def rates(self, states: Floats) -> Floats:
        """The right-hand side along constant solutions, for an array with a row for each state."""
        return self.module.rhs(0.0, states, self.p)

    def admits(self, states: Floats) -> Any:
        """Whether the model's assumptions hold at `states`."""
        return (self._evaluate([c.gts - c.lts for c in self.model.assume], states) >= 0).all(axis=0)

    def sides(self, states: Floats) -> NDArray[np.bool_]:
        """The sign of each divisor at `states`. Between points where one differs there is a pole."""
        return self._evaluate(self.model.denominators, states) > 0

    def _evaluate(self, exprs: Sequence[sp.Expr], states: Floats) -> Floats:
        model = self.model
        function = compile_floats(model.states + model.parameters, [model.steady(expr) for expr in exprs])
        values = function(*states, *[np.float64(self.values[parameter]) for parameter in model.parameters])
        return stack(values, states.shape[1:]).reshape(len(exprs), *states.shape[1:])

    def run(self, start: History, duration: float, samples: int = 1500) -> Trajectory:
        """The solution from time 0, cut where it leaves the domain or has cost too much."""
        rhs, p, calls = self.module.rhs, self.p, count()

        def field(y: Floats, *delayed: Floats) -> list[float]:
            if next(calls) > _MOST_CALLS:
                raise OverflowError("the run ends as it would at a pole")
            return rhs(0.0, y, p, *delayed).tolist()

        run = integrate(field, start, np.linspace(0, duration, samples), self.delays, _RTOL)
        slack = 1e-6 * np.abs(run.y).max(axis=1)
        inside = (np.abs(np.clip(run.y.T, self.floors, self.ceilings) - run.y.T) <= slack).all(axis=1)
        end = max(1, int(np.logical_and.accumulate(inside).sum()))
        return Trajectory(run.t[:end], run.y[:, :end], run.complete and end == len(run.t))

    def duration(self, start: Floats) -> float:
        """A time in which the run from `start` settles, or repeats itself, or makes as many turns as can be drawn."""
        rates = [abs(record.eigenvalues[0]) for record in self.equilibria if abs(record.eigenvalues[0]) > 0]
        speed = np.abs(self.rates(start[:, None])).max() / np.abs(start).max()
        duration = max(30 / (min(rates, default=speed if 0 < speed < np.inf else 1)), 10 * max(self.delays, default=0))
        duration = min(duration, 3e3 / max(rates, default=1e-300))
        reach = 10 * np.abs([start, *(record.state for record in self.equilibria)]).max()
        for _ in range(6):
            run = self.run(start, duration)
            enough = _enough(run) if run.complete else _escape(run, reach)
            if enough is None:
                duration *= 4
            elif enough < duration / 20:
                duration = max(5 * enough, duration / 1000)
            else:
                return enough
        return duration


def first_turns(run: Trajectory, turns: int) -> Trajectory:
    """The run, without what follows its first `turns`."""
    end = _peaks(run)[1][turns:][:1].sum() or len(run.t)
    return Trajectory(run.t[:end], run.y[:, :end], run.complete)


def _peaks(run: Trajectory) -> tuple[Floats, NDArray[np.intp]]:
    """The state that turns most often, and the positions of its maxima. Rounding noise has none."""
    y, floor = run.y, 1e-7 * np.abs(run.y).max(axis=1, keepdims=True)
    rises = np.diff(y)
    tops = (rises[:, :-1] > 0) & (rises[:, 1:] <= 0) & (-np.diff(rises) > 10 * floor)
    leading = np.argmax(tops.sum(axis=1))
    return y[leading], np.flatnonzero(tops[leading]) + 1


def _escape(run: Trajectory, reach: float) -> float:
    """The time at which a run that ends early gets out of reach, or else its end."""
    return float(run.t[np.abs(run.y).max(axis=0) > reach].min(initial=run.t[-1]))


def _enough(run: Trajectory) -> float | None:
    """The time up to which `run` is worth drawing, or None if it should go on."""
    spans = np.ptp(run.y, axis=1)
    moved = (np.abs(run.y.T - run.y[:, -1]) > 0.01 * spans + 1e-5 * np.abs(run.y[:, -1])).any(axis=1)
    settled = run.t[np.flatnonzero(moved).max(initial=1)]
    leading, peaks = _peaks(run)
    limits = [1.4 * settled] if 1.4 * settled < run.t[-1] else []
    limits += run.t[peaks[_MOST_TURNS:][:1]].tolist()
    if len(peaks) > 6:
        drifting = np.abs(leading[peaks] - leading[peaks[-1]]) > 0.01 * np.ptp(leading[peaks[-2] :])
        limits += run.t[peaks[np.flatnonzero(drifting).max(initial=0) + 6 :][:1]].tolist()
    return min(limits, default=None)
