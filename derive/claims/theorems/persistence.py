"""Statements that a model is uniformly persistent."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import sympy as sp
from sympy.logic.boolalg import Boolean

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
    if found := next(_uninvaded(context), None) or (not statement.staying and escape(context, positive, "quick")):
        return found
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
    unmoved = tuple(c for c, resolved in _given(context) if not resolved.has(*context.model.arguments))
    if not _holds_in(context, support):
        return None
    there = amended(context, support=support, given=unmoved)
    if judge_count(Statement("count", least=1), there, converse=False).outcome != "confirmed":
        return None
    proof = prove_globally_stable(context.model, premises(context), support)
    found = proved(proof, statement, "the existence and the global stability of an equilibrium")
    return found if found.outcome == "confirmed" else None


def _is_stable(context: ClaimContext, face: Model) -> bool:
    """Whether a positive equilibrium of the model on a face is globally stable, by the hypotheses on the parameters."""
    stated = [c for c in premises(context) if not c.has(*context.model.arguments)]
    proof = prove_globally_stable(face, stated, face.states)
    return isinstance(proof, Theorem) and not proof.staying


def _given(context: ClaimContext) -> list[tuple[Boolean, Boolean]]:
    """Each single hypothesis as the file has it, and resolved."""
    return [(c, context.resolve(c)) for whole in context.setting.given for c in conjuncts(whole)]


def _holds_in(context: ClaimContext, support: tuple[sp.Symbol, ...]) -> bool:
    """Whether the region holds every equilibrium with these nonzero states that meets the model's `assume`."""
    stated = [c for _, c in _given(context) if c.has(*context.model.arguments)]
    return all(c.is_Relational and margin(c) in support for c in stated)


def _without_coexistence(context: ClaimContext) -> Finding | None:
    """This settles a threshold at which the invasion rate is zero, so the equalities that are allowed come first."""
    model, there = context.model, Hypotheses(context, in_parameters=True)
    closed = sorted(sp.Tuple(*there.conditions).atoms(sp.Le, sp.Ge), key=sp.default_sort_key)
    edges = (there.modelled.assuming(zero(margin(relation))).points(2) for relation in closed)
    for point in chain(*edges, there.points(SAMPLES)):
        is_rational = all(value.is_Rational for value in point.values()) and model.is_rational
        listed = ModelInstance(context.audit.compiled, point).equilibria if is_rational else []
        has_none = all(len(each.support) < len(model.states) for each in listed)
        if has_none and lacks_coexistence(model, pinned(context, point)):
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
