"""Global stability on the boundary: the absent states die out by comparison, and the others follow.

All is said of a solution that is bounded for all time, past and future, as those of a limit set are. It obeys every
eventual bound exactly, so that the threshold itself is covered. If only the equilibrium is left, it attracts; and it is
stable, since no such solution leaves it.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import shortened
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.theorem import NoProof, Theorem
from derive.topics.boundedness.bounds import Bounds, dissipative, with_sums
from derive.topics.boundedness.limit_sets import narrowed
from derive.topics.boundedness.lower_bounds import regular_in_the_end
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability.exclusion import exclusion
from derive.topics.global_stability.extinction import LimitSet, linear_factors, next_extinction
from derive.topics.global_stability.limit_sets import (
    Coordinates,
    attracting,
    cascade,
    held_at,
    is_cooperative,
    rates_of,
    reached,
    with_lags,
)
from derive.topics.global_stability.record import Exclusion, Extinction, Follower, LaSalle, LinearComparison


def comparison_stability(premises: Premises, name: str, support: Sequence[sp.Symbol]) -> Theorem:
    """That the equilibrium of `premises` is globally stable, if its own states settle one group after another."""
    model, region, point = premises.model, premises.region, stars(premises.model, support)
    absent = [x for x in model.states if x not in support and model.domain[x].start == 0]
    face = cascade(premises, point, absent)
    if len(absent) + len(reached(face)) < len(point):
        raise NoProof("the other states are not shown to settle once the absent ones are gone")
    positive = tuple(reached([step for step in face if step.per_capita]))
    premises, floors = regular_in_the_end(premises, positive)
    bounds = dissipative(premises)
    premises, exclusions = bounds.premises, list[Exclusion]()
    with suppress(NoProof):
        while losers := [x for x in absent if x not in reached(exclusions)]:
            exclusions.append(exclusion(premises, losers, positive))

    ceilings = _ceilings(premises, point, absent, face)
    least = {floor.total: floor.limit for floor in floors if not floor.limit.has(sp.Max, sp.Min)}
    limit = LimitSet(point, _totals(bounds, absent, reached(ceilings)), least, reached(ceilings))
    known = [*[less(x, point[x], False) for x in limit.capped], *[less(low, x, False) for x, low in least.items()]]
    premises, extinctions, gone = narrowed(premises, [*limit.totals, *known]), list[Extinction](), reached(exclusions)
    while len(gone) + len(reached(steps := cascade(premises, point, gone))) < len(point):
        premises, found = next_extinction(premises, limit, [x for x in absent if x not in gone], gone)
        extinctions.append(found)
        gone += found.states
    used = (tuple(limit.totals), ceilings) if extinctions else ((), ())
    argument = LinearComparison(floors, tuple(exclusions), *used, tuple(extinctions), tuple(steps))
    return attracting(replace(premises, region=region), name, support, positive, argument, LaSalle())


def _ceilings(
    premises: Premises, point: Coordinates, absent: Sequence[sp.Symbol], face: Sequence[Follower]
) -> tuple[Follower, ...]:
    """The groups that end up at most at the equilibrium, by Kamke's comparison with their rates on its face."""
    model, found = premises.model, list[Follower]()
    for step in face:
        rates = {x: rates_of(model)[x] for x in step.states}
        inner = {x: f.xreplace(held_at(model, point, absent)) for x, f in rates.items()}
        unknown = with_lags(model, set(point) - {*reached(found), *step.states})
        if any(f.has(*unknown) for f in inner.values()) or not is_cooperative(premises, inner):
            continue
        if all(premises.quick.proves(signed(shortened(inner[x] - f), 1, False)) for x, f in rates.items()):
            found.append(replace(step, rates=tuple(inner.values())))
    return tuple(found)


def _totals(bounds: Bounds, absent: Sequence[sp.Symbol], capped: Collection[sp.Symbol]) -> list[Boolean]:
    """The eventual bounds that hold a state with which the growth of an absent one may rise."""
    premises, model = bounds.premises, bounds.premises.model
    terms = [term for factor in linear_factors(premises, absent, absent).values() for term in sp.Add.make_args(factor)]
    raising = [sp.fraction(term)[premises.region.sign(term) == -1] for term in terms]
    held = model.steady(sp.Tuple(*raising)).free_symbols & {*model.states} - {*capped}
    sums = with_sums(premises) if held else bounds
    tops = dict((*bounds.totals, *(sums.totals if sums.premises.hypotheses == premises.hypotheses else ())))
    plain = {total: top for total, top in tops.items() if not top.has(sp.Max, sp.Min)}
    return [less(total, top, False) for total, top in plain.items() if model.steady(total).has(*held)]
