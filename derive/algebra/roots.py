"""Real roots of univariate polynomials, enclosed in balls at FLINT's working precision."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import flint
from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from derive.errors import TooLarge

Ball = flint.arb
Ends = tuple[Any, Any]  # the ends of a closed interval: each a flint.fmpq, or None for no end

_UNRESOLVED = "the roots of a polynomial lie too close together for the working precision"


def real_roots(coefficients: Sequence[int], bounds: Ends = (None, None)) -> list[Ball]:
    """One ball for each distinct real root within `bounds`. The integer `coefficients` start with the constant.

    Roots are isolated in exact arithmetic by Descartes' rule of signs, so none is missed, however close.
    """
    found = []
    for factor, _ in fmpz_poly(list(coefficients)).factor()[1]:
        reach = _root_bound(factor)
        low = -reach if bounds[0] is None else max(bounds[0], -reach)
        high = reach if bounds[1] is None else min(bounds[1], reach)
        if factor.degree() == 1:
            root = fmpq(-factor[0], factor[1])
            found += [arb(root)] if low <= root <= high else []
        elif low < high:
            found += [_enclose(factor, *interval) for interval in _isolate(factor, low, high)]
    return sorted(found, key=lambda ball: ball.mid())


def possible_real_roots(coefficients: Sequence[Ball]) -> list[Ball]:
    """A ball for each root that may be real, when the coefficients are balls. A leading one that holds zero is dropped.

    Roots that the coefficients are too coarse to tell apart count as one multiple root.
    """
    degree = max((k for k, coefficient in enumerate(coefficients) if not coefficient.contains(0)), default=None)
    if degree is None:
        raise TooLarge("a polynomial vanishes identically at a root of another")
    found: list[Ball] = []
    for root in _complex_roots(acb_poly(list(coefficients[: degree + 1]))):
        if root.imag.contains(0) and not any(root.real.overlaps(other) for other in found):
            found.append(root.real)
    return sorted(found, key=lambda ball: ball.mid())


def _root_bound(poly: Any) -> Any:
    """A power of two above the modulus of every root (Fujiwara's bound)."""
    degree, top = poly.degree(), poly.leading_coefficient().bit_length()
    return fmpq(2) ** (2 + max((poly[k].bit_length() - top + 1) // (degree - k) for k in range(degree)))


def _isolate(poly: Any, low: Any, high: Any) -> Iterator[Ends]:
    """Intervals with one root each. `poly` has no rational root, so no root falls on an end."""
    shift = fmpz_poly([1, 1])
    pending = [(fmpq_poly(poly)(fmpq_poly([low, high - low])).numer(), low, high)]
    while pending:
        unit, low, high = pending.pop()  # `unit` is `poly` with the interval mapped to (0, 1)
        signs = [c > 0 for c in fmpz_poly(unit.coeffs()[::-1])(shift).coeffs() if c]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes == 1:
            yield low, high
        elif changes:
            left = fmpz_poly([c << (unit.degree() - k) for k, c in enumerate(unit.coeffs())])
            pending += [(left, low, (low + high) / 2), (left(shift), (low + high) / 2, high)]


def _enclose(poly: Any, low: Any, high: Any) -> Ball:
    """The one root in an interval: bisect until Newton's method stays inside."""
    rising, balls = poly(high) > 0, arb_poly(poly)
    for _ in range(ctx.prec):
        for _ in range(8):
            middle = (low + high) / 2
            low, high = (low, middle) if (poly(middle) > 0) == rising else (middle, high)
        root = _sharpen(balls, arb((low + high) / 2))
        if arb(low) < root.real < arb(high) and root.rel_accuracy_bits() > ctx.prec // 2:
            return root.real
    raise TooLarge(_UNRESOLVED)


def _sharpen(poly: Any, start: Any) -> Any:
    """Newton's method from `start`. The ball holds a root, as one always lies within degree*|f/f'| of a point."""
    slope, point = poly.derivative(), start.mid()
    for _ in range(12):
        step = poly(point) / slope(point)
        if step.contains(0):
            break
        point = (point - step).mid()
    error = arb(0, (poly.degree() * poly(point) / slope(point)).abs_upper())
    return point + acb(error, error)


def _complex_roots(poly: Any) -> list[Any]:
    if poly.degree() < 2:
        return [-poly[0] / poly[1]] if poly.degree() == 1 else []
    try:
        return [_sharpen(poly, root) for root in poly.roots(maxprec=ctx.prec)]
    except ValueError:  # a multiple root, which is a root of the derivative too
        multiple = [root for root in _complex_roots(poly.derivative()) if poly(root).contains(0)]
    if not multiple:
        raise TooLarge(_UNRESOLVED)
    for root in multiple:
        while poly.degree() > 0 and poly(root).contains(0):
            poly = divmod(poly, acb_poly([-root, 1]))[0]
    return multiple + _complex_roots(poly)
