"""One differential inequality: a weighted sum's derivative, bounded by a quadratic in each member.

An earlier limit enters as a symbol for any number above it. The result is continuous in that symbol and the
hypotheses are strict, so the limit itself may then be put in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from derive.algebra.compact import shortened
from derive.algebra.steps import Let, inline
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.stoichiometry import Rows, alike, collected
from derive.prover.suprema import limit_at_infinity, multiple, piece_bound
from derive.prover.theorem import NoProof
from derive.topics.boundedness.record import Estimate, steps_of


@dataclass
class _Majorant:
    """A sum of constant multiples of 1 and of the members' powers."""

    parts: dict[sp.Expr, sp.Expr] = field(default_factory=dict)

    def __getitem__(self, shape: sp.Expr) -> sp.Expr:
        return self.parts.get(shape, sp.S.Zero)

    def add(self, region: Region, term: sp.Expr) -> None:
        scale, shape = term.as_independent(*region.model.arguments, as_Add=False)
        self.parts[shape] = self[shape] + scale


def estimate(
    premises: Premises, region: Region, weights: Mapping[sp.Symbol, sp.Expr], rows: Rows, earlier: Sequence[Estimate]
) -> tuple[Premises, list[Estimate]]:
    """The upper limit of a weighted sum of nonnegative states, on a `region` that has the `earlier` limits."""
    model, members = premises.model, list(weights)
    steps = steps_of(earlier)
    for weight in weights.values():
        premises = premises.needing(signed(weight), "the weights are positive")
    parts = collected(region, [weight * piece for x, weight in weights.items() for piece in rows[x]])
    premises, bound = _majorant(premises, region, members, parts)
    is_single = len(members) == 1
    echo = sp.Add(*[bound[lag] * lag for lag in _own_past(region, members)])
    if any(region.sign(bound[lag]) != 1 for lag in _own_past(region, members)):
        raise NoProof("the sign of a delayed term is not known", echo)
    present = {x: shortened(bound[x], model.values) for x in members}
    slopes = {x: shortened(bound[x] + model.steady(echo) / x, model.values) for x in members} if echo else present
    decaying = [x for x in members if bound[x**2] == 0 and (is_single or model.steady(x) not in region.ceilings)]
    for x in decaying:
        slope = inline(slopes[x], steps)
        if slope.has(sp.Max, sp.Min):
            raise NoProof("a growth rate depends on an earlier bound", slopes[x])
        premises = premises.needing(signed(slope, -1), "losses outweigh gains")
    for x in members:
        if bound[x**2] != 0 and region.assumptions.sign(bound[x**2]) != -1:
            premises = premises.needing(signed(inline(bound[x**2], steps), -1), "each state limits itself")
    total = sp.Add(*[weight * x for x, weight in weights.items()])
    majorant = sp.Add(bound[sp.S.One], echo, *[present[x] * x + bound[x**2] * x**2 for x in members])
    premises = premises.defined(majorant)
    if is_single:
        x = members[0]
        limit = _root(premises, bound[sp.S.One], slopes[x], -bound[x**2])
        return premises, [Estimate(total, majorant, Let(model.marked(x, "max"), limit))]

    number = sum(e.name is not None for e in earlier) or ""
    decaying += [x for x in members if x not in decaying and premises.quick.proves(signed(slopes[x], -1))]
    rate = extreme(premises, sp.Min, [shortened(-slopes[x] / weights[x], model.values) for x in decaying] or [sp.S.One])
    decay = Let(model.fresh(f"rho{number}"), rate)
    supply = [bound[sp.S.One]]
    for x in members:
        excess = slopes[x] + decay.symbol * weights[x]
        if x not in decaying:
            top = region.ends(x)[1]
            supply.append(
                excess**2 / (-4 * bound[x**2]) if bound[x**2] else above_zero(premises, excess, [decay]) * top
            )
    limit = Let(model.fresh(f"W{number}_max"), sp.Add(*supply) / decay.symbol)
    return premises, [Estimate(total, majorant, limit, model.fresh(f"W{number}"), decay)]


