"""Global stability by Volterra terms whose weights cancel every positive term of the derivative, at any delays."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.algebra.compact import compact, size
from derive.algebra.steps import Let
from derive.model.naming import free_stems, numbered
from derive.prover.conditions import signed, zero
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.theorem import NoProof, Theorem
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability.limit_sets import Powers, attracting, downstream, lasalle, sole_delay, with_lags
from derive.topics.global_stability.record import DelayIntegral, LaSalle, RatioTerm, Volterra
from derive.topics.global_stability.volterra_derivative import Shares, VolterraDerivative
from derive.topics.global_stability.weights import balancing_weights

MOST_STATES = 10
SHORT_WEIGHT = 3  # symbols; a longer weight has a name

Sum = dict[sp.Expr, sp.Expr]


def volterra_stability(premises: Premises, name: str, support: Sequence[sp.Symbol]) -> Theorem:
    """That the equilibrium of `premises` attracts every solution that starts with its own states positive."""
    model, idle = premises.model, downstream(premises.region)
    point = {x: value for x, value in stars(model, support).items() if x not in idle}
    if len(point) > MOST_STATES or any(model.domain[x].start < 0 for x in point):
        raise NoProof(f"Volterra terms are for at most {MOST_STATES} states that are never negative")
    present = tuple(x for x in point if x in support)
    premises = regular(premises.keeping(with_lags(model, present)))
    found = VolterraDerivative(premises, point)
    shapes = sorted([*found.ratios.items(), *found.rest.items()], key=lambda item: item[0].is_Symbol)
    unknowns = [*point, *[y for _, y in found.integrals if y.is_Symbol]]
    weights = balancing_weights(premises, unknowns, [shares for _, shares in shapes])
    for weight in weights.values():
        premises = premises.needing(signed(weight), "the weights are positive")

    ratios, rest = (_losses(premises, part, weights) for part in (found.ratios, found.rest))
    carried = [shares for shares, *_ in (*found.saturations, *found.integrals)]
    for value in (*ratios.values(), *rest.values(), *[_weighed(premises, shares, weights) for shares in carried]):
        premises = premises.needing(signed(value, 1, False), "no term of the derivative is positive")
    for _, multiple in found.squares:
        premises = premises.everywhere(signed(multiple, 1, False), "no term of the derivative is positive")
    try:
        limit = _limit(premises, found, ratios, rest)
    except NoProof:
        premises = _strictly(premises, rest.values())
        limit = _limit(premises, found, ratios, rest)
    return attracting(premises, name, support, present, _written(premises, found, weights, ratios, rest, limit), limit)


def _weighed(premises: Premises, shares: Shares, weights: Mapping[sp.Symbol, sp.Expr], sign: int = 1) -> sp.Expr:
    return compact(sign * sp.Add(*[weights[x] * share for x, share in shares.items()]), premises.model.values)


def _losses(premises: Premises, terms: Mapping[sp.Expr, Shares], weights: Mapping[sp.Symbol, sp.Expr]) -> Sum:
    """Minus the coefficient of each term, without those that the equilibrium's equations make zero."""
    balanced = replace(premises, hypotheses=()).quick
    values = {shape: _weighed(premises, shares, weights, -1) for shape, shares in terms.items()}
    return {shape: value for shape, value in values.items() if value != 0 and not balanced.proves(zero(value))}


def _strictly(premises: Premises, values: Iterable[sp.Expr]) -> Premises:
    """With those of `values` positive that can be, in place of the hypotheses that let them be zero."""
    for value in values:
        with suppress(NoProof):
            premises = premises.needing(signed(value), "the function falls with each absent state")
    return premises


def _limit(premises: Premises, found: VolterraDerivative, ratios: Sum, rest: Sum) -> LaSalle:
    """Where the derivative is zero, so is each term with a positive coefficient."""
    model = premises.model
    pinned = {x for x, multiple in found.squares if premises.quick.proves(signed(multiple))}
    monomials: list[Powers] = []
    for shape, value in ratios.items():
        powers = {base: int(k) for base, k in shape.as_powers_dict().items() if base.is_Symbol and sp.S(k).is_Integer}
        if premises.quick.proves(signed(value)):
            if shape in found.levels or (len(powers) == 1 and powers == shape.as_powers_dict()):
                pinned.add(found.levels.get(shape) or model.steady(*powers))
            elif powers == shape.as_powers_dict():
                monomials.append(powers)
    for shape, value in rest.items():
        for y in filter(shape.has, found.absent):
            if premises.keeping([y]).quick.proves(signed(shape)) and premises.proves(signed(value)):
                pinned.add(model.steady(y))
    return lasalle(premises, found.point, [x for x in found.point if x in pinned], monomials)


def _written(
    premises: Premises,
    found: VolterraDerivative,
    weights: Mapping[sp.Symbol, sp.Expr],
    ratios: Sum,
    rest: Sum,
    limit: LaSalle,
) -> Volterra:
    model = premises.model
    long = dict.fromkeys(weight for weight in weights.values() if size(weight) > SHORT_WEIGHT)
    names = dict(zip(long, numbered(model, next(free_stems(model, "wck")))))
    short = {x: names.get(weight, weight) for x, weight in weights.items()}

    def shortest(shares: Shares, sign: int = 1) -> sp.Expr:
        return min((_weighed(premises, shares, each, sign) for each in (weights, short)), key=size)

    terms = [RatioTerm(shortest(found.ratios[shape], -1), found.ratio(shape)) for shape in ratios]
    terms += [RatioTerm(shortest(shares), found.ratio(v), found.ratio(g)) for shares, v, g in found.saturations]
    losses = [short[x] * multiple * (x - found.point[x]) ** 2 for x, multiple in found.squares if multiple != 0]
    losses += [shortest(found.rest[shape], -1) * shape for shape in rest]
    return Volterra(
        tuple(short[x] * term for x, term in found.terms.items()),
        tuple(DelayIntegral(shortest(shares), g, sole_delay(model, g)) for shares, g in found.integrals),
        tuple(Let(symbol, weight) for weight, symbol in names.items()),
        tuple(terms),
        tuple(losses),
        limit,
    )
