"""Seeded generic points. Published baselines are full of ones and equal values, which hide a missing factor."""

import random
from collections.abc import Iterator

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


def _near(centre: sp.Rational | None, interval: sp.Interval, rng: random.Random) -> sp.Rational:
    factor = sp.Rational(rng.randrange(505, 1990), 997)
    value = (centre or 1) * factor
    if float(interval.start) < float(value) < float(interval.end):  # SymPy is slow to compare with infinity
        return value
    if interval.start.is_finite and interval.end.is_finite:
        return interval.start + (interval.end - interval.start) * factor / 2
    return interval.start + factor if interval.start.is_finite else interval.end - factor
