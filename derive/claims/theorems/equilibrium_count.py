"""Proofs of how many equilibria with the context's nonzero states there are, under hypotheses on the parameters."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, pairwise, tee

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.polynomials import Ring, irreducible_factors, is_zero
from derive.claims.claim_context import ClaimContext
from derive.claims.evidence import requirements
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.solutions import premises
from derive.dynamics.faces import on_face
from derive.prover.conditions import less, renamed
from derive.prover.signs import Effort, Point, holds_at
from derive.prover.theorem import Theorem
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.reduction import OneEquation, reductions
from derive.topics.existence.sign_rules import MANY, Span, within
from derive.topics.existence.under_hypotheses import prove_count

MOST_COPIES = 4
WAYS = {"quick": 4, "thorough": 2}  # of reducing the equations, that are tried with each effort

SIGN_RULES = "Descartes' rule of signs and the discriminant"

Member = dict[sp.Symbol, sp.Expr]  # the states of one equilibrium, in the parameters


def prove_number(hypotheses: Hypotheses, spans: Sequence[Span], effort: Effort) -> str:
    """The name of the sign rules if they prove that the number lies in one of `spans`, or nothing."""
    goals = (within(spans, way.at_least, way.at_most) for way in islice(_reductions(hypotheses), WAYS[effort]))
    return SIGN_RULES if any(hypotheses.prover.holds(goal, effort) for goal in goals) else ""


def prove_otherwise(hypotheses: Hypotheses, spans: Sequence[Span]) -> str:
    """Another method by which that is proved, or nothing."""
    if method := next(filter(None, (_by_families(hypotheses, *span) for span in spans)), ""):
        return method
    return "the intermediate value theorem" if any(_by_values(hypotheses, *span) for span in spans) else ""


def examples(hypotheses: Hypotheses, spans: Sequence[Span], effort: Effort) -> Iterator[tuple[Point, Span]]:
    """Points at which the signs of a polynomial put the number in one of `spans`, with the bounds that they give."""
    for way in islice(_reductions(hypotheses), WAYS[effort]):
        condition = within(spans, way.at_least, way.at_most)
        if condition is not sp.false and (found := hypotheses.modelled.prover.counterexample(~condition, effort)):
            point, numbers = hypotheses.completed(found), range(MOST_COPIES + 1)
            least = max(k for k in numbers if holds_at(way.at_least(k), point))
            yield point, (least, min(k for k in (*numbers, MANY) if holds_at(way.at_most(k), point)))


def unfed(context: ClaimContext, point: Point) -> sp.Symbol | None:
    """A state of the equilibrium that has an inflow in general, and none with the parameters of `point`."""
    model, support = context.model, context.setting.support or ()
    absent = [x for x in model.states if x not in support]
    values = {p: point[p] for p in model.parameters}
    for state, rate in zip(model.states, model.steady_rhs):
        inflow = on_face(model, rate, [state, *absent]) if state in support else None
        if inflow is not None and not is_zero(context.here(inflow)) and is_zero(inflow.xreplace(values)):
            return state
    return None


def _reductions(hypotheses: Hypotheses) -> Iterator[OneEquation]:
    """Those of the context's face. Each is made once, when it is first needed."""
    context, support = hypotheses.context, hypotheses.context.setting.support or ()
    if any(context.model.domain[x].start < 0 for x in support):
        return iter(())
    divisors = [sp.Ne(d, 0, evaluate=False) for d in map(context.placed, context.model.denominators) if d.free_symbols]
    stated = (*context.conditions, *divisors, *requirements(context.balance))
    inside = [c for c in dict.fromkeys(stated) if c.has(*support)]
    key = ("reductions", context.balance, support, hypotheses.conditions, *inside)
    kept = context.audit.once(key, lambda: [reductions(context.balance, support, inside, hypotheses.prover)])
    kept[0], ways = tee(kept[0])
    return ways


def _by_values(hypotheses: Hypotheses, least: int, most: int) -> bool:
    """Changes of sign for the lower bound, also at a free symbol of the claim; signs or the slope for the upper."""
    prover, places = hypotheses.prover, [*hypotheses.context.setting.symbols, sp.S.One]

    def has_least(way: OneEquation) -> bool:
        return prover.holds(way.at_least(least), "thorough") or way.crossed(places) >= least

    def has_most(way: OneEquation) -> bool:
        return prover.holds(way.at_most(most), "thorough") or (most > 0 and way.is_unique())

    return any(map(has_least, _reductions(hypotheses))) and any(map(has_most, _reductions(hypotheses)))


