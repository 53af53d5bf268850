"""The upper limit of a state that limits itself only after a delay, as in Hutchinson's equation.

Its rate per capita is at most r, and negative if the delayed state is above K. So at a maximum the state was at most K
one delay earlier, and has since grown by at most exp(r*delay) (Wright 1955).
"""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.compact import shortened
from derive.algebra.steps import Let
from derive.algebra.substitution import isolate
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.stoichiometry import collected, rows_of
from derive.prover.suprema import piece_bound
from derive.prover.theorem import NoProof
from derive.topics.boundedness.estimates import above_zero
from derive.topics.boundedness.record import Estimate


def delayed_estimate(
    premises: Premises, region: Region, state: sp.Symbol, earlier: Sequence[Estimate]
) -> tuple[Premises, list[Estimate]]:
    """The upper limit of `state`, on a `region` that has the `earlier` limits."""
    model = premises.model
    for item in (item for item in model.delayed if item.state == state):
        rates = [part / state for part in collected(region, rows_of(region)[state])]
        own = [rate for rate in rates if rate.free_symbols & set(model.arguments) == {item.symbol}]
        others = [piece_bound(region, rate) for rate in rates if rate not in own]
        if not own or None in others:
            continue
        rate = sp.Add(*own, *others)
        most, slope = rate.xreplace({item.symbol: sp.S.Zero}), rate.diff(item.symbol)
        if not region.moves(slope):
            premises = premises.needing(signed(slope, -1), "each state limits itself")
            most = above_zero(premises, most)
            level = most / -slope
        elif (level := _turning_level(region, rate, item.symbol, most)) is None:
            continue
        limit = Let(model.marked(state, "max"), level * sp.exp(most * item.delay))
        return premises.defined(rate, limit), [Estimate(state, state * rate, limit, delay=item.delay)]
    raise NoProof("the state does not limit itself after a delay")


def _turning_level(region: Region, rate: sp.Expr, lag: sp.Symbol, most: sp.Expr) -> sp.Expr | None:
    """The positive value of `lag` beyond which `rate` is negative, if it is never above `most`, which is positive."""
    found, known = isolate(rate, lag), region.assumptions
    if found is None or most.has(sp.zoo, sp.nan) or region.stateless.sign(most) != 1:
        return None
    level = shortened(found.step.value)
    is_largest = region.stateless.sign(level) == 1 and known.holds(less(rate, most, False))
    return level if is_largest and known.assuming(less(level, lag)).holds(signed(rate, -1)) else None
