"""Global stability of a positive equilibrium by way of a total population, in whose equation the contacts cancel.

The total may take the place of one of its members. If it has an equation of its own, it is constant on every limit
set, and the other equations become a limiting system. Persistence then keeps the limit sets where a Lyapunov function
of that system is defined (Thieme, 1992).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from derive.algebra.calculus import terms
from derive.algebra.compact import compact
from derive.algebra.polynomials import Ring
from derive.dynamics.kinds import is_ode
from derive.model.model import Model
from derive.prover.conclusions import Persistent
from derive.prover.conditions import closed, renamed, signed
from derive.prover.premises import Premises
from derive.prover.random_screening import screen_of
from derive.prover.theorem import NoProof, Theorem
from derive.topics.existence.theorem_search import Families
from derive.topics.global_stability.limit_sets import attracting, rates_of
from derive.topics.global_stability.quadratic import quadratic_stability
from derive.topics.global_stability.record import ByTotals, LaSalle, Total, substituted
from derive.topics.global_stability.volterra import volterra_stability
from derive.topics.persistence.invasion_of_faces import persistent


def stability_by_totals(
    premises: Premises, name: str, support: Sequence[sp.Symbol], families: Callable[[], Families]
) -> Theorem:
    """That the equilibrium of `premises` attracts every positive solution."""
    model = premises.model
    is_positive = len(support) == len(model.states) > 1 and all(model.domain[x].start == 0 for x in support)
    totals = list(_totals(premises)) if is_positive and not premises.region.boundaries else []
    if not totals:
        raise NoProof("there is no total population with a linear equation")
    limits = {total.members: total.limit for total in totals if total.limit is not None}
    first, back = totals[0], dict[sp.Symbol, sp.Expr]()
    try:
        if not sp.Tuple(*model.denominators).has(*limits):
            raise NoProof("no denominator tends to a constant")
        inner = volterra_stability(_with_rates(premises, [f.xreplace(limits) for f in model.rhs]), name, support)
        totals, replaced = [total for total in totals if total.limit is not None], None
    except NoProof:
        totals, replaced = [first], next(filter(first.members.has, model.states))
        inner = quadratic_stability(_in_total(premises, first, replaced), name, support, last=replaced)
        back = {replaced: first.members, model.starred(replaced): _starred(model, first.members)}
    if inner.definitions or inner.weights:
        raise NoProof("the function in the total has no explicit weights")
    if not premises.fixed:
        premises = premises.assuming(*[renamed(condition, back) for condition in inner.hypotheses])
    invasions = None
    if any(total.limit is not None for total in totals):
        kept = persistent(premises, families())
        if kept.conclusion != Persistent(tuple((x,) for x in support)) or kept.provisos or kept.definitions:
            raise NoProof("not every state is shown to persist")
        premises, invasions = replace(premises, hypotheses=kept.hypotheses), kept.argument
    named = {replaced: first.name, model.starred(replaced): model.starred(first.name)} if replaced else {}
    argument = ByTotals(tuple(totals), replaced, substituted(inner.argument, named), invasions)
    return attracting(premises, name, support, tuple(support), argument, LaSalle())


def _totals(premises: Premises) -> Iterator[Total]:
    """The sums of states that are denominators, or else that of all states, if their rates are linear."""
    model = premises.model
    sums = [d for d in dict.fromkeys(model.denominators) if d.is_Add and set(d.args) <= set(model.states)]
    names = {value: symbol for symbol, value in model.notation.terms.items()}
    for k, members in enumerate(sums or [sp.Add(*model.states)]):
        rate = sp.Add(*[rates_of(model)[x] for x in members.args])
        if not _may_be_linear(rate, model.states):
            continue
        rate = compact(rate)
        decay = -rate.diff(members.args[0])
        if premises.region.is_linear(rate) and model.steady(rate) == rate:
            is_closed = not premises.region.moves(supply := compact(rate + decay * members))
            limit = compact(supply / decay) if is_closed and premises.sign(decay) == 1 else None
            yield Total(names.get(members) or model.fresh(f"N{k or ''}"), members, rate, limit)


def _may_be_linear(rate: sp.Expr, states: Sequence[sp.Symbol]) -> bool:
    """A test on the degrees in lowest terms. The short form of a sum of many fractions would take far longer."""
    top, bottom = Ring([rate], first=states).ratio(rate)
    return max(top.degrees()[: len(states)]) <= 1 and max(bottom.degrees()[: len(states)]) == 0


def _in_total(premises: Premises, total: Total, state: sp.Symbol) -> Premises:
    """Premises about the equations in which the symbol of `state` stands for the total."""
    model = premises.model
    if not is_ode(model):
        raise NoProof("a total takes a state's place only in equations without delay")
    if model.domain[state].end.is_finite:
        raise NoProof("a total need not keep to the domain of the state whose place it takes")
    member = 2 * state - total.members
    rates = {x: f.xreplace({state: member}) for x, f in rates_of(model).items()}
    if total.limit is not None:
        member, rates = member.subs(state, total.limit), {x: f.subs(state, total.limit) for x, f in rates.items()}
    rates[state] = sp.Add(*terms(sp.expand_mul(total.rate.xreplace({state: 2 * state - total.members}))))
    star = {model.starred(state): _starred(model, 2 * state - total.members)}
    facts, equations, hypotheses, generic = (
        tuple(renamed(condition, star) for condition in conditions)
        for conditions in (premises.region.facts, premises.equations, premises.hypotheses, premises.generic)
    )
    inner = _with_rates(premises, list(rates.values()))
    region = replace(inner.region, facts=(*facts, signed(model.starred(state))), now=(closed(signed(member)),))
    return replace(inner, region=region, equations=equations, hypotheses=hypotheses, generic=generic, formulas={})


def _with_rates(premises: Premises, rates: Sequence[sp.Expr]) -> Premises:
    bases = {power.base for power in sp.Tuple(*rates).atoms(sp.Pow) if power.exp.is_negative}
    constant = [d for d in premises.model.denominators if not premises.region.moves(d)]
    model = replace(premises.model, rhs=tuple(rates), denominators=(*constant, *sp.ordered(bases)))
    return replace(premises, region=replace(premises.region, screen=screen_of(model)))


def _starred(model: Model, expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({x: model.starred(x) for x in model.states})
