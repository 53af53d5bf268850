"""The roots and the solutions of ordinary differential equations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.portable.equations import Equations
from derive.portable.hurwitz import decays, hurwitz_margins
from derive.portable.integration import History, Trajectory, integrate_ode
from derive.portable.search import Floats


class OdeEquations(Equations):
    """Ordinary differential equations."""

    @staticmethod
    def spectra(*linear: Floats) -> NDArray[np.complex128]:
        """The eigenvalues, rightmost first."""
        (a,) = linear
        found, smooth = np.full(a.shape[1:], np.nan, dtype=complex), np.isfinite(a).all(axis=(0, 1))
        found[:, smooth] = np.sort(np.linalg.eigvals(a.T[smooth]))[:, ::-1].T
        return found

    def is_stable(self, *linear: Floats) -> NDArray[np.bool_]:
        """By the Routh-Hurwitz conditions where they are short and clear of rounding, and otherwise by the roots."""
        (a,) = linear
        least = hurwitz_margins(a).min(axis=0) if len(a) <= 3 else np.zeros(a.shape[-1])
        stable, unclear = least > 1e-9, ~(np.abs(least) > 1e-9)
        stable[unclear] = decays(self.spectra(a[..., unclear]))
        return stable

    def trajectory(self, start: History, times: Floats, p: Any, rtol: float) -> Trajectory:
        """By LSODA."""
        return integrate_ode(lambda y: self.rhs(0.0, y, p).tolist(), start, times, rtol)
