"""Solutions that end where the equations are singular, so that no eigenvalue shows the attractor."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from derive.portable.integration import Trajectory
from derive.portable.search import Floats

GONE = 1e-60  # as a share of a state's start


def extinct(run: Trajectory, rates: Callable[[Floats], Floats]) -> NDArray[np.bool_]:
    """The states that die out for good along a `run` of positive states. A deep trough of a cycle does not count."""
    shares = run.y / run.y[:, :1]
    end = int(np.logical_and.accumulate((shares > GONE).all(axis=0)).sum())
    if end < 3 or end == len(run.t) and run.complete:
        return np.zeros(len(shares), bool)
    last = run.y[:, end - 1]
    with np.errstate(all="ignore"):
        # A state whose per-capita rate is infinite at zero, as under a square root, gets there in a finite time.
        rare = [rates(np.where(alone, GONE * last, last)) @ alone for alone in np.eye(len(last))] / (GONE * last)
        if end < len(run.t) and (sudden := (shares[:, end] <= GONE) & (rare * run.t[end] < -1e6)).any():
            return sudden
        # Otherwise all must decay at settled rates, with no rarer state gaining on a commoner one.
        earlier = run.y[:, np.searchsorted(run.t, 0.7 * run.t[end - 1])]
        now, before = rates(last) / last, rates(earlier) / earlier
    is_settled = (now < 0).all() and np.allclose(now, before, 1e-6, 0) and (shares[:, end - 1] < 1e-8).all()
    return np.full(len(last), is_settled and (np.diff(now[np.argsort(last)]) > 1e-9 * now.min()).all())
