"""Seeded generic points. Published baselines are full of ones and equal values, which hide a missing factor."""

import random
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.model.model import Model, Values


def generic_points(model: Model, count: int, seed: int = 0) -> Iterator[Values]:
    """Yield `count` exact points of the domain, with a value for every parameter, state and delayed state.

    Parameters lie within a factor of two of the baseline, so that the model keeps its character. Nothing makes a
    point meet the model's `assume`.
    """
    rng = random.Random(seed)
    for _ in range(count):
        point = {s: _near(model.values.get(s), model.domain[s], rng) for s in model.parameters + model.states}
        yield point | {item.symbol: _near(None, model.domain[item.state], rng) for item in model.delayed}


def generic_parameters(model: Model, count: int, seed: int = 0) -> list[Values]:
    """The baseline, if it is complete, and then `count` generic parameter sets."""
    sets: list[Values] = [] if model.unvalued else [model.values]
    return sets + [{p: point[p] for p in model.parameters} for point in generic_points(model, count, seed)]


def is_inside(interval: sp.Interval, value: Any) -> bool:
    """Whether a number lies strictly between the ends, which are rounded to floats: SymPy is slow to compare."""
    low, high = _ends(interval)
    return bool(low < (value.p / value.q if isinstance(value, sp.Rational) else value) < high)


@lru_cache(maxsize=256)
def _ends(interval: sp.Interval) -> tuple[float, float]:
    return float(interval.start), float(interval.end)


def _near(centre: sp.Rational | None, interval: sp.Interval, rng: random.Random) -> sp.Rational:
    factor = sp.Rational(rng.randrange(505, 1990), 997)
    value = (centre or 1) * factor
    if is_inside(interval, value):
        return value
    if interval.start.is_finite and interval.end.is_finite:
        return interval.start + (interval.end - interval.start) * factor / 2
    return interval.start + factor if interval.start.is_finite else interval.end - factor
