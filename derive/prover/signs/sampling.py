"""Seeded float search on a log scale: random draws, draws round a hint, and descent into thin regions."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from derive.prover.signs.floats import BARELY, Array
from derive.prover.signs.formulas import NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, ZERO, Signs

Score = Callable[[Array], Array]  # from columns of coordinates to one number each, positive for a success
Random = np.random.RandomState  # whose streams NumPy keeps from version to version

DECADES = (0.5, 1, 1, 2, 2, 3, 5, 8)
CHAINS, BROOD = 16, 24
SETTLED = 1e-11  # a relative step after which the next would be lost in rounding


def draw(variables: Sequence[Signs], count: int, rng: Random) -> Array:
    """Columns with the given signs, from moderate to extreme, some at zero where that is allowed."""
    spread = np.array(DECADES)[np.arange(count) * len(DECADES) // count]
    values = 10 ** (rng.uniform(-1, 1, (len(variables), count)) * spread)
    chance = rng.random_sample(values.shape)
    for row, luck, signs in zip(values, chance, variables):
        if signs & NEGATIVE:
            row[luck < (0.4 if signs & POSITIVE else 1)] *= -1
        if signs & ZERO:
            row[luck > 0.92] = 0
    values[:, 0] = [1 if signs & POSITIVE else -1 for signs in variables]
    return values


def around(hint: Mapping[int, float], variables: Sequence[Signs], count: int, rng: Random) -> Array:
    """Columns that agree with `hint`, then some that differ in one value, and then some that stray ever further."""
    values = draw(variables, count, rng)[:, rng.permutation(count)]
    progress = np.linspace(-0.2, 1, count)
    stray = np.where(progress < 0.5, 2 * np.maximum(progress, 0), 2 * progress - 0.9)
    for turn, (v, value) in enumerate(hint.items()):
        moved = np.where(progress < 0.5, np.arange(count) % len(hint) == turn, rng.random_sample(count) < progress)
        near = value * 10 ** (rng.normal(size=count) * stray * moved)
        values[v] = near if value else np.where(moved & (stray > 0), values[v], 0)
    return values


def descend(score: Score, starts: Array, variables: Sequence[Signs], rounds: int, rng: Random) -> tuple[Array, Array]:
    """The ends of several greedy random walks from the best of `starts`, and their scores."""
    scores = score(starts)
    groups = np.array_split(np.arange(starts.shape[1]), min(CHAINS, starts.shape[1]))
    chosen = [group[best(scores[group])] for group in groups]
    points, scores = starts[:, chosen], scores[chosen]
    drift, chains = np.zeros_like(points), np.arange(len(chosen))
    real = np.array([signs & NONZERO == NONZERO for signs in variables])[:, None, None]
    closed = np.array([signs == NONNEGATIVE for signs in variables])[:, None, None]
    for _ in range(rounds):
        if (scores > BARELY).any():
            break
        shape = (*points.shape, BROOD)
        reach = 10 ** rng.uniform(-2, 0.5, shape[1:]) * np.clip(np.abs(scores) ** 0.5, 1e-3, 1)[:, None] ** (
            rng.random_sample(shape[1:]) < 0.5
        )
        steps = rng.normal(size=shape) * reach * (rng.random_sample(shape) < rng.uniform(0.1, 1, shape[1:]))
        steps += drift[:, :, None] * rng.uniform(0, 3, shape[1:]) * (rng.random_sample(shape[1:]) < 0.4)
        brood = np.clip(points[:, :, None] * np.exp(np.clip(steps, -8, 8)), -1e15, 1e15)
        brood = np.where(real & (rng.random_sample(shape) < 0.03), -brood, brood)
        brood = np.where((brood == 0) & (real | closed), np.abs(steps), brood)
        found = score(brood.reshape(len(points), -1)).reshape(shape[1:])
        pick = best(found)
        better = _coarse(found[chains, pick]) > _coarse(scores)
        drift = np.where(better, 0.6 * drift + 0.4 * steps[:, chains, pick], 0.5 * drift)
        points, scores = np.where(better, brood[:, chains, pick], points), np.where(better, found[chains, pick], scores)
    return points, scores


def solve(residuals: Score, starts: Array, unknowns: list[int]) -> Array:
    """Move the `unknowns` rows of each column towards a zero of `residuals`, by Gauss-Newton on a log scale."""
    points, moving, width = starts.copy(), np.arange(starts.shape[1]), len(unknowns)
    nudges = np.ones((len(points), width + 1, 1))
    nudges[unknowns, np.arange(1, width + 1)] += 1e-6
    for _ in range(16):
        nudged = (points[:, None, moving] * nudges).reshape(len(points), -1)
        found = residuals(nudged).reshape(-1, width + 1, len(moving))
        found = np.nan_to_num(found, posinf=0, neginf=0).transpose(2, 0, 1)
        jacobian = (found[:, :, 1:] - found[:, :, :1]) / 1e-6
        across = jacobian.transpose(0, 2, 1)
        normal = across @ jacobian
        damping = (1e-9 + 1e-9 * np.abs(normal).max(axis=(1, 2), keepdims=True)) * np.eye(width)
        step = np.linalg.solve(normal + damping, -across @ found[:, :, :1])[:, :, 0].T
        lengths = np.abs(step).max(axis=0)
        points[np.ix_(np.array(unknowns), moving)] *= np.exp(step / np.maximum(1, lengths))
        if not len(moving := moving[lengths > SETTLED]):
            break
    return points


def best(scores: Array) -> Array:
    """The index of the greatest score along the last axis."""
    return _coarse(scores).argmax(axis=-1)


def _coarse(scores: Array) -> Array:
    """Scores without the last digits, which differ between machines and must not break a tie."""
    return scores.astype(np.float32)
