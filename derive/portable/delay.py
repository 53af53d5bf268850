"""The roots and the solutions of delay differential equations."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.portable.arrays import stack
from derive.portable.equations import Equations
from derive.portable.hurwitz import decays, hurwitz_margins
from derive.portable.integration import History, Trajectory, integrate
from derive.portable.search import Floats
from derive.portable.spectrum import characteristic_roots


@dataclass(frozen=True)
class DelayEquations(Equations):
    """Differential equations with constant delays."""

    delays: Callable[..., Sequence[Any]]  # of p

    def linearisation(self, y: Floats, p: Any) -> tuple[Floats, ...]:
        """The Jacobians in the present state and at each delay, and the delays."""
        delays, shape = list(self.delays(p)), y.shape[1:]
        matrices = self.jacobian(0.0, y, p, *[y] * len(delays)).reshape(1 + len(delays), len(y), len(y), *shape)
        return matrices.astype(float, copy=False), stack(delays, shape).reshape(len(delays), *shape)

    @staticmethod
    def spectra(*linear: Floats) -> NDArray[np.complex128]:
        """The rightmost roots, rightmost first."""
        (matrices, delays), columns = linear, {}
        for k in np.flatnonzero(np.isfinite(matrices).all(axis=(0, 1, 2))):
            with suppress(OverflowError):
                columns[k] = characteristic_roots(matrices[..., k], delays[:, k].tolist())
        rows = max([matrices.shape[1], *map(len, columns.values())])
        found = np.full((rows, matrices.shape[-1]), np.nan, dtype=complex)
        for k, roots in columns.items():
            found[: len(roots), k] = roots
        return found

    def is_stable(self, *linear: Floats) -> NDArray[np.bool_]:
        """By the roots, unless the determinant already shows a positive one, which it does at any delay."""
        matrices, delays = linear
        a, stable = matrices.sum(axis=0), np.zeros(matrices.shape[-1], bool)
        unclear = ~(hurwitz_margins(a)[0] < -1e-9) if len(a) <= 3 else ~stable
        stable[unclear] = decays(self.spectra(matrices[..., unclear], delays[:, unclear]))
        return stable

    def trajectory(self, start: History, times: Floats, p: Any, rtol: float) -> Trajectory:
        """By the method of steps."""
        return integrate(lambda y, *past: self.rhs(0.0, y, p, *past).tolist(), start, times, self.delays(p), rtol)

    def leading_roots(self, y: Floats, p: Any) -> NDArray[np.complex128]:
        """The rightmost roots at one equilibrium."""
        matrices, delays = self.linearisation(y, p)
        return characteristic_roots(matrices, delays.tolist(), len(y) + 6)
