"""Closed curves as piecewise polynomials on a mesh that adapts to them. The phase is time over the period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from derive.portable.search import Floats

DEGREE = 6
_NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2  # of an interval of length 1
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, DEGREE))
_TO_SLOPES = 2 * chebyshev.chebder(_TO_CHEBYSHEV)
_FEWEST_INTERVALS, _MOST_INTERVALS = 10, 600


def lagrange(places: Floats) -> tuple[Floats, Floats]:
    """The weights of an interval's nodes in the value and in the slope, at `places` between 0 and 1."""
    powers = chebyshev.chebvander(2 * places - 1, DEGREE)
    return powers @ _TO_CHEBYSHEV, powers[..., :-1] @ _TO_SLOPES


def spread(mesh: Floats, places: Floats = _NODES[:-1]) -> Floats:
    """The phases that lie at `places` within each interval of `mesh`."""
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * places).ravel()


@dataclass(frozen=True, eq=False)
class Orbit:
    """A periodic function of time. A state that is `logarithmic` is held as its logarithm, so it may become tiny."""

    period: float
    mesh: Floats  # phases from 0 to 1
    values: Floats  # a row for each phase of spread(mesh), and a column for each state
    logarithmic: NDArray[np.bool_]

    def __call__(self, t: ArrayLike) -> Floats:
        """The states at the times `t`, along the first axis."""
        return np.moveaxis(self.decoded(self.sample(np.asarray(t) / self.period)[0]), -1, 0)

    def decoded(self, values: Floats) -> Floats:
        """The states that `values` stand for."""
        return np.exp(values, out=values.copy(), where=self.logarithmic)

    def stencil(self, phases: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
        """For each phase, its nodes, counted on through earlier and later turns; and their weights, as `lagrange`."""
        turns, phases = np.divmod(phases, 1)
        k = np.minimum(np.searchsorted(self.mesh, phases, side="right"), len(self.mesh) - 1) - 1
        lengths = np.diff(self.mesh)[k]
        weights, slopes = lagrange((phases - self.mesh[k]) / lengths)
        first = DEGREE * k + turns.astype(int) * len(self.values)
        shape = (*np.shape(phases), DEGREE + 1)
        return (
            first[..., None] + np.arange(DEGREE + 1),
            weights.reshape(shape),
            slopes.reshape(shape) / lengths[..., None],
        )

    def sample(self, phases: Floats) -> tuple[Floats, Floats]:
        """The values and their derivatives in the phase, with the states along the last axis."""
        nodes, weights, slopes = self.stencil(phases)
        near = self.values[nodes % len(self.values)]
        return np.einsum("...j,...js->...s", weights, near), np.einsum("...j,...js->...s", slopes, near)

    def phases(self, count: int) -> Floats:
        """So many phases from 0 to 1, which crowd where the mesh does."""
        return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(self.mesh)), self.mesh)

    @cached_property
    def shares(self) -> Floats:
        """The share of the period for which each node stands, as a column."""
        return np.repeat(np.diff(self.mesh), DEGREE)[:, None] / DEGREE

    @cached_property
    def sizes(self) -> Floats:
        """For each column of `values`, a change that counts as large."""
        swings = np.ptp(self.values, axis=0)
        levels = np.where(self.logarithmic, 1, np.abs(self.values).max(axis=0))
        least = 1e-3 * np.ptp(self.decoded(self.values), axis=0).max() * ~self.logarithmic
        return np.maximum(np.maximum(swings, 0.05 * levels), least + 1e-300)

    def extremes(self) -> Floats:
        """The least values of the states, and the greatest, as two rows."""
        return self.decoded(self._extremes)

    @cached_property
    def _extremes(self) -> Floats:
        phases = spread(self.mesh, np.arange(16) / 16)
        values, gaps = self.sample(phases)[0], np.diff(phases, append=1)
        found = []
        for signed in (-values, values):
            k = signed.argmax(axis=0)
            grid = phases[k] + np.linspace(-gaps[k - 1], gaps[k], 401)
            found.append(np.einsum("kss->ks", self.sample(grid)[0]))
        return np.array([found[0].min(axis=0), found[1].max(axis=0)])

    def errors(self) -> Floats:
        """For each interval, the relative size of the last Chebyshev coefficients, which exceeds the error."""
        nodes = DEGREE * np.arange(len(self.mesh) - 1)[:, None] + np.arange(DEGREE + 1)
        sizes = np.where(self.logarithmic, np.minimum(self.sizes, 3), self.sizes)
        last = np.abs(_TO_CHEBYSHEV[-2:] @ self.values[nodes % len(self.values)] / sizes).max(axis=2)
        return np.maximum(last[:, 1], 0.3 * last[:, 0] ** (DEGREE / (DEGREE - 1)))

    def on(self, mesh: Floats) -> "Orbit":
        """The same function on another mesh."""
        return replace(self, mesh=mesh, values=self.sample(spread(mesh))[0])

    def adapted(self, tolerance: float) -> "Orbit":
        """The same on a mesh that makes all `errors` about `tolerance`, and whose intervals grow gradually."""
        lengths = np.diff(self.mesh)
        wanted = np.minimum(lengths * (tolerance / (self.errors() + 1e-300)) ** (1 / DEGREE), 1 / _FEWEST_INTERVALS)
        middles = self.mesh[:-1] + lengths / 2
        apart: Any = np.abs((middles[:, None] - middles + 0.5) % 1 - 0.5)
        counts = np.append(0, np.cumsum(lengths / (wanted + 0.5 * apart).min(axis=1)))
        count = min(int(counts[-1] + 0.9), _MOST_INTERVALS)
        return self.on(np.interp(np.linspace(0, counts[-1], count + 1), counts, self.mesh))
