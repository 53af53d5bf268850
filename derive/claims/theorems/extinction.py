"""Refutations by a positive solution that loses a state. They serve positivity, persistence and global stability."""

from collections.abc import Collection, Iterator

import sympy as sp

from derive.checking.falsification.solutions import uninvaded_cycle
from derive.claims.claim_context import ClaimContext
from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.solutions import SAMPLES, instance, pinned, region
from derive.claims.theorems.statement import Statement
from derive.prover.conditions import margin, renamed, signed, zero
from derive.prover.premises import premises_of
from derive.topics.persistence.boundary_attractors import attracting_boundary, in_finite_time, into_the_origin
from derive.topics.persistence.recurrence import has_linear_rates
from derive.topics.persistence.under_hypotheses import with_attractor


def dies_out(statement: Statement, hypotheses: Hypotheses, states: Collection[sp.Symbol]) -> Finding | None:
    """Parameters at which a solution that starts positive is not kept away from zero in one of `states`."""
    context = hypotheses.context
    if statement.staying and region(context):
        return None
    found = reaching_zero(context, states) or next(_into_the_origin(context, states), None)
    if found or set(states) != set(context.model.states) or any(margin(c) not in states for c in region(context)):
        return found
    return _heteroclinic(context) or _on_a_cycle(context)


def reaching_zero(context: ClaimContext, states: Collection[sp.Symbol]) -> Finding | None:
    """Extinction in finite time, near a point of a face that is strictly inside every other boundary."""
    model = context.model
    edges = [context.resolve(edge) for edge in (*model.bounds(*model.states), *region(context))]
    for collapse in (each for each in in_finite_time(model) if each.state in states):
        x, present = collapse.state, {item.symbol: item.state for item in model.delayed}
        inside = [signed(margin(edge)) for edge in edges if margin(edge) != x]
        there = Hypotheses(context, in_parameters=True).assuming(zero(x), *inside)
        conditions = [renamed(c, {**present, **context.setting.values}) for c in collapse.conditions]
        if (point := there.prover.counterexample(sp.Not(sp.And(*conditions)))) is not None:
            reason = (
                *("Near the point below, the rate of ", x, " is close to a negative multiple of ", collapse.scale),
                *(". So solutions that start there reach ", zero(x), " in finite time."),
            )
            witness = there.witness(point, [(("the multiple is",), model.steady(collapse.rate))])
            return Finding("refuted", "witness", reason=reason, witness=witness)
    return None


def _into_the_origin(context: ClaimContext, states: Collection[sp.Symbol]) -> Iterator[Finding]:
    model = context.model
    origin = dict.fromkeys(model.states, sp.S.Zero)
    inside = [signed(margin(c).xreplace(origin)) for c in region(context) if margin(c) not in model.states]
    there = Hypotheses(context, in_parameters=True)
    for collapse in into_the_origin(model) if states else ():
        conditions = [renamed(c, context.setting.values) for c in (*collapse.conditions, *inside)]
        if (point := there.prover.counterexample(sp.Not(sp.And(*conditions)))) is not None:
            ratio, other = collapse.state / collapse.scale, collapse.scale
            reason = (
                *("With the parameters below, ", ratio, " and ", other, " both decay exponentially where both are"),
                " small. So positive solutions that start there tend to the origin.",
            )
            witness = there.witness(point, [(("the growth rate of the ratio is",), collapse.rate)])
            yield Finding("refuted", "witness", reason=reason, witness=witness)


def _heteroclinic(context: ClaimContext) -> Finding | None:
    model, there = context.model, Hypotheses(context, in_parameters=True)
    for point in there.points(SAMPLES) if len(model.states) > 2 and has_linear_rates(premises_of(model, ())) else ():
        exponents = attracting_boundary(model, point)
        if exponents and with_attractor(model, pinned(context, point)):
            product = sp.Mul(*[x**p for x, p in zip(model.states, exponents)])
            reason = (
                *("With the parameters below, solutions are bounded, and ", product, " decays at every equilibrium"),
                " that solutions on the boundary can approach. The rates per capita being linear, it decays on average"
                " along all of these. So the boundary attracts positive solutions, as a heteroclinic cycle can.",
            )
            return Finding("refuted", "witness", reason=reason, witness=there.witness(point))
    return None


def _on_a_cycle(context: ClaimContext) -> Finding | None:
    there = Hypotheses(context, in_parameters=True)
    for point in there.points(SAMPLES) if len(context.model.states) > 2 else ():
        if found := uninvaded_cycle(instance(context, dict.fromkeys(context.model.states, sp.S.One) | point)):
            reason = (f"In a computation with the parameters below, {found.detail}.",)
            return Finding("refuted", "computation", reason=reason, witness=there.witness(point))
    return None
