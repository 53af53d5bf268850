"""The scale of rounding errors, by which a module tells a zero or a pole from a small number."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.model import Model


def allowed(model: Model) -> list[Boolean]:
    """The domain of the states, and that no divisor is zero to within the rounding of its terms."""
    divisors = dict.fromkeys(model.steady(d) for d in model.denominators if not d.is_number)
    digits = [10 if d.has_free(*model.states) else 15 for d in divisors]  # states are computed, and parameters given
    floors = [sp.S.Zero if _is_plain(d) else magnitude(d) / 10**k for d, k in zip(divisors, digits)]
    off_poles = [sp.Gt(sp.Abs(d, evaluate=False), floor, evaluate=False) for d, floor in zip(divisors, floors)]
    return [*model.bounds(*model.states), *off_poles]


def magnitude(expr: sp.Expr) -> sp.Expr:
    """`expr` with every term taken positive, which is the scale of its rounding error."""
    if expr.is_Rational:
        return abs(expr)
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(magnitude, expr.args), evaluate=False)
    if expr.is_Pow and expr.exp.is_Integer:
        base = magnitude(expr.base) if expr.exp > 0 else sp.Abs(expr.base, evaluate=False)
        return sp.Pow(base, expr.exp, evaluate=False)
    size = expr if isinstance(expr, sp.exp) else sp.Abs(expr, evaluate=False)
    # These vanish where their argument does not, and so keep its rounding error.
    return sp.Add(1, size, evaluate=False) if isinstance(expr, sp.log | sp.sin | sp.cos) else size


def _is_plain(expr: sp.Expr) -> bool:
    return not expr.has(sp.Add, sp.Function)
