"""Sensitivity indices as formulas, and R0 = 1 solved for each parameter in which it is linear."""

from contextlib import suppress

import mpmath as mp
import sympy as sp

from derive.algebra.compact import compact, size
from derive.algebra.evaluation import Evaluator
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.model.sampling import is_inside
from derive.topics.next_generation.forms import is_small, tidy
from derive.topics.next_generation.matrices import spectral_radius
from derive.topics.next_generation.record import ReproductionNumber
from derive.topics.next_generation.solving import solved_for
from derive.topics.sensitivity.record import Dependence

LONGEST = 45  # symbols; of a longer formula only the value helps a reader


def dependences(model: Model, found: ReproductionNumber) -> tuple[Dependence, ...]:
    """One for each parameter that R0 holds."""
    strain = found.dominant
    used = (strain.matrix if strain.formula is None else strain.formula).free_symbols
    return tuple(_dependence(model, found, p) for p in model.parameters if p in used)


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
