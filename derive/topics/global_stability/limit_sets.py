"""From some states that are at the equilibrium on a limit set to all of them: LaSalle's step, and cascades."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from derive.algebra.calculus import differentiate
from derive.algebra.compact import shortened
from derive.algebra.minors import leading_minors
from derive.dynamics.faces import on_face, per_capita
from derive.model.model import Model
from derive.prover.conclusions import Attracts
from derive.prover.conditions import less, nonzero, signed
from derive.prover.divided_differences import divided_difference
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.theorem import NoProof, Theorem
from derive.topics.boundedness.invariance import staying
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability.record import Exclusion, Follower, LaSalle, States

Coordinates = Mapping[sp.Symbol, sp.Expr]
Powers = Mapping[sp.Symbol, int]  # of the states and delayed states in a monomial


def rates_of(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """The right-hand side, by state."""
    return dict(zip(model.states, model.rhs))


def with_lags(model: Model, states: Collection[sp.Symbol]) -> list[sp.Symbol]:
    """`states`, and then the same at each delay."""
    return [x for x in model.arguments if model.steady(x) in states]


def held_at(model: Model, point: Coordinates, states: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """The substitution that keeps `states` at `point` for all time."""
    return {x: point[model.steady(x)] for x in with_lags(model, states)}


def sole_delay(model: Model, expr: sp.Expr) -> sp.Expr | None:
    """The delay at which `expr` takes all of its states, if there is one."""
    delays = {item.delay for item in model.delayed if expr.has(item.symbol)}
    return delays.pop() if len(delays) == 1 and not expr.has(*model.states) else None


def first_groups(model: Model, rates: Coordinates) -> list[States]:
    """The least groups whose `rates` hold no state of the other groups."""
    edges = [(x, y) for x, rate in rates.items() for y in rates if rate.has(*with_lags(model, [y]))]
    groups = [tuple(x for x in rates if x in group) for group in strongly_connected_components((list(rates), edges))]
    return [group for group in groups if all(y in group for x, y in edges if x in group)]


def downstream(region: Region) -> list[sp.Symbol]:
    """The states that act on no earlier one and decay at a constant rate, such as the recovered; first to last."""
    model, rates = region.model, rates_of(region.model)
    found: list[sp.Symbol] = []
    while len(rates) > 1:
        idle = [
            x
            for x, f in rates.items()
            if not any(g.has(*with_lags(model, [x])) for y, g in rates.items() if y != x) and _decays(region, f, x)
        ]
        if not idle:
            break
        found.insert(0, idle[0])
        del rates[idle[0]]
    return found


def cascade(premises: Premises, point: Coordinates, pinned: Collection[sp.Symbol]) -> list[Follower]:
    """The groups that tend to `point` by their own equations, in turn, once `pinned` do."""
    step = _by_own_rates(premises, point, pinned)
    return [step, *cascade(premises, point, [*pinned, *step.states])] if step else []


def in_turn(
    premises: Premises, point: Coordinates, pinned: Collection[sp.Symbol], ratios: Sequence[Powers] = ()
) -> list[Follower]:
    """The further states that are at `point` on a limit set where `pinned` are, and the monomials `ratios` too."""
    if len(pinned) == len(point):
        return []
    tied = _tied(premises.model, point, pinned, ratios)
    fixed = tuple(x for x in point if any(tied.get(y) == point[x] for y in with_lags(premises.model, [x])))
    step = Follower(fixed, "ratio") if fixed else None
    step = step or _by_rest(premises, point, pinned, tied) or _by_own_rates(premises, point, pinned)
    return [step, *in_turn(premises, point, [*pinned, *step.states], ratios)] if step else []


def reached(steps: Sequence[Follower | Exclusion]) -> list[sp.Symbol]:
    """The states of all `steps`."""
    return [x for step in steps for x in step.states]


def lasalle(
    premises: Premises, point: Coordinates, pinned: Collection[sp.Symbol], ratios: Sequence[Powers] = ()
) -> LaSalle:
    """That `point` is the only limit set on which `pinned` and `ratios` have their values there; or NoProof."""
    steps = in_turn(premises, point, pinned, ratios)
    if len(pinned) + len(reached(steps)) < len(point):
        raise NoProof("the derivative vanishes on a set that is not shown to hold only the equilibrium")
    idle = tuple(x for x in downstream(premises.region) if x not in point)
    return LaSalle(tuple(x for x in point if x in pinned), tuple(steps), idle)


def attracting(
    premises: Premises, name: str, support: Sequence[sp.Symbol], positive: States, argument: object, limit: LaSalle
) -> Theorem:
    """The theorem. A state that acts on no other may leave its domain, as one with a delayed loss can."""
    model, region = premises.model, premises.region
    unseen = [x for x in limit.downstream if sum(f.has(x) for f in model.rhs) == 1 and not region.boundaries]
    growing = [*positive, *reached([step for step in limit.followers if step.per_capita])]
    conclusion = Attracts(tuple(stars(model, support).values()), tuple(x for x in model.states if x in growing))
    left = staying(premises, [edge for edge in region.edges if edge not in model.bounds(*unseen)])
    return premises.conclude("global", name, conclusion, argument, region=region.boundaries, staying=left)


def _decays(region: Region, rate: sp.Expr, state: sp.Symbol) -> bool:
    slope = shortened(rate.diff(state))
    is_delayed = rate.has(*with_lags(region.model, [state])[1:])
    return not (region.moves(slope) or is_delayed) and region.assumptions.sign(slope) == -1


def _tied(model: Model, point: Coordinates, pinned: Collection[sp.Symbol], ratios: Sequence[Powers]) -> Coordinates:
    """The loose states that `ratios` determine, in terms of those that they leave free."""
    loose = [x for x in model.arguments if model.steady(x) not in pinned and any(x in ratio for ratio in ratios)]
    rows, pivots = sp.Matrix(len(ratios), len(loose), lambda i, j: ratios[i].get(loose[j], 0)).rref()
    scaled = [x / point[model.steady(x)] for x in loose]
    return {
        loose[k]: loose[k] / sp.Mul(*[u**power for u, power in zip(scaled, rows.row(i))])
        for i, k in enumerate(pivots)
        if all(power.is_Integer for power in rows.row(i))
    }


def _by_rest(
    premises: Premises, point: Coordinates, pinned: Collection[sp.Symbol], tied: Coordinates
) -> Follower | None:
    """A pinned state's rate is zero. That pins a state in which it is monotone, or an absent one that signs it."""
    model = premises.model
    for x in pinned:
        rate = rates_of(model)[x].xreplace({**held_at(model, point, pinned), **tied})
        loose = [y for y in with_lags(model, point) if rate.has(y)]
        values = [point[model.steady(y)] for y in loose]
        if len(loose) == 1 and rate.is_rational_function(*loose):
            found = loose if premises.quick.sign(divided_difference(rate, loose[0], values[0])) else []
        else:
            absent = [y for y in loose if not any(values) and model.domain[model.steady(y)].start == 0]
            found = [y for y in absent if premises.keeping([y]).quick.sign(rate)]
        if found:
            return Follower(tuple(dict.fromkeys(map(model.steady, found))), "rest", x)
    return None


