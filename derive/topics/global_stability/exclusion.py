"""Competitive exclusion: an absent state falls for good against a power of a present one that is bounded."""

from collections.abc import Collection, Sequence
from itertools import product

import sympy as sp

from derive.algebra.compact import compact
from derive.dynamics.faces import on_face, per_capita
from derive.prover.conditions import signed
from derive.prover.premises import Premises
from derive.prover.theorem import NoProof
from derive.topics.global_stability.limit_sets import rates_of
from derive.topics.global_stability.record import Exclusion


def exclusion(premises: Premises, losers: Sequence[sp.Symbol], winners: Collection[sp.Symbol]) -> Exclusion:
    """One of `losers` that dies out wherever one of `winners` starts positive; or NoProof.

    The power is the ratio of their intrinsic growth rates (Ahmad and Lazer, 1994; Zeeman, 1995). Rates per capita that
    are linear have the same integrals with delays as without, up to a bounded amount.
    """
    model, rates = premises.model, rates_of(premises.model)
    for pair in product(losers, winners):
        if any(on_face(model, rates[x], [x]) != 0 for x in pair):
            continue
        losing, winning = (per_capita(rates[x], x) for x in pair)
        intrinsic = [on_face(model, rate, model.arguments) or sp.S.Zero for rate in (losing, winning)]
        if not all(premises.quick.proves(signed(rate)) for rate in intrinsic):
            continue
        power = compact(intrinsic[0] / intrinsic[1])
        if model.delays and not premises.region.is_linear(losing - power * winning):
            continue
        gap = compact(model.steady(losing - power * winning))
        if premises.proves(signed(gap, -1, False)) and premises.keeping(pair[:1]).proves(signed(gap, -1)):
            return Exclusion(pair[:1], pair[1], power, gap)
    raise NoProof("no absent state is shown to lose against a present one")
