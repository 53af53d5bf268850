"""Coordinates in which a random point meets the equations, and many of the inequalities, by construction."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp

from derive.algebra.evaluation import Point
from derive.algebra.polynomials import Poly
from derive.errors import TooLarge
from derive.prover.signs.factors import DEGREE_LIMIT, Factor
from derive.prover.signs.facts import Change, Contradiction, Facts
from derive.prover.signs.floats import Array, FloatPoints, FloatPolynomial, to_float
from derive.prover.signs.formulas import NONZERO, ZERO, Formula
from derive.prover.signs.functions import is_root
from derive.prover.signs.tactics import PIVOT_LIMIT, harm, tactics, tidied

SIZE_LIMIT = 48  # terms of an inequality that is worth building into a chart


class Parametrisation:
    """The map from the variables of `facts` back to the ring's symbols.

    A point is a column with a row for each generator, of which only the `free` rows matter. An equation that is
    linear in no variable is solved for a real root, the one nearest to the value in that variable's row.
    """

    def __init__(self, facts: Facts) -> None:
        self.facts, self.generators = facts, facts.ring.generators
        self.changes = [step for step in reversed(facts.steps) if isinstance(step, Change)]
        self.functions = [v for v, g in enumerate(self.generators) if not (g.is_Symbol or is_root(g))]
        self.roots = _root_order(facts)
        self.unsolved = sum(fact.signs == ZERO for fact in facts.open) - len(self.roots)
        bound = {change.variable for change in self.changes if change.definition is None}
        self.free = [v for v in range(len(self.generators)) if v not in bound and v not in self.functions]

    @cached_property
    def _compiled(self) -> list[list[FloatPolynomial]]:
        polys = [factor.coefficients(v) for v, factor in self.roots] + [change.value for change in self.changes]
        return [[FloatPolynomial(poly) for poly in group] for group in polys]

    def lift(self, coordinates: Array) -> tuple[Array, FloatPoints]:
        """The values of the generators, and a cloud at those points."""
        values, sizes = coordinates.copy(), {}
        for v in self.functions:
            values[v] = self.cloud(values).sized(self.generators[v])[0]
        for (v, _), parts in zip(self.roots, self._compiled):
            values[v] = _nearest_root(np.array([part(values)[0] for part in parts]), values[v])
        for change, (top, bottom) in zip(self.changes, self._compiled[len(self.roots) :]):
            (value, size), divisor = top(values), bottom(values)[0]
            values[change.variable], sizes[self.generators[change.variable]] = value / divisor, size / np.abs(divisor)
        return values, self.cloud(values, sizes)

    def score(self, formula: Formula, coordinates: Array) -> Array:
        """How nearly `formula` holds at each point."""
        return self.lift(coordinates)[1].score(formula)

    def cloud(self, values: Array, sizes: Mapping[sp.Expr, Array] | None = None) -> FloatPoints:
        """The cloud at values of the generators themselves."""
        return FloatPoints(self._point(values), values.shape[1], sizes)

    def exact(self, coordinates: Sequence[sp.Expr]) -> Point | None:
        """The exact point with these coordinates, if there is one."""
        values = list(coordinates)
        for v in self.functions:
            values[v] = self.generators[v].xreplace(self._point(coordinates))
        for v, factor in self.roots:
            parts = [_value(part, values) for part in reversed(factor.coefficients(v))]
            if not all(part.is_Rational for part in parts) or not any(parts[:-1]):
                return None
            roots = sp.Poly(parts, sp.Symbol("x")).real_roots()
            if not roots:
                return None
            values[v] = min(roots, key=lambda root: abs(to_float(root) - float(coordinates[v])))
        for change in self.changes:
            top, bottom = (_value(poly, values) for poly in change.value)
            if bottom == 0:
                return None
            values[change.variable] = top / bottom
        return self._point(values)

    def _point(self, values: Sequence[sp.Expr] | Array) -> Point:
        return {g: value for g, value in zip(self.generators, values) if g.is_Symbol}


def frozen_variables(facts: Facts) -> frozenset[int]:
    """The transcendental generators in the open facts, and their symbols: these cannot be solved for."""
    generators, found = facts.ring.generators, set()
    for v in {v for fact in facts.open for factor, _ in fact.powers for v in factor.degrees}:
        if not (generators[v].is_Symbol or is_root(generators[v])):
            found |= {v, *(facts.ring.index[symbol] for symbol in generators[v].free_symbols)}
    return frozenset(found)


def solved_forms(facts: Facts, frozen: frozenset[int]) -> Iterator[Facts]:
    """`facts` with the equations solved, once for each choice of their factors."""
    zero = next((v for v, signs in enumerate(facts.variables) if signs == ZERO and v not in frozen), None)
    equations = [fact for fact in facts.open if fact.signs == ZERO]
    product = next((fact for fact in equations if fact.factor is None), None)
    options: list[Change | Poly] = []
    if zero is not None:
        options = [Change(zero, (facts.ring.one * 0, facts.ring.one), 0)]
    elif product:
        options = [factor.poly for factor, _ in sorted(product.powers, key=lambda power: -len(power[0].poly))]
    else:
        pivots = [
            (_awkwardness(facts, factor, v) + harm(facts, fact, v), v, factor)
            for fact in equations
            if (factor := fact.factor) and len(factor.poly) <= PIVOT_LIMIT
            for v, degree in factor.degrees.items()
            if degree == 1 and v not in frozen
        ]
        if not pivots:
            yield facts
            return
        _, v, factor = min(pivots, key=lambda pivot: (round(pivot[0], 6), pivot[1]))
        options = [Change(v, (-factor.coefficients(v)[0], factor.coefficients(v)[1]), 0)]
    for option in options:
        try:
            after = facts.take(option) if isinstance(option, Change) else facts.suppose(option, ZERO, 0)
        except (Contradiction, TooLarge):
            continue
        yield from solved_forms(after, frozen)


def absorbing(facts: Facts, frozen: frozenset[int]) -> Facts:
    """`facts` after the cheapest changes of variable, without the inequalities that grow long on the way."""
    with suppress(TooLarge):
        facts = tidied(facts, frozen)
        for _ in range(len(facts.open) + 4):
            facts = facts.keeping([fact for fact in facts.open if fact.size <= SIZE_LIMIT or fact.signs == ZERO])
            steps = (move.step for move in tactics(facts, quadratic=False))
            step = next((step for step in steps if isinstance(step, Change) and step.variable not in frozen), None)
            if step is None:
                break
            facts = tidied(facts.take(step), frozen)
    return facts


def _value(poly: Poly, values: Sequence[sp.Expr]) -> sp.Expr:
    """`poly` at exact numbers. The rational ones are multiplied out without SymPy, which is slow at it."""
    rationals = {v: Fraction(x.p, x.q) for v, x in enumerate(values) if x.is_Rational}
    groups: defaultdict[tuple[tuple[int, int], ...], Fraction] = defaultdict(Fraction)
    for powers, coefficient in poly.terms():
        used = [(v, int(k)) for v, k in enumerate(powers) if k]
        top = int(coefficient) * math.prod(rationals[v].numerator ** k for v, k in used if v in rationals)
        bottom = math.prod(rationals[v].denominator ** k for v, k in used if v in rationals)
        groups[tuple((v, k) for v, k in used if v not in rationals)] += Fraction(top, bottom)
    return sp.Add(*[sp.Mul(sp.Rational(c), *[values[v] ** k for v, k in rest]) for rest, c in groups.items()])


def _awkwardness(facts: Facts, factor: Factor, v: int) -> float:
    """Low for a variable with a short coefficient, whose value then has a definite sign."""
    (constant, _), (slope, _) = map(facts.sign, factor.parts(v))
    unsure = sum(signs & NONZERO == NONZERO for signs in (constant, slope))
    return unsure + len(factor.coefficients(v)[1]) / len(factor.poly) + len(factor.poly) / 50


def _root_order(facts: Facts) -> list[tuple[int, Factor]]:
    """A variable for as many open equations as can be solved one after another, in that order."""
    pending = [fact.factor for fact in facts.open if fact.signs == ZERO and fact.factor]
    frozen, order = frozen_variables(facts), []
    while pending:
        options = [
            (degree, not is_root(facts.ring.generators[v]), v, i)
            for i, factor in enumerate(pending)
            for v, degree in factor.degrees.items()
            if v not in frozen and degree <= DEGREE_LIMIT and sum(v in other.degrees for other in pending) == 1
        ]
        if not options:
            break
        *_, v, i = min(options)
        order.append((v, pending.pop(i)))
    return order[::-1]


def _nearest_root(parts: Array, near: Array) -> Array:
    """For each column of coefficients, lowest power first, the real root nearest to `near`, or NaN."""
    degree, monic = len(parts) - 1, parts[:-1] / parts[-1]
    valid = np.isfinite(monic).all(axis=0)
    companion = np.zeros((parts.shape[1], degree, degree))
    companion[:, 1:, :-1] = np.eye(degree - 1)
    companion[:, :, -1] = -np.where(valid, monic, 0).T
    roots = np.linalg.eigvals(companion)
    distance = np.where(np.abs(roots.imag) <= 1e-9 * np.abs(roots), np.abs(roots.real - near[:, None]), np.inf)
    best = roots.real[np.arange(len(near)), distance.argmin(axis=1)]
    return np.where(valid & np.isfinite(distance.min(axis=1)), best, np.nan)
