"""Every candidate for a point of codimension 2 of a rational ordinary differential equation, by elimination.

The equilibria form a surface over the plane. Most rates enter linearly, so that surface has two coordinates in which
everything else is rational. Each kind of point makes two polynomials in them vanish, and a resultant leaves one in one
unknown. The conditions are necessary ones, so a candidate may turn out ordinary.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from math import factorial, prod

import sympy as sp

from derive.algebra.curves import characteristic_polynomials, eliminants, restrict, vanishes_on, zeros_on
from derive.algebra.elimination import Triangular, decompose
from derive.algebra.matrices import determinant
from derive.algebra.polynomial_form import PolynomialForm, with_values
from derive.algebra.polynomials import Poly, coefficients, irreducible_factors, multiply
from derive.algebra.solutions import Solution, real_solutions, real_zeros
from derive.dynamics.faces import Face
from derive.errors import TooLarge
from derive.model.model import Model, Values
from derive.numerics.exact import BEZOUT_LIMIT
from derive.numerics.record import Number
from derive.topics.plane.record import Codim2Kind, Ranges

STATE_LIMIT = 5
TERM_LIMIT = 2_500  # of a condition
DEGREE_LIMIT = 450  # the product of the degrees of two conditions, which bounds that of their resultant


class PlaneElimination:
    """The equilibria on the open `face` over the rectangle. It and its methods raise TooLarge."""

    def __init__(self, model: Model, face: Face, ranges: Ranges, values: Values) -> None:
        self._size = len(model.states)
        rhs = [with_values(f, values) for f in model.rhs]
        if self._size > STATE_LIMIT or not all(f.is_rational_function(*model.states, *ranges) for f in rhs):
            raise TooLarge("elimination needs a few rational equations")
        unknowns, root = (*model.states, *ranges), sp.Symbol("#root")
        equations, divisors = ([with_values(e, values) for e in group] for group in (face.equations, face.denominators))
        form = PolynomialForm([*rhs, *equations, *divisors], [*unknowns, root], largest_root=1)
        if form.opaque:
            raise TooLarge("a coefficient is not rational")
        self._box = form.box({x: sp.Interval(*ranges[x]) if x in ranges else model.domain[x] for x in unknowns})
        self._rhs, self._root = [form.ratio(f) for f in rhs], form.ring.index[root]
        self._balance, bottoms = ([form.ratio(equation)[k] for equation in equations] for k in (0, 1))
        if prod(poly.total_degree() for poly in self._balance) > BEZOUT_LIMIT:
            raise TooLarge("the degrees of the equations are too high for elimination")
        nonzero = (*face.present, *divisors, *(p for p, (low, high) in ranges.items() if low * high > 0))
        self._parts = self._charts([*bottoms, *(form.ratio(e)[0] for e in nonzero)])
        self._characteristic: dict[int, list[Poly]] = {}

    def candidates(self, kind: Codim2Kind) -> list[tuple[list[Number], list[Number]]]:
        """States, each with its two parameters, among which are all points of this kind."""
        found = [point for part in self._parts for point in self._zeros(part, self._conditions(kind, part))]
        rows = [[point[k] for k in self._box] for point in found]
        return [(row[:-2], row[-2:]) for row in rows]

    def _charts(self, nonzero: list[Poly]) -> list[Triangular]:
        """Triangular sets that cover the surface. Those whose pivots are linear are best, so a few orders are tried."""
        options = []
        for last in (None, *range(self._size)):
            parts = decompose(self._balance, list(self._box), nonzero, last)
            if any(len(part.free) > 2 for part in parts):
                raise TooLarge("the equilibria are not isolated")
            parts = [part for part in parts if all(self._factors(part, pivot) for _, pivot in part.pivots)]
            pivots = [pivot for part in parts if len(part.free) == 2 for pivot in part.pivots]
            options.append((prod(pivot.degrees()[k] for k, pivot in pivots), parts))
            if options[-1][0] == 1:
                break
        return min(options, key=lambda option: option[0])[1]

    def _conditions(self, kind: Codim2Kind, part: Triangular) -> Iterator[Poly]:
        """Polynomials that all vanish at such a point. The later ones are made only if they are needed."""
        terms = self._terms(part)
        if kind == "bautin":
            yield _hurwitz(terms, self._size - 1)
            yield _restricted(part, self._focal_value)
        elif kind == "double-hopf":
            yield from (_hurwitz(terms, self._size - 3), _hurwitz(terms, self._size - 1))
        else:
            yield terms[-1]
            if kind == "cusp":
                yield from (_restricted(part, minor) for minor in self._tangencies())
            else:
                yield terms[-2] if kind == "bogdanov-takens" else _hurwitz(terms[:-1], self._size - 2)

    def _zeros(self, part: Triangular, conditions: Iterator[Poly]) -> Iterator[Solution]:
        if not part.free:
            yield from real_solutions(part, self._box)
            return
        known = [next(conditions)]
        for curve in [part] if len(part.free) == 1 else self._curves(part, known[0]):
            if self._is_empty(curve):
                continue
            while vanishes_on(curve, known[-1]) and all(vanishes_on(curve, poly) for poly in known):
                if (further := next(conditions, None)) is None:
                    raise TooLarge("the conditions hold along a whole curve")
                known.append(further)
            poly = next(poly for poly in known if not vanishes_on(curve, poly))
            for factor in self._factors(part, poly):
                if factor.total_degree() * curve.pivots[-1][1].total_degree() > DEGREE_LIMIT:
                    raise TooLarge("a resultant would have too high a degree")
                yield from zeros_on(curve, factor, self._box)

    def _is_empty(self, curve: Triangular) -> bool:
        """Whether a pivot in one unknown has no root in range, or what must not vanish does so all along."""
        lone = [(k, pivot) for k, pivot in curve.pivots if sum(degree > 0 for degree in pivot.degrees()) == 1]
        is_outside = any(not real_zeros(pivot, k, self._box[k]) for k, pivot in lone)
        return is_outside or any(vanishes_on(curve, poly) for poly in curve.nonzero)

    def _curves(self, surface: Triangular, poly: Poly) -> Iterator[Triangular]:
        """The curves of the surface on which `poly` can vanish."""
        if poly.is_zero():
            raise TooLarge("a condition holds at every equilibrium")
        for factor in (f for whole in self._factors(surface, poly) for f in eliminants(surface, whole)):
            variable = min((k for k in surface.free if factor.degrees()[k] > 0), key=lambda k: factor.degrees()[k])
            free = tuple(k for k in surface.free if k != variable)
            yield replace(surface, pivots=(*surface.pivots, (variable, factor)), free=free)

    def _factors(self, part: Triangular, poly: Poly) -> list[Poly]:
        """Those that can vanish. One whose terms have one sign cannot, where all its unknowns are positive."""
        if len(poly) > TERM_LIMIT:
            raise TooLarge("a condition has too many terms")
        gens, box = poly.context().gens(), self._box
        lows = {k: low for k, (low, _) in box.items() if low is not None}
        positive = {k for k, low in lows.items() if low > 0 or (low == 0 and gens[k] in part.nonzero)}

        def is_signed(factor: Poly) -> bool:
            used = {k for k, degree in enumerate(factor.degrees()) if degree > 0}
            return used <= positive and len({c > 0 for c in factor.coeffs()}) == 1

        return [f for f in irreducible_factors(poly) if f not in part.nonzero and not is_signed(f)]

    def _terms(self, part: Triangular) -> list[Poly]:
        """A multiple of the characteristic polynomial on `part`, highest power first."""
        if id(part) not in self._characteristic:
            # At an equilibrium the derivative of a denominator drops out.
            matrix = [[restrict(part, (f.derivative(k), below)) for k in range(self._size)] for f, below in self._rhs]
            if sum(len(poly) for row in matrix for entry in row for poly in entry) > TERM_LIMIT // self._size:
                raise TooLarge("the Jacobian is too large for elimination")
            root = matrix[0][0][0].context().gen(self._root)
            blocks = [reduce(lambda a, b: a * root + b, ts) for ts in characteristic_polynomials(matrix, self._root)]
            self._characteristic[id(part)] = coefficients(reduce(multiply, blocks), self._root)[::-1]
        return self._characteristic[id(part)]

    def _tangencies(self) -> Iterator[Poly]:
        """At a cusp the null vector is tangent to det J = 0, so the gradient of det J can replace any row of J."""
        rows = [[f.derivative(k) for k in range(self._size)] for f in self._balance]
        if len(rows) != self._size or len(whole := determinant(rows)) > TERM_LIMIT:
            raise TooLarge("the determinant is too large for elimination")
        gradient = [whole.derivative(k) for k in range(self._size)]
        return (determinant([*rows[:k], gradient, *rows[k + 1 :]]) for k in range(self._size))

    @cached_property
    def _focal_value(self) -> Poly:
        """A multiple of l1, by Bautin's formula. A change of time has cleared the denominators."""
        if self._size > 2:
            raise TooLarge("the first Lyapunov coefficient is eliminated only for two states")
        (f, below_f), (g, below_g) = self._rhs
        shared = below_f.gcd(below_g)
        f, g = f * (below_g / shared), g * (below_f / shared)
        if len(f) + len(g) > 100:
            raise TooLarge("the first Lyapunov coefficient is too large for elimination")
        a, b, a20, a11, a02, a30, a21, a12, _ = _taylor(f)
        c, _, b20, b11, b02, _, b21, b12, b03 = _taylor(g)
        second = (
            a * c * (a11**2 + a11 * b02 + a02 * b11 - 2 * b02**2 + 2 * a20 * a02)
            + a * b * (b11**2 + a20 * b11 + a11 * b20 - 2 * a20**2 + 2 * b20 * b02)
            + c**2 * a02 * (a11 + 2 * b02)
            - b**2 * b20 * (2 * a20 + b11)
            + (b * c - 2 * a**2) * (b11 * b02 - a11 * a20)
        )
        return second - (a**2 + b * c) * (3 * (c * b03 - b * a30) + 2 * a * (a21 + b12) + c * a12 - b * b21)


def _taylor(poly: Poly) -> Iterator[Poly]:
    """The coefficients of x, y, x^2, x y, ..., y^3 at a general point."""
    for order in (1, 2, 3):
        for k in range(order + 1):
            derivative = reduce(Poly.derivative, [0] * (order - k) + [1] * k, poly)
            yield derivative / (factorial(k) * factorial(order - k))


def _restricted(part: Triangular, poly: Poly) -> Poly:
    if len(poly) > TERM_LIMIT:
        raise TooLarge("a condition has too many terms")
    return restrict(part, (poly, poly.context().constant(1)))[0]


def _hurwitz(terms: Sequence[Poly], order: int) -> Poly:
    """With n roots, that of order n - 1 vanishes at one pair of opposite roots, and that of order n - 3 too at two."""
    if max(map(len, terms)) * order**2 > TERM_LIMIT:
        raise TooLarge("a Hurwitz determinant would have too many terms")
    padded = dict(enumerate(terms))
    return determinant([[padded.get(2 * j - i + 1, 0 * terms[0]) for j in range(order)] for i in range(order)])
