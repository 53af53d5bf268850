"""Tests on P1..Pn of p(z) = z**n + P1*z**(n - 1) + ... + Pn: for roots inside the unit circle, and on it."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra import minors

Coefficients = Sequence[sp.Expr]


def at_one(coefficients: Coefficients, sign: int = 1) -> sp.Expr:
    """p(1), or (-1)**n*p(-1): the product of 1 - z, or of 1 + z, over the roots."""
    return sp.Add(1, *[sign**k * c for k, c in enumerate(coefficients, 1)])


def slope_at_minus_one(coefficients: Coefficients) -> sp.Expr:
    """At a root -1, the product of 1 + z over the other roots."""
    n = len(coefficients)
    return sp.Add(*[(-1) ** k * (n - k) * c for k, c in enumerate([sp.S.One, *coefficients])])


def inner(coefficients: Coefficients, order: int, sign: int) -> sp.Expr:
    """Jury's determinant of this order. That of order n - 1 and `sign` -1 is the product of 1 - z*w over all pairs."""
    if order < 1:
        return sp.S.One
    n = len(coefficients)
    names = [sp.Symbol(f"_P{k}") for k in range(n)]
    padded = dict(enumerate([sp.S.One, *names]))
    matrix = sp.Matrix(order, order, lambda i, j: padded.get(j - i, 0) + sign * padded.get(n - order + 1 + i + j, 0))
    return sp.expand(minors.determinant(sp.ImmutableMatrix(matrix))).xreplace(dict(zip(names, coefficients)))


def jury(coefficients: Coefficients) -> tuple[sp.Expr, ...]:
    """All are positive exactly when every root is inside the circle. If one is negative, a root is outside.

    >>> jury(sp.symbols("P1:3"))
    (P1 + P2 + 1, -P1 + P2 + 1, 1 - P2)
    """
    n = len(coefficients)
    inners = [inner(coefficients, k, sign) for k in range(n - 1, 0, -2) for sign in ((-1,) if n == 2 else (-1, 1))]
    return at_one(coefficients), at_one(coefficients, -1), *inners


def cosine(coefficients: Coefficients) -> sp.Expr:
    """Half the sum of the two roots whose product is 1, where there are such (Wen, 2005)."""
    n = len(coefficients)
    if n < 4:
        return -coefficients[0] / 2 if n == 2 else (coefficients[2] - coefficients[0]) / 2
    return 1 - at_one(coefficients) * inner(coefficients, n - 3, -1) / (2 * inner(coefficients, n - 2, 1))


def planar_types(polynomials: Sequence[Coefficients]) -> dict[str, list[tuple[tuple[sp.Expr, ...], int]]]:
    """For the blocks of a planar map, the products that tell a source and a saddle, each with the sign that it has."""
    ends = [(at_one(p), at_one(p, -1)) for p in polynomials]
    if len(ends) == 2:
        return {"source": [(end, -1) for end in ends], "saddle": [(ends[0] + ends[1], -1)]}
    determinant = polynomials[0][1]
    return {"source": [(ends[0], 1), ((1 - determinant, 1 + determinant), -1)], "saddle": [(ends[0], -1)]}
