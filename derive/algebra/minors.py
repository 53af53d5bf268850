"""Linear algebra by determinants, for small matrices of expressions, with the entries left as they are written."""

from collections.abc import Callable, Sequence

import sympy as sp

from derive.algebra.matrices import characteristic_coefficients
from derive.errors import Unavailable


def leading_minors(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """The determinants of the upper left blocks, smallest first."""
    return [determinant(matrix[:k, :k]) for k in range(1, matrix.rows + 1)]


def charpoly(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """P1..Pn of det(z*I - matrix) = z**n + P1*z**(n - 1) + ... + Pn, as sums of products of the entries."""
    names = sp.ImmutableMatrix(*matrix.shape, [sp.Symbol(f"_{k}") if e != 0 else 0 for k, e in enumerate(matrix)])
    return [c.xreplace(dict(zip(names, matrix))) if c != 0 else c for c in characteristic_coefficients(names)]


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    """The determinant, as a sum of products of the entries."""
    return (-1) ** matrix.rows * charpoly(matrix)[-1] if matrix.rows else sp.S.One


def solve(matrix: sp.MatrixBase, rhs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The solution of matrix * x = rhs, by Cramer's rule.

    >>> a = sp.Symbol("a")
    >>> solve(sp.Matrix([[a, 0], [1, 1]]), [1, 0])
    [1/a, -1/a]
    """
    divisor, size = determinant(matrix), matrix.rows
    if divisor == 0:
        raise Unavailable("A matrix that has to be inverted is singular.")
    replaced = [
        sp.ImmutableMatrix(size, size, lambda i, j, k=k: rhs[i] if j == k else matrix[i, j]) for k in range(size)
    ]
    return [determinant(each) / divisor for each in replaced]


def kernel(matrix: sp.MatrixBase, unit: int, vanishes: Callable[[sp.Expr], bool]) -> list[sp.Expr] | None:
    """The null vector of a singular matrix whose entry `unit` is 1, or None if there is not exactly one."""
    others = [k for k in range(matrix.cols) if k != unit]
    for dropped in [unit, *others]:
        rows = [k for k in range(matrix.rows) if k != dropped]
        minor = matrix.extract(rows, others)
        if not vanishes(determinant(minor)):
            found = solve(minor, [-matrix[row, unit] for row in rows])
            return [*found[:unit], sp.S.One, *found[unit:]]
    return None
