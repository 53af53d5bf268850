"""Who gains what another loses: the weights that cancel interactions, and the groups that can be absent together."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from derive.algebra.compact import shortened
from derive.algebra.polynomials import Ring, is_zero
from derive.dynamics.faces import on_face
from derive.errors import TooLarge
from derive.model.model import Model
from derive.prover.random_screening import symbols_in
from derive.prover.region import Region
from derive.prover.suprema import pieces

MOST_GROUPS_TRIED = 2000

Rows = Mapping[sp.Symbol, Sequence[sp.Expr]]  # the pieces of each state's rate


@dataclass(frozen=True)
class Link:
    """Terms cancel if the weight of `target` is `ratio` times that of `source`."""

    source: sp.Symbol
    target: sp.Symbol
    ratio: sp.Expr


def rows_of(region: Region) -> Rows:
    """The pieces of the model's equations."""
    return {x: pieces(region, f) for x, f in zip(region.model.states, region.model.rhs)}


@lru_cache(maxsize=1024)
def constant_ratio(region: Region, top: sp.Expr, bottom: sp.Expr) -> sp.Expr | None:
    """top/bottom, if it holds no state."""
    if any((x in symbols_in(top)) != (x in symbols_in(bottom)) for x in region.model.arguments):
        return None
    ratio = top / bottom
    if not region.moves(ratio):
        return ratio
    ring = Ring([ratio])
    moving = [k for k, generator in enumerate(ring.generators) if region.moves(generator)]
    return None if any(poly.degrees()[k] > 0 for poly in ring.ratio(ratio) for k in moving) else shortened(ratio)


def alike(region: Region, parts: Iterable[sp.Expr]) -> dict[sp.Expr, list[sp.Expr]]:
    """The constant multiples of each distinct function of the states among `parts`."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for part in parts:
        scale, shape = part.as_independent(*region.model.arguments, as_Add=False)
        for known, scales in groups.items():
            if (ratio := constant_ratio(region, shape, known)) is not None:
                scales.append(scale * ratio)
                break
        else:
            groups[shape] = [scale]
    return groups


def collected(region: Region, parts: Iterable[sp.Expr]) -> list[sp.Expr]:
    """`parts` with like ones added up, where the sign of the sum is known."""
    found = []
    for shape, scales in alike(region, parts).items():
        total = shortened(sp.Add(*scales)) if len(scales) > 1 else scales[0]
        if total != 0:
            found += [scale * shape for scale in ([total] if region.sign(total) else scales)]
    return found


def conversions(region: Region, rows: Rows) -> Iterator[Link]:
    """A link wherever one state gains a multiple of a nonlinear term that another loses."""
    gains = [(x, piece) for x, row in rows.items() for piece in row if region.sign(piece) == 1]
    for source, row in rows.items():
        losses = alike(region, [-piece for piece in row if region.sign(piece) == -1])
        for shape, scales in losses.items():
            if shape.is_Atom:
                continue
            shares = [(x, r) for x, gain in gains if x != source and (r := constant_ratio(region, gain, shape))]
            for target in dict.fromkeys(x for x, _ in shares):
                yield Link(source, target, shortened(sp.Add(*scales) / sp.Add(*[share for _, share in shares])))


def transfer_source(region: Region, rows: Rows, target: sp.Symbol, piece: sp.Expr) -> sp.Symbol | None:
    """The state from which `piece` moves individuals into `target`, at a rate that also stands among its losses."""
    scale, source = piece.as_independent(*region.model.arguments, as_Add=False)
    if source == target or source not in rows or region.sign(piece) != 1:
        return None
    losses = [-part / source for part in rows[source] if region.sign(part) == -1 and not region.moves(part / source)]
    rates = [rate for loss in losses for rate in sp.Add.make_args(sp.expand_mul(loss))]
    is_among = any(rate.free_symbols <= scale.free_symbols and (rate.free_symbols or rate == scale) for rate in rates)
    return source if is_among else None


def transfers(region: Region, rows: Rows) -> Iterator[Link]:
    """A link of equal weights for each move from one class to another."""
    for target, row in rows.items():
        for piece in row:
            if (source := transfer_source(region, rows, target, piece)) is not None:
                yield Link(source, target, sp.S.One)


def weighted(states: Sequence[sp.Symbol], links: Sequence[Link]) -> list[dict[sp.Symbol, sp.Expr]]:
    """The groups that `links` join, each with its first state at weight 1. Where links disagree the earlier wins."""
    groups = {x: {x: sp.S.One} for x in states}
    for link in links:
        source, target = groups.get(link.source), groups.get(link.target)
        if source is not None and target is not None and source is not target:
            scale = source[link.source] * link.ratio / target[link.target]
            source.update({x: scale * weight for x, weight in target.items()})
            groups.update(dict.fromkeys(target, source))
    leaders = [x for x in states if x == next(y for y in states if y in groups[x])]
    return [{y: groups[x][y] / groups[x][x] for y in states if y in groups[x]} for x in leaders]


@lru_cache(maxsize=4)
def minimal_siphons(model: Model) -> list[tuple[sp.Symbol, ...]]:
    """The least groups of states that stay at zero once they are all there, in the order of the states."""
    candidates = [x for x in model.states if model.domain[x].start == 0]
    pending, seen = [frozenset([x]) for x in candidates], set()
    found: list[frozenset[sp.Symbol]] = []
    while pending:
        group = pending.pop(0)
        if group in seen or any(known <= group for known in found):
            continue
        seen.add(group)
        if len(seen) > MOST_GROUPS_TRIED:
            raise TooLarge("there are too many groups of states to try")
        inflow = _first_inflow(model, group)
        if inflow == 0:
            found.append(group)
        elif inflow is not None:
            pending += [group | {x} for x in candidates if inflow.has(x)]
    groups = [tuple(x for x in model.states if x in group) for group in found]
    return sorted(groups, key=lambda group: [model.states.index(x) for x in group])


def _first_inflow(model: Model, absent: Iterable[sp.Symbol]) -> sp.Expr | None:
    """The first rate of an `absent` state that is not zero on their face: 0 if there is none, None if undefined."""
    gone = set(absent)
    rates = (on_face(model, f, gone) for x, f in zip(model.states, model.steady_rhs) if x in gone)
    return next((rate for rate in rates if rate is None or not is_zero(rate)), sp.S.Zero)
