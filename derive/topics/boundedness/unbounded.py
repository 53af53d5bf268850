"""Solutions that tend to infinity, by a lower solution that moves out along a ray.

Each rate of a group is at least a minorant that rises with the other members and with the past. If all minorants are
positive at s*ray for large s, the least of x/ray over the group rises without bound (Kamke 1932). Without a delay it
does so in finite time, if they are of more than first degree in s.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.algebra.compact import shortened
from derive.algebra.polynomials import Ring, coefficients, is_zero
from derive.dynamics.faces import per_capita
from derive.prover.conclusions import Unbounded
from derive.prover.conditions import is_strict, margin, nonzero, signed, zero
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.stoichiometry import collected
from derive.prover.suprema import multiple, piece_bound, pieces
from derive.prover.theorem import NoProof, Theorem
from derive.topics.boundedness.cooperation import cooperating
from derive.topics.boundedness.invariance import staying
from derive.topics.boundedness.limit_sets import without
from derive.topics.boundedness.record import LowerSolution

MOST_MEMBERS = 3


@dataclass(frozen=True)
class Divergent:
    """Where the parameters meet `conditions`, the `argument` proves the `conclusion`."""

    conclusion: Unbounded
    argument: LowerSolution
    conditions: tuple[Boolean, ...]


def unbounded(premises: Premises) -> Theorem:
    """That some solutions tend to infinity, under the first set of inequalities that can be met."""
    for case in (case for case in divergent(premises) if not sp.Tuple(*case.conditions).has(sp.Eq)):
        with suppress(NoProof):
            found = premises
            for condition in case.conditions:
                found = found.needing(condition, "the gains outweigh the losses")
            return found.conclude("growth", "", case.conclusion, case.argument)
    raise NoProof("no lower solution tends to infinity")


def divergent(premises: Premises) -> Iterator[Divergent]:
    """The ways in which a group may tend to infinity. The region may ask no more than that states be positive."""
    model, region = premises.model, premises.region
    if any(model.domain[x].closure != sp.Interval(0, sp.oo) for x in model.states):
        return
    if any(margin(edge) not in model.states for edge in region.boundaries) or staying(premises):
        return
    needed = {margin(edge) for edge in region.edges if is_strict(edge)}
    parts = [(x,) for x in model.states]
    for part in cooperating(region, model.states):
        parts += [group for count in range(2, MOST_MEMBERS + 1) for group in combinations(part, count)]
    for group in parts:
        others = [x for x in model.states if x not in group and x not in needed]
        for absent in dict.fromkeys([(), _staying_absent(region, others)]):
            if (minorants := _minorants(region, group, absent)) is not None:
                yield from _along_rays(region, group, absent, minorants)


def _staying_absent(region: Region, states: Sequence[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    """The largest set of `states` that stay at zero once they all are."""
    model = region.model
    rates = {x: without(model, f, states) for x, f in zip(model.states, model.rhs) if x in states}
    kept = [x for x, rate in rates.items() if rate is not None and is_zero(rate)]
    return tuple(kept) if len(kept) == len(states) else _staying_absent(region, kept)


def _minorants(region: Region, group: Sequence[sp.Symbol], absent: Sequence[sp.Symbol]) -> list[sp.Expr] | None:
    """For each member a rational function of the members that is at most its rate, on a face without a pole."""
    model = region.model
    members = [s for s in model.arguments if model.steady(s) in group]
    inner = region.keeping(s for s in model.arguments if s in members).assumptions
    divisors = [without(model, divisor, absent) for divisor in model.denominators]
    if any(d is None or d == 0 or (region.moves(d) and not inner.sign(d)) for d in divisors):
        return None
    found = []
    for x in group:
        if (rate := without(model, model.rhs[model.states.index(x)], absent)) is None:
            return None
        terms = [_minorant(region, part, x, members) for part in collected(region, pieces(region, rate))]
        if None in terms:
            return None
        found.append(sp.Add(*terms))
    return found


def _minorant(region: Region, part: sp.Expr, x: sp.Symbol, members: Sequence[sp.Symbol]) -> sp.Expr | None:
    others = [s for s in region.model.arguments if s != x and part.has(s)]
    rises = all(s in members and region.sign(differentiate(part, s)) == 1 for s in others)
    if rises and part.is_rational_function(*members):
        return part
    if region.sign(part) == 1:
        return sp.S.Zero
    loss = piece_bound(region, -part) or multiple(region, -part, [x]) or multiple(region, -part, [x], 2)
    return None if loss is None else -loss


def _along_rays(
    region: Region, group: tuple[sp.Symbol, ...], absent: tuple[sp.Symbol, ...], minorants: list[sp.Expr]
) -> Iterator[Divergent]:
    """By the leading terms; and where these cancel, as at the threshold of mutualism, by the next ones."""
    model, s = region.model, sp.Dummy()
    rates = [model.steady(minorant) for minorant in minorants]
    is_prompt = rates == minorants
    for ray in _rays(region, group, rates):
        series, divisors = zip(*[_leading(f.xreplace({x: s * v for x, v in zip(group, ray)}), s) for f in rates])
        known = region.stateless.assuming(*map(signed, ray))
        regular = [signed(d) if region.sign(d) == 1 else nonzero(d) for d in divisors if not known.sign(d)]
        for depths in product(range(2), repeat=len(group)):
            if any(depth >= len(terms) for depth, terms in zip(depths, series)):
                continue
            cancelled = [zero(terms[0][1]) for depth, terms in zip(depths, series) if depth]
            degrees, leading = zip(*[terms[depth] for depth, terms in zip(depths, series)])
            needed = dict.fromkeys([*map(signed, ray), *regular, *map(signed, leading), *cancelled])
            conditions = [c for c in needed if c is not sp.true]
            if all(c is not sp.false and region.stateless.truth(c) is not False for c in conditions):
                conclusion = Unbounded(group, absent, is_prompt and min(degrees) > 1)
                yield Divergent(conclusion, LowerSolution(tuple(minorants), ray), tuple(conditions))


def _rays(region: Region, group: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> Iterator[tuple[sp.Expr, ...]]:
    """For rates of first degree, as they are or per capita, the ray on which all have the same slope; or else ones."""
    rows = [rate if region.is_linear(rate) else per_capita(rate, x) for x, rate in zip(group, rates)]
    matrix = -sp.Matrix(rows).jacobian(group).applyfunc(sp.expand)
    if len(group) > 1 and not region.moves(sp.Tuple(*matrix)):
        yield tuple(map(shortened, matrix.adjugate() * sp.ones(len(group), 1)))
    else:
        yield (sp.S.One,) * len(group)


def _leading(rate: sp.Expr, s: sp.Symbol) -> tuple[list[tuple[int, sp.Expr]], sp.Expr]:
    """The degree and coefficient of each term of the numerator over the denominator's highest, from the top down.

    Then the coefficient of that highest term. Where it is zero, as h in 1 + h*x can be, the degrees are others.
    """
    ring = Ring([rate], first=[s])
    top, bottom = (coefficients(poly, 0) for poly in ring.ratio(rate))
    terms = [(k - len(bottom) + 1, c) for k, c in enumerate(top) if c != 0]
    highest = ring.expression(bottom[-1])
    return [(k, shortened(ring.expression(c) / highest)) for k, c in reversed(terms)], shortened(highest)
