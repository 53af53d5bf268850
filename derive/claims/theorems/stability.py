"""The order in which the methods are tried on a statement that an equilibrium is stable, or is not."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from derive.claims.record import Finding
from derive.claims.theorems.computed_stability import by_roots, stable_again
from derive.claims.theorems.equalities import by_cases
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.instances import exemplified, where_defined
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.quantifiers import Judge
from derive.claims.theorems.spectrum import is_stable_by_factors
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.wording import proved_by
from derive.errors import TooLarge, Unavailable

OF_STABILITY = ("stable", "linearly stable", "unstable", "unstable above the critical delay")
LARGE = 5  # states in a block whose Hurwitz determinants are harder than a Lyapunov function


def by_any_method(statement: Statement, hypotheses: Hypotheses, direct: Callable[[], Finding], judge: Judge) -> Finding:
    """The verdict of the `direct` criterion, or else of another method. `judge` takes any statement."""
    word, context = statement.word, hypotheses.context
    at, is_stable = Linearised(context), (word == "unstable") == statement.negated
    globally = partial(_globally, statement, hypotheses, judge)
    is_large = any(len(rows) >= LARGE and not is_metzler for rows, is_metzler in zip(at.rows, at.metzler))
    if (found := (globally() if is_large else None) or direct()).outcome != "undecided":
        return found
    if word.endswith("delay"):
        return stable_again(hypotheses) or found
    if context.setting.crossing:
        return found
    return (
        by_cases(replace(statement, sufficient=(), necessary=()), context, judge)
        or (by_roots(is_stable, hypotheses) if at.is_delayed else None)
        or (None if is_large else globally())
        or (_by_factors(at, hypotheses) if is_stable and not at.is_delayed else None)
        or found
    )


def _globally(statement: Statement, hypotheses: Hypotheses, judge: Judge) -> Finding | None:
    context = hypotheses.context
    if statement.word != "stable" or statement.negated or sp.Tuple(*context.given).has(*context.model.states):
        return None
    with suppress(TooLarge, Unavailable):
        if (found := judge(Statement("globally stable"), context)).outcome == "confirmed":
            return replace(found, reason=("It is even globally stable. ", *found.reason))
    return None


def _by_factors(at: Linearised, hypotheses: Hypotheses) -> Finding | None:
    with suppress(TooLarge):
        if is_stable_by_factors(at, hypotheses):
            proof = proved_by("the Routh-Hurwitz criterion for each factor of the characteristic polynomial")
            return exemplified(where_defined(proof, hypotheses, list(at.jacobian), exact=False), hypotheses)
    return None