def _by_own_rates(premises: Premises, point: Coordinates, pinned: Collection[sp.Symbol]) -> Follower | None:
    model = premises.model
    there = held_at(model, point, pinned)
    rates = {x: f.xreplace(there) for x, f in rates_of(model).items() if x in point and x not in pinned}
    for group in first_groups(model, rates):
        own, step = tuple(rates[x] for x in group), None
        if any(rate.has(sp.nan, sp.zoo) for rate in own):
            continue
        if not is_cooperative(premises, dict(zip(group, own))):
            if len(group) == 1 and point[group[0]] != 0 and _is_wright(premises, group[0], own[0]):
                step = Follower(group, "Wright", rates=own, per_capita=True)
        elif all(map(premises.region.is_linear, own)):
            minors = leading_minors(-sp.Matrix([model.steady(rate) for rate in own]).jacobian(group))
            if all(premises.quick.proves(signed(shortened(minor))) for minor in minors):
                step = Follower(group, "linear", rates=own)
        elif len(group) == 1:
            step = _scalar(premises, group[0], own[0], point[group[0]])
        if step and (not step.per_capita or _loses_nothing_at_zero(premises, group[0])):
            return step
    return None


def _loses_nothing_at_zero(premises: Premises, state: sp.Symbol) -> bool:
    """Otherwise what is left of the states that settled earlier could take it to zero with them."""
    rate = on_face(premises.model, rates_of(premises.model)[state], [state])
    return rate is not None and premises.quick.proves(signed(rate, 1, False))


def is_cooperative(premises: Premises, rates: Coordinates) -> bool:
    """Whether no rate falls with another state, or with a delayed one."""
    slopes = (differentiate(f, y) for x, f in rates.items() for y in premises.model.arguments if y != x and f.has(y))
    anywhere = replace(premises, region=replace(premises.region.whole, boundaries=()), thorough=False)
    return all(anywhere.proves(signed(slope, 1, False)) for slope in slopes)


def _is_wright(premises: Premises, state: sp.Symbol, rate: sp.Expr) -> bool:
    """Whether `rate` is x*(r - a*x(t - tau)), with 0 < r*tau <= 3/2 or no delay."""
    model, growth = premises.model, per_capita(rate, state)
    held = [item for item in model.delayed if growth.has(item.symbol)]
    if len(held) != 1 or growth.has(state) or model.domain[state].start != 0 or not premises.region.is_linear(growth):
        return False
    r = growth.xreplace({held[0].symbol: sp.S.Zero})
    return premises.proves(signed(r)) and premises.proves(less(r * held[0].delay, sp.Rational(3, 2), False))


def _scalar(premises: Premises, state: sp.Symbol, rate: sp.Expr, value: sp.Expr) -> Follower | None:
    """The rate, per capita if zero is at rest too, is positive below `value` and negative above it."""
    model = premises.model
    steady = model.steady(rate)
    if not steady.is_rational_function(state):
        return None
    is_closed = value != 0 and model.domain[state].start == 0 and on_face(model, steady, [state]) == 0
    slope = divided_difference(per_capita(steady, state) if is_closed else steady, state, value)
    beside = replace(premises, region=premises.region.whole.narrowed([nonzero(state - value)]))
    is_falling = beside.proves(signed(slope, -1))
    return Follower((state,), "scalar", rates=(rate,), per_capita=is_closed) if is_falling else None
