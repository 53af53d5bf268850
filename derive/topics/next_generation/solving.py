"""An equation solved for one symbol, where that has just one solution."""

import sympy as sp

from derive.algebra.compact import Compactor, shortest
from derive.algebra.polynomials import Ring, coefficients
from derive.model.model import Values
from derive.topics.next_generation.forms import is_small


def solved_for(expr: sp.Expr, p: sp.Symbol, values: Values) -> sp.Expr | None:
    """The one value of `p` at which `expr` is zero, if `p` occurs once, linearly, or in one exponential."""
    forms = [form for form in (_peeled(expr, sp.S.Zero, p), _linear_root(expr, p, values)) if form is not None]
    return shortest(*forms) if forms else None


def _peeled(expr: sp.Expr, target: sp.Expr, p: sp.Symbol) -> sp.Expr | None:
    """The `p` at which `expr` is `target`, by undoing one operation after another, if `p` occurs once."""
    if expr == p:
        return target
    if sum(part.has(p) for part in expr.args) != 1:
        return None
    if expr.is_Add or expr.is_Mul:
        rest, inner = expr.as_independent(p, as_Add=expr.is_Add)
        return _peeled(inner, target - rest if expr.is_Add else target / rest, p)
    return _peeled(expr.base, 1 / target, p) if expr.is_Pow and expr.exp == -1 and target != 0 else None


def _linear_root(expr: sp.Expr, p: sp.Symbol, values: Values) -> sp.Expr | None:
    if not is_small(expr):
        slope = expr.diff(p) if expr.is_polynomial(p) else p
        return None if slope.has(p) or slope == 0 else -expr.xreplace({p: sp.S.Zero}) / slope
    ring = Ring([expr])
    top = ring.numerator(expr)
    holding = [k for k, generator in enumerate(ring.generators) if generator.has(p) and top.degrees()[k] > 0]
    if len(holding) != 1 or top.degrees()[holding[0]] != 1:
        return None
    constant, slope = coefficients(top, holding[0])
    unknown, value = ring.generators[holding[0]], Compactor(ring, values).fraction((-constant, slope), positive=True)
    if isinstance(unknown, sp.exp) and not (rate := unknown.exp / p).has(p):
        return sp.log(value) / rate
    return value if unknown == p else None
