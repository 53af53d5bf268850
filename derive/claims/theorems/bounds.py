"""Statements that solutions are bounded, or end up below given bounds."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.claims.claim_context import ClaimContext
from derive.claims.display import joined
from derive.claims.record import Finding
from derive.claims.theorems.criterion import failures, of_conditions
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.solutions import SIMULATION, attacked, premises, proved, region
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.wording import known_form
from derive.errors import Unavailable
from derive.model.model import Model
from derive.prover.conclusions import Bounded
from derive.prover.conditions import is_strict, less, renamed, signed
from derive.prover.signs import Assumptions, Point
from derive.topics.boundedness.under_hypotheses import prove_bounded
from derive.topics.equilibria.topic import EQUILIBRIA

MOST_STATES = 6  # in a search for a quantity that grows
GROWTH = sp.Rational(1, 1000)  # the least relative rate that is looked for


def judge_bounded(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by differential inequalities. Refuted by an equilibrium beyond a bound, or a quantity that must grow."""
    context, model = hypotheses.context, hypotheses.context.model
    limits = tuple(_limit(context, condition) for condition in statement.conditions)
    if limits and (found := _beyond(statement, context)):
        return found
    result = proved(prove_bounded(model, premises(context), limits), statement, "differential inequalities")
    if result.outcome == "confirmed":
        return result
    found = None if limits else _runaway(statement, hypotheses)
    found = found or attacked(hypotheses, Bounded(limits, not limits))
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
        for _, found in failures(there, of_conditions(there, statement.conditions), 0):
            reason = ("The equilibrium below lies beyond the bound.",)
            return replace(found, reason=reason)
    return None


def _runaway(statement: Statement, hypotheses: Hypotheses) -> Finding | None:
    """Parameters, an invariant face and a state, difference or product W with W' >= GROWTH*W wherever W > 0 on it."""
    context, model = hypotheses.context, hypotheses.context.model
    if (statement.staying and region(context)) or len(model.states) > MOST_STATES:
        return None
    if any(model.domain[x] != sp.Interval(0, sp.oo) for x in model.states):
        return None
    for absent, rates in _faces(context):
        zeros = {s: sp.S.Zero for s in model.arguments if model.steady(s) in absent}
        face = Assumptions([signed(s, 1, False) for s in model.arguments if s not in zeros])
        for total in (*rates, *(x - y for x, y in permutations(rates, 2)), *(x * y for x, y in combinations(rates, 2))):
            rate = sp.Add(*[differentiate(total, x) * f for x, f in rates.items()])
            point = hypotheses.prover.counterexample(_stalls(model, total, rate))
            if point is None:
                continue
            values: Point = {s: x for s, x in point.items() if s not in model.arguments}
            inflows = [f.xreplace(values).xreplace({x: sp.S.Zero}) for x, f in rates.items()]
            divisors = [context.here(divisor).xreplace(zeros | values) for divisor in model.denominators]
            is_closed = all(face.sign(d) for d in divisors) and all(face.holds(signed(f, 1, False)) for f in inflows)
            if is_closed and face.assuming(signed(total)).holds(less(GROWTH * total, rate.xreplace(values), False)):
                fixed = [renamed(c, zeros | values) for c in hypotheses.conditions]
                if (start := Assumptions([*fixed, signed(total)]).find_point()) is not None:
                    where = (" and ", *joined(sp.Eq(x, 0) for x in absent)) if absent else ()
                    grows = " is proved to grow at least exponentially from every start with "
                    reason = ("With the parameters below, ", total, grows, signed(total), *where)
                    witness, correct = hypotheses.witness(values | start | zeros), known_form(context, Bounded)
                    return Finding("refuted", "witness", reason=reason, witness=witness, correct=correct)
    return None


def _faces(context: ClaimContext) -> Iterator[tuple[list[sp.Symbol], dict[sp.Symbol, sp.Expr]]]:
    """The states that are absent and stay so, none or one, with the other states' equations."""
    model = context.model
    for absent in ([], *([x] for x in model.states)):
        zeros = {s: sp.S.Zero for s in model.arguments if model.steady(s) in absent}
        rates = {x: context.here(rate).xreplace(zeros) for x, rate in zip(model.states, model.rhs)}
        if all(rates[x] == 0 for x in absent) and not sp.Tuple(*rates.values()).has(sp.nan, sp.zoo):
            yield absent, {x: rate for x, rate in rates.items() if x not in absent}


def _stalls(model: Model, total: sp.Expr, rate: sp.Expr) -> Boolean:
    """That `total` does not grow briskly at one of a few states, large and small, where it is positive."""
    tests = []
    for scale, others in product((1000, sp.Rational(1, 1000)), (sp.Rational(1, 1000), sp.Rational(999, 1000))):
        state = {s: scale * (sp.S.One if total.coeff(model.steady(s)) == 1 else others) for s in model.arguments}
        tests.append(less(rate.xreplace(state), 10 * GROWTH * total.xreplace(state)))
    return sp.Or(*tests)
