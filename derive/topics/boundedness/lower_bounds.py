"""Positive lower limits by comparison: of a sum that has an inflow, and of a state that grows whenever it is rare."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.algebra.compact import shortened
from derive.algebra.steps import Let, inline
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.regularity import regular
from derive.prover.stoichiometry import collected, rows_of
from derive.prover.suprema import multiple, piece_bound
from derive.prover.theorem import NoProof
from derive.topics.boundedness.bounds import Bounds, dissipative
from derive.topics.boundedness.estimates import extreme
from derive.topics.boundedness.limit_sets import at_all_lags
from derive.topics.boundedness.record import Floor, steps_of

Weights = Mapping[sp.Symbol, sp.Expr]


def regular_in_the_end(premises: Premises, positive: Collection[sp.Symbol] = ()) -> tuple[Premises, tuple[Floor, ...]]:
    """As `regular`, where a denominator such as a total population may vanish but has a positive lower limit.

    The region is narrowed to where such sums are positive. The states in `positive` start above zero.
    """
    model, floors = premises.model, list[Floor]()
    for divisor in model.denominators:
        if not premises.region.moves(divisor) or premises.quick.sign(divisor):
            continue
        for weights in _sums_in(premises.region, model.steady(divisor)):
            with suppress(NoProof):
                premises, floor = _floor_somehow(premises, weights, positive)
                region = premises.region.narrowed(at_all_lags(model, [signed(floor.total)]))
                premises, floors = replace(premises, region=region), [*floors, floor]
                break
    return regular(premises), tuple(floors)


def floors_of(bounds: Bounds, positive: Collection[sp.Symbol]) -> tuple[Premises, tuple[Floor, ...]]:
    """Lower limits for as many single states as possible. Each may use the upper limits, and the lower ones before."""
    premises, found = bounds.premises, dict[sp.Symbol, Floor]()
    for _ in range(2):
        for state in (x for x in premises.model.states if x not in found):
            with suppress(NoProof):
                premises, found[state] = floor_of(premises, bounds, {state: sp.S.One}, positive, [*found.values()])
    return premises, tuple(found.values())


def floor_of(
    premises: Premises, bounds: Bounds, weights: Weights, positive: Collection[sp.Symbol], earlier: Sequence[Floor] = ()
) -> tuple[Premises, Floor]:
    """The lower limit of a weighted sum of states, or NoProof."""
    model, total = premises.model, sp.Add(*[weight * x for x, weight in weights.items()])
    if any(premises.region.ends(x)[0] != 0 for x in weights):
        raise NoProof("a state may be negative")
    names = {floor.total: Let(model.fresh(f"low{k}"), floor.limit) for k, floor in enumerate(earlier)}
    steps = [*steps_of(bounds.estimates), *names.values()]
    region = replace(
        bounds.within,
        boundaries=(*bounds.within.boundaries, *[less(low.symbol, x, False) for x, low in names.items()]),
        facts=(*bounds.within.facts, *[signed(low.symbol) for low in names.values()]),
    )
    rows = rows_of(premises.region)
    parts = collected(region, [weight * piece for x, weight in weights.items() for piece in rows[x]])
    is_fed = any(region.sign(part) == 1 and piece_bound(region, -part) for part in parts)
    if not is_fed and total not in positive:
        raise NoProof("a sum has no inflow", total)
    terms = _linear_minorant(region, parts, list(weights)) if is_fed else _logistic_minorant(region, parts, total)
    scales = defaultdict(int, {shape: shortened(inline(scale, steps), model.values) for shape, scale in terms.items()})
    minorant = sp.Add(*[scale * shape for shape, scale in scales.items()])
    gain = sp.S(scales.pop(sp.S.One if is_fed else total, 0))
    premises = premises.needing(signed(gain), "a population grows when it is rare")
    if is_fed:
        losses = [-scales[x] / weight for x, weight in weights.items()]
        if not any(premises.quick.proves(signed(loss)) for loss in losses):
            raise NoProof("a sum has no loss", total)
        limit = gain / extreme(premises, sp.Max, losses)
    else:
        premises, limit = _logistic_limit(premises, bounds, total, gain, scales)
    tops = [less(x, top, False) for x, top in (*bounds.totals, *bounds.limits.items())]
    within = (*tops, *[less(floor.limit, floor.total, False) for floor in earlier])
    return premises.defined(limit), Floor(total, minorant, limit, within, per_capita=not is_fed)


def _floor_somehow(premises: Premises, weights: Weights, positive: Collection[sp.Symbol]) -> tuple[Premises, Floor]:
    """Without upper limits if that is possible."""
    with suppress(NoProof):
        return floor_of(premises, Bounds(premises), weights, positive)
    bounds = dissipative(premises)
    return floor_of(bounds.premises, bounds, weights, positive)


def _sums_in(region: Region, divisor: sp.Expr) -> Iterator[Weights]:
    """`divisor` itself, if it is a sum of states with positive weights; then each state in it."""
    held = [x for x in region.model.states if divisor.has(x)]
    if len(held) > 1 and region.is_linear(divisor) and all(region.stateless.sign(divisor.diff(x)) == 1 for x in held):
        yield {x: divisor.diff(x) for x in held}
    yield from ({x: sp.S.One} for x in held)


def _linear_minorant(region: Region, parts: list[sp.Expr], members: list[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """The multiples of 1 and of each member whose sum is at most that of `parts`."""
    found: dict[sp.Expr, sp.Expr] = defaultdict(int)
    for part in parts:
        if not region.moves(part) or any(not region.moves(part / x) for x in members):
            loss = -part
        elif region.sign(part) == 1:
            loss = piece_bound(region, -part)
        else:
            loss = multiple(region, -part, members) or piece_bound(region, -part)
        if loss is None:
            raise NoProof("a loss is not shown to be bounded per capita", part)
        if loss != 0:
            scale, shape = loss.as_independent(*members, as_Add=False)
            found[shape] -= scale
    return found


def _logistic_minorant(region: Region, parts: list[sp.Expr], x: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The multiples of `x`, and of its products with itself and its past, whose sum is at most that of `parts`."""
    own = [s for s in region.model.arguments if region.model.steady(s) == x]
    found: dict[sp.Expr, sp.Expr] = defaultdict(int)
    for part in parts:
        crowding = multiple(region, -part / x, own) if region.sign(part) == -1 else None
        loss = crowding or piece_bound(region, -part / x)
        if loss is None:
            raise NoProof("a loss is not shown to be bounded per capita", part)
        scale, shape = loss.as_independent(*own, as_Add=False)
        found[shape * x] -= scale
    return found


def _logistic_limit(
    premises: Premises, bounds: Bounds, x: sp.Symbol, growth: sp.Expr, losses: Mapping[sp.Expr, sp.Expr]
) -> tuple[Premises, sp.Expr]:
    """The capacity; with a delay, less what can be lost in that time at the state's upper limit."""
    crowding = -sp.Add(*losses.values())
    premises = premises.needing(signed(crowding), "each state limits itself")
    delays = [item.delay for item in premises.model.delayed if x * item.symbol in losses]
    if not delays:
        return premises, growth / crowding
    if x not in bounds.limits:
        raise NoProof("a state has no upper limit", x)
    return premises, growth / crowding * sp.exp((growth - crowding * bounds.limits[x]) * sp.Max(*delays))
