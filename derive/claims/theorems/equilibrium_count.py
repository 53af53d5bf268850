"""Proofs of how many equilibria with the context's nonzero states there are, under hypotheses on the parameters."""

from itertools import combinations, pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.polynomials import Ring, irreducible_factors
from derive.claims.evidence import requirements
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.solutions import premises
from derive.prover.conditions import less, renamed
from derive.prover.theorem import Theorem
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.under_hypotheses import prove_count

MANY = 1_000  # stands for no upper limit
MOST_COPIES = 4

Member = dict[sp.Symbol, sp.Expr]  # the states of one equilibrium, in the parameters


def prove_number(hypotheses: Hypotheses, least: int, most: int) -> str:
    """The method by which the number is proved to lie from `least` to `most`, or nothing."""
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
