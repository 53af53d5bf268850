"""Statements about a region of states: that the equations are smooth on it, and that solutions keep to it."""

from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.algebra.polynomials import Ring, irreducible_factors
from derive.claims.claim_context import ClaimContext
from derive.claims.record import Finding
from derive.claims.theorems.criterion import Criterion
from derive.claims.theorems.extinction import reaching_zero
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.solutions import premises, proved, region
from derive.claims.theorems.statement import Statement
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import closed, is_strict, margin, signed, zero
from derive.prover.premises import premises_of
from derive.prover.signs import Effort
from derive.topics.boundedness.under_hypotheses import prove_invariant


def smooth(context: ClaimContext) -> Criterion:
    """No divisor vanishes and every root is of a positive number. A pole is a divisor that vanishes on its own."""
    model = context.model
    rates = [context.here(rate) for rate in model.rhs]
    divisors = [context.here(divisor) for divisor in model.denominators]
    partial = [p for p in sp.Tuple(*rates).atoms(sp.Pow, sp.log) if not (p.is_Pow and p.exp.is_Integer)]
    bases = sorted({part.args[0] for part in partial if part.args[0].has(*model.arguments)}, key=sp.default_sort_key)
    sufficient = (*[sp.Ne(divisor, 0, evaluate=False) for divisor in divisors], *map(signed, bases))
    necessary: dict[Boolean, Text] = {}
    for state, rate in zip(model.states, rates):
        ring = Ring([rate])
        top, bottom = ring.ratio(rate)
        for factor in map(ring.expression, irreducible_factors(bottom)):
            fault = ("The equation of ", state, " has a pole where ", zero(factor))
            necessary[sp.Or(sp.Ne(factor, 0, evaluate=False), zero(ring.expression(top)))] = fault
    return Criterion("the signs of the denominators", sufficient, necessary)


def judge_invariant(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by the direction of the flow on each boundary, and refuted by a point of one where it points outwards."""
    context = hypotheses.context
    boundaries = [context.resolve(condition) for condition in statement.conditions]
    if statement.word != "invariant":
        boundaries = [signed(x, 1, statement.word == "positive") for x in context.model.states]
    if not all(boundary.has(*context.model.states) for boundary in boundaries):
        raise Unavailable("Each inequality of an invariant region must hold a state.")
    strict = [x for x in context.model.states if any(is_strict(c) and margin(c) == x for c in boundaries)]
    own = amended(context, given=(*context.setting.given, *statement.conditions))
    if found := escape(context, boundaries, "quick") or reaching_zero(own, strict):
        return found
    within = Hypotheses(context, in_parameters=True).assuming(*context.model.bounds(*context.model.states))
    within = within.assuming(*map(closed, boundaries))
    distant = [edge for edge in region(context) if within.prover.holds(signed(margin(context.resolve(edge))))]
    result = proved(
        prove_invariant(context.model, premises(context), boundaries), statement, "the flow on each boundary", distant
    )
    return result if result.outcome == "confirmed" else escape(context, boundaries, "thorough") or result


def escape(context: ClaimContext, boundaries: list[Boolean], effort: Effort, delayed: bool = True) -> Finding | None:
    """A history that is strictly inside every other boundary, and moves outwards through one.

    It is constant if possible, and always unless `delayed`.
    """
    model = context.model
    edges = [context.resolve(edge) for edge in (*model.bounds(*model.states), *region(context))]
    for boundary in boundaries:
        depth = margin(boundary)
        rate = context.here(sp.Add(*[differentiate(depth, x) * f for x, f in zip(model.states, model.steady_rhs)]))
        inside = [signed(margin(other)) for other in (*boundaries, *edges) if margin(other) != depth]
        on_boundary = Hypotheses(context, in_parameters=True).assuming(zero(depth), *inside)
        if (point := on_boundary.prover.counterexample(signed(rate, 1, False), effort)) is not None:
            start = "solutions that start near it" if is_strict(boundary) else "the solution that starts there"
            reason = (f"At the point below, the flow takes {start} out of ", boundary)
            witness = on_boundary.witness(point, [(("the inward rate is",), rate)])
            return Finding("refuted", "witness", reason=reason, witness=witness)
        if delayed and (found := _after_delay(on_boundary, boundary, [*boundaries, *edges], effort)):
            return found
    return None


def _after_delay(on_boundary: Hypotheses, boundary: Boolean, edges: list[Boolean], effort: Effort) -> Finding | None:
    """A delayed loss need not vanish with the state. In a convex region, values at distinct times make a history."""
    context, model = on_boundary.context, on_boundary.context.model
    rate = sp.Add(*[differentiate(margin(boundary), x) * f for x, f in zip(model.states, model.rhs)])
    if rate == model.steady(rate) or not all(map(premises_of(model, ()).region.is_linear, edges)):
        return None
    times = [sp.S.Zero, *model.delays]
    distinct = [sp.Ne(first, second) for first, second in combinations(times, 2)]
    lags = [{d.state: d.symbol for d in model.delayed if d.delay == delay} for delay in model.delays]
    past = [signed(margin(edge).xreplace(lag)) for lag in lags for edge in edges if edge.has(*lag)]
    there, inward = on_boundary.assuming(*distinct, *past), signed(rate.xreplace(context.setting.values), 1, False)
    if (point := there.prover.counterexample(inward, effort)) is None:
        return None
    start = "solutions with a history near it" if is_strict(boundary) else "the solution"
    reason = (f"For a history with the present and delayed values below, the flow takes {start} out of ", boundary)
    witness = there.witness(point, [(("the inward rate is",), rate)], about=sp.And(inward, *there.more))
    return Finding("refuted", "witness", reason=reason, witness=witness)
