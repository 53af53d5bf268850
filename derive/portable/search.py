"""Zeros of functions in floating point, searched for on every scale. A search can miss a zero."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def find_zeros(function: Callable[[Floats], Any], bounds: Sequence[tuple[float, float]]) -> Floats:
    """The zeros found strictly inside the box `bounds`, one in each row. A bound may be infinite.

    `function` maps an array with a row for each unknown, and a column for each point, to one with a row for each
    equation. One unknown is searched for along a dense grid, and several by Newton's method from many starts.
    """

    def values(points: Floats) -> Floats:
        return np.array([row + 0 * points[0] for row in function(points)], dtype=float)

    with np.errstate(all="ignore"):
        if len(bounds) > 1:
            return _zeros_in_box(values, bounds)
        exponents = np.append(np.arange(-48.0, -12), np.linspace(-12, 14, 5201))
        grid = np.unique(_spread(exponents, np.array([[-1], [1]]), *bounds[0]))
        grid = grid[(bounds[0][0] < grid) & (grid < bounds[0][1])]
        if np.isinf(bounds[0]).all():
            grid = np.union1d(grid[np.abs(grid) > 1e-6], [0.0])
        first = values(grid[None])[0]
        clear = _above_noise(grid, first)
        found = zeros_along(lambda x: float(values(np.array([[x]]))[0, 0]), grid[clear], first[clear])
        points = np.array([sorted(found)])
        table = values(points)
        spread = np.abs(values(points + 1e-6 * np.abs(points)) - table)
        return points.T[(np.abs(table) <= spread)[1:].all(axis=0)]


def zeros_along(function: Callable[[float], float], grid: Floats, values: Floats) -> Iterator[float]:
    """The zeros of a function that has `values` on an increasing `grid`: changes of sign, and dips that reach zero."""
    sizes, signs = np.abs(values), np.sign(values)
    padded = np.concatenate([[1.0], sizes, [1.0]])
    alone = (padded[:-2] > 1e-250) & (padded[2:] > 1e-250)  # a run of zeros is underflow
    yield from grid[(values == 0) & (alone | (grid == 0))].tolist()
    for k in np.flatnonzero(signs[:-1] * signs[1:] < 0):
        yield from _crossing(function, grid[k], grid[k + 1], values[k], values[k + 1])
    for k in np.flatnonzero(np.isnan(values[:-1]) != np.isnan(values[1:])):
        inside, outside = (k + 1, k) if np.isnan(values[k]) else (k, k + 1)
        if np.isfinite(values[inside]) and sizes[inside] < 1e250:
            yield from _before_edge(function, grid[inside], grid[outside], values[inside])
    lowest = (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] < sizes[2:])
    deep = 1.5 * sizes[1:-1] < np.maximum(sizes[:-2], sizes[2:])
    for k in np.flatnonzero(lowest & deep & (np.abs(signs[:-2] + signs[1:-1] + signs[2:]) == 3)):
        yield from _dip(function, grid[k : k + 3].tolist(), values[k : k + 3].tolist())


def _crossing(function: Callable[[float], float], a: float, b: float, at_a: float, at_b: float) -> Iterator[float]:
    """The zero between two points of opposite sign, by the Illinois method, unless it turns out to be a pole."""
    start, width = min(abs(at_a), abs(at_b)), abs(b - a)
    ceiling = 1e3 * max(abs(at_a), abs(at_b))
    for _ in range(80):
        x = b - at_b * (b - a) / (at_b - at_a)
        x = x if min(a, b) <= x <= max(a, b) else (a + b) / 2
        value = function(x)
        if not abs(value) <= ceiling:
            return
        a, at_a = (b, at_b) if (value > 0) != (at_b > 0) else (a, at_a / 2)
        b, at_b = x, value
        if value == 0 or abs(b - a) <= max(1e-12 * width, 4e-16 * abs(b)):
            break
    if abs(at_b) <= max(start, 1e-12):
        yield float(b)


def _before_edge(function: Callable[[float], float], inside: float, outside: float, value: float) -> Iterator[float]:
    """A zero between `inside` and the point beyond which the function is not defined."""
    for _ in range(40):
        middle = (inside + outside) / 2
        at_middle = function(middle)
        if at_middle * value < 0:
            yield from _crossing(function, inside, middle, value, at_middle)
            return
        inside, outside, value = (inside, middle, value) if math.isnan(at_middle) else (middle, outside, at_middle)


def _dip(function: Callable[[float], float], xs: list[float], ys: list[float]) -> Iterator[float]:
    """Follow a dip down by golden sections: to two zeros if it changes sign, or to one if it only touches."""
    for _ in range(28):
        side = 2 if xs[2] - xs[1] > xs[1] - xs[0] else 0
        x = xs[1] + 0.382 * (xs[side] - xs[1])
        y = function(x)
        if y * ys[1] < 0:
            for end in (0, 2):
                yield from _crossing(function, xs[end], x, ys[end], y)
            return
        if abs(y) < abs(ys[1]):
            xs[2 - side], ys[2 - side], xs[1], ys[1] = xs[1], ys[1], x, y
        else:
            xs[side], ys[side] = x, y
        if not 1.2 * abs(ys[1]) < max(abs(ys[0]), abs(ys[2])):
            return
    yield xs[1]


def _spread(exponents: Floats, signs: Floats, low: float, high: float) -> Floats:
    """Points of an interval, at distances 10**exponents from its end, from both ends, or from zero."""
    sizes = 10.0**exponents + 0 * signs
    if math.isfinite(low) and math.isfinite(high):
        return low + (high - low) * sizes / (1 + sizes)
    return low + sizes if math.isfinite(low) else high - sizes if math.isfinite(high) else signs * sizes


def _above_noise(grid: Floats, values: Floats) -> NDArray[np.bool_]:
    """The grid without the stretches in which rounding makes the sign flicker.

    They lie round zero, as in 1 - exp(-x) - x, or far out, where a denominator cancels.
    """
    changes = np.append(False, np.sign(values[:-1]) * np.sign(values[1:]) <= 0)
    flips = np.abs(grid[changes & (np.abs(grid) < 1e-2)])
    crowded = [flip for flip in np.unique(flips)[-40:] if np.count_nonzero(np.abs(flips - flip) < flip / 2) > 4]
    far = (np.abs(grid) > 1e4) & (np.convolve(changes, np.ones(41), "same") > 4)
    return ((np.abs(grid) > 2 * max(crowded, default=0)) & ~far) | (grid == 0)


def _zeros_in_box(function: Callable[[Floats], Floats], bounds: Sequence[tuple[float, float]]) -> Floats:
    """Start on every scale, and then again among the zeros found, for as long as that finds more."""
    size, rng = len(bounds), np.random.default_rng(0)
    count = min(150 * size, 24_000 // size**2 + 40)
    reach = rng.choice([1.0, 2.0, 6.0], count)
    exponents = reach * (rng.uniform(-1, 1, count) + rng.uniform(-0.7, 0.7, (size, count)))
    starts = np.array([_spread(row, rng.choice([-1.0, 1.0], count), *ends) for row, ends in zip(exponents, bounds)])
    low, high = np.array(bounds).T[:, :, None]
    starts[:, :1] = np.where((low < 0) & (high > 0), 0, starts[:, :1])
    zeros, known = _distinct_rows(_newton(function, starts, low, high)), 1
    while known < len(zeros) <= 200:
        known = len(zeros)
        a, b = (np.array([rng.choice(column, count) for column in zeros.T]) for _ in range(2))
        starts = (a + (b - a) * rng.uniform(-0.3, 1, a.shape)) * rng.uniform(0.8, 1.25, a.shape)
        starts = starts[:, ((low < starts) & (starts < high)).all(axis=0)]
        zeros = _distinct_rows(np.vstack([zeros, _newton(function, starts, low, high)]))
    return zeros


def _newton(function: Callable[[Floats], Floats], x: Floats, low: Floats, high: Floats) -> Floats:
    """The limits of damped Gauss-Newton iterations from the columns of `x`, one in each row."""
    size, found, multiple = len(x), [], [x.T[:0]]
    nudges = 1e-7 * np.eye(size, size + 1, 1)[:, :, None]  # the point itself, then a step in each unknown
    for _ in range(60 if x.size else 0):
        scale = np.minimum(np.minimum(x - low, high - x), np.abs(x) + 1e-3)
        table = function((x[:, None] + nudges * scale[:, None]).reshape(size, -1)).reshape(-1, size + 1, x.shape[1])
        values, slopes = table[:, 0], (table[:, 1:] - table[:, :1]) / 1e-7
        norms = np.abs(slopes).max(axis=1) + 1e-300
        matrix, residual = np.moveaxis(slopes / norms[:, None], 2, 0), (values / norms).T[:, :, None]
        usable = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(residual).all(axis=(1, 2))
        usable &= matrix.any(axis=2).all(axis=1) | (x == 0).all(axis=0)
        matrix, residual, x, scale = matrix[usable], residual[usable], x[:, usable], scale[:, usable]
        step = np.linalg.solve(matrix.mT @ matrix + 1e-14 * size * np.eye(size), matrix.mT @ residual)[:, :, 0].T
        x = np.clip(x - scale * np.clip(step, -30, 30), x - 0.9 * (x - low), x + 0.9 * (high - x))
        settled = np.abs(step).max(axis=0) < 1e-9
        solved = settled & (np.abs(residual).max(axis=(1, 2)) < 1e-8)
        regular = np.linalg.svd(matrix[solved], compute_uv=False)[:, -1] > 1e-6
        moderate = (scale[:, solved].min(axis=0) > 1e-6) & (np.abs(x[:, solved]).max(axis=0) < 1e6)
        found.append(x[:, solved].T[regular])
        multiple.append(x[:, solved].T[~regular & moderate])  # the rest are on their way to a bound or to infinity
        x = x[:, ~settled & (scale.min(axis=0) > 1e-25) & (np.abs(x).max(axis=0) < 1e15)]
        if not x.size:
            break
    return np.vstack([*found, _distinct_rows(np.vstack(multiple), 1e-2)])


def _distinct_rows(rows: Floats, tolerance: float = 1e-7) -> Floats:
    kept = []
    while len(rows):
        kept.append(rows[0])
        rows = rows[~np.isclose(rows, rows[0], rtol=tolerance, atol=1e-11 + tolerance**2).all(axis=1)]
    return np.array(sorted(kept, key=tuple)).reshape(-1, rows.shape[1])
