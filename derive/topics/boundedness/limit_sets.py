"""What holds on the limit set of a bounded solution, which consists of solutions that are defined for all time.

Where a quantity is largest on such a set it is stationary, and was no larger at any earlier time (Razumikhin 1956).
So it ends up below any level above which it would then have to fall. No rate of decay is needed.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.dynamics.faces import on_face
from derive.model.model import Model
from derive.prover.conditions import less, renamed, signed
from derive.prover.premises import Premises

MOST_BRANCHES = 2  # maxima and minima in one limit


def at_all_lags(model: Model, conditions: Iterable[Boolean]) -> list[Boolean]:
    """`conditions`, and each again at every delay at which the equations use all of its states."""
    now = list(conditions)
    present = [(c, held) for c in now if (held := c.free_symbols & set(model.arguments))]
    return [*now, *[renamed(c, lag) for lag in _lags(model) for c, held in present if held <= lag.keys()]]


def without(model: Model, expr: sp.Expr, absent: Collection[sp.Symbol]) -> sp.Expr | None:
    """`expr` where the `absent` states are and have been zero, or None if it is not defined there."""
    return on_face(model, expr, [s for s in model.arguments if model.steady(s) in absent])


def narrowed(premises: Premises, conditions: Iterable[Boolean]) -> Premises:
    """On the part of the region where `conditions` hold at all times."""
    return replace(premises, region=premises.region.narrowed(at_all_lags(premises.model, conditions)))


def ordered(small: sp.Expr, large: sp.Expr) -> Boolean:
    """That `small` is at most `large` for some choice in each maximum and minimum, which the prover finds easier."""
    choices = sorted(sp.Tuple(small, large).atoms(sp.Max, sp.Min), key=sp.default_sort_key)
    if len(choices) > MOST_BRANCHES:
        return sp.true
    cases = [dict(zip(choices, chosen)) for chosen in product(*[choice.args for choice in choices])]
    sides = [sp.Tuple(small, large).xreplace(case).xreplace(case) for case in cases]
    return (
        sp.Or(*[less(low, high, False) for low, high in sides]) if not sp.Tuple(*sides).has(sp.zoo, sp.nan) else sp.true
    )


def falls_above(premises: Premises, quantity: sp.Expr, level: sp.Expr, rate: sp.Expr | None = None) -> bool:
    """Whether a smooth `quantity` of the present states falls wherever it is above `level` and its earlier values.

    Its `rate` is by default that of the model's equations.
    """
    model = premises.model
    held = quantity.free_symbols & set(model.arguments)
    if not held <= set(model.states):
        return False
    if rate is None:
        rate = sp.Add(*[differentiate(quantity, x) * f for x, f in zip(model.states, model.rhs)])
    past = [less(quantity.xreplace(lag), quantity, False) for lag in _lags(model) if held <= lag.keys()]
    there = replace(premises, region=premises.region.narrowed([less(level, quantity), *past]))
    return there.proves(signed(rate, -1))


def dying(premises: Premises, states: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Those of `states` that are zero on every limit set in the region, in the order in which that is shown."""
    for x in states:
        if premises.region.ends(x)[0] == 0 and falls_above(premises, x, sp.S.Zero):
            return [x, *dying(narrowed(premises, [signed(x, -1, False)]), [y for y in states if y != x])]
    return []


def _lags(model: Model) -> list[dict[sp.Symbol, sp.Symbol]]:
    return [{d.state: d.symbol for d in model.delayed if d.delay == delay} for delay in model.delays]
