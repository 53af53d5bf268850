"""Statements that a model is uniformly persistent."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import sympy as sp

from derive.algebra import minors
from derive.checking.falsification import ModelInstance
from derive.claims.claim_context import ClaimContext
from derive.claims.display import joined
from derive.claims.record import Finding
from derive.claims.theorems.counts import judge_count
from derive.claims.theorems.criterion import Criterion, failures
from derive.claims.theorems.extinction import dies_out
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.regions import escape
from derive.claims.theorems.solutions import SAMPLES, pinned, premises, proved
from derive.claims.theorems.statement import Statement, conjuncts
from derive.claims.theorems.wording import known_form
from derive.errors import Unavailable
from derive.model.model import Model
from derive.prover.conclusions import Persistent
from derive.prover.conditions import margin, signed, zero
from derive.prover.theorem import Theorem
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.global_stability.under_hypotheses import prove_globally_stable
from derive.topics.persistence.under_hypotheses import lacks_coexistence, prove_persistent
from derive.topics.stability.criteria import hurwitz

UNINVADED = "a search for an attractor on the boundary"


def judge_persistent(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by invasion rates on the boundary, or by a globally stable positive equilibrium.

    Refuted by an attractor on the boundary, or by the lack of a positive equilibrium.
    """
    context, states = hypotheses.context, hypotheses.context.model.states
    each = Persistent(tuple((x,) for x in states))
    positive = [signed(x) for x in states]
    if found := next(_uninvaded(context), None):
        return found
    if not statement.staying and (found := escape(context, positive, "quick", delayed=False)):
        return found  # a state that only its history takes below zero may well come back
    proof = prove_persistent(context.model, premises(context), partial(_is_stable, context))
    result = proved(proof, statement, "the invasion rates on the boundary")
    if isinstance(proof, Theorem) and proof.conclusion != each:
        result = replace(result, outcome="undecided", evidence="none", reason=("Not every state is shown to persist.",))
    if result.outcome == "confirmed":
        return result
    found = _without_coexistence(context) or dies_out(statement, hypotheses, states)
    if not found and all(context.model.domain[x].start >= 0 for x in states):
        found = attracting(statement, context, states)
    return found or replace(result, tried=(*result.tried, UNINVADED))


def attracting(statement: Statement, context: ClaimContext, support: tuple[sp.Symbol, ...]) -> Finding | None:
    """A confirmation, if an equilibrium with these nonzero states is proved to exist and to be globally stable."""
    known = without_signs(context)
    if any(c.has(*context.model.arguments) for c in known.given):
        return None
    if judge_count(Statement("count", least=1), amended(known, support=support), False).outcome != "confirmed":
        return None
    proof = prove_globally_stable(context.model, premises(known), support)
    found = proved(proof, statement, "the existence and the global stability of an equilibrium")
    return found if found.outcome == "confirmed" else None


def _is_stable(context: ClaimContext, face: Model) -> bool:
    """Whether a positive equilibrium of the model on a face is globally stable, by the hypotheses on the parameters."""
    stated = [c for c in premises(context) if not c.has(*context.model.arguments)]
    proof = prove_globally_stable(face, stated, face.states)
    return isinstance(proof, Theorem) and not proof.staying


def without_signs(context: ClaimContext) -> ClaimContext:
    """Without the hypotheses that a population is positive, which hold of solutions and not of their limits."""
    model = context.model
    positive = {sp.Gt(x, 0).canonical for x in model.states if model.domain[x].start == 0}
    given = [c for whole in context.setting.given for c in conjuncts(whole)]
    return amended(context, given=tuple(c for c in given if not (c.is_Relational and c.canonical in positive)))


def _without_coexistence(context: ClaimContext) -> Finding | None:
    """This settles a threshold at which the invasion rate is zero, so the equalities that are allowed come first."""
    model, there = context.model, Hypotheses(context).assuming(*map(signed, context.model.states))
    closed = [c for c in sp.ordered(sp.Tuple(*there.conditions).atoms(sp.Le, sp.Ge)) if not c.has(*model.arguments)]
    edges = (
        (point, [edge]) for edge in map(zero, map(margin, closed)) for point in there.modelled.assuming(edge).points(2)
    )
    for point, equality in chain(edges, ((point, []) for point in there.points(SAMPLES))):
        is_rational = (
            all(value.is_Rational for s, value in point.items() if s not in model.states) and model.is_rational
        )
        listed = ModelInstance(context.audit.compiled, point).equilibria if is_rational else []
        has_none = all(len(each.support) < len(model.states) for each in listed)
        known = premises(context, equality) if equality and not is_rational else pinned(context, point)
        if has_none and lacks_coexistence(model, known):
            reason = (
                "With the parameters below, solutions are uniformly bounded and no equilibrium is positive. Uniform"
                " persistence would imply that one is (Hutson and Schmitt 1992; with delays, Zhao 1995).",
            )
            witness, correct = there.witness(point), known_form(context, Persistent)
            return Finding("refuted", "witness", reason=reason, witness=witness, correct=correct)
    return None


def _uninvaded(context: ClaimContext) -> Iterator[Finding]:
    """If every mode of the absent states decays, the equilibrium's stable manifold holds positive solutions."""
    model = context.model
    for support in dict.fromkeys(family.support for family in context.audit.results[EQUILIBRIA]):
        there = amended(without_signs(context), support=support)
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
