"""Upper bounds on a region that hold no state. A bound is guessed at the corners of the region and then proved."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product

import sympy as sp

from derive.algebra.calculus import terms
from derive.algebra.compact import Compactor, shortened, size
from derive.algebra.polynomials import Ring, coefficients
from derive.prover.conditions import less
from derive.prover.region import Region

MOST_VARIABLES = 4  # in one piece


@lru_cache(maxsize=1024)
def pieces(region: Region, expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """`expr` as a sum of products, multiplied out except for differences of known sign, such as 1 - c*y."""
    return tuple(piece for term in terms(expr) if term != 0 for piece in _distributed(region, term))


def supremum(region: Region, expr: sp.Expr) -> sp.Expr | None:
    """An upper bound of `expr`, piece by piece, or None if some piece is not shown to have one."""
    return _total(piece_bound(region, piece) for piece in pieces(region, expr))


def magnitude(region: Region, expr: sp.Expr) -> sp.Expr | None:
    """An upper bound of the absolute value of `expr`, or None."""
    parts = [(region.sign(piece), piece) for piece in pieces(region, expr)]
    return _total(piece_bound(region, sign * piece) if sign else None for sign, piece in parts)


@lru_cache(maxsize=1024)
def piece_bound(region: Region, piece: sp.Expr, whole: bool = False) -> sp.Expr | None:
    """An upper bound of one product, or None. One that is taken `whole` is not bounded factor by factor."""
    if not region.moves(piece):
        return piece
    scale, shape = piece.as_independent(*region.model.arguments, as_Add=False)
    if (side := region.sign(scale)) is None:
        return None
    scale, shape = side * scale, side * shape
    sign, values = region.sign(shape), _corner_values(region, shape)
    if sign == -1 and 0 in values:
        return sp.S.Zero
    if sign == -1 or None not in values:
        for value in sorted({v for v in values if v is not None and v != 0}, key=lambda v: (size(v), str(v))):
            if not region.moves(value) and region.assumptions.holds(less(shape, value, False)):
                return scale * shortened(value)
    if sign == -1:
        return sp.S.Zero
    for method in (_at_peak, _at_balance, _of_increasing):
        if (top := method(region, shape)) is not None:
            return scale * top
    found = _by_parts(region, scale * shape)
    return found if found is not None or whole or (top := _by_factors(region, shape)) is None else scale * top


def multiple(region: Region, piece: sp.Expr, states: Sequence[sp.Symbol], power: int = 1) -> sp.Expr | None:
    """A bound c*x**power of `piece` for one of the nonnegative `states`, with c neither zero nor moving."""
    for state in states:
        if piece.has(state) and (bound := piece_bound(region, piece / state**power)):
            return bound * state**power
    return None


def limit_at_infinity(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """The limit of a rational function, or None if it is infinite. Other functions of `variable` count as constants."""
    ring = Ring([expr], first=[variable])
    top, bottom = (coefficients(poly, 0) for poly in ring.ratio(expr))
    if len(top) != len(bottom):
        return sp.S.Zero if len(top) < len(bottom) else None
    shared = top[-1].gcd(bottom[-1])
    return Compactor(ring).fraction((top[-1] / shared, bottom[-1] / shared))


def _total(bounds: Iterable[sp.Expr | None]) -> sp.Expr | None:
    found = []
    for bound in bounds:
        if bound is None:
            return None
        found.append(bound)
    return sp.Add(*found)


def _distributed(region: Region, term: sp.Expr) -> Iterator[sp.Expr]:
    factors = sp.Mul.make_args(term)
    for k, factor in enumerate(factors):
        if factor.is_Add and not _stays_whole(region, factor):
            for part in factor.args:
                yield from _distributed(region, sp.Mul(*factors[:k], part, *factors[k + 1 :]))
            return
    yield term


def _stays_whole(region: Region, factor: sp.Expr) -> bool:
    is_difference = len({region.sign(part) for part in factor.args}) > 1
    return (is_difference or not region.moves(factor)) and region.sign(factor) is not None


def _at_peak(region: Region, shape: sp.Expr) -> sp.Expr | None:
    """The maximum of x**n*exp(-a*x), which is at x = n/a."""
    growth, decay = shape.as_independent(sp.exp, as_Add=False)
    x, power = growth.as_base_exp()
    if x in region.model.arguments and power.is_positive and isinstance(decay, sp.exp) and region.sign(x) == 1:
        rate = -decay.exp / x
        if not region.moves(rate) and region.assumptions.sign(rate) == 1:
            return (power / rate) ** power * sp.exp(-power)
    return None


def _at_balance(region: Region, shape: sp.Expr) -> sp.Expr | None:
    """A bound of x**k/(a + b*x**n + ...) with 0 < k <= n: that of x**k/a, up to where b*x**n reaches a."""
    top, bottom = sp.fraction(shape)
    x, k = top.as_base_exp()
    if x not in region.model.arguments or region.sign(x) != 1 or region.moves(k):
        return None
    a, rest = bottom.as_independent(*region.model.arguments, as_Add=True)
    known = region.stateless
    if known.sign(a) != 1 or known.sign(k) != 1 or any(region.sign(part) != 1 for part in sp.Add.make_args(rest)):
        return None
    for part in sp.Add.make_args(rest):
        b, power = part.as_independent(*region.model.arguments, as_Add=False)
        base, n = power.as_base_exp()
        is_power = not (region.moves(base / x) or region.moves(n)) and known.sign(b) == known.sign(base / x) == 1
        if is_power and known.holds(less(k, n, False)):
            return (x / base * sp.powdenest((a / b) ** (1 / n), force=True)) ** k / a
    return None


def _of_increasing(region: Region, shape: sp.Expr) -> sp.Expr | None:
    """A bound of an exponential, a logarithm or a root, from one of its argument."""
    is_root = shape.is_Pow and not (shape.exp.is_Integer or region.moves(shape.exp))
    rises = isinstance(shape, sp.exp | sp.log) or (is_root and region.stateless.sign(shape.exp) == 1)
    if rises and (top := supremum(region, shape.args[0])) is not None:
        return shape.func(top, *shape.args[1:])
    return None


def _by_factors(region: Region, shape: sp.Expr) -> sp.Expr | None:
    """A bound of a product of nonnegative factors, of which some are not rational, one factor at a time."""
    others = [f for f in sp.Mul.make_args(shape) if not f.is_rational_function(*region.model.arguments)]
    factors = [*others, shape / sp.Mul(*others)]
    if not others or shape in factors or any(region.sign(factor) != 1 for factor in factors):
        return None
    tops = [piece_bound(region, factor, whole=True) for factor in factors]
    return None if None in tops else sp.Mul(*tops)


def _by_parts(region: Region, piece: sp.Expr) -> sp.Expr | None:
    """A bound for a product whose maximum is at no corner, as that of y*(1 - c*y), by multiplying out one factor."""
    for factor in sp.Mul.make_args(piece):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and power > 0 and region.moves(base):
            return _total(supremum(region, piece / base * part) for part in base.args)
    return None


def _corner_values(region: Region, shape: sp.Expr) -> list[sp.Expr | None]:
    """The values or limits at the corners of the region's box, with None for an infinite one, and none for 0/0."""
    variables = [x for x in region.model.arguments if shape.has(x)]
    if len(variables) > MOST_VARIABLES:
        return [None]
    values = []
    for corner in product(*map(region.ends, variables)):
        value = shape.xreplace({x: end for x, end in zip(variables, corner) if not end.is_infinite})
        if value.has(sp.nan):
            continue
        value = None if value.has(sp.zoo) else value
        for x in variables:
            if value is not None and value.has(x):
                value = limit_at_infinity(value, x)
        values.append(value)
    return values
