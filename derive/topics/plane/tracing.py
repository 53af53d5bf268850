"""Every curve of one kind that a search finds on a surface of equilibria.

Equilibria from all over the surface are moved onto the curves by Gauss-Newton steps, so a closed curve that meets no
edge of the rectangle is found like any other. Each start that lies on no known curve is continued.
"""

from typing import Any

import numpy as np

from derive.numerics.continuation import Arc, Curve
from derive.portable.search import Floats
from derive.topics.plane.conditions import Condition
from derive.topics.plane.surface import differenced

CURVE_LIMIT = 40  # of one kind on one face
_FAR = 1e5  # times a state's typical size


class ConditionCurve(Curve):
    """The curve of `condition` through `seed`, up to the edges of the rectangle and of the domain."""

    longest_step, shortest_step, straightness = 0.15, 1e-6, 0.985

    def __init__(self, condition: Condition, seed: Floats) -> None:
        self.condition, self.surface = condition, condition.surface
        ends = [*zip(self.surface.low, self.surface.high), *((low, np.inf) for low in condition.further)]
        self.ranges = dict(enumerate(ends))
        self._unit, size = condition.unit(seed), len(self.surface.moving)
        self._far = np.maximum(_FAR * self.surface.sizes, 10 * np.abs(seed[:size]))

    def linearised(self, point: Floats, scale: Floats) -> tuple[Floats, Floats]:
        matrix, values = differenced(self.condition.equations, point[None], scale[None])
        return matrix[0], values[0]

    def scale(self, point: Floats) -> Floats:
        further = np.maximum(2 * np.abs(point[..., len(self.surface.unknowns) :]), self._unit)
        return np.concatenate([self.surface.scale(point), further], axis=-1)

    def is_end(self, point: Floats, direction: Floats) -> bool:
        return super().is_end(point, direction) or bool((np.abs(point[: len(self._far)]) > self._far).any())

    def has_ended(self, point: Floats) -> bool:
        """Whether `point` is close to a bound or far out, so that nothing is lost if no step leads on from it."""
        gaps = np.abs(np.array(list(self.ranges.values())).T - point) / self.scale(point)
        return bool(gaps.min() < 1e-2 or (np.abs(point[: len(self._far)]) > 1e-2 * self._far).any())


def trace(condition: Condition, equilibria: Floats, rng: Any) -> tuple[list[Arc], bool]:
    """The curves found from the rows of `equilibria`, and whether each was followed to its ends."""
    surface, arcs, complete = condition.surface, [], True
    starts = condition.starts(surface.at(equilibria), rng)
    seeds, regular = surface.project(condition.equations, starts, condition.further)
    seeds = seeds[regular][condition.keeps(surface.at(seeds[regular]))]
    if len(seeds):  # at an end of a range, such as a rate of 0, a model is often degenerate
        gaps = np.abs(seeds[:, None, : len(surface.low)] - [surface.low, surface.high]).min(axis=1)
        seeds = seeds[(gaps > 1e-5 * surface.scale(seeds)).all(axis=1)]
    for _ in range(CURVE_LIMIT):
        if not len(seeds):
            break
        curve = ConditionCurve(condition, seeds[0])
        tangent = np.linalg.svd(_unit_rows(curve.linearised(seeds[0], curve.scale(seeds[0]))[0]))[2][-1]
        arc, seeds = Arc(curve, seeds[0], int(np.abs(tangent).argmax())), seeds[1:]
        if len(arc.points) > 1:
            arcs.append(arc)
            complete &= arc.complete and (arc.closed or all(map(curve.has_ended, arc.points[[0, -1]])))
            seeds = seeds[~_lie_on(seeds, curve.scale(seeds), arc.points) & ~_lie_beyond(seeds, curve, arc)]
    return arcs, complete and not len(seeds)


def _unit_rows(matrix: Floats) -> Floats:
    return np.nan_to_num(matrix / np.abs(matrix).max(axis=1, keepdims=True))


def _lie_on(points: Floats, scales: Floats, path: Floats) -> Any:
    """For each of `points`, whether it is as near to a chord of `path` as the curve itself may be."""
    found = np.zeros(len(points), bool)
    for first, second in zip(path, path[1:]):
        chord, offset = (second - first) / scales, (points - first) / scales
        squares = (chord**2).sum(axis=1)
        shares = np.clip((chord * offset).sum(axis=1) / squares, 0, 1)
        found |= ((offset - shares[:, None] * chord) ** 2).sum(axis=1) < 0.04**2 * squares + 1e-8
    return found


def _lie_beyond(points: Floats, curve: ConditionCurve, arc: Arc) -> Any:
    """For each of `points`, whether it is farther out than an end at which `arc` was left on its way to infinity."""
    size, limit = len(curve.surface.moving), _FAR * curve.surface.sizes
    return (np.abs(points[:, :size]) > limit).any(axis=1) & (np.abs(arc.points[:, :size]) > limit).any()
