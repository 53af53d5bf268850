"""Tests on the coefficients of a characteristic polynomial: for stability, for real roots and for an imaginary pair."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.matrices import hurwitz_conditions, hurwitz_determinant
from derive.errors import Unavailable


def hurwitz(coefficients: Sequence[sp.Expr]) -> list[sp.Expr]:
    """All are positive exactly when every root has a negative real part. If one is negative, a root has a positive."""
    names = [sp.Symbol(f"_P{k}") for k in range(len(coefficients))]
    tests = dict.fromkeys([*names, *hurwitz_conditions(names)]) if names else ()
    return [test.xreplace(dict(zip(names, coefficients))) for test in tests]


def discriminant(coefficients: Sequence[sp.Expr]) -> sp.Expr:
    """Of a monic polynomial: negative exactly when a root is not real."""
    if len(coefficients) > 3:
        raise Unavailable("Nodes are told from foci only in blocks of up to three states.")
    if len(coefficients) < 3:
        return coefficients[0] ** 2 - 4 * coefficients[1] if len(coefficients) == 2 else sp.S.Zero
    p, q, r = coefficients
    return p**2 * q**2 + 18 * p * q * r - 4 * q**3 - 4 * p**3 * r - 27 * r**2


def hopf_tests(coefficients: list[sp.Expr]) -> list[sp.Expr]:
    """The Hurwitz determinants, from the one that vanishes with the sum of two roots down to the first."""
    if len(coefficients) < 2:
        raise Unavailable("A single ordinary differential equation has no Hopf bifurcation.")
    names = [sp.Symbol(f"_P{k}") for k in range(len(coefficients))]
    orders = range(len(names) - 1, 0, -1)
    return [hurwitz_determinant(names, order).xreplace(dict(zip(names, coefficients))) for order in orders]
