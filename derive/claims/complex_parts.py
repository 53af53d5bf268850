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
    """The real part. It is free of i if `expr` is a polynomial in i and in exponentials."""
    parts = None if names else _parts(expr)
    return parts[0] if parts else (expr + conjugate(expr, names)) / 2


def imaginary_part(expr: sp.Expr, names: Collection[sp.Symbol] = ()) -> sp.Expr:
    """The imaginary part, likewise."""
    parts = None if names else _parts(expr)
    return parts[1] if parts else sp.I * (conjugate(expr, names) - expr) / 2


def modulus(expr: sp.Expr, names: Collection[sp.Symbol] = ()) -> sp.Expr:
    """The absolute value, in a form whose square is rational if `expr` is not real."""
    other = conjugate(expr, names)
    return sp.Abs(expr, evaluate=False) if other == expr else sp.sqrt(expr * other)


def _parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    if expr is sp.I:
        return sp.S.Zero, sp.S.One
    if not expr.has(sp.I):
        return (expr, sp.S.Zero) if conjugate(expr) == expr else None
    is_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
    inner = [_parts(expr.base)] * expr.exp.p if is_power else [_parts(part) for part in expr.args]
    pairs = [pair for pair in inner if pair]
    if len(pairs) < len(inner) or not (is_power or isinstance(expr, sp.Add | sp.Mul | sp.exp)):
        return None
    x, y = pairs[0]
    for u, v in pairs[1:]:
        x, y = (x + u, y + v) if expr.is_Add else (x * u - y * v, x * v + y * u)
    return (sp.exp(x) * sp.cos(y), sp.exp(x) * sp.sin(y)) if isinstance(expr, sp.exp) else (x, y)
