"""Statements that solutions are bounded, or end up below given bounds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.polynomials import is_zero
from derive.claims.claim_context import ClaimContext
from derive.claims.record import Finding
from derive.claims.theorems.criterion import failures, of_conditions
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.persistence import attracting, without_signs
from derive.claims.theorems.solutions import SIMULATION, attacked, premises, proved, region
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.unbounded import exponential, runaway
from derive.dynamics.faces import on_face, per_capita
from derive.dynamics.kinds import is_ode
from derive.errors import Unavailable
from derive.prover.conclusions import Bounded, Unbounded
from derive.prover.conditions import is_strict, less, margin, signed
from derive.prover.premises import Premises
from derive.prover.regularity import require_continuous
from derive.prover.theorem import NoProof
from derive.topics.boundedness.under_hypotheses import informed, prove_bounded, starting_positive
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.equilibrium_assumptions import at_support, stars
from derive.topics.persistence.invasion_of_faces import with_inflow

Limits = Sequence[tuple[sp.Expr, sp.Expr]]

LONGER = (2, 4, 8, 16, 32)  # times the delays, in a search for an oscillation


def judge_bounded(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by differential inequalities, or by the equilibrium that attracts all solutions.

    Refuted by an equilibrium or a cycle beyond a bound, or by a quantity that must grow.
    """
    context, model = hypotheses.context, hypotheses.context.model
    limits = tuple(_limit(context, condition) for condition in statement.conditions)
    if limits and (found := _beyond(statement, context)):
        return found
    result = proved(prove_bounded(model, premises(context), limits), statement, "differential inequalities")
    if result.outcome == "confirmed":
        return result
    found = runaway(hypotheses, partial(_passes, hypotheses, limits))
    found = found or (_by_attraction(statement, context, limits) if limits else exponential(statement, hypotheses))
    found = found or next(_frozen_ratios(hypotheses, limits), None)
    conclusion = Bounded(limits, not limits)
    found = found or attacked(hypotheses, conclusion) or next(_with_longer_delays(hypotheses, conclusion), None)
    return found or replace(result, tried=(*result.tried, SIMULATION))


def _limit(context: ClaimContext, condition: sp.Rel) -> tuple[sp.Expr, sp.Expr]:
    """A quantity and its constant bound."""
    small, large = context.resolve(condition.lts), context.resolve(condition.gts)
    if is_strict(condition):
        raise Unavailable("A bound in the limit allows equality. Write it with <= or >=.")
    return (small - large, sp.S.Zero) if large.has(*context.model.arguments) else (small, large)


def _beyond(statement: Statement, context: ClaimContext) -> Finding | None:
    for support in dict.fromkeys(family.support for family in context.audit.results[EQUILIBRIA]):
        there = Hypotheses(amended(context, support=support))
        with suppress(Unavailable):  # a ratio has no value at some equilibria
            for _, found in failures(there, of_conditions(there, statement.conditions), 0):
                return replace(found, reason=("The equilibrium below lies beyond the bound.",))
    return None


def _passes(hypotheses: Hypotheses, limits: Limits, found: Unbounded) -> bool:
    """Whether the growth that was `found` breaks boundedness, or the limit of a sum with no negative weight."""
    model, known = hypotheses.context.model, hypotheses.light
    for expr, _ in limits:
        slopes = {x: expr.diff(x) for x in model.states}
        is_sum = expr == model.steady(expr) and not sp.Tuple(*slopes.values()).has(*model.states)
        if is_sum and all(known.holds(signed(slope, 1, x in found.states[:1])) for x, slope in slopes.items()):
            return True
    return not limits


def _by_attraction(statement: Statement, context: ClaimContext, limits: Limits) -> Finding | None:
    """If a globally stable equilibrium is within the limits, and every start is one that it attracts."""
    model, known = context.model, informed(context.model, premises(context))
    positive = with_inflow(known, set(starting_positive(known)))
    for support in dict.fromkeys(family.support for family in context.audit.results[EQUILIBRIA]):
        with suppress(NoProof):
            there = at_support(informed(model, premises(without_signs(context))), support)
            starred = stars(model, support)
            values = [(model.steady(expr).xreplace(starred), bound) for expr, bound in limits]
            if set(support) <= positive and all(_is_within(there, *pair) for pair in values):
                for expr, _ in limits:
                    require_continuous(known.keeping(s for s in model.arguments if model.steady(s) in support), expr)
                if found := attracting(statement, context, support):
                    return found
    return None


def _is_within(there: Premises, value: sp.Expr, bound: sp.Expr) -> bool:
    return not value.has(sp.nan, sp.zoo) and there.proves(less(value, bound, False))


def _frozen_ratios(hypotheses: Hypotheses, limits: Limits) -> Iterator[Finding]:
    """If all states decay at one rate at the origin, the logarithms of their ratios have integrable derivatives.

    A solution that starts near enough to the origin then keeps its ratios as nearly as is wished.
    """
    context, model = hypotheses.context, hypotheses.context.model
    if not (is_ode(model) and model.is_rational) or any(margin(c) not in model.states for c in region(context)):
        return
    rates = [on_face(model, per_capita(f, x), model.states) for x, f in zip(model.states, model.rhs)]
    divisors = [on_face(model, divisor, model.states) for divisor in model.denominators]
    if None in (*rates, *divisors) or any(model.domain[x].start != 0 for x in model.states):
        return
    alike = [signed(rates[0], -1), *[sp.Eq(rate, rates[0]) for rate in rates], *[sp.Ne(d, 0) for d in divisors]]
    for expr, bound in limits:
        is_ratio = is_zero(sp.Add(*[x * differentiate(expr, x) for x in model.states]))
        if is_ratio and expr.is_rational_function(*model.states):
            there = hypotheses.assuming(*alike, *map(signed, model.states))
            if (point := there.prover.counterexample(less(expr, bound, False))) is not None:
                reason = (
                    "With the parameters below, all states decay at the same rate at the origin. So a solution from a"
                    " small multiple of the state below almost keeps its ratios, and ends beyond the bound.",
                )
                yield Finding("refuted", "witness", reason=reason, witness=there.witness(point, [((expr,), expr)]))


def _with_longer_delays(hypotheses: Hypotheses, conclusion: Bounded) -> Iterator[Finding]:
    """Scattered samples seldom have a delay that is just long enough for an oscillation."""
    context, model = hypotheses.context, hypotheses.context.model
    delays = sp.Tuple(*model.delays).free_symbols
    for point in hypotheses.points(1) if delays and conclusion.limits else ():
        for factor in LONGER:
            values = [sp.Eq(p, point[p] * (factor if p in delays else 1)) for p in model.parameters]
            if not delays & context.setting.values.keys() and (
                found := attacked(hypotheses.assuming(*values), conclusion, count=1)
            ):
                yield found
