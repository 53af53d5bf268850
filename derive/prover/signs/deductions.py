"""New facts from old ones that are not linear in a variable: discriminants, remainders and conjugates."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add, mul

from derive.algebra.polynomials import Poly
from derive.prover.signs.factors import PART_LIMIT, Factor, factorise, factorise_product
from derive.prover.signs.facts import Fact, Facts, Inference
from derive.prover.signs.formulas import ANY, NONNEGATIVE, NONZERO, POSITIVE, ZERO, opposite, plus, times

SIZE_LIMIT = 100  # terms of a fact that is squared


def deduced(facts: Facts, terms: Sequence[tuple[Poly, ...]]) -> Inference | None:
    """What the signs of their factors say about a sum of products, if that is not known already."""
    signs, uses = ZERO, 0
    for term in terms:
        own, reason = facts.sign(factorise_product(term))
        signs, uses = plus(signs, own), uses | reason
        if signs == ANY:
            return None
    for v in {v for term in terms for poly in term for v, degree in enumerate(poly.degrees()) if degree > 0}:
        uses |= facts.reasons[v]
    poly = reduce(add, (reduce(mul, term) for term in terms))
    return Inference(poly, signs, tuple(terms), uses) if _is_news(facts, poly, signs) else None


def from_quadratic(facts: Facts, fact: Fact, factor: Factor, v: int) -> Iterator[Inference]:
    """What a*v**2 + b*v + c, being zero or of the other sign than a, says about b and the discriminant."""
    if len(factor.poly) > SIZE_LIMIT:
        return
    c, b, a = factor.coefficients(v)
    (sign_c, why_c), (sign_b, _), (sign_a, why_a) = map(facts.sign, factor.parts(v))
    x, uses = facts.ring.context.gen(v), fact.uses | why_a | facts.reasons[v]
    signs = plus(NONNEGATIVE, opposite(times(sign_a, fact.signs)))
    if signs != ANY and times(sign_a, sign_c) & POSITIVE:
        slope, discriminant = 2 * a * x + b, b * b - 4 * a * c
        if _is_news(facts, discriminant, signs):
            yield Inference(discriminant, signs, ((slope, slope), (-4 * a, factor.poly)), uses)
    if facts.variables[v] == POSITIVE:
        signs = plus(fact.signs, opposite(plus(sign_a, sign_c)))
        if sign_b & ~signs:
            yield Inference(b * x, signs, ((factor.poly,), (-a, x, x), (-c,)), uses | why_c)


def from_root(facts: Facts, equation: Factor, v: int) -> Iterator[Inference]:
    """With a*v**2 + c = 0, take the higher powers of v out of another fact, and then v itself, by the conjugate."""
    c, b, a = equation.coefficients(v)
    x = facts.ring.context.gen(v)
    for fact in facts.open if b.is_zero() else ():
        factor = fact.factor
        if factor is None or factor is equation or v not in factor.degrees or fact.signs == NONZERO:
            continue
        if len(factor.poly) > SIZE_LIMIT:
            continue
        f, half = factor.poly, factor.degrees[v] // 2
        options: list[list[tuple[Poly, ...]]]
        if half:
            parts = enumerate(factor.coefficients(v))
            rest = sum(part * x ** (k % 2) * (-c) ** (k // 2) * a ** (half - k // 2) for k, part in parts)
            options = [[(a**half, f), ((rest - a**half * f) / equation.poly, equation.poly)]]
        else:
            p, q = factor.coefficients(v)  # a*p**2 + c*q**2 is a*f*(p - q*v), and p - q*v is f - 2*q*v or 2*p - f
            nothing = (q, q, equation.poly)
            options = [[(a, f, f), (-2 * a, q, x, f), nothing], [(2 * a, p, f), (-a, f, f), nothing]]
        if found := next(filter(None, (deduced(facts, terms) for terms in options)), None):
            yield found


def _is_news(facts: Facts, poly: Poly, signs: int) -> bool:
    return bool(facts.sign(factorise(poly, PART_LIMIT))[0] & ~signs) and not any(
        isinstance(step, Inference) and step.poly == poly for step in facts.steps
    )
