"""Sensitivity indices as formulas, and R0 = 1 solved for each parameter in which it is linear."""

from contextlib import suppress

import mpmath as mp
import sympy as sp

from derive.algebra.compact import Compactor, compact, shortest, size
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring, coefficients
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.model.sampling import is_inside
from derive.topics.next_generation.forms import is_small, tidy
from derive.topics.next_generation.matrices import spectral_radius
from derive.topics.next_generation.record import ReproductionNumber
from derive.topics.sensitivity.record import Dependence

LONGEST = 45  # symbols; of a longer formula only the value helps a reader


def dependences(model: Model, found: ReproductionNumber) -> tuple[Dependence, ...]:
    """One for each parameter that R0 holds."""
    strain = found.dominant
    used = (strain.matrix if strain.formula is None else strain.formula).free_symbols
    return tuple(_dependence(model, found, p) for p in model.parameters if p in used)


def solved_for(expr: sp.Expr, p: sp.Symbol, values: Values) -> sp.Expr | None:
    """The one value of `p` at which `expr` is zero, if that is linear in `p`, or in one exponential such as exp(-d*p)."""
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


def _dependence(model: Model, found: ReproductionNumber, p: sp.Symbol) -> Dependence:
    strain = found.dominant
    index = None if strain.rational is None else _index(strain.rational, p, found.values)
    index = index / strain.power if index is not None and size(index) <= LONGEST else None
    critical = None if strain.margin is None else solved_for(strain.margin, p, found.values)
    if critical is None or any(
        condition.has(p) for condition in (*found.disease_free.given, *found.disease_free.given.values())
    ):
        return Dependence(p, index)
    shown = critical if size(critical) <= LONGEST else None
    if found.value is None:
        return Dependence(p, index, shown if strain.rational is not None else None)
    with suppress(*UNDEFINED):
        value = Evaluator(found.values)(critical)
        span = found.domains.get(p, model.domain[p])
        if mp.im(value) or not is_inside(span, value):
            return Dependence(p, index, is_out_of_reach=bool(mp.im(value)) or value not in (span.start, span.end))
        there = {**found.values, p: value}
        is_met = all(mp.re(Evaluator(there)(c.gts - c.lts)) >= 0 for c in found.hypotheses)
        if is_met and abs(spectral_radius(strain, there) - 1) < 1e-14:
            rises = spectral_radius(strain, {**there, p: value + abs(value) * 1e-8}) > 1
            return Dependence(p, index, shown, value, rises)
    return Dependence(p, index)


def _index(number: sp.Expr, p: sp.Symbol, values: Values) -> sp.Expr | None:
    """A sum with a term for each factor of `number`, or that sum as one fraction if this is shorter."""
    parts = []
    for factor in (factor for factor in sp.Mul.make_args(number) if factor.has(p)):
        base, power = (factor, 1) if not factor.is_Pow or factor.exp.has(p) else factor.args
        if size(base) > 2 * LONGEST:
            return None
        parts.append(power * tidy(p * base.diff(p) / base, values))
    total = sp.Add(*parts)
    return min(compact(total, values), total, key=size) if is_small(total) else total
