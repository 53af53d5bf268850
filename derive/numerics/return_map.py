"""Where a solution settles: at a sink, or on a cycle that its returns to a section show to attract.

This is how a simulation finds a cycle. A long run cannot tell a cycle from a slow spiral or a slow drift, so the run
only proposes a loop, and its Floquet multipliers decide. Aitken's extrapolation speeds up slow convergence.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.dynamics.simulation import Simulator
from derive.numerics.floquet import Flow, ReturnMap
from derive.numerics.record import SteadyState
from derive.portable.integration import History, Trajectory
from derive.portable.search import Floats

ROUNDS = 24
TURNS = 6  # in one round
SAMPLES = 3001  # in one round
MOST_TURNS = 4  # before a cycle closes
MOST_ERRATIC = 4  # rounds that look chaotic
MOST_LOOPS = 4  # that are proposed and fail the test

# Shares of the swing of each state
_LONGEST_JUMP, _CLOSE, _COARSE = 0.2, 2e-3, 0.1


@dataclass(frozen=True)
class Cycle:
    """An attracting periodic solution, good to about three digits."""

    period: float
    states: Floats  # one row for each state, over one period
    resolved: bool  # False: it has jumps so fast that its extremes are known only roughly
    on_branch: bool = False  # it comes from continuation, and no simulation

    @property
    def swings(self) -> Floats:
        """The difference between the extremes of each state."""
        return np.ptp(self.states, axis=1)

    def follows(self, states: Floats) -> bool:
        """Whether all columns of `states` lie close to this loop."""
        scale = np.maximum(self.swings, 1e-2 * np.abs(self.states).max(axis=1) + 1e-4 * self.swings.max())
        gaps = np.abs(self.states.T - states.T[:, None]) / scale
        return bool(gaps.max(axis=2).min(axis=1).max() < _COARSE / 4)


Fate = Cycle | SteadyState | Trajectory | None


def settle(
    simulator: Simulator,
    values: Mapping[sp.Symbol, Any],
    start: History,
    period: float,
    equilibria: Sequence[SteadyState] = (),
    extrapolate: bool = True,
    known: Cycle | None = None,
    rounds: int = ROUNDS,
) -> Fate:
    """The cycle, or the stable one of `equilibria`, that the solution from `start` tends to; None if neither shows.

    A run that meets a pole or blows up is returned as it is. `period` is a guess at the time of one turn. With
    `extrapolate` the search is for any attractor, and the solution may jump into another basin. A solution that comes
    close to the `known` cycle ends there.
    """

    def flow(history: History, times: Floats, rtol: float) -> Trajectory:
        return simulator.simulate(history, times, values, rtol)

    first = np.abs(np.array(start(0) if callable(start) else start, dtype=float))
    sizes = np.abs(np.array([first, *(point.state for point in equilibria)], dtype=float)).max(axis=0)
    sizes = np.where(sizes != 0, sizes, sizes.max() or 1)
    lags = [float(delay) for delay in map(Evaluator(values), simulator.model.delays)]
    rtol = 1e-6 if lags else 1e-7 if extrapolate else 1e-9
    history, span, erratic, loops = start, TURNS * max([period, *lags]), 0, 0
    for _ in range(rounds):
        run = flow(history, np.linspace(0, span, SAMPLES), rtol)
        if not run.complete:
            return run
        late = run.y[:, -SAMPLES // 8 :]
        if sink := _sink_at(late, equilibria, sizes, 1e-2 if extrapolate else 1e-4):
            return sink
        if known and known.follows(late[:, ::32]):
            return known
        returns = _Returns(run, np.where(first != 0, first, sizes), lags)
        if len(returns.times) < 4:
            history, span = returns.history(span), 2.5 * span
            continue
        if loop := returns.loop(noise=30 * rtol + 1e-6):
            past = returns.history(returns.times[-1])
            if ReturnMap(flow, lags, past, loop.period, loop.states, returns.section, returns.sizes).attracts():
                return loop if loop.resolved else _refined(loop, flow, past, rtol)
        erratic, loops = erratic + returns.is_erratic(), loops + bool(loop)
        if erratic > MOST_ERRATIC or loops > MOST_LOOPS:
            return None
        history = returns.extrapolated() if extrapolate else returns.history(span)
        span = returns.next_span(TURNS if extrapolate else 8 * TURNS)
    return None


def _sink_at(late: Floats, equilibria: Sequence[SteadyState], sizes: Floats, near: float) -> SteadyState | None:
    """The sink that all of `late` is `near` to, and far nearer than any other equilibrium is."""
    states = np.array([point.state for point in equilibria], dtype=float)
    for point, state in zip(equilibria, states):
        scale = np.where(state, np.abs(state), sizes)
        others = (np.abs(states - state) / scale).max(axis=1)
        if point.stable and (np.abs(late.T - state) / scale).max() < (others[others > 0] / 10).min(initial=near):
            return point
    return None


def _refined(cycle: Cycle, flow: Flow, past: History, rtol: float) -> Cycle:
    """The cycle from one more turn, with many more samples."""
    run = flow(past, np.linspace(0, cycle.period, 10 * SAMPLES), rtol)
    resolved = (np.abs(np.diff(run.y)).max(axis=1, initial=0) <= _COARSE * np.ptp(run.y, axis=1)).all()
    return Cycle(cycle.period, run.y, bool(resolved)) if run.complete else cycle


def _sections(late: Floats, moving: Sequence[int]) -> Iterator[tuple[int, float, int]]:
    """A state, a level and a direction. The first is upwards through the middle of the state that swings the most."""
    for k in moving:
        for level in (late[k].min() + np.ptp(late[k]) / 2, np.quantile(late[k], 0.7)):
            yield from ((k, float(level), sign) for sign in (1, -1))


def _crosses(row: Floats, level: float, sign: int) -> np.ndarray:
    return np.diff((row > level).astype(float)) * sign > 0


def _roughness(late: Floats, steps: Floats, k: int, level: float, sign: int) -> float:
    """The longest step between samples near the section, or one value for all that are short enough."""
    near = np.convolve(_crosses(late[k], level, sign), np.ones(7), "same") > 0
    return max(steps[near].max(initial=0), _COARSE)


class _Returns:
    """The passages of one run through a section."""

    def __init__(self, run: Trajectory, sizes: Floats, lags: Sequence[float]) -> None:
        from scipy.interpolate import CubicSpline, PPoly

        self._positive = np.asarray((run.y > 0).all(axis=1))  # these rows are interpolated in logarithms
        self._spline = CubicSpline(run.t, np.log(run.y, out=run.y.copy(), where=self._positive[:, None]).T)
        late = run.y[:, len(run.t) // 2 :]
        swings, sizes = np.ptp(late, axis=1), np.maximum(sizes, np.abs(late).max(axis=1))
        self.sizes, self._scale = sizes, np.maximum(swings, 1e-4 * sizes)
        steps = (np.abs(np.diff(late)) / self._scale[:, None]).max(axis=0)
        self._resolved = bool(steps.max() < _COARSE)
        self.times: Floats = run.t[:0]
        if moving := [k for k in np.argsort(-swings / sizes, kind="stable") if swings[k] > 1e-4 * sizes[k]]:
            k, level, sign = min(_sections(late, moving), key=lambda section: _roughness(late, steps, *section))
            self.section = k
            # Only where the samples cross, since a spline rings beside a jump.
            for i in np.flatnonzero(_crosses(run.y[k], level, sign)):
                piece = PPoly.construct_fast(self._spline.c[:, i : i + 1, k], run.t[i : i + 2])
                times = piece.solve(np.log(level) if self._positive[k] else level, extrapolate=False)
                self.times = np.append(self.times, times[sign * piece(times, 1) > 0])
        # With a delay the present state does not fix a return, so the state one delay earlier is compared as well.
        moments = [np.maximum(self.times - lag, 0) for lag in (0, *lags)]
        self._points = np.hstack([self._decoded(self._spline(t)) / self._scale for t in moments])
        recent = range(1, min(MOST_TURNS, len(self.times) - 1) + 1)
        misses = [self._distance(-1, -1 - turns) for turns in recent]
        self._turns = next((turns for turns, miss in zip(recent, misses) if miss <= 10 * min(misses) + _CLOSE), 1)

    def loop(self, noise: float) -> Cycle | None:
        """The last loop, if the returns and their times have converged."""
        turns = self._turns
        if len(self.times) < 2 * turns + 1:
            return None
        earlier, period = np.diff(self.times[[-1 - 2 * turns, -1 - turns, -1]])
        step, ratio = self._contraction(turns)
        if abs(period - earlier) > _CLOSE * period or step > max(noise, _CLOSE / 4 * (1 - ratio)):
            return None
        return Cycle(
            period, self._decoded(self._spline(self.times[-1] - np.linspace(0, period, SAMPLES))).T, self._resolved
        )

    def is_erratic(self) -> bool:
        """Whether the returns neither settle nor drift one way."""
        steps = np.diff(self._points[-4:], axis=0)
        reverses = (steps[1:] * steps[:-1]).sum(axis=1).min() < 0
        return bool(reverses and self._distance(-1, -1 - self._turns) > _LONGEST_JUMP / 10)

    def next_span(self, turns: int) -> float:
        """The time for so many further loops."""
        return float((turns + 0.3) * (self.times[-1] - self.times[-1 - self._turns]))

    def history(self, end: float) -> Callable[[float], Floats]:
        """The solution up to `end`, as the past of a new run."""
        return lambda t: self._decoded(self._spline(max(end + t, 0)))

    def extrapolated(self) -> History:
        """The last return, moved on to where the returns are heading if they creep."""
        last, earlier = self.times[-1], self.times[-1 - self._turns]
        step, ratio = self._contraction(self._turns) if len(self.times) > 2 * self._turns else (0, 0)
        if ratio < 0.5 or step > _LONGEST_JUMP / 4:
            return self.history(last)
        factor = min(_LONGEST_JUMP / step, ratio / (1 - ratio) if ratio < 1 else np.inf)
        return lambda t: self._decoded(
            (1 + factor) * self._spline(max(last + t, 0)) - factor * self._spline(max(earlier + t, 0))
        )

    def _contraction(self, turns: int) -> tuple[float, float]:
        """The length of the last step of the return map, and its ratio to the one before."""
        step = self._distance(-1, -1 - turns)
        return step, step / (self._distance(-1 - turns, -1 - 2 * turns) + 1e-300)

    def _distance(self, i: int, j: int) -> float:
        return float(np.abs(self._points[i] - self._points[j]).max())

    def _decoded(self, coded: Floats) -> Floats:
        return np.exp(np.minimum(coded, 700), out=np.array(coded), where=self._positive)
