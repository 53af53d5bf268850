"""Metzler matrices, whose stability the leading minors decide (Berman and Plemmons, 1994, chapter 6)."""

from collections.abc import Callable
from functools import cache

import sympy as sp


def is_metzler(matrix: sp.MatrixBase, has_sign: Callable[[sp.Expr, int], bool]) -> bool:
    """Whether an irreducible matrix has no negative entry off its diagonal, once some variables change sign.

    `has_sign` says whether an entry is known never to be negative (1), or never positive (-1). Such a matrix A is
    stable exactly if all leading minors of -A are positive, and has a positive eigenvalue if one of them is negative.
    """
    has_sign, sides, reached = cache(has_sign), {0: 1}, [0]
    for i in reached:
        for j in (j for j in range(matrix.cols) if j != i and matrix[i, j] != 0):
            if j not in sides:
                sides[j] = sides[i] if has_sign(matrix[i, j], 1) else -sides[i]
                reached.append(j)
            if not has_sign(matrix[i, j], sides[i] * sides[j]):
                return False
    return len(reached) == matrix.rows
