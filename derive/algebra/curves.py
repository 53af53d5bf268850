"""Conditions along a curve: a triangular set whose one free unknown is a parameter."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from derive.algebra.elimination import Triangular
from derive.algebra.matrices import determinant
from derive.algebra.polynomials import (
    Poly,
    Ratio,
    add_ratios,
    coefficients,
    irreducible_factors,
    multiply_ratios,
    pseudo_remainder,
)
from derive.algebra.solutions import Box, Solution, real_solutions
from derive.errors import TooLarge

DEGREE_LIMIT = 2000  # of a resultant, in any one unknown
WORK_LIMIT = 500_000  # pairs of terms, times the length of the remainder sequence


def vanishes_on(curve: Triangular, poly: Poly) -> bool:
    """Whether `poly` reduces to zero modulo the pivots, and so is zero all along the curve."""
    for variable, pivot in curve.pivots:
        poly = pseudo_remainder(poly, pivot, variable)
    return bool(poly.is_zero())


def restrict(curve: Triangular, ratio: Ratio) -> Ratio:
    """A fraction on the curve, without the unknowns that have linear pivots. A pole all along it: ZeroDivisionError."""
    top, bottom = ratio
    one = top.context().constant(1)
    if vanishes_on(curve, bottom):
        raise ZeroDivisionError("a denominator vanishes on the curve")
    if vanishes_on(curve, top):
        return 0 * one, one
    for variable, pivot in curve.pivots:
        if pivot.degrees()[variable] == 1:
            constant, slope = coefficients(pivot, variable)
            above, below = (_horner(poly, variable, (-constant, slope)) for poly in (top, bottom))
            top, bottom = multiply_ratios(above, below[::-1])
    return top, bottom


def eliminants(curve: Triangular, poly: Poly) -> list[Poly]:
    """Irreducible polynomials in the parameter, one of which is zero wherever `poly` is zero on the curve.

    Raises TooLarge when a resultant would pass DEGREE_LIMIT, or when `poly` is zero on a whole part of the curve.
    """
    factors = irreducible_factors(poly)
    for variable, pivot in curve.pivots:
        projected = [_resultant(f, pivot, variable) if f.degrees()[variable] else f for f in factors]
        factors = _distinct([factor for f in projected for factor in irreducible_factors(f)])
    return factors


def zeros_on(curve: Triangular, poly: Poly, box: Box) -> list[Solution]:
    """Every real point of the curve in `box` at which `poly` is zero."""
    curve = _turned(curve)
    (parameter,) = curve.free
    found = []
    for factor in irreducible_factors(poly):
        if factor not in curve.nonzero:
            for eliminant in eliminants(curve, factor):
                section = replace(curve, pivots=(*curve.pivots, (parameter, eliminant)), free=())
                found += real_solutions(section, box, zero=[factor])
    return found


def characteristic_polynomials(matrix: Sequence[Sequence[Ratio]], root: int) -> list[list[Poly]]:
    """For each irreducible diagonal block, a multiple of its characteristic polynomial, highest power first.

    `root` numbers a generator that the matrix does not use.
    """
    x = matrix[0][0][0].context().gen(root)
    found = []
    for block in _blocks([[not top.is_zero() for top, _ in row] for row in matrix]):
        rows = []
        for i in block:
            scale = reduce(lambda a, b: a * (b / a.gcd(b)), [matrix[i][j][1] for j in block])
            rows.append([x * scale * int(i == j) - matrix[i][j][0] * (scale / matrix[i][j][1]) for j in block])
        terms = coefficients(determinant(rows), root)[::-1]
        shared = reduce(lambda a, b: a.gcd(b), terms)
        found.append([term / shared for term in terms])
    return found


def opposite_roots(terms: Sequence[Poly]) -> Poly:
    """The last but one Hurwitz determinant, which is zero exactly where two roots sum to zero (Orlando's formula)."""
    padded, order = dict(enumerate(terms)), len(terms) - 2
    return determinant([[padded.get(2 * j - i + 1, 0 * terms[0]) for j in range(order)] for i in range(order)])


def _turned(curve: Triangular) -> Triangular:
    """The same curve with the roles in its last pivot exchanged, if that lowers the degree that resultants remove."""
    (free,) = curve.free
    for variable, pivot in curve.pivots[-1:]:
        if 0 < pivot.degrees()[free] < pivot.degrees()[variable]:
            return replace(curve, pivots=(*curve.pivots[:-1], (free, pivot)), free=(variable,))
    return curve


def _horner(poly: Poly, variable: int, value: Ratio) -> Ratio:
    one = poly.context().constant(1)
    total = 0 * one, one
    for coefficient in reversed(coefficients(poly, variable)):
        total = add_ratios(multiply_ratios(total, value), (coefficient, one))
    return total


def _resultant(poly: Poly, pivot: Poly, variable: int) -> Poly:
    a, b = poly.degrees(), pivot.degrees()
    degree = max(a[variable] * b[k] + b[variable] * a[k] for k in range(len(a)) if k != variable)
    steps = min(a[variable], b[variable])
    if degree > DEGREE_LIMIT or len(poly) * len(pivot) * steps > WORK_LIMIT:
        raise TooLarge(f"a resultant would have degree {degree}")
    result = poly.resultant(pivot, variable)
    if result.is_zero():
        raise TooLarge("a condition holds on a whole part of a branch")
    return result


def _distinct(polys: Sequence[Poly]) -> list[Poly]:
    return [poly for k, poly in enumerate(polys) if poly not in polys[:k]]


def _blocks(linked: list[list[bool]]) -> list[tuple[int, ...]]:
    """The strongly connected components of a directed graph."""
    reach = [{i} | {j for j, link in enumerate(row) if link} for i, row in enumerate(linked)]
    for k in range(len(linked)):
        reach = [known | reach[k] if k in known else known for known in reach]
    return sorted({tuple(j for j in sorted(known) if i in reach[j]) for i, known in enumerate(reach)})
