"""Solutions of ordinary and delay differential equations, on SciPy's LSODA."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive.numerics.portable.arrays import flatten, select, stack, unpack
from derive.numerics.portable.equations import Equations

History = ArrayLike | Callable[[float], ArrayLike]

_PATIENCE = 5000  # steps within which the solver must cover a thousandth of the run
_HUGE_STATE, _HUGE_RATE = 1e50, 1e100  # a state this large has blown up


@dataclass(frozen=True)
class Trajectory:
    """A solution: `y[i, k]` is state i at time `t[k]`.

    If it is not `complete` it ends early, at the last time before a pole, a blow-up or a stall of the solver.
    """

    t: NDArray[np.float64]
    y: NDArray[np.float64]
    complete: Any


def integrate(
    field: Callable[..., Any], history: History, times: ArrayLike, delays: Sequence[float] = (), rtol: float = 1e-9
) -> Trajectory:
    """Solve y' = field(y(t), y(t - delays[0]), ...) at the increasing `times`.

    `history` is the state up to and at `times[0]`: a constant, or a function of time.
    """
    grid = np.asarray(times, dtype=float)
    if grid.ndim != 1 or len(grid) < 2 or not (np.isfinite(grid).all() and (np.diff(grid) > 0).all()):
        raise ValueError("times must be at least two finite numbers, in increasing order")
    if not all(delay >= 0 for delay in delays):
        raise ValueError("a delay cannot be negative")

    def past(t: float) -> NDArray[np.float64]:
        return np.atleast_1d(np.asarray(history(t) if callable(history) else history, dtype=float))

    start = past(grid[0])
    rates = _guarded(field, float(grid[0]), math.hypot(*start) or 1.0)

    def undelayed(t: float, y: NDArray[np.float64]) -> Any:
        return rates(t, *[y] * (1 + len(delays)))

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda|.*full_output")
        atol = _tolerances(partial(undelayed, grid[0]), start, rtol)
        if any(delays):
            states = _by_steps(rates, past, grid, delays, rtol, atol)
        else:
            states = _at_once(undelayed, start, grid, rtol, atol)
    return Trajectory(grid[: states.shape[1]], states, states.shape[1] == len(grid))


def integrate_each(equations: Equations, history: History, times: ArrayLike, p: Any, rtol: float) -> Trajectory:
    """One run for each start and parameter set. Their axes come last, and a run that ends early is padded with NaN."""
    grid = np.asarray(times, dtype=float)
    grid = grid if grid.ndim else np.linspace(0, grid, 1001)
    entries, shape = unpack(history(grid[0]) if callable(history) else history, p._shape)
    if len(entries) != len(equations.bounds):
        raise ValueError(f"the start has {len(entries)} entries, but the model has {len(equations.bounds)} states")

    def run(start: History, one: Any) -> Trajectory:
        def field(y: NDArray[np.float64], *delayed: NDArray[np.float64]) -> list[float]:
            return equations.rhs(0.0, y, one, *delayed).tolist()

        return integrate(field, start, grid, equations.delays(one), rtol)

    if not shape:
        return run(history, p)
    starts, sets = stack(list(entries), shape).reshape(len(entries), -1), flatten(p, shape)
    y = np.full((len(entries), len(grid), starts.shape[1]), np.nan)
    for k, start in enumerate(starts.T):
        values = {name: value for name, value in vars(select(sets, k)).items() if name != "_shape"}
        states = run(history if callable(history) else start, replace(p, **values)).y
        y[:, : states.shape[1], k] = states
    return Trajectory(grid, y.reshape(*y.shape[:2], *shape), np.isfinite(y[0, -1]).reshape(shape))


def _guarded(field: Callable[..., Any], origin: float, size: float) -> Callable[..., Any]:
    """The field as a function of time too. Where it is undefined, its rate is so large that the solver turns back.

    A rate too fast for the clock to resolve counts as undefined, or the solver could step across a pole.
    """

    def rates(t: float, *states: NDArray[np.float64]) -> Any:
        for _ in range(2):
            try:
                found = field(*states)
                reach = 1e-13 * math.hypot(*found) * (t - origin)
                if reach < size or reach < math.hypot(*states[0]):
                    return found
            except ArithmeticError:
                pass
            except TypeError as error:
                if "complex" not in str(error):  # a root of a negative number, which a real function then refuses
                    raise
            # A state that dies out overshoots zero by a rounding error, and then has no square root.
            states = tuple(np.where((y < 0) & (y > -1e-10 * size), 0.0, y) for y in states)
        return np.full(len(states[0]), _HUGE_RATE)

    return rates


def _tolerances(rates: Callable[..., Any], start: NDArray[np.float64], rtol: float) -> NDArray[np.float64]:
    """Absolute tolerances. A population can recover from any density, so one with a per-capita rate has almost none."""
    sizes = np.where(start != 0, np.abs(start), np.abs(start[start != 0]).min(initial=1))
    tolerances = max(1e-5 * rtol, 1e-15) * sizes
    for k in np.flatnonzero(start > 0):
        rare, rarer = (rates(np.where(np.arange(len(start)) == k, f, 1) * sizes)[k] / f for f in (1e-9, 1e-90))
        if abs(rare - rarer) <= 1e-3 * abs(rare):
            tolerances[k] = 1e-120 * sizes[k]
    return tolerances


def _at_once(
    rates: Callable[..., Any], start: NDArray[np.float64], grid: NDArray[np.float64], rtol: float, atol: ArrayLike
) -> NDArray[np.float64]:
    """The states at as many times of `grid` as can be reached, without a delay."""
    from scipy.integrate import odeint

    stops = np.union1d(grid, grid[0] + np.ptp(grid) * np.arange(np.pi / 4, 1000) / 1000)
    states, report = odeint(rates, start, stops, rtol=rtol, atol=atol, mxstep=_PATIENCE, full_output=True, tfirst=True)
    reached = (report["tcur"] >= stops[1:]) & (np.abs(states[1:]) < _HUGE_STATE).all(axis=1)
    wanted = np.searchsorted(stops, grid)
    return states[wanted[wanted <= np.logical_and.accumulate(reached).sum()]].T


def _by_steps(
    rates: Callable[..., Any],
    past: Callable[[float], NDArray[np.float64]],
    grid: NDArray[np.float64],
    delays: Sequence[float],
    rtol: float,
    atol: ArrayLike,
) -> NDArray[np.float64]:
    """The method of steps: each step reads its delayed states from the interpolants of the steps before it.

    A delay shorter than the step extrapolates the last interpolant, as the solver's own predictor does.
    """
    from scipy.integrate import LSODA, OdeSolution

    ends: list[float] = [grid[0]]
    pieces: list[Any] = []

    def recall(t: float) -> NDArray[np.float64]:
        if t <= ends[0] or not pieces:
            return past(min(t, ends[0]))
        return pieces[min(bisect_left(ends, t), len(pieces)) - 1](t)

    @lru_cache(1)  # the corrector asks for one time again and again
    def lagged(t: float, known: int) -> list[Any]:
        return [recall(t - delay) if delay else None for delay in delays]

    def delayed(t: float, y: NDArray[np.float64]) -> Any:
        return rates(t, y, *[y if state is None else state for state in lagged(t, len(pieces))])

    span = np.ptp(grid)
    longest = max(min(span, *filter(None, delays)), span / 200)
    solver = LSODA(delayed, grid[0], past(grid[0]), grid[-1], rtol=rtol, atol=atol, max_step=longest)
    milestone, steps = grid[0], 0
    while solver.status == "running" and steps < _PATIENCE:
        if solver.step() is not None or not math.hypot(*solver.y) < _HUGE_STATE:
            break
        if solver.t > ends[-1]:
            ends.append(solver.t)
            pieces.append(solver.dense_output())
        milestone, steps = (solver.t, 0) if solver.t > milestone + span / 1000 else (milestone, steps + 1)
    return OdeSolution(ends, pieces)(grid[grid <= ends[-1]]) if pieces else past(grid[0])[:, None]
