"""Whether a pole of the right-hand side lies between a point and the part of the domain that the model is meant for.

No solution crosses a pole, so the poles cut the domain into parts that have nothing to do with each other. The model's
side of a pole is that of its initial state. Without one it is the side on which the denominator is positive, as
K + 1 - x is for a fraction x, and as x - m is for the prey outside a refuge.
"""

import random
from collections.abc import Iterator, Sequence

import mpmath as mp
import sympy as sp

from derive.errors import UNDEFINED
from derive.model.sampling import is_inside
from derive.numerics.record import Number
from derive.numerics.system import SystemPoint

_TRIALS = 200  # in search of a point on the model's side


def pole_before(point: SystemPoint) -> sp.Expr | None:
    """A denominator that is negative at `point`, signed to be positive on the model's side of its pole; or None."""
    for denominator in point.system.poles:
        signed = _side(point, denominator) * denominator
        if _sign(point, signed) < 0:
            inside = next((other for other in _trials(point, signed) if _sign(other, signed) > 0), None)
            if inside and _blows_up(inside, point, signed):
                return signed
    return None


def _sign(point: SystemPoint, expr: sp.Expr) -> int:
    """0 also where `expr` is not defined."""
    try:
        return int(mp.sign(point(expr)))
    except UNDEFINED:
        return 0


def _side(point: SystemPoint, denominator: sp.Expr) -> int:
    model = point.system.model
    if not denominator.free_symbols.intersection(model.states) <= model.initial.keys():
        return 1
    start = [model.initial.get(x, value) for x, value in zip(model.states, point.state)]
    return _sign(point.system.at({**point.values, **model.values}, start), denominator) or 1


def _trials(point: SystemPoint, denominator: sp.Expr) -> Iterator[SystemPoint]:
    """Points of the domain that differ from `point` in the states of `denominator`, and are admissible if it is."""
    model, rng = point.system.model, random.Random(0)
    for _ in range(_TRIALS):
        pairs = zip(model.states, point.state)
        state = [_moved(value, model.domain[x], rng) if denominator.has_free(x) else value for x, value in pairs]
        other = point.system.at(point.values, state)
        if other.in_domain and (other.admissible or not point.admissible):
            yield other


def _moved(value: Number, domain: sp.Interval, rng: random.Random) -> Number:
    moved = value + rng.choice((-1, 1)) * (abs(value) or 1) * mp.mpf(10) ** rng.uniform(-3, 4 * rng.random())
    return moved if is_inside(domain, moved) else value * mp.mpf(rng.random()) ** 4


def _blows_up(inside: SystemPoint, outside: SystemPoint, denominator: sp.Expr) -> bool:
    """Whether the right-hand side is unbounded where `denominator` changes sign. That of x/(1 - exp(-x)) is not."""

    def between(a: Sequence[Number], b: Sequence[Number]) -> SystemPoint:
        return inside.system.at(inside.values, [x + (y - x) * mp.sqrt(2) / 3 for x, y in zip(a, b)])

    sizes = []
    for _ in range(2):
        for _ in range(50):
            middle = between(inside.state, outside.state)
            inside, outside = (middle, outside) if _sign(middle, denominator) > 0 else (inside, middle)
        try:
            sizes.append([abs(a) + abs(b) for a, b in zip(inside.rhs, outside.rhs)])
        except UNDEFINED:
            return True
    return any(nearer > 1e3 * near for near, nearer in zip(*sizes))
