"""A statement that stays open, split into the case of an equality and the rest, since each may have its own test."""

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.claims.claim_context import ClaimContext
from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.quantifiers import Judge
from derive.claims.theorems.statement import Statement, conjuncts
from derive.prover.conditions import less, signed, zero

MOST_EQUALITIES = 3  # each doubles the work


def by_cases(statement: Statement, context: ClaimContext, judge: Judge) -> Finding | None:
    """The verdict from those of `judge` on both cases, if there is an equality to split at and they decide."""
    cases = []
    for given in _split(context):
        cases.append(judge(statement, amended(context, given=given)))
        if cases[-1].outcome == "refuted":
            return cases[-1]
    if not cases or any(case.outcome != "confirmed" for case in cases):
        return None
    last, *others = [case for case in reversed(cases) if not case.empty] or cases[:1]
    for other in others:
        if other.reason != last.reason:
            last = replace(last, reason=(*last.reason, " In the case of equality: ", *other.reason))
        last = last.qualified(*other.qualification) if other.qualification else last
    return last


def _split(context: ClaimContext) -> list[tuple[Boolean, ...]]:
    """The hypotheses with the equality and without it: that of a weak inequality, or a zero of a signed determinant."""
    given = [part for condition in context.setting.given for part in conjuncts(condition)]
    weak = [c for c in given if isinstance(c, sp.Le | sp.Ge)]
    if 0 < len(weak) <= MOST_EQUALITIES:
        rest = [c for c in given if c != weak[0]]
        return [(*rest, sp.Eq(*weak[0].args, evaluate=False)), (*rest, less(weak[0].lts, weak[0].gts))]
    at, hypotheses = Linearised(context), Hypotheses(context)
    for determinant in (p[-1].xreplace(at.names) for p in at.polynomials):
        if zero(determinant) in given or hypotheses.vanishes(determinant):
            break
        for side in (1, -1):
            strict, weak_sign = signed(determinant, side), signed(determinant, side, strict=False)
            if hypotheses.prover.holds(weak_sign) and hypotheses.prover.counterexample(strict) is not None:
                return [(*given, zero(determinant)), (*given, strict)]
    return []
