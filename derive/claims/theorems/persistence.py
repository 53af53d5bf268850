"""Statements that a model is uniformly persistent."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.algebra import minors
from derive.claims.claim_context import ClaimContext
from derive.claims.display import joined
from derive.claims.record import Finding
from derive.claims.theorems.criterion import Criterion, failures
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.regions import escape
from derive.claims.theorems.solutions import premises, proved
from derive.claims.theorems.statement import Statement, conjuncts
from derive.claims.theorems.wording import known_form
from derive.errors import Unavailable
from derive.prover.conclusions import Persistent
from derive.prover.conditions import signed
from derive.prover.theorem import Theorem
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.persistence.under_hypotheses import prove_persistent
from derive.topics.stability.criteria import hurwitz

UNINVADED = "a search for an equilibrium on the boundary that cannot be invaded"


def judge_persistent(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by invasion rates on the boundary, and refuted by an equilibrium there that cannot be invaded."""
    context = hypotheses.context
    each = Persistent(tuple((x,) for x in context.model.states))
    positive = [signed(x) for x in context.model.states]
    if found := next(_uninvaded(context), None) or (not statement.staying and escape(context, positive, "quick")):
        return found
    proof = prove_persistent(context.model, premises(context))
    result = proved(proof, statement, "the invasion rates on the boundary")
    if isinstance(proof, Theorem) and proof.conclusion != each:
        result = replace(result, outcome="undecided", evidence="none", reason=("Not every state is shown to persist.",))
    return result if result.outcome == "confirmed" else replace(result, tried=(*result.tried, UNINVADED))


def _uninvaded(context: ClaimContext) -> Iterator[Finding]:
    """If every mode of the absent states decays, the equilibrium's stable manifold holds positive solutions."""
    model = context.model
    positive = {sp.Gt(x, 0).canonical for x in model.states}  # true of the solutions, and not of their limit
    given = tuple(
        c
        for whole in context.setting.given
        for c in conjuncts(whole)
        if not (c.is_Relational and c.canonical in positive)
    )
    for support in dict.fromkeys(family.support for family in context.audit.results[EQUILIBRIA]):
        there = amended(context, support=support, given=given)
        absent = [k for k, x in enumerate(model.states) if x not in support]
        if not absent or any(model.domain[model.states[k]].start != 0 for k in absent):
            continue
        with suppress(Unavailable):
            at = Linearised(there)
            if any(at.named[i, j] != 0 for i in absent for j in range(len(model.states)) if j not in absent):
                continue
            first, *delayed = (part.extract(absent, absent) for part in at.parts)
            coefficients = minors.charpoly(sum(delayed, first))
            lagged = [entry for part in delayed for entry in part if entry != 0]
            coupling = [entry for k, entry in enumerate(first) if lagged and k % (len(absent) + 1)]
            decays = sp.And(*map(signed, hurwitz(coefficients)), *[signed(c, 1, False) for c in (*lagged, *coupling)])
            fault = (
                "The equilibrium below lacks ",
                *joined(model.states[k] for k in absent),
                " and cannot be invaded.",
            )
            values = ((("the invasion rate is",), -coefficients[0]),) if len(absent) == 1 else ()
            criterion = Criterion("", None, {sp.Not(decays): fault}, at.names, values, known_form(context, Persistent))
            yield from (found for _, found in failures(Hypotheses(there), criterion, 0))
