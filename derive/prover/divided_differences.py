"""Divided differences, by which a rate that vanishes at an equilibrium is written in the deviations from it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy as sp

from derive.algebra.calculus import differentiate, terms
from derive.algebra.compact import compact, shortened
from derive.prover.theorem import NoProof


@lru_cache(maxsize=1024)
def divided_difference(expr: sp.Expr, state: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """(expr - expr at `value`)/(state - value), with the division carried out."""
    if not expr.has(state):
        return sp.S.Zero
    scale, shape = expr.as_independent(state, as_Add=False)
    if not shape.is_rational_function(state):
        raise NoProof("a term is not rational in the states", shape)
    there = shape.xreplace({state: value})
    if there.has(sp.zoo, sp.nan):
        raise NoProof("a term is not defined at the equilibrium", shape)
    return shortened(scale * compact((shape - there) / (state - value)))


def in_deviations(function: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], rates: Sequence[sp.Expr]) -> sp.Expr | None:
    """The derivative of `function` along solutions, as a quadratic form in the deviations from `point` and a remainder.

    `point` is an equilibrium at which `function` is stationary in each nonzero state. None if a rate is not rational.
    """
    present = {x: at for x, at in point.items() if at != 0}
    face = {x: at for x, at in point.items() if at == 0}
    coefficients: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    remainder = []
    for x, rate in zip(point, rates):
        slope = differentiate(function, x)
        if x not in present:
            remainder += [slope * term for term in terms(rate)]
            continue
        weight = compact(slope / (x - present[x]))
        scale = x if 1 / x in sp.Mul.make_args(weight) else sp.S.One
        for term in terms(rate):
            part = (term / scale).xreplace(face)
            remainder.append(weight * scale * (x - present[x]) * compact(term / scale - part))
            for y in sorted(present, key=lambda y: y == x):
                try:
                    slope_y = divided_difference(part, y, present[y])
                except NoProof:
                    return None
                coefficients[(x - present[x]) * (y - present[y])].append(weight * scale * slope_y)
                part = part.xreplace({y: present[y]})
    return sp.Add(*[sp.Add(*parts) * product for product, parts in coefficients.items()], *remainder)
