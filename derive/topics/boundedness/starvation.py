"""The upper limit of a predator whose gain matches no loss of its prey at the same time, so that no sum cancels it.

Per capita the prey grows by at most r - b*predator, and the predator by at most c*prey - d, each perhaps delayed.
While the predator is above 2*r/b the prey decays at the rate r, and within a fixed time it is too scarce for the
predator to grow. Until then the predator has grown at a bounded rate.
"""

from collections.abc import Sequence
from itertools import product

import sympy as sp

from derive.algebra.steps import Let
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.stoichiometry import collected, rows_of
from derive.prover.suprema import multiple, piece_bound
from derive.prover.theorem import NoProof
from derive.topics.boundedness.record import Estimate


def starving_estimate(
    premises: Premises, region: Region, state: sp.Symbol, earlier: Sequence[Estimate]
) -> tuple[Premises, list[Estimate]]:
    """The upper limit of the predator `state`, on a `region` that has the `earlier` limits."""
    model = premises.model
    lags = {item.symbol: item.delay for item in model.delayed}
    meals = [s for s in model.arguments if model.steady(s) in region.ceilings]
    for meal, hunter in product(meals, [s for s in model.arguments if model.steady(s) == state]):
        prey = model.steady(meal)
        gains, losses = _per_capita(region, state, meal), _per_capita(region, prey, hunter)
        if gains is None or losses is None:
            continue
        (d, c), (r, b) = (-gains[0], gains[1]), (losses[0], -losses[1])
        if all(region.stateless.sign(rate) == 1 for rate in (d, c, r, b)):
            most = c * region.ceilings[prey]
            time = lags.get(meal, 0) + lags.get(hunter, 0) + most / (d * r)
            limit = Let(model.marked(state, "max"), 2 * r / b * sp.exp(most * time))
            return premises, [Estimate(state, state * (c * meal - d), limit, prey=(prey, prey * (r - b * hunter)))]
    raise NoProof("the state does not starve itself")


def _per_capita(region: Region, state: sp.Symbol, other: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The constant and the slope of a function of first degree in `other` that is above the rate per capita."""
    rates = [part / state for part in collected(region, rows_of(region)[state])]
    bounds = [multiple(region, rate, [other]) or piece_bound(region, rate) for rate in rates]
    if None in bounds:
        return None
    total = sp.Add(*bounds)
    return total.xreplace({other: sp.S.Zero}), total.diff(other)
