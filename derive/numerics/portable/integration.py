"""Solutions of ordinary and delay differential equations, on SciPy's LSODA."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive.numerics.portable.arrays import flatten, select, stack, unpack
from derive.numerics.portable.equations import Equations

History = ArrayLike | Callable[[float], ArrayLike]

_PATIENCE = 5000  # steps within which the solver must cover a thousandth of the run
_HUGE_STATE, _HUGE_RATE = 1e50, 1e100  # either counts as a blow-up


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
    # Populations recover from very low densities, so a state that starts above zero keeps its relative accuracy.
    atol = rtol * np.where(start > 0, 1e-15 * start, 1e-3 * (np.abs(start).max() or 1.0))
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda|.*full_output")
        if any(delays):
            states = _by_steps(field, past, grid, delays, rtol, atol)
        else:
            states = _at_once(lambda _, y: _rates(field, *[y] * (1 + len(delays))), start, grid, rtol, atol)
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


def _rates(field: Callable[..., Any], *states: NDArray[np.float64]) -> Any:
    """The field; where it is undefined, a rate so large that the solver rejects the step."""
    for _ in range(2):
        try:
            rates = field(*states)
            if math.hypot(*rates) < _HUGE_RATE:
                return rates
        except (ArithmeticError, TypeError):  # the second is a complex power
            pass
        # A state that dies out overshoots zero by a rounding error, and then has no square root.
        states = tuple(np.where((y < 0) & (y > -1e-12), 0.0, y) for y in states)
    return np.full(len(states[0]), _HUGE_RATE)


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
    field: Callable[..., Any],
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

    def rates(t: float, y: NDArray[np.float64]) -> Any:
        return _rates(field, y, *[recall(t - delay) if delay else y for delay in delays])

    span = np.ptp(grid)
    longest = max(min(span, *filter(None, delays)), span / 200)
    solver = LSODA(rates, grid[0], past(grid[0]), grid[-1], rtol=rtol, atol=atol, max_step=longest)
    milestone, steps = grid[0], 0
    while solver.status == "running" and steps < _PATIENCE:
        if solver.step() is not None or not math.hypot(*solver.y) < _HUGE_STATE:
            break
        if solver.t > ends[-1]:
            ends.append(solver.t)
            pieces.append(solver.dense_output())
        milestone, steps = (solver.t, 0) if solver.t > milestone + span / 1000 else (milestone, steps + 1)
    return OdeSolution(ends, pieces)(grid[grid <= ends[-1]]) if pieces else past(grid[0])[:, None]
