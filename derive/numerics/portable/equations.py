"""A model as functions of floats, and the tests that tell its equilibria from rounding errors.

Points are the columns of an array, and `p` holds one parameter set for each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.numerics.portable.arrays import select, stack
from derive.numerics.portable.search import Floats

ROUNDING = 1e-13  # a rate this small beside its terms is zero
ACCEPTED = 1e-10  # and a point with no larger rate is an equilibrium


@dataclass(frozen=True)
class Equations:
    """What the numerical routines need to know of a model."""

    rhs: Callable[..., Any]
    jacobian: Callable[..., Any]
    magnitudes: Callable[..., Any]  # of (y, p): each rate with all its terms taken positive
    allowed: Callable[..., Any]  # of (y, p): whether y is in the domain and on no pole
    admissible: Callable[..., Any]  # of (y, p)
    delays: Callable[..., Sequence[Any]]  # of p
    bounds: Sequence[tuple[float, float]]

    def linearisation(self, y: Floats, p: Any) -> tuple[Floats, Floats]:
        """The Jacobians in the present state and at each delay, and the delays, at the constant solution `y`."""
        delays, shape = list(self.delays(p)), y.shape[1:]
        matrices = self.jacobian(0.0, y, p, *[y] * len(delays)).reshape(1 + len(delays), len(y), len(y), *shape)
        return matrices.astype(float, copy=False), stack(delays, shape).reshape(len(delays), *shape)

    def error(self, y: Floats, p: Any) -> Floats:
        """The largest rate at each point, relative to its terms. NaN where a rate is undefined."""
        return np.abs(self.rhs(0.0, y, p) / (self.magnitudes(y, p) + 1e-300)).max(axis=0)

    def sensitivity(self, y: Floats, p: Any) -> Floats:
        """For each point, the Jacobian of the relative rates in the relative states. It has no units."""
        scaled = self.jacobian(0.0, y, p) * y / (self.magnitudes(y, p)[:, None] + 1e-300)
        return np.nan_to_num(np.moveaxis(scaled, -1, 0), posinf=0, neginf=0)

    def is_loose(self, y: Floats, p: Any) -> Any:
        """Whether the equations leave each point free to move, as on a line of equilibria."""
        singular = np.linalg.svd(self.sensitivity(y, p), compute_uv=False)
        return (singular > ACCEPTED).sum(axis=1) < (y != 0).sum(axis=0)

    def polish(self, y: Floats, p: Any, largest: float = 1e-3, steps: int = 3) -> tuple[Floats, Floats]:
        """The points after Newton's method, and their errors. Zeros stay, as do points with an error over `largest`."""
        y, errors = y.copy(), self.error(y, p)
        for _ in range(steps):
            rough = np.flatnonzero((errors > ROUNDING) & (errors < largest))
            if not rough.size:
                break
            start, sets = y[:, rough], select(p, rough)
            rates = self.rhs(0.0, start, sets) / (self.magnitudes(start, sets) + 1e-300)
            moved = start * (1 - (np.linalg.pinv(self.sensitivity(start, sets)) @ rates.T[:, :, None])[:, :, 0].T)
            after = self.error(moved, sets)
            better = after < errors[rough]
            y[:, rough[better]], errors[rough[better]] = moved[:, better], after[better]
        return y, errors

    def refine(self, y: Floats, p: Any) -> tuple[Floats, Floats]:
        """As `polish`, and with each state that differs from zero only by rounding set to zero."""
        y, errors = self.polish(y, p)
        tiny = (np.abs(y) < 1e-6 * np.maximum(np.abs(y).max(axis=0), 1)) & (y != 0)
        if (some := np.flatnonzero(tiny.any(axis=0))).size:
            halved, zeroed = (np.where(tiny[:, some], factor, 1) * y[:, some] for factor in (0.5, 0.0))
            halfway, at_zero = self.error(halved, select(p, some)), self.error(zeroed, select(p, some))
            same = (at_zero <= ROUNDING) & ((halfway <= ROUNDING) | ~(errors[some] <= ACCEPTED))
            y[:, some[same]], errors[some[same]] = zeroed[:, same] + 0.0, at_zero[same]
        return y, errors
