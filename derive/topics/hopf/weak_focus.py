"""The sign of the first Lyapunov coefficient of an ODE, as a rational function of the derivatives.

A complex vector is a pair (a, b) that stands for a + i*omega*b, so that only the square of the frequency occurs.
"""

from collections.abc import Callable
from itertools import product

import sympy as sp

from derive.algebra import minors
from derive.dynamics.taylor import Vector

Form = Callable[..., Vector]  # D2F(u, v) or D3F(u, v, w)
Pair = tuple[sp.Matrix, sp.Matrix]


def lyapunov_sign(jacobian: sp.MatrixBase, form: Form, square: sp.Expr, state: int) -> sp.Expr:
    """A positive multiple of l1 at a simple pair of roots z with z**2 = -square, by Kuznetsov's projection formula.

    It is zero where the pair's eigenvectors have no part in the state with this number.

    >>> x = sp.Symbol("x")
    >>> cubic = lambda *u: (0, 0) if len(u) == 2 else (x * u[0][0] * u[1][0] * u[2][0], 0)
    >>> sp.expand(lyapunov_sign(sp.Matrix([[0, -1], [1, 0]]), cubic, 1, 0))
    2*x
    """
    matrix, unit = sp.Matrix(jacobian), sp.eye(jacobian.rows)

    def applied(*pairs: Pair) -> Pair:
        total = [sp.zeros(matrix.rows, 1), sp.zeros(matrix.rows, 1)]
        for choice in product((0, 1), repeat=len(pairs)):
            turns, part = divmod(sum(choice), 2)
            total[part] += (-square) ** turns * sp.Matrix(form(*[list(pair[k]) for pair, k in zip(pairs, choice)]))
        return total[0], total[1]

    def projected(pair: Pair) -> tuple[sp.Expr, sp.Expr]:
        return p[0].dot(pair[0]) - square * p[1].dot(pair[1]), p[0].dot(pair[1]) + p[1].dot(pair[0])

    onto = _other_factor(matrix, square)
    q, p = (matrix * onto[:, state], onto[:, state]), (onto[state, :] * matrix, onto[state, :])
    mirror = q[0], -q[1]
    mean = sp.Matrix(minors.solve(-matrix, list(applied(q, mirror)[0]))), sp.zeros(matrix.rows, 1)
    doubled = 3 * square * unit if matrix.rows == 2 else 4 * square * unit + matrix * matrix
    a, b = (sp.Matrix(minors.solve(-doubled, list(part))) for part in applied(q, q))
    second = matrix * a - 2 * square * b, 2 * a + matrix * b
    terms = applied(q, q, mirror), applied(mirror, second), applied((2 * q[0], 2 * q[1]), mean)
    real, imaginary = (sum(parts[1:], parts[0]) for parts in zip(*terms))
    top, bottom = projected((real, imaginary)), projected(q)
    return top[0] * bottom[0] + square * top[1] * bottom[1]


def _other_factor(matrix: sp.Matrix, square: sp.Expr) -> sp.Matrix:
    """The characteristic polynomial over z**2 + square, at the matrix. It maps onto the plane of the pair."""
    quotient = [sp.S.Zero, sp.S.One]
    found = sp.eye(matrix.rows)
    for coefficient in minors.charpoly(matrix)[:-2]:
        quotient.append(coefficient - square * quotient[-2])
        found = found * matrix + quotient[-1] * sp.eye(matrix.rows)
    return found
