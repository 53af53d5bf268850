"""The matrices F and V of a group of classes that is absent, and the spectral radius of F V^-1."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from math import gcd
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra import minors
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.matrices import diagonal_blocks
from derive.dynamics.faces import on_face, powers_of_zero
from derive.errors import Unavailable
from derive.model.model import Model
from derive.model.sampling import generic_points
from derive.topics.next_generation.classes import infected_classes
from derive.topics.next_generation.flows import Flows, RateTerm, flows_of
from derive.topics.next_generation.forms import tidy
from derive.topics.next_generation.record import Route, States, Strain
from derive.topics.next_generation.signs import KnownSigns, typical_sign


@dataclass(frozen=True)
class Slope:
    """The derivative of `term` in the class `source`, where the group is absent."""

    term: RateTerm
    source: sp.Symbol
    value: sp.Expr
    is_new: bool  # a new infection or a birth, and no transition


def slopes(model: Model, group: States, absent: Collection[sp.Symbol]) -> list[Slope]:
    """The linear part of the group's equations on the face where `absent` are zero, in the other states.

    Gains by contact and newborns are new. A group that has neither renews itself by every gain but a transfer.
    """
    flows = flows_of(model)
    found = [
        (term, y, value)
        for x in group
        for term in flows.rows[x]
        for y in group
        if term.shape.has(y) and (value := _slope(model, term, y, absent)) != 0
    ]

    def is_transfer(term: RateTerm) -> bool:
        is_drawn = any(flows.loss(x, term.shape) != 0 for x in term.factors.difference(group))
        return flows.sources.get(term) in group and not is_drawn

    gains = [(term, y) for term, y, _ in found if term.is_gain and not is_transfer(term)]
    new = {term for term, y in gains if term.factors.difference(group) or (term.is_limited and y != term.state)}
    entered = {term.state for term in new}
    if set(group).isdisjoint(infected_classes(model)):
        new |= {term for term, _ in gains if term.state in entered}
    else:
        new |= {term for term, y, _ in found if term.state in entered and _is_vertical(flows, term, y, group)}
    new = new or {term for term, _ in gains if term.is_limited} or {term for term, _ in gains}
    return [Slope(term, y, term.rate * value, term in new) for term, y, value in found]


def _slope(model: Model, term: RateTerm, source: sp.Symbol, absent: Collection[sp.Symbol]) -> sp.Expr:
    is_factor = source in sp.Mul.make_args(term.shape)
    slope = on_face(model, term.shape / source if is_factor else term.shape.diff(source), absent)
    if slope is None or powers_of_zero(slope):
        raise Unavailable(f"a term in the equation of {term.state} has no derivative where {source} is zero")
    return slope


def _is_vertical(flows: Flows, term: RateTerm, parent: sp.Symbol, group: States) -> bool:
    """Whether a linear gain is of newborns who would otherwise have joined an uninfected class."""
    if not term.is_gain or term.shape != parent:
        return False
    symbols = term.rate.free_symbols
    outside = [t for x, row in flows.rows.items() if x not in group for t in row]
    shared = [t for t in outside if t.shape == parent and t.rate.free_symbols & symbols]
    remainders = [t.value.diff(parent) for t in outside if t.shape.is_Add]  # as in births b*(1 - p*E - q*I)
    withheld = [rate for rate in (*remainders, *[t.rate for t in shared]) if rate.free_symbols <= symbols]
    if any(rate.free_symbols and typical_sign(rate, flows.values) < 0 for rate in withheld):
        return True
    if parent == term.state:  # unless the uninfected are born at that rate too, it is the division of infected cells
        return any(t.is_gain and t.rate.free_symbols & symbols for t in outside)
    births = [t for t in outside if t.is_gain and t.shape == t.state and t.rate.free_symbols & symbols]
    return bool(shared) and (bool(births) or term not in flows.sources)


def matrices(found: Sequence[Slope], group: States) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """F and V."""
    new, moves = sp.zeros(len(group)), sp.zeros(len(group))
    for slope in found:
        place = group.index(slope.term.state), group.index(slope.source)
        (new if slope.is_new else moves)[place] += slope.value if slope.is_new else -slope.value
    return sp.ImmutableMatrix(new), sp.ImmutableMatrix(moves)


def solve_by_blocks(matrix: sp.MatrixBase, rhs: Sequence[sp.Expr], values: Mapping[sp.Symbol, Any]) -> list[sp.Expr]:
    """The solution of matrix * x = rhs, one irreducible block at a time, so that a chain of stages stays a product."""
    found = [sp.S.Zero] * matrix.rows
    for block in diagonal_blocks(matrix):
        right = [rhs[i] - sp.Add(*[entry * x for entry, x in zip(matrix[i, :], found)]) for i in block]
        if any(entry != 0 for entry in right):
            for i, value in zip(block, minors.solve(matrix.extract(block, block), right)):
                found[i] = tidy(value, values)
    return found


def strain_of(found: Sequence[Slope], group: States, signs: KnownSigns, model: Model) -> Strain:
    """The reproduction number of `group` with its routes, from the slopes among its classes. One must be new."""
    found = [slope for slope in found if slope.term.state in group and slope.source in group]
    new, moves = matrices(found, group)
    strain = next_generation(new, moves, group, signs, model)
    if strain.rational is None or strain.power > 1:
        return strain
    times = {x: solve_by_blocks(moves, sp.eye(len(group))[:, group.index(x)], signs.values) for x in strain.entered}
    numbers: dict[tuple[sp.Symbol, sp.Symbol | None], sp.Expr] = {}
    for slope in (slope for slope in found if slope.is_new):
        key = slope.source, min(slope.term.factors.difference(group), key=str, default=None)
        numbers[key] = numbers.get(key, 0) + slope.value * times[slope.term.state][group.index(slope.source)]
    routes = [Route(*key, tidy(number, signs.values)) for key, number in numbers.items() if number != 0]
    routes.sort(key=lambda route: (group.index(route.source), str(route.susceptible)))
    return replace(strain, routes=tuple(routes) if len(routes) > 1 else ())


def next_generation(new: sp.MatrixBase, moves: sp.MatrixBase, group: States, signs: KnownSigns, model: Model) -> Strain:
    """The spectral radius of `new` / `moves`, which has a formula if it is a root of a root of a quadratic."""
    rows = [i for i in range(len(group)) if any(entry != 0 for entry in new[i, :])]
    times = [solve_by_blocks(moves, sp.eye(len(group))[:, j], signs.values) for j in rows]
    entries = [tidy(new[i, :].dot(time), signs.values) for i in rows for time in times]
    entered, matrix = tuple(group[i] for i in rows), sp.ImmutableMatrix(len(rows), len(rows), entries)
    power, degree = _shape_of_spectrum(matrix, model)
    if degree > 2:
        return Strain(group, entered, matrix, None)
    first = tidy((matrix**power).trace() / sp.Integer(power), signs.values)  # without births, the matrix is empty
    if degree == 2:
        square = _discriminant(matrix, power, signs)
        formula = (first / 2 + _root(square, 2, signs)) ** sp.Rational(1, power)
        return Strain(group, entered, matrix, formula, power, margin=tidy((1 - first / 2) ** 2 - square, signs.values))
    return Strain(group, entered, matrix, _root(first, power, signs), power, first, 1 - first)


def _shape_of_spectrum(matrix: sp.ImmutableMatrix, model: Model) -> tuple[int, int]:
    """The largest g, and the degree, such that the nonzero eigenvalues are the roots of a polynomial in z**g."""
    if matrix.rows < 2:
        return 1, 1
    point = {s: sp.Rational(7 + k, 53) for k, s in enumerate(sorted(matrix.free_symbols, key=str))}
    point |= dict(next(generic_points(model, 1, seed=1)))
    with mp.workdps(4 * DIGITS):
        numbers = Evaluator(point, 4 * DIGITS).matrix(matrix)
        step, used = mp.eye(matrix.rows), []
        for k in range(1, matrix.rows + 1):  # the recurrence of Faddeev and LeVerrier
            step = numbers * step
            coefficient = -mp.fsum(step[i, i] for i in range(matrix.rows)) / k
            used += [k] if abs(coefficient) > mp.mnorm(numbers) ** k * mp.mpf(10) ** (-3 * DIGITS) else []
            step += coefficient * mp.eye(matrix.rows)
    return (gcd(*used), max(used) // gcd(*used)) if used else (1, 1)


def _discriminant(matrix: sp.ImmutableMatrix, power: int, signs: KnownSigns) -> sp.Expr:
    """The square of half the difference of the two roots in z**power."""
    if matrix.rows == 2:
        return tidy((matrix[0, 0] - matrix[1, 1]) ** 2 / 4 + matrix[0, 1] * matrix[1, 0], signs.values)
    raised = matrix**power
    return tidy((raised * raised).trace() / (2 * power) - (raised.trace() / (2 * power)) ** 2, signs.values)


def _root(expr: sp.Expr, index: int, signs: KnownSigns) -> sp.Expr:
    """The root of `expr`, with the whole powers of positive factors in front of it."""
    outside = sp.S.One
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(expr) if index > 1):
        if power.is_Integer and power % index == 0 and (sign := signs.sign(base)):
            outside *= (sign * base) ** (power // index)
    return outside * sp.Pow(expr / outside**index, sp.Rational(1, index))


def spectral_radius(strain: Strain, values: Mapping[sp.Symbol, Any]) -> Any:
    """The strain's number at `values`."""
    at = Evaluator(values)
    if strain.formula is not None:
        return mp.re(at(strain.formula))
    with mp.workdps(DIGITS):
        return max(map(abs, mp.eig(at.matrix(strain.matrix), right=False)))
