"""Every isolated equilibrium and its stability, for many parameter sets at once."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.numerics.portable.arrays import flatten, select
from derive.numerics.portable.equations import Equations
from derive.numerics.portable.families import Family, Indices, joined, lies_on, members
from derive.numerics.portable.search import Floats
from derive.numerics.portable.spectrum import characteristic_roots


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """One equilibrium. For array parameters the fields have their axes last, and `state` is NaN where it is absent."""

    state: Floats
    stable: Any  # whether the linearisation is asymptotically stable
    admissible: Any  # whether the model's assumptions hold
    _linear: tuple[Indices, Floats, Floats] = field(repr=False)  # where it exists, and the Jacobians and delays there

    @cached_property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """The eigenvalues, or a delay model's rightmost roots, rightmost first. NaN where there is no derivative."""
        sets, matrices, delays = self._linear
        roots = _spectra(matrices, delays)
        found = np.full((len(roots), self.state[0].size), np.nan, dtype=complex)
        found[:, sets] = roots
        return found.reshape(len(roots), *self.state.shape[1:])


def list_equilibria(equations: Equations, families: Sequence[Family], parameters: Any) -> list[Equilibrium]:
    """The members of all `families`, by face and then by state. For array parameters, a record keeps to one face."""
    shape, size = parameters._shape, len(equations.bounds)
    p, records = flatten(parameters, shape), []
    with np.errstate(all="ignore"):
        all_sets, points = joined([members(equations, family, p) for family in families], size)
        for family in families:
            if family.continuum:
                apart = ~lies_on(family, points, select(p, all_sets))
                all_sets, points = all_sets[apart], points[:, apart]
        codes = np.array([2**size + 2**k if low >= 0 else 0 for k, (low, _) in enumerate(equations.bounds)])
        faces = codes @ (points != 0)
        while len(faces):
            here = faces == faces.min()
            sets, y = _distinct(equations, all_sets[here], points[:, here], p)
            ranks = np.arange(len(sets)) - np.searchsorted(sets, sets)
            for rank in range(ranks.max() + 1):
                records.append(_record(equations, sets[ranks == rank], y[:, ranks == rank], p, shape))
            all_sets, points, faces = all_sets[~here], points[:, ~here], faces[~here]
    return records


def _distinct(equations: Equations, sets: Indices, y: Floats, p: Any) -> tuple[Indices, Floats]:
    """The points in order, each once. Two close points are one if the equations hold as well between them."""
    if (np.diff(sets) > 0).all():
        return sets, y
    order = np.lexsort((*y[::-1], sets))
    sets, y, kept = sets[order], y[:, order], np.ones(len(sets), bool)
    for offset in range(1, np.bincount(sets).max()):
        first = np.flatnonzero(sets[:-offset] == sets[offset:])
        first = first[np.isclose(y[:, first], y[:, first + offset], rtol=1e-4, atol=0).all(axis=0)]
        a, b, chosen = y[:, first], y[:, first + offset], select(p, sets[first])
        at_a, at_b, between = (equations.error(point, chosen) for point in (a, b, a + 0.382 * (b - a)))
        kept[first[between <= 2 * np.maximum(at_a, at_b) + 1e-15] + offset] = False
    return sets[kept], y[:, kept]


def _record(equations: Equations, sets: Indices, y: Floats, p: Any, shape: tuple[int, ...]) -> Equilibrium:
    chosen = select(p, sets)
    matrices, delays = equations.linearisation(y, chosen)
    state, flags = np.full((len(y), *p._shape), np.nan), np.zeros((2, *p._shape), bool)
    state[:, sets], flags[0, sets], flags[1, sets] = y, _is_stable(matrices, delays), equations.admissible(y, chosen)
    stable, admissible = flags.reshape(2, *shape) if shape else flags[:, 0].tolist()
    return Equilibrium(state.reshape(len(y), *shape), stable, admissible, (sets, matrices, delays))


def _is_stable(matrices: Floats, delays: Floats) -> NDArray[np.bool_]:
    """By the Routh-Hurwitz conditions where they are short and clear of rounding, and otherwise by the roots."""
    a, stable = matrices.sum(axis=0), np.zeros(matrices.shape[-1], bool)
    unclear = ~stable
    if len(a) <= 3:
        margins = _hurwitz(-a, -1) / (_hurwitz(np.abs(a), 1) + 1e-300)
        margins = margins[:1] if len(delays) else margins  # a negative determinant is a positive root at any delay
        clear = margins.min(axis=0) > 1e-9
        stable = clear & (not len(delays))
        unclear = ~stable & ~(margins.min(axis=0) < -1e-9)
    roots = _spectra(matrices[..., unclear], delays[:, unclear])
    stable[unclear] = roots[0].real < -1e-13 * np.fmax.reduce(np.abs(roots))
    return stable


def _hurwitz(m: Floats, sign: int) -> Floats:
    """The Hurwitz conditions of -m, of order three or less, determinant first. With `sign` 1, no term is subtracted."""

    def minor(i: int, j: int, k: int, l: int) -> Floats:
        return m[i, k] * m[j, l] + sign * m[i, l] * m[j, k]

    trace = m.trace()
    if len(m) < 3:
        return np.array([minor(0, 1, 0, 1) if len(m) == 2 else trace, trace])
    determinant = m[0, 0] * minor(1, 2, 1, 2) + sign * m[0, 1] * minor(1, 2, 0, 2) + m[0, 2] * minor(1, 2, 0, 1)
    minors = minor(0, 1, 0, 1) + minor(0, 2, 0, 2) + minor(1, 2, 1, 2)
    return np.array([determinant, trace, trace * minors + sign * determinant])


def _spectra(matrices: Floats, delays: Floats) -> NDArray[np.complex128]:
    """The roots at each point, rightmost first, in columns that are padded with NaN."""
    size, smooth = matrices.shape[1], np.flatnonzero(np.isfinite(matrices).all(axis=(0, 1, 2)))
    if not len(delays):
        found = np.full((size, matrices.shape[-1]), np.nan, dtype=complex)
        found[:, smooth] = np.sort(np.linalg.eigvals(matrices[0].T[smooth]))[:, ::-1].T
        return found
    columns = {}
    for k in smooth:
        with suppress(OverflowError):
            columns[k] = characteristic_roots(matrices[..., k], delays[:, k].tolist())
    found = np.full((max([size, *map(len, columns.values())]), matrices.shape[-1]), np.nan, dtype=complex)
    for k, roots in columns.items():
        found[: len(roots), k] = roots
    return found