def _majorant(
    premises: Premises, region: Region, members: list[sp.Symbol], parts: list[sp.Expr]
) -> tuple[Premises, _Majorant]:
    bound = _Majorant()
    gains: list[sp.Expr] = []
    weak: list[sp.Expr] = []  # losses that are not counted yet
    for part in parts:
        shape = part.as_independent(*region.model.arguments, as_Add=False)[1]
        is_loss = region.sign(part) == -1
        if shape in members or (is_loss and any(shape in (x**2, x**3) for x in members)):
            bound.add(region, part)
        else:
            (weak if is_loss else gains).append(part)
    for x in members:
        if bound[x**2] == bound[x**3] == 0 and not premises.quick.proves(signed(bound[x], -1)):
            weak = [loss for loss in weak if not _use_loss(region, bound, x, loss)]
    for shape, scales in alike(region, gains).items():
        gain = sp.Add(*scales) * shape
        if (found := _gain_bound(region, bound, members, gain)) is not None:
            bound.add(region, found)
            continue
        opposed = next(iter(alike(region, [shape, *weak]).values()))[1:]
        if not opposed or region.sign(shape) != 1:
            raise NoProof("no loss cancels or outweighs a gain", gain)
        premises = premises.needing(signed(sp.Add(*scales, *opposed), -1, False), "a loss outweighs its gain")
        weak = [part for part in weak if len(alike(region, [gain, part])) > 1]
    for x in members:
        if bound[x**3] != 0:
            _lower_cubic(region, bound, x)
    return premises, bound


def _gain_bound(region: Region, bound: _Majorant, members: list[sp.Symbol], gain: sp.Expr) -> sp.Expr | None:
    """A multiple of a member that limits itself, or else a constant, or else a multiple of any member."""
    found = multiple(region, gain, [x for x in members if bound[x**2] != 0 or bound[x**3] != 0])
    found = found or multiple(region, gain, [x for x in members if bound[x**3] != 0], 2)
    return found or piece_bound(region, gain) or multiple(region, gain, [*members, *_own_past(region, members)])


def _own_past(region: Region, members: list[sp.Symbol]) -> list[sp.Symbol]:
    """The delayed values of a single member. At its largest so far it is above them, so a gain counts as undelayed."""
    return [item.symbol for item in region.model.delayed if [item.state] == members]


def _lower_cubic(region: Region, bound: _Majorant, x: sp.Symbol) -> None:
    """Replace a*x**2 - c*x**3 by a logistic term, as c*x*(x - k)**2 >= 0 allows, with k = a/c if a is positive."""
    a, c = bound[x**2], -bound.parts.pop(x**3)
    if (a != 0 and region.assumptions.sign(a) is None) or region.assumptions.sign(c) != 1:
        raise NoProof("the sign of a term is not known", a * x**2 - c * x**3)
    k = a / c if region.assumptions.sign(a) == 1 else sp.S.One
    bound.parts[x**2] = shortened(a - 2 * c * k)
    bound.add(region, c * k**2 * x)


def _use_loss(region: Region, bound: _Majorant, x: sp.Symbol, loss: sp.Expr) -> bool:
    """Count a loss against `x` if that is possible: one such as x**2/(1 + x) by its asymptote."""
    slope = limit_at_infinity(loss / x, x) if loss.free_symbols & set(region.model.arguments) == {x} else None
    if slope and not region.moves(slope) and (gap := piece_bound(region, shortened(loss - slope * x))) is not None:
        found = [slope * x, gap]
    else:
        found = [term for power in (2, 1) if (term := multiple(region, loss, [x], power))][:1]
    for term in found:
        bound.add(region, term)
    return bool(found)


def _root(premises: Premises, constant: sp.Expr, slope: sp.Expr, curvature: sp.Expr) -> sp.Expr:
    """The least x >= 0 beyond which constant + slope*x - curvature*x**2 is negative."""
    typical = premises.model.values
    if curvature == 0:
        return shortened(-constant / slope, typical)
    if constant == 0:
        return above_zero(premises, shortened(slope / curvature, typical))
    constant = constant if premises.region.sign(constant) == 1 else above_zero(premises, constant)
    return (slope + sp.sqrt(slope**2 + 4 * curvature * constant)) / (2 * curvature)


def above_zero(premises: Premises, expr: sp.Expr, steps: Sequence[Let] = ()) -> sp.Expr:
    """The larger of `expr` and 0. Names other than those of `steps` stand for positive numbers."""
    full = inline(expr, steps)
    limits = [signed(s) for s in sorted(full.free_symbols - set(premises.model.parameters), key=str)]
    known = replace(premises, equations=()).assumptions.assuming(*limits)
    truth = None if full.has(sp.Min) else known.truth(signed(full, 1, False))
    return expr if truth else sp.Max(0, expr, evaluate=False) if truth is None else sp.S.Zero


def extreme(premises: Premises, which: type[sp.Min | sp.Max], rates: list[sp.Expr]) -> sp.Expr:
    """The least or the greatest of `rates`, without those that are shown not to be."""
    kept, side = list(dict.fromkeys(rates)), 1 if which is sp.Min else -1
    for rate in list(kept):
        if any(other != rate and premises.quick.proves(less(side * other, side * rate, False)) for other in kept):
            kept.remove(rate)
    return kept[0] if len(kept) == 1 else which(*kept, evaluate=False)
