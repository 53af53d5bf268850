"""Determinants and the Routh-Hurwitz criterion for matrices of expressions."""

from collections.abc import Sequence

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from derive.algebra.polynomials import Poly, Ring, coefficients, multiply
from derive.errors import TooLarge

TERM_LIMIT = 3_000


def characteristic_coefficients(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """P1..Pn of det(x*I - matrix) = x**n + P1*x**(n - 1) + ... + Pn, expanded. Entries must be polynomials.

    >>> a, b = sp.symbols("a b")
    >>> characteristic_coefficients(sp.Matrix([[-a, 1], [-b, 0]]))
    [a, b]
    """
    x = sp.Dummy()
    ring = Ring(matrix, first=[x])
    size = matrix.rows
    rows = [[ring.numerator(x * int(i == j) - matrix[i, j]) for j in range(size)] for i in range(size)]
    return [ring.expression(c) for c in reversed(coefficients(determinant(rows), 0)[:-1])]


def hurwitz_determinant(names: Sequence[sp.Symbol], order: int) -> sp.Expr:
    """The leading minor of the given order of the Hurwitz matrix of x**n + P1*x**(n - 1) + ... + Pn."""
    ring = Ring(names)
    padded = {k: ring.numerator(name) for k, name in enumerate([sp.S.One, *names])}
    rows = [[padded.get(2 * j - i + 1, 0 * ring.one) for j in range(order)] for i in range(order)]
    return ring.expression(determinant(rows))


def hurwitz_conditions(names: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
    """What must be positive for all roots to have negative real parts, and no more (Lienard and Chipart's form).

    >>> hurwitz_conditions(sp.symbols("P1:4"))
    (P1, P3, P1*P2 - P3)
    """
    degree = len(names)
    minors = [hurwitz_determinant(names, order) for order in range(degree - 1, 0, -2)]
    single = [name for name in names if name in names[::-2] or name in minors]
    return (*single, *[minor for minor in reversed(minors) if minor not in single])


def determinant(rows: list[list[Poly]]) -> Poly:
    """The determinant, expanded row by row with one minor for each set of columns: cheap if the matrix is sparse."""
    minors = {0: rows[0][0].context().constant(1)}
    for row in rows:
        grown: dict[int, Poly] = {}
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if not used >> column & 1 and not entry.is_zero():
                    sign = -1 if (used >> column).bit_count() % 2 else 1
                    grown[used | 1 << column] = grown.get(used | 1 << column, 0) + sign * multiply(minor, entry)
        minors = grown
        if sum(map(len, minors.values())) > 10 * TERM_LIMIT:
            break
    if sum(map(len, minors.values())) > TERM_LIMIT:
        raise TooLarge(f"a determinant of order {len(rows)} has more than {TERM_LIMIT:,} terms")
    return sum(minors.values(), 0 * rows[0][0])


def diagonal_blocks(matrix: sp.MatrixBase) -> list[list[int]]:
    """The indices of each irreducible diagonal block, a block after those that its rows involve."""
    places = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols) if matrix[i, j] != 0]
    return [sorted(block) for block in strongly_connected_components((range(matrix.rows), places))]
