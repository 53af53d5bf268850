"""A model as functions of floats, and the tests that tell its equilibria from rounding errors.

Points are the columns of an array, and `p` holds one parameter set for each.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.portable.arrays import select
from derive.portable.integration import History, Trajectory
from derive.portable.search import Floats

ROUNDING = 1e-13  # a rate this small beside its terms is zero
ACCEPTED = 1e-10  # and a point with no larger rate is an equilibrium


@dataclass(frozen=True)
class Equations(ABC):
    """What the numerical routines need to know of a model. Each kind of dynamics has a subclass."""

    rhs: Callable[..., Any]
    jacobian: Callable[..., Any]
    magnitudes: Callable[..., Any]  # of (y, p): each rate with all its terms taken positive
    allowed: Callable[..., Any]  # of (y, p): whether y is in the domain and on no pole
    admissible: Callable[..., Any]  # of (y, p)
    bounds: Sequence[tuple[float, float]]

    def linearisation(self, y: Floats, p: Any) -> tuple[Floats, ...]:
        """The arguments of `spectra` at the equilibria `y`. The last axis of each runs over the points."""
        return (self.jacobian(0.0, y, p).astype(float, copy=False),)

    @staticmethod
    @abstractmethod
    def spectra(*linear: Floats) -> NDArray[np.complex128]:
        """The characteristic roots at each point, the least stable first, in columns that are padded with NaN."""

    @abstractmethod
    def is_stable(self, *linear: Floats) -> NDArray[np.bool_]:
        """Whether all roots at each point lie inside the stability region."""

    @abstractmethod
    def trajectory(self, start: History, times: Floats, p: Any, rtol: float) -> Trajectory:
        """The solution for one parameter set."""

    def sample_times(self, end: float) -> Floats:
        """The times of a run of which only the end is given."""
        return np.linspace(0, end, 1001)

    def leading_roots(self, y: Floats, p: Any) -> NDArray[np.complex128]:
        """The least stable roots at one equilibrium."""
        return self.spectra(*[part[..., None] for part in self.linearisation(y, p)])[:, 0]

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