def _by_families(hypotheses: Hypotheses, least: int, most: int) -> str:
    context = hypotheses.context
    if most == 0 and Hypotheses(context, hypotheses.more).prover.holds(sp.false):
        return "the signs in the equilibrium's equations"
    if len(context.families) == 1 and (family := context.families[0]).unknowns and _is_generic(hypotheses, family):
        given, separators = premises(context, hypotheses.more, anchored=False), _turning_points(family, least)
        if isinstance(prove_count(context.model, given, family, least, most, separators), Theorem):
            return "the signs of its polynomial"
    if _at_least(hypotheses, least) and (most >= MANY or _at_most(hypotheses, most)):
        return "the signs of the coordinates"
    return ""


def crowded(hypotheses: Hypotheses, number: int) -> Hypotheses:
    """That there are `number` different equilibria, whose states have names that begin with an underscore."""
    context = hypotheses.context
    support = context.setting.support or ()
    copies: list[Member] = [{x: sp.Symbol(f"_{x}_{k}") for x in support} for k in range(number)]
    one = [condition for condition in context.hypotheses if condition not in hypotheses.conditions]
    apart = [less(a[x], b[x], strict=len(support) == 1) for a, b in pairwise(copies) for x in support[:1]]
    apart += [_differ(a, b) for a, b in combinations(copies, 2) if len(support) != 1]
    return hypotheses.assuming(*[renamed(c, copy) for copy in copies for c in one], *apart)


def _is_generic(hypotheses: Hypotheses, family: Equilibrium) -> bool:
    """Whether every equilibrium is in `family`: no divisor of its derivation vanishes, and no equation as a whole."""
    context = hypotheses.context
    exprs = [*context.balance, *map(context.here, family.nonzero)]
    ring = Ring(exprs)
    factors = dict.fromkeys(ring.expression(f) for expr in exprs for f in irreducible_factors(ring.numerator(expr)))
    tests = (sp.Ne(factor, 0, evaluate=False) for factor in factors if not factor.has(*context.model.states))
    existing = Hypotheses(context, hypotheses.more)
    divisors = [sp.Ne(e, 0, evaluate=False) for e in map(context.here, family.nonzero) if e.has(*context.model.states)]
    return all(hypotheses.prover.holds(test, "thorough") for test in tests) and all(
        existing.prover.holds(test, "thorough") for test in divisors
    )


def _at_most(hypotheses: Hypotheses, most: int) -> bool:
    return most < MOST_COPIES and crowded(hypotheses, most + 1).is_empty


def _at_least(hypotheses: Hypotheses, least: int) -> bool:
    """Whether so many of the closed forms are always defined, admissible and different."""
    context = hypotheses.context
    kept: list[dict[sp.Symbol, sp.Expr]] = []
    inside = [c for c in context.conditions if c.has(*context.model.states)]

    def holds(goal: Boolean) -> bool:
        return hypotheses.prover.holds(goal, "thorough")

    for family in context.families if least else ():
        roots = [{family.unknowns[0]: root} for root in family.radicals] if family.unknowns else [{}]
        for root in roots:
            member = {x: context.here(family.at(x).xreplace(root)) for x in family.support}
            nonzero = (sp.Ne(e, 0, evaluate=False) for e in family.nonzero)
            goals = [renamed(context.resolve(c), member) for c in (*nonzero, *family.conditions, *inside)]
            needs = requirements([*member.values(), *[f.xreplace(member) for f in context.balance], *goals])
            if all(map(holds, (*needs, *goals, *(_differ(member, other) for other in kept)))):
                kept.append(member)
    return len(kept) >= least


def _differ(a: Member, b: Member) -> Boolean:
    return sp.Or(*[sp.Ne(a[x], b[x], evaluate=False) for x in a])


def _turning_points(family: Equilibrium, least: int) -> list[sp.Expr]:
    """Those of a quadratic or a cubic, if the signs at the ends cannot show `least` roots."""
    c = family.polynomial.explicit if family.polynomial and least > 1 else ()
    if len(c) != 4:
        return [-c[1] / (2 * c[0])] if len(c) == 3 else []
    root = sp.sqrt(c[1] ** 2 - 3 * c[0] * c[2])
    return [(-c[1] + side * root) / (3 * c[0]) for side in (1, -1)]
