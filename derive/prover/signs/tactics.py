"""The steps that may bring a proof nearer its end, with a guess at the cost of each. Every one loses no solution."""

import math
from dataclasses import dataclass

from derive.algebra.polynomials import Poly
from derive.prover.signs.deductions import from_quadratic, from_root
from derive.prover.signs.factors import Factor
from derive.prover.signs.facts import GOAL, Change, Fact, Facts, Inference, ProofStep
from derive.prover.signs.formulas import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    opposite,
    plus,
    times,
)
from derive.prover.signs.functions import is_root

PIVOT_LIMIT = 400  # terms of a polynomial that is solved for a variable
STRICT = (POSITIVE, NEGATIVE)


@dataclass(frozen=True)
class Tactic:
    """A step, and how unpromising it is."""

    step: ProofStep
    cost: float


def tidied(facts: Facts, frozen: frozenset[int] = frozenset()) -> Facts:
    """After the changes that need no choice: for a variable that is zero or negative, or has a constant bound."""
    while step := _forced(facts, frozen):
        facts = facts.take(step)
    return facts


def _forced(facts: Facts, frozen: frozenset[int]) -> Change | None:
    one = facts.ring.one
    for v, signs in enumerate(facts.variables):
        if signs in (ZERO, NEGATIVE, NONPOSITIVE) and v not in frozen:
            flipped = (-facts.ring.context.gen(v), one)
            if signs == ZERO:
                return Change(v, (one - one, one), facts.reasons[v])
            return Change(v, flipped, facts.reasons[v], opposite(signs), flipped)
    for fact in facts.open:
        if (factor := fact.factor) and fact.signs != NONZERO and list(factor.degrees.values()) == [1]:
            (v,) = factor.degrees
            if v not in frozen and isinstance(step := _linear(facts, fact, factor, v)[0], Change):
                return step
    return None


def tactics(facts: Facts, quadratic: bool = True) -> list[Tactic]:
    """Every move, cheapest first."""
    found = []
    for fact in facts.open:
        factor = fact.factor
        if factor is None or fact.signs == NONZERO or len(factor.poly) > PIVOT_LIMIT:
            continue
        base = (3 if fact.uses & GOAL else 0) + math.log2(len(factor.poly)) / 2
        linear = [(v, *_linear(facts, fact, factor, v)) for v, degree in factor.degrees.items() if degree == 1]
        own = [Tactic(step, base + cost + harm(facts, fact, v)) for v, step, cost in linear if step]
        for v in (v for v, degree in factor.degrees.items() if degree == 2 and quadratic):
            if fact.uses & GOAL or not own:
                found += [Tactic(step, base + 4) for step in from_quadratic(facts, fact, factor, v)]
            if fact.signs == ZERO and is_root(facts.ring.generators[v]):
                found += [Tactic(step, 1) for step in from_root(facts, factor, v)]
        found += own
    return sorted(found, key=lambda move: round(move.cost, 6))


def harm(facts: Facts, fact: Fact, v: int) -> float:
    """How much replacing a variable is likely to spoil the other facts."""
    total = 0.0
    for other in facts.open:
        if other is not fact and other.signs != NONZERO:
            degree = sum(factor.degrees.get(v, 0) for factor, _ in other.powers)
            total += degree * (0.3 if other.uses & GOAL else 0.6)
    return total


def _linear(facts: Facts, fact: Fact, factor: Factor, v: int) -> tuple[ProofStep | None, float]:
    """Use a*v + b >= 0, > 0 or = 0 to replace v, or else to learn the sign of a."""
    b, a = factor.coefficients(v)
    (sign_b, why_b), (sign_a, why_a) = map(facts.sign, factor.parts(v))
    signs, own, x = fact.signs, facts.variables[v], facts.ring.context.gen(v)
    if signs & NEGATIVE:
        a, b, sign_a, sign_b, signs = -a, -b, opposite(sign_a), opposite(sign_b), opposite(signs)
    uses, poly = fact.uses | why_a | facts.reasons[v], a * x + b
    if signs == ZERO and not sign_a & ZERO:
        kept = not times(opposite(sign_b), sign_a) & ~own
        return Change(v, (-b, a), uses), -1 if kept else 1.5
    if sign_a not in STRICT:
        implied = plus(signs, opposite(sign_b))
        if implied & ZERO or own not in (POSITIVE, NONNEGATIVE) or not sign_a & ~implied:
            return None, 0
        return Inference(a * x, implied, ((poly,), (-b,)), uses | why_b), 1.5
    if sign_a == POSITIVE or own & NEGATIVE:
        kept = own == ANY or sign_a == POSITIVE and not sign_b & POSITIVE
        # With a = u*w for a monomial u, the slack poly/u reads better and spans the same cone.
        scale = a.term_content() if all(facts.variables[k] == POSITIVE for k in _variables(a.term_content())) else a**0
        for k in _variables(scale):
            uses |= facts.reasons[k]
        return Change(v, (scale * x - b, a), uses, signs, (poly, scale)), 0 if kept else 2.5
    cost = 0.4 if sign_b == POSITIVE else 2
    if own == POSITIVE:
        return Change(v, (b, -a * (1 + x)), uses, signs, (poly, -a * x)), cost
    if signs == POSITIVE and own == NONNEGATIVE:
        return Change(v, (b * x, -a * (1 + x)), uses, NONNEGATIVE, (-a * x, poly)), cost
    return None, 0


def _variables(poly: Poly) -> list[int]:
    return [v for v, degree in enumerate(poly.degrees()) if degree]
