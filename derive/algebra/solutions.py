"""Real solutions of triangular polynomial systems, in ball arithmetic.

A solution is discarded when a ball proves that it breaks an equation or a bound. A quantity whose ball still holds
zero, at 150 digits or more, counts as zero.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import mpmath as mp
from flint import arb, ctx, fmpq

from derive.algebra.elimination import Triangular
from derive.algebra.polynomials import Poly, coefficients
from derive.algebra.roots import Ball, Ends, possible_real_roots, real_roots
from derive.errors import TooLarge

Box = Mapping[int, Ends]  # by the number of the generator
Solution = dict[int, Any]  # mpmath numbers, by the number of the generator

PRECISION = 640  # bits, before the allowance for a high degree
_ACCURACY = 200  # bits that every coordinate must keep


def real_solutions(
    system: Triangular, box: Box, zero: Sequence[Poly] = (), fixed: Mapping[int, Any] | None = None
) -> list[Solution]:
    """The real solutions in `box` at which `zero` vanishes too. `fixed` gives each free unknown a rational value."""
    degree = max((poly.total_degree() for poly in (*zero, *(pivot for _, pivot in system.pivots))), default=0)
    with ctx.workprec(PRECISION + 4 * int(degree)):
        start = {k: arb(value) for k, value in (fixed or {}).items()}
        found = _extend(start, system.pivots, system.nonzero, box)
        points = [point for point in found if all(_value(poly, point).contains(0) for poly in zero)]
        return [{k: _number(ball) for k, ball in point.items()} for point in points]


def real_zeros(poly: Poly, variable: int, bounds: Ends) -> list[Any]:
    """The real roots within `bounds` of a polynomial in one generator, as mpmath numbers."""
    with ctx.workprec(PRECISION + 4 * int(poly.total_degree())):
        return [_number(ball) for ball in real_roots(_integers(poly, variable), bounds)]


def sample_solutions(system: Triangular, box: Box) -> Iterator[Solution]:
    """Real solutions in `box` of a system with free unknowns, at a spread of values. Finding none proves nothing."""
    count = max(2, round(200 ** (1 / len(system.free))))
    for values in product(*[_spread(box[k])[:count] for k in system.free]):
        yield from real_solutions(system, box, fixed=dict(zip(system.free, values)))


def _spread(bounds: Ends) -> list[Any]:
    low, high = bounds
    sizes = [fmpq(37, 29) * fmpq(3) ** k for k in sorted(range(-20, 21), key=lambda k: (abs(k), k))]
    if low is None and high is None:
        return [sign * size for size in sizes for sign in (1, -1)]
    if low is None or high is None:
        return [high - size if low is None else low + size for size in sizes]
    return [low + (high - low) * size / (1 + size) for size in sizes]


def _extend(
    point: dict[int, Ball], pivots: Sequence[tuple[int, Poly]], nonzero: Sequence[Poly], box: Box
) -> Iterator[dict[int, Ball]]:
    later = []
    for poly in nonzero:
        if not _variables(poly) <= point.keys():
            later.append(poly)
        elif _value(poly, point).contains(0):
            return
    if not pivots:
        yield point
        return
    variable, pivot = pivots[-1]
    low, high = box[variable]
    if _variables(pivot) == {variable}:
        roots = real_roots(_integers(pivot, variable), (low, high))
    else:
        roots = possible_real_roots([_value(c, point) for c in coefficients(pivot, variable)])
    for root in roots:
        if not (low is not None and root < low or high is not None and root > high):
            yield from _extend(point | {variable: root}, pivots[:-1], later, box)


def _variables(poly: Poly) -> set[int]:
    return {k for k, degree in enumerate(poly.degrees()) if degree > 0}


def _integers(poly: Poly, variable: int) -> list[int]:
    found = [0] * (poly.degrees()[variable] + 1)
    for powers, coefficient in poly.terms():
        found[powers[variable]] = int(coefficient)
    return found


def _value(poly: Poly, point: Mapping[int, Ball]) -> Ball:
    tables = {k: [arb(1)] for k in _variables(poly)}
    for k, table in tables.items():
        for _ in range(poly.degrees()[k]):
            table.append(table[-1] * point[k])
    total = arb(0)
    for powers, coefficient in poly.terms():
        term: Any = coefficient
        for k, table in tables.items():
            term = table[powers[k]] * term
        total += term
    return total


def _number(ball: Ball) -> Any:
    if ball.contains(0) and ball.rad() < 2.0**-_ACCURACY:
        return mp.mpf(0)
    if ball.rel_accuracy_bits() < _ACCURACY:
        raise TooLarge("back-substitution lost too many digits")
    with mp.workprec(PRECISION):
        return mp.mpf(ball.mid())
