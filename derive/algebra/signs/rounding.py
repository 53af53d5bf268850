"""From a float success to coordinates in small, short numbers."""

from collections.abc import Mapping, Sequence

import numpy as np

from derive.algebra.signs.floats import Array
from derive.algebra.signs.sampling import Score

COMFORT = 0.01  # a margin that is not given up for a shorter number
DIGITS = (1, 2, 3, 4, 6, 8, 11, 14)
SIMPLE = (1, 2, 0.5, 3, 4, 5, 0.1, 0.2, 10, 1.5, 0.25, 0.3, 0.4, 0.6, 0.8, 0.9, 6, 8, 20, 0.05, 0.01, 0.02, 50, 100)
LADDER = (*SIMPLE, *(float(f"1e{sign * k}") for k in range(3, 9) for sign in (-1, 1)))


def rounded(score: Score, point: Array, kept: Mapping[int, float], least: int = 1) -> Array | None:
    """`point` with the fewest digits, from `least`, that keep it a success. Values in `kept` are not rounded."""
    options = [
        [kept[v] if kept.get(v) == value else _round(value, digits) for digits in DIGITS if digits >= least]
        for v, value in enumerate(point)
    ]
    return _first(score, np.array(options).reshape(len(point), len(DIGITS) - DIGITS.index(least)))


def simplified(score: Score, point: Array, free: Sequence[int], kept: Mapping[int, float]) -> Array:
    """A success whose coordinates, one at a time, take the value in `kept` or the simplest number that works."""
    for _ in range(2):
        before = point
        for v in free:
            value = point[v]
            if value == kept.get(v):
                continue
            near = [_round(value * scale, digits) for digits in DIGITS for scale in (1, 1 + 10.0**-digits * 3)]
            ladder = [x * sign for x in LADDER for sign in ((1, -1) if value < 0 else (1,))]
            options = [kept[v], *near[:2], *ladder] if v in kept else ladder
            trials = np.repeat(point[:, None], len(options) + len(near) + 1, axis=1)
            trials[v] = [*options, *near, value]
            found = _first(score, trials)
            point = point if found is None else found
        if (point == before).all():
            break
    return point


def _first(score: Score, trials: Array) -> Array | None:
    """The first column that succeeds about as comfortably as the last."""
    scores = score(trials)
    good = (scores > 0) & (scores >= min(scores[-1] / 2, COMFORT))
    return trials[:, good.argmax()] if good.any() else None


def _round(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
