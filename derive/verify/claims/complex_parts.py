"""Conjugates, real and imaginary parts of expressions whose symbols are real unless they are listed as complex."""

from collections.abc import Collection

import sympy as sp

_REAL = (sp.Abs, sp.Mod, sp.Min, sp.Max)
_REAL_ON_REALS = (sp.exp, sp.sin, sp.cos, sp.tanh)


def conjugate(expr: sp.Expr, names: Collection[sp.Symbol] = ()) -> sp.Expr:
    """The conjugate, taken inside as far as that is valid. A root or a logarithm may be complex, so it stops there."""
    if expr is sp.I:
        return -sp.I
    if isinstance(expr, sp.conjugate):
        return expr.args[0]
    if expr not in names and (expr.is_Atom or isinstance(expr, _REAL)):
        return expr
    if expr.is_Add or expr.is_Mul or isinstance(expr, _REAL_ON_REALS) or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*[conjugate(part, names) for part in expr.args])
    return sp.conjugate(expr, evaluate=False)


def real_part(expr: sp.Expr, names: Collection[sp.Symbol] = ()) -> sp.Expr:
    """The real part, as half the sum with the conjugate."""
    return (expr + conjugate(expr, names)) / 2


def imaginary_part(expr: sp.Expr, names: Collection[sp.Symbol] = ()) -> sp.Expr:
    """The imaginary part, through the difference from the conjugate."""
    return sp.I * (conjugate(expr, names) - expr) / 2


def modulus(expr: sp.Expr, names: Collection[sp.Symbol] = ()) -> sp.Expr:
    """The absolute value, in a form whose square is rational if `expr` is not real."""
    other = conjugate(expr, names)
    return sp.Abs(expr, evaluate=False) if other == expr else sp.sqrt(expr * other)
