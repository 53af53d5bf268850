"""Why only its equilibria matter on a face: every invariant measure there gives the growth rates that they give."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.dynamics.faces import per_capita
from derive.model.model import Model, Notation
from derive.prover.conditions import signed, zero
from derive.prover.premises import Premises
from derive.prover.random_screening import screen_of
from derive.prover.stoichiometry import minimal_siphons
from derive.prover.theorem import NoProof
from derive.topics.boundedness.limit_sets import falls_above, narrowed, without
from derive.topics.dulac.multipliers import dulac
from derive.topics.persistence.record import Repulsion

Field = Mapping[sp.Symbol, sp.Expr]
GlobalTest = Callable[[Model], bool]  # whether a positive equilibrium, if there is one, attracts all positive solutions


def undelayed(premises: Premises) -> Premises:
    """The same premises about the equations with every delayed state replaced by the present one."""
    model, region = premises.model, premises.region
    if not model.delays:
        return premises
    now = tuple(c for c in region.now if not c.has(*[item.symbol for item in model.delayed]))
    return replace(premises, region=replace(region, screen=screen_of(_undelayed(model)), now=now))


def settle(
    premises: Premises, step: Repulsion, positive: Collection[sp.Symbol], attracts: GlobalTest | None
) -> tuple[Premises, Repulsion]:
    """Premises under which that is so without the group of `step`, where the states in `positive` persist."""
    model, absent = premises.model, (*step.group, *step.dying)
    field = {x: without(model, f, absent) for x, f in zip(model.states, model.rhs) if x not in absent}
    if None in field.values():
        raise NoProof("the right-hand side is not defined on a face", zero(sp.Add(*absent)))
    is_delayed = sp.Tuple(*field.values()).has(*[item.symbol for item in model.delayed])
    if len(field) <= 1 and not is_delayed:
        return premises, step
    for group in dict.fromkeys([*[(x,) for x in field], *minimal_siphons(model)]):
        if set(group) <= field.keys() - set(positive) and _dies(premises, group, field):
            return settle(premises, replace(step, dying=(*step.dying, *group)), positive, attracts)
    if len(step.group) == 1 and _has_linear_rates(premises, [*step.group, *field], absent):
        return premises, replace(step, settling="linear")
    resting = _resting(premises, field, positive)
    rest = {x: _at_rest(model, rate, resting) for x, rate in field.items() if x not in resting}
    if not rest:
        return premises, replace(step, settling="cascade", resting=resting)
    if _contracts(premises, rest):
        return premises, replace(step, settling="contraction", resting=resting)
    is_planar = len(field) == 2 and not is_delayed
    if is_planar:
        with suppress(NoProof):
            found, test = dulac(undelayed(premises), list(field))
            return replace(found, region=premises.region), replace(step, settling="plane", dulac=test)
    # Where all of its states persist the face has a positive equilibrium, as `attracts` supposes.
    if attracts and field.keys() <= set(positive) and attracts(_restricted(model, field)):
        return premises, replace(step, settling="stable")
    reason = "a cycle is not excluded on a face" if is_planar else "a face may hold more than equilibria"
    raise NoProof(reason, zero(sp.Add(*step.group)))


def has_linear_rates(premises: Premises) -> bool:
    """Whether the equations are of Lotka and Volterra's form, in a region with flat boundaries."""
    return _has_linear_rates(premises, premises.model.states, ())


def _has_linear_rates(premises: Premises, states: Collection[sp.Symbol], absent: Collection[sp.Symbol]) -> bool:
    model, region = premises.model, premises.region
    rates = [without(model, per_capita(f, x), absent) for x, f in zip(model.states, model.rhs) if x in states]
    return None not in rates and all(map(region.is_linear, [*rates, *region.boundaries]))


def _dies(premises: Premises, group: tuple[sp.Symbol, ...], field: Field) -> bool:
    total = sp.Add(*group)
    return falls_above(premises.quick, total, sp.S.Zero, sp.Add(*[field[x] for x in group]))


def _resting(premises: Premises, field: Field, positive: Collection[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    """The states that come to rest in turn, each by an equation that holds only itself and those before it."""
    model, found = premises.model, list[sp.Symbol]()
    for _ in field:
        for x in (x for x in field if x not in found):
            rate = _at_rest(model, field[x], found)
            held = [s for s in model.arguments if rate.has(s) and s != x and s not in found]
            if all(model.steady(s) == x for s in held) and (not held or _is_monotone(premises, x, rate, positive)):
                found.append(x)
    return tuple(found)


def _is_monotone(premises: Premises, x: sp.Symbol, rate: sp.Expr, positive: Collection[sp.Symbol]) -> bool:
    """Whether the rate of a persistent `x` rises with its past, and falls per capita along constant solutions.

    The rate of a constant solution is then not negative at the largest value of `x`, nor positive at the least.
    """
    model, inside = premises.model, narrowed(premises.quick, [signed(x)])
    slopes = [signed(differentiate(rate, item.symbol), 1, False) for item in model.delayed if rate.has(item.symbol)]
    crowding = signed(differentiate(per_capita(model.steady(rate), x), x), -1)
    return x in positive and all(map(inside.proves, [*slopes, crowding]))


def _contracts(premises: Premises, field: Field) -> bool:
    """Whether the Jacobian has no negative entry off its diagonal and negative column sums, in a convex region."""
    region, quick = premises.region, premises.quick
    if sp.Tuple(*field.values()).has(*[item.symbol for item in premises.model.delayed]):
        return False
    total = sp.Add(*field.values())
    links = (signed(differentiate(rate, y), 1, False) for x, rate in field.items() for y in field if y != x)
    leaks = (signed(differentiate(total, y), -1) for y in field)
    return (
        all(map(region.is_linear, region.boundaries))
        and all(map(quick.proves, links))
        and all(map(quick.proves, leaks))
    )


def _at_rest(model: Model, rate: sp.Expr, resting: Collection[sp.Symbol]) -> sp.Expr:
    return rate.xreplace({item.symbol: item.state for item in model.delayed if item.state in resting})


def _restricted(model: Model, field: Field) -> Model:
    """The model on a face, for proofs only: it has no equations as typed."""
    absent = [x for x in model.states if x not in field]
    return replace(
        model,
        states=tuple(field),
        rhs=tuple(field.values()),
        typed=(),
        delayed=tuple(item for item in model.delayed if sp.Tuple(*field.values()).has(item.symbol)),
        denominators=tuple(without(model, divisor, absent) for divisor in model.denominators),
        assume=(),
        infected=(),
        notation=Notation(),
    )


@lru_cache(maxsize=4)
def _undelayed(model: Model) -> Model:
    divisors = tuple(map(model.steady, model.denominators))
    return replace(model, rhs=model.steady_rhs, delayed=(), denominators=divisors)
