"""Solutions of ordinary and delay differential equations, on SciPy's LSODA."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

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


def integrate_ode(field: Callable[..., Any], start: History, times: ArrayLike, rtol: float = 1e-9) -> Trajectory:
    """Solve y' = field(y) at the increasing `times`, from `start` at the first."""
    grid, past, rates = _prepared(field, start, times)
    with _quietly():
        states = _at_once(rates, past(grid[0]), grid, rtol, _tolerances(partial(rates, grid[0]), past(grid[0]), rtol))
    return Trajectory(grid[: states.shape[1]], states, states.shape[1] == len(grid))


def integrate(
    field: Callable[..., Any], history: History, times: ArrayLike, delays: Sequence[float] = (), rtol: float = 1e-9
) -> Trajectory:
    """Solve y' = field(y(t), y(t - delays[0]), ...) at the increasing `times`.

    `history` is the state up to and at `times[0]`: a constant, or a function of time.
    """
    if not all(delay >= 0 for delay in delays):
        raise ValueError("a delay cannot be negative")
    copies = 1 + len(delays)
    if not any(delays):
        return integrate_ode(field if copies == 1 else lambda y: field(*[y] * copies), history, times, rtol)
    grid, past, rates = _prepared(field, history, times)
    with _quietly():
        atol = _tolerances(lambda y: rates(grid[0], *[y] * copies), past(grid[0]), rtol)
        states = _by_steps(rates, past, grid, delays, rtol, atol)
    return Trajectory(grid[: states.shape[1]], states, states.shape[1] == len(grid))


def _prepared(
    field: Callable[..., Any], start: History, times: ArrayLike
) -> tuple[NDArray[np.float64], Callable[[float], NDArray[np.float64]], Callable[..., Any]]:
    """The times as an array, the start as a function of time, and the guarded field."""
    grid = np.asarray(times, dtype=float)
    if grid.ndim != 1 or len(grid) < 2 or not (np.isfinite(grid).all() and (np.diff(grid) > 0).all()):
        raise ValueError("times must be at least two finite numbers, in increasing order")

    def past(t: float) -> NDArray[np.float64]:
        return np.atleast_1d(np.asarray(start(t) if callable(start) else start, dtype=float))

    return grid, past, _guarded(field, float(grid[0]), math.hypot(*past(grid[0])) or 1.0)


@contextmanager
def _quietly() -> Iterator[None]:
    """A run that fails says so by ending early."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda|.*full_output")
        yield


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
    """The states at as many times of `grid` as can be reached."""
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
