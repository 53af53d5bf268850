"""From a float success to an exact point in small, short numbers."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

import numpy as np
import sympy as sp

from derive.algebra.evaluation import Point
from derive.prover.signs.exact import ExactPoint
from derive.prover.signs.floats import WORST, Array, to_float
from derive.prover.signs.formulas import Formula
from derive.prover.signs.parametrisation import Parametrisation
from derive.prover.signs.sampling import Random, Score, best, descend

COMFORT = 0.01  # a margin that is not given up for a shorter number
DIGITS = (1, 2, 3, 4, 6, 8, 11, 14)
SIMPLE = (1, 2, 0.5, 3, 4, 5, 0.1, 0.2, 10, 1.5, 0.25, 0.3, 0.4, 0.6, 0.8, 0.9, 6, 8, 20, 0.05, 0.01, 0.02, 50, 100)
LADDER = (*SIMPLE, *(float(f"1e{sign * k}") for k in range(3, 9) for sign in (-1, 1)))


def exact_point(
    chart: Parametrisation, formula: Formula, start: Array, hint: Mapping[int, sp.Expr | float], polish: bool
) -> Point | None:
    """A point near `start` at which `formula` is exactly true. With `polish` it may stray far, for simpler numbers."""
    score, kept = partial(chart.score, formula), {v: to_float(x) for v, x in hint.items()}

    def certified(coordinates: Array) -> Point | None:
        given = (hint[v] if kept.get(v) == x else x for v, x in enumerate(coordinates))
        point = chart.exact([x if isinstance(x, sp.Rational) else short_number(to_float(x), 15) for x in given])
        return point if point is not None and ExactPoint(point).truth(formula) else None

    short = _rounded(score, np.nan_to_num(start, posinf=1, neginf=-1), kept, 1 if polish else 2)
    point = None if short is None else certified(short)
    if short is None or point is None or not polish:
        return point
    calmer = _rounded(score, _moderated(chart, formula, short, kept), kept, 1)
    return certified(_simplified(score, short if calmer is None else calmer, chart.free, kept)) or point


def short_number(value: float, digits: int) -> sp.Rational:
    """`value` to so many significant digits."""
    return sp.Rational(Fraction(f"{value:.{digits}g}"))


def _rounded(score: Score, point: Array, kept: Mapping[int, float], least: int) -> Array | None:
    """`point` with the fewest digits, from `least`, that keep it a success. Values in `kept` are not rounded."""
    options = [
        [kept[v] if kept.get(v) == value else _round(value, digits) for digits in DIGITS if digits >= least]
        for v, value in enumerate(point)
    ]
    return _first(score, np.array(options).reshape(len(point), len(DIGITS) - DIGITS.index(least)))


def _moderated(chart: Parametrisation, formula: Formula, point: Array, kept: Mapping[int, float]) -> Array:
    """A success whose values, computed ones included, are less far from those in `kept`, or else from 1."""
    centre = np.array([abs(kept.get(v) or 1) for v in range(len(point))])[:, None]
    floor = min(chart.score(formula, point[:, None])[0] / 2, COMFORT)

    def score(coordinates: Array) -> Array:
        values, cloud = chart.lift(coordinates)
        excess = np.maximum(np.abs(np.log10(np.where(values == 0, 1, np.abs(values) / centre))) - 1.5, 0)
        return np.where(cloud.score(formula) >= floor, np.fmax(0.5 - (excess**2).sum(axis=0), WORST / 2), WORST)

    ends, scores = descend(score, np.repeat(point[:, None], 4, axis=1), chart.facts.variables, 60, Random(0))
    return ends[:, best(scores)]


def _simplified(score: Score, point: Array, free: Sequence[int], kept: Mapping[int, float]) -> Array:
    """A success whose coordinates, one at a time, take the value in `kept` or the simplest number that works."""
    for _ in range(2):
        before = point
        for v in free:
            value = point[v]
            if value == kept.get(v, 1):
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
