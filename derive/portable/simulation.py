"""Runs of a generated module, for one or many starts and parameter sets."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive.portable.arrays import flatten, select, stack, unpack
from derive.portable.equations import Equations
from derive.portable.integration import History, Trajectory


def integrate_each(equations: Equations, history: History, times: ArrayLike, p: Any, rtol: float) -> Trajectory:
    """One run for each start and parameter set. Their axes come last, and a run that ends early is padded with NaN."""
    grid = np.asarray(times, dtype=float)
    grid = grid if grid.ndim else equations.sample_times(float(grid))
    entries, shape = unpack(history(grid[0]) if callable(history) else history, p._shape)
    if len(entries) != len(equations.bounds):
        raise ValueError(f"the start has {len(entries)} entries, but the model has {len(equations.bounds)} states")

    if not shape:
        return equations.trajectory(history, grid, p, rtol)
    starts, sets = stack(list(entries), shape).reshape(len(entries), -1), flatten(p, shape)
    y = np.full((len(entries), len(grid), starts.shape[1]), np.nan)
    for k, start in enumerate(starts.T):
        values = {name: value for name, value in vars(select(sets, k)).items() if name != "_shape"}
        states = equations.trajectory(history if callable(history) else start, grid, replace(p, **values), rtol).y
        y[:, : states.shape[1], k] = states
    return Trajectory(grid, y.reshape(*y.shape[:2], *shape), np.isfinite(y[0, -1]).reshape(shape))
