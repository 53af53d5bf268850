"""Every isolated equilibrium and its stability, for many parameter sets at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.portable.arrays import flatten, select
from derive.portable.equations import Equations
from derive.portable.families import Family, Indices, joined, lies_on, members
from derive.portable.search import Floats


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """One equilibrium. For array parameters the fields have their axes last, and `state` is NaN where it is absent."""

    state: Floats
    stable: Any  # whether the linearisation is asymptotically stable
    admissible: Any  # whether the model's assumptions hold
    _linear: tuple[Indices, Callable[[], Any]] = field(repr=False)  # where it exists, and what gives the roots there

    @cached_property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """The roots of the characteristic equation, the least stable first. NaN where there is no derivative."""
        sets, spectra = self._linear
        roots = spectra()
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
    linear = equations.linearisation(y, chosen)
    state, flags = np.full((len(y), *p._shape), np.nan), np.zeros((2, *p._shape), bool)
    state[:, sets], flags[0, sets], flags[1, sets] = y, equations.is_stable(*linear), equations.admissible(y, chosen)
    stable, admissible = flags.reshape(2, *shape) if shape else flags[:, 0].tolist()
    return Equilibrium(state.reshape(len(y), *shape), stable, admissible, (sets, partial(equations.spectra, *linear)))
