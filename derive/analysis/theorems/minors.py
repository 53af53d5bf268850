"""Determinants of small matrices of expressions, with the entries left as they are written."""

import sympy as sp

from derive.algebra.matrices import characteristic_coefficients


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    """The determinant, as a sum of products of entries."""
    if not matrix.rows:
        return sp.S.One
    slots = {entry: sp.Symbol(f"_{k}") for k, entry in enumerate(matrix) if entry != 0}
    named = characteristic_coefficients(-matrix.applyfunc(lambda entry: slots.get(entry, entry)))[-1]
    return named.xreplace({slot: entry for entry, slot in slots.items()})


def leading_minors(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """The determinants of the upper left blocks, smallest first."""
    return [determinant(matrix[:k, :k]) for k in range(1, matrix.rows + 1)]
