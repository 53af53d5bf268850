"""Periodic solutions by orthogonal collocation at Gauss points (de Boor and Swartz, 1973)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from derive.portable.orbit import DEGREE, Orbit, spread
from derive.portable.search import Floats

GAUSS_POINTS = (np.polynomial.legendre.leggauss(DEGREE)[0] + 1) / 2
GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(DEGREE)[1] / 2
FINE = 1e-9  # the tolerance of the mesh of a cycle that is reported


@dataclass(frozen=True)
class VectorField:
    """A right-hand side at fixed parameters. Its functions take an array of shape (lags, states, points)."""

    rates: Callable[[Floats], Floats]  # of shape (states, points)
    jacobians: Callable[[Floats], Floats]  # of shape (lags, states, states, points)
    lags: Sequence[float] = (0.0,)  # how long ago each argument is read


class Collocation:
    """The equations that make `orbit` a solution of `field`, in the phase and in the orbit's own coordinates."""

    def __init__(self, field: VectorField, orbit: Orbit, mesh: Floats | None = None) -> None:
        self.field, self.orbit, self._mesh = field, orbit, orbit.mesh if mesh is None else mesh
        phases = spread(self._mesh, GAUSS_POINTS)
        self.nodes, self._weights, self._slopes = orbit.stencil(phases - np.array(field.lags)[:, None] / orbit.period)
        near = orbit.values[self.nodes % len(orbit.values)]
        self._states = orbit.decoded(np.einsum("lkj,lkjs->lks", self._weights, near))
        self._velocities = np.einsum("lkj,lkjs->lks", self._slopes, near)
        self._units = np.where(orbit.logarithmic, self._states, 1)
        self._rates = self._rates_of(field)
        self.residuals = self._velocities[0] - self._rates

    def residuals_in(self, other: VectorField) -> Floats:
        """The residuals of the same orbit in another field."""
        if tuple(other.lags) == tuple(self.field.lags):
            return self._velocities[0] - self._rates_of(other)
        return Collocation(other, self.orbit, self._mesh).residuals

    def _rates_of(self, field: VectorField) -> Floats:
        return self.orbit.period * field.rates(self._states.transpose(0, 2, 1)).T / self._units[0]

    def jacobians(self) -> Floats:
        """The derivatives of the rates, of shape (lags, points, states, states)."""
        plain = self.field.jacobians(self._states.transpose(0, 2, 1)).transpose(0, 3, 1, 2)
        found = self.orbit.period * plain * self._units[:, :, None, :] / self._units[0][:, :, None]
        found[0] -= self._rates[:, :, None] * np.diag(self.orbit.logarithmic)
        return found

    def derivative(self, jacobians: Floats) -> tuple[Floats, Any, Any]:
        """The nonzero derivatives of the flat `residuals` in the flat values, with their rows and columns.

        A column of an earlier turn is negative.
        """
        size = self.residuals.shape[1]
        used = (jacobians != 0).any(axis=1)
        used[0] |= np.eye(size, dtype=bool)
        lag, row, column = np.nonzero(used)
        entries = -jacobians[lag, :, row, column][:, :, None] * self._weights[lag]
        entries[(lag == 0) & (row == column)] += self._slopes[0]
        rows = size * np.arange(len(self.residuals))[:, None] + row[:, None, None]
        columns = size * self.nodes[lag] + column[:, None, None]
        return entries.ravel(), np.broadcast_to(rows, entries.shape).ravel(), columns.ravel()

    def solve(self, extra: Floats | None = None, plane: Floats | None = None) -> Floats | None:
        """Newton's correction to the flat values and the logarithm of the period. It does not shift the phase.

        With the residuals' derivative in an `extra` unknown, it lies in `plane`, and a second column is the tangent.
        """
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        orbit, jacobians, count = self.orbit, self.jacobians(), self.residuals.size
        lagging = np.einsum("l,lkrs,lks->kr", np.array(self.field.lags) / orbit.period, jacobians, self._velocities)
        sides = [(-self._rates - lagging).ravel(), *([] if extra is None else [extra])]
        phase = (orbit.sample(spread(orbit.mesh))[1] * orbit.shares / orbit.sizes**2).ravel()
        borders = [np.append(phase, np.zeros(len(sides))), *([] if plane is None else [plane])]
        entries, rows, columns = self.derivative(jacobians)
        parts = [(entries, rows, columns % count)]
        parts += [(side, np.arange(count), np.full(count, count + k)) for k, side in enumerate(sides)]
        units = np.append(np.tile(orbit.sizes, len(orbit.values)), np.ones(len(sides)))
        for k, border in enumerate(borders):  # made small, since a full row fills the factors if it is a pivot early
            small = 1e-6 * border / np.abs(border * units)[: count + 1].max(initial=abs(border[-1]))
            parts.append((small, np.full(len(border), count + k), np.arange(len(border))))
        entries, rows, columns = map(np.concatenate, zip(*parts))
        weights = np.append(orbit.shares / orbit.sizes, np.ones(len(borders)))
        wanted = np.zeros((len(units), 2))
        wanted[:count, 0], wanted[-1, 1] = self.residuals.ravel() * weights[:count], 1
        if not (np.isfinite(entries).all() and np.isfinite(wanted).all()):
            return None
        matrix = csc_array((entries * weights[rows], (rows, columns)), shape=(len(units), len(units)))
        try:
            return splu(matrix).solve(wanted)
        except RuntimeError:  # it is singular
            return None


def solve_periodic(field: VectorField, orbit: Orbit, tolerance: float = FINE) -> Orbit | None:
    """The periodic solution near `orbit`, by Newton's method on a mesh that meets `tolerance`; None if that fails."""
    for _ in range(30):
        with np.errstate(all="ignore"):
            if (found := Collocation(field, orbit).solve()) is None:
                return None
        step, stretch = found[:-1, 0].reshape(orbit.values.shape), found[-1, 0]
        size = max(np.abs(step / orbit.sizes).max(), abs(stretch))
        share = 0.3 / max(size, 0.3)
        orbit = replace(orbit, values=orbit.values - share * step, period=orbit.period * np.exp(-share * stretch))
        if (np.ptp(orbit.values, axis=0) < 1e-6 * orbit.sizes).all():
            return None
        if size < 1e-4 and orbit.errors().max() > 10 * tolerance:
            orbit = orbit.adapted(tolerance)
        elif size < 1e-7:
            return orbit
    return None
