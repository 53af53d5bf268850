"""Members of the symbolic families of equilibria, for many parameter sets at once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.portable.arrays import everywhere, select, stack
from derive.portable.equations import ACCEPTED, Equations
from derive.portable.search import Floats, find_zeros

Indices = NDArray[np.intp]
Points = tuple[Indices, Floats]  # for each point, the number of its parameter set and a column


@dataclass(frozen=True)
class Family:
    """Equilibria whose `support` states are not zero. Without formulas, they are searched for.

    `state(unknowns, p)` is the equilibrium, given the states at the positions `unknowns`. Those are a root of
    `polynomial(p)`, or else zeros of `constraints(y, p)`.
    """

    support: tuple[int, ...]
    state: Callable[..., Any] | None = None
    unknowns: tuple[int, ...] = ()
    polynomial: Callable[..., Any] | None = None
    constraints: Callable[..., Any] | None = None
    condition: Callable[..., Any] | None = None  # of (y, p): where the formulas hold
    continuum: bool = False  # whether there are more unknowns than constraints


def members(equations: Equations, family: Family, p: Any) -> Points:
    """The family's isolated equilibria in the domain, some perhaps twice.

    The formulas are for generic parameters. Where they give a point that is no equilibrium, as 0/0 does, the family's
    face is searched instead.
    """
    if family.continuum:
        return joined([], len(equations.bounds))
    if family.state is None:
        return _search_face(equations, family.support, p, range(p._shape[0]))
    (sets, unknowns), degenerate = _unknowns(equations, family, family.state, p)
    chosen = select(p, sets)
    y = stack(family.state(unknowns, chosen), sets.shape).astype(float, copy=False)
    holds = family.condition(y, chosen) if family.condition else np.True_
    y, errors = equations.refine(y, chosen)
    allowed = equations.allowed(y, chosen) & np.isfinite(y).all(axis=0)
    wrong = holds & ((errors > ACCEPTED) | ~np.isfinite(y).all(axis=0))
    found = allowed & (errors <= ACCEPTED)
    # A divisor that is zero but for rounding puts a point far away, where the equations hardly depend on it.
    if (far := np.flatnonzero(found & (np.abs(y).max(axis=0) > 1e9))).size:
        found[far] = ~equations.is_loose(y[:, far], select(chosen, far))
        wrong[far] = ~found[far]
    searched = _search_face(equations, family.support, p, sorted({*degenerate.tolist(), *sets[wrong].tolist()}))
    return joined([(sets[found], y[:, found]), searched], len(y))


def lies_on(continuum: Family, y: Floats, p: Any) -> NDArray[np.bool_]:
    """Whether each point is on a line or surface of equilibria."""
    assert continuum.state
    image = stack(continuum.state(y[list(continuum.unknowns)], p), y.shape[1:])
    residuals = continuum.constraints(y, p) if continuum.constraints else []
    return everywhere([*np.isclose(image, y, rtol=1e-9, atol=0), *(np.abs(r) < 1e-12 for r in residuals)], y)


def joined(parts: Sequence[Points], size: int) -> Points:
    """All the points of `parts`, each with `size` entries."""
    sets = np.concatenate([np.empty(0, int), *(part[0] for part in parts)])
    return sets, np.hstack([np.empty((size, 0)), *(part[1] for part in parts)])


def real_roots(coefficients: Floats) -> tuple[Indices, Floats]:
    """The real and nearly real roots of one polynomial in each column, highest power first, and the column of each."""
    degrees = len(coefficients) - 1 - np.argmax(coefficients != 0, axis=0)
    degrees[~coefficients.any(axis=0)] = 0
    parts: list[Points] = []
    for degree in sorted(set(degrees.tolist()) - {0}):
        columns = np.flatnonzero(degrees == degree)
        companion = np.zeros((len(columns), degree, degree))
        companion[:, 1:, :-1] = np.eye(degree - 1)
        companion[:, 0] = np.nan_to_num(-coefficients[-degree:, columns] / coefficients[-degree - 1, columns]).T
        roots = np.linalg.eigvals(companion)
        rows, places = np.nonzero((roots.imag >= 0) & (roots.imag <= 1e-4 * np.abs(roots.real)))
        parts.append((columns[rows], roots.real[None, rows, places].astype(float)))
    return joined(parts, 1)


def _unknowns(equations: Equations, family: Family, state: Callable[..., Any], p: Any) -> tuple[Points, Indices]:
    """The values of the family's unknowns, and the parameter sets at which its equations say nothing."""
    count, bounds = p._shape[0], [equations.bounds[k] for k in family.unknowns]
    if family.polynomial:
        coefficients = stack(family.polynomial(p), p._shape)
        regular = np.isfinite(coefficients).all(axis=0) & coefficients.any(axis=0)
        sets, roots = real_roots(np.where(regular, coefficients, 0.0))
        inside = (roots[0] > bounds[0][0] - 1e-9) & (roots[0] < bounds[0][1] + 1e-9)
        return (sets[inside], roots[:, inside]), np.flatnonzero(~regular)
    if not (constraints := family.constraints):
        return (np.arange(count), np.empty((0, count))), np.empty(0, int)
    parts, regular = [], np.ones(count, bool)
    for k in range(count):

        def residuals(unknowns: Floats, one: Any = select(p, k)) -> Any:  # noqa: B008
            return constraints(state(unknowns, one), one)

        zeros = find_zeros(residuals, bounds).T
        parts.append((np.full(zeros.shape[1], k), zeros))
        probes = np.geomspace(1e-6, 1e6, 13) * np.linspace(1, 0.7, len(bounds))[:, None]
        regular[k] = np.isfinite(stack(residuals(probes), (13,))).all(axis=0).any()
    return joined(parts, len(bounds)), np.flatnonzero(~regular)


def _search_face(equations: Equations, support: Sequence[int], p: Any, sets: Iterable[int]) -> Points:
    """The isolated equilibria that a search finds where only the `support` states are not zero."""
    size, present = len(equations.bounds), list(support)

    def placed(unknowns: Floats) -> Floats:
        y = np.zeros((size, unknowns.shape[1]))
        y[present] = unknowns
        return y

    parts = []
    for k in sets:

        def rates(unknowns: Floats, one: Any = select(p, k)) -> Floats:  # noqa: B008
            divisors = np.where([[equations.bounds[i][0] >= 0] for i in present], unknowns, 1)
            return equations.rhs(0.0, placed(unknowns), one)[present] / divisors

        y = placed(find_zeros(rates, [equations.bounds[i] for i in present]).T if present else np.empty((0, 1)))
        same = select(p, np.full(y.shape[1], k))
        y, errors = equations.refine(y, same)
        found = equations.allowed(y, same) & (errors <= ACCEPTED)
        loose = found & equations.is_loose(y, same)
        found &= ~loose | (loose.sum() <= 4 and bool(np.abs(y[:, loose]).max(initial=0) < 1e9))  # else a continuum
        parts.append((np.full(found.sum(), k), y[:, found]))
    return joined(parts, size)
