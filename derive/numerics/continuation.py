"""Pseudo-arclength continuation of the solutions of F(u) = 0, in floating point.

This is the one continuer: equilibria, bifurcation curves and cycles differ only in their `Curve`. Lengths are relative
to each coordinate's size, so units do not matter.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from derive.numerics.one_parameter_system import OneParameterSystem
from derive.portable.search import Floats

STEP_LIMIT = 3000  # in each direction from a seed

Heading = tuple[Floats, Floats]  # a point of a curve, and a tangent there


class Curve(ABC):
    """The solutions of F(u) = 0, where F has rank one less than the number of unknowns. It may have more rows."""

    ranges: dict[int, tuple[float, float]]  # of the coordinates that are parameters; a step lands exactly on an end
    longest_step, shortest_step = 0.1, 1e-11
    straightness = 0.97  # the least cosine between successive tangents
    slack = 0.15  # the greatest correction, as a share of the step
    accuracy = 1e-8  # a correction this small is the last

    def linearised(self, point: Floats, scale: Floats) -> tuple[Any, Floats]:
        """The derivative of F in the coordinates point/scale, and the value of F. NaN where F is not defined.

        A curve with a sparse derivative writes its own `newton_step` instead.
        """
        raise NotImplementedError

    @abstractmethod
    def scale(self, point: Floats) -> Floats:
        """For each coordinate, the positive change that counts as a length of 1 here."""

    def is_end(self, point: Floats, direction: Floats) -> bool:
        """Whether to go no further than `point`."""
        return any(point[k] == ends[int(direction[k] > 0)] for k, ends in self.ranges.items())

    def accept(self, point: Floats, direction: Floats) -> Heading:
        """Where to go on from, after a step to `point`. This is the place to renew a mesh or a bordering vector."""
        return point, direction

    def shortened(self, here: Floats, move: Floats) -> Floats:
        """The part of `move` that may be tried."""
        return move

    def allows(self, here: Floats, point: Floats) -> bool:
        """Whether the step from `here` to `point` may be taken."""
        return all(low <= point[k] <= high for k, (low, high) in self.ranges.items())

    def newton_step(self, point: Floats, scale: Floats, normal: Floats) -> tuple[Floats, Floats, float] | None:
        """In scaled coordinates: the correction to subtract, at right angles to `normal`; the tangent; the misfit."""
        rows = np.column_stack(self.linearised(point, scale))
        if not np.isfinite(rows).all():
            return None
        rows /= np.abs(rows[:, :-1]).max(axis=1, keepdims=True) + 1e-300
        step = np.linalg.lstsq(np.vstack([rows[:, :-1], normal]), np.append(rows[:, -1], 0))[0]
        return step, np.linalg.svd(rows[:, :-1])[2][-1], np.abs(rows[:, -1]).max()

    def correct(self, guess: Floats, normal: Floats) -> Heading | None:
        """The solution near `guess` on the plane through it with the given normal, which is in scaled coordinates."""
        point, scale, before = guess.copy(), self.scale(guess), 0.0
        held = (normal != 0) & (np.count_nonzero(normal) == 1)
        for _ in range(8):
            with np.errstate(all="ignore"):
                if not (found := self.newton_step(point, scale, normal)):
                    return None
            step, tangent, misfit = found
            point -= step * scale
            point[held] = guess[held]
            size = np.abs(step).max()
            if size < self.accuracy or size < 1e3 * self.accuracy and size**3 < 1e-4 * self.accuracy * before**2:
                return (point, tangent * scale) if misfit < 1e-6 + 10 * size else None
            before = size
        return None

    def follow(self, here: Floats, direction: Floats) -> Iterator[Heading]:
        """The points after `here`, until `is_end` holds or no step can be taken."""
        length = self.longest_step / 4
        while length > self.shortest_step and not self.is_end(here, direction):
            with np.errstate(all="ignore"):
                taken = self._step(here, direction, length)
            if taken is None:
                length /= 3
                continue
            yield taken
            (here, direction), length = self.accept(*taken), min(1.6 * length, self.longest_step)

    def between(self, first: Floats, second: Floats, share: float) -> Floats:
        """The point that is `share` of the way from one point to the next."""
        guess = first + share * (second - first)
        found = self.correct(guess, (second - first) / self.scale(guess))
        return found[0] if found else guess

    def locate(self, test: Callable[[Floats], float], first: Floats, second: Floats) -> Floats:
        """The point between two successive ones at which `test`, whose signs there differ, is zero."""
        from scipy.optimize import brentq

        ends = {0.0: first, 1.0: second}

        def value(share: float) -> float:
            return test(ends[share] if share in ends else self.between(first, second, share))

        return self.between(first, second, brentq(value, 0.0, 1.0, xtol=1e-11, disp=False))

    def meets(self, path: Floats, point: Floats) -> bool:
        """Whether the solution `point` lies on the piece of the curve that the rows of `path` trace."""
        scale = self.scale(point)
        chords, offsets = np.diff(path, axis=0) / scale, (point - path[:-1]) / scale
        with np.errstate(all="ignore"):
            shares = np.clip((chords * offsets).sum(axis=1) / (chords**2).sum(axis=1), 0, 1)
        misses = offsets - shares[:, None] * chords
        for k in np.flatnonzero(np.linalg.norm(misses, axis=1) <= 0.1 * np.linalg.norm(chords, axis=1) + 1e-7):
            found = self.correct(point - misses[k] * scale, chords[k] / np.linalg.norm(chords[k]))
            if found and np.abs((found[0] - point) / scale).max() < 1e-6:
                return True
        return False

    def _step(self, here: Floats, direction: Floats, length: float) -> Heading | None:
        """The next point and the direction there, or None if the step is too long."""
        scale = self.scale(here)
        normal = direction / scale / np.linalg.norm(direction / scale)
        move = self.shortened(here, length * normal * scale)
        guess, plane = here + move, normal
        for k, (low, high) in self.ranges.items():
            if not low <= guess[k] <= high:
                end = high if move[k] > 0 else low
                guess, plane = here + move * (end - here[k]) / move[k], np.zeros(len(here))
                guess[k], plane[k] = end, 1
        if not (found := self.correct(guess, plane)):
            return None
        point, tangent = found
        if np.linalg.norm((point - guess) / scale) > self.slack * np.linalg.norm(move / scale):
            return None
        cosine = normal @ (tangent / scale) / np.linalg.norm(tangent / scale)
        is_good = abs(cosine) > self.straightness and self.allows(here, point)
        return (point, tangent * np.sign(cosine)) if is_good else None


class Arc:
    """The piece of `curve` through `seed`, followed both ways to its ends or round to its start.

    The seed is corrected with its coordinate `held` fixed. `points` is empty if there is no solution near it.
    """

    def __init__(self, curve: Curve, seed: Floats, held: int = -1) -> None:
        self.curve = curve
        self.points: Floats = np.zeros((0, len(seed)))
        self.complete, self.closed = True, False
        if found := curve.correct(seed, np.eye(len(seed))[held]):
            start, tangent = found
            forward = self._follow(start, tangent)
            backward = [] if self.closed else self._follow(start, -tangent)
            self.points = np.array([*backward[::-1], start, *forward])

    def at(self, position: float) -> Floats:
        """The point at a fractional `position` among `points`."""
        k = int(position)
        return self.points[k] if position == k else self.curve.between(self.points[k], self.points[k + 1], position - k)

    def passes(self, point: Floats) -> bool:
        """Whether the solution `point` lies on this piece."""
        return self.curve.meets(self.points, point)

    def _follow(self, start: Floats, direction: Floats) -> list[Floats]:
        points, reach = [start], 3 * self.curve.longest_step * self.curve.scale(start)
        for point, _ in self.curve.follow(start, direction):
            points.append(point)
            is_back = len(points) > 8 and ((points[-2] - start) * (point - start) <= reach**2).all()
            self.closed = bool(is_back and self.curve.meets(np.array(points[-2:]), start))
            self.complete &= len(points) <= STEP_LIMIT
            if self.closed or len(points) > STEP_LIMIT:
                break
        return points[1:]


def parameter_scale(value: float, low: float, high: float) -> float:
    """The unit of length for a parameter: its own size, but at most a sixth of its range."""
    floor = min(abs(low), abs(high)) if low * high > 0 else 1e-2 * (high - low)
    return min((high - low) / 6, max(abs(value), floor))


class EquilibriumCurve(Curve):
    """The equilibria near `seed`, on which its zero states stay zero. A point is the state, then the parameter."""

    def __init__(self, family: OneParameterSystem, seed: Floats) -> None:
        model = family.system.model
        self.family = family
        self.moving = np.append(seed[:-1] != 0, True)
        self.ranges = {-1: (float(family.range[0]), float(family.range[1]))}
        domains = [model.domain[x] for x in model.states]
        self._boundaries = np.array([[float(domain.start), float(domain.end)] for domain in domains]).T
        self._peak, self._far = np.abs(seed[:-1]), 1e9 * (np.abs(seed[:-1]) + 1)

    def linearised(self, point: Floats, scale: Floats) -> tuple[Floats, Floats]:
        moved = point.copy()
        step = (1e-7 * scale[-1] + 1e-10 * abs(point[-1])) * (1 if 2 * point[-1] < sum(self.ranges[-1]) else -1)
        moved[-1] += step
        values, matrices, *_ = self.family.floats(point)
        matrix = np.column_stack([matrices.sum(axis=0), (self.family.floats(moved)[0] - values) / step]) * scale
        if self.moving.all():
            return matrix, values
        pinned = np.eye(len(point))[~self.moving]
        return np.vstack([np.where(self.moving, matrix, 0), pinned]), np.append(values, np.zeros(len(pinned)))

    def newton_step(self, point: Floats, scale: Floats, normal: Floats) -> tuple[Floats, Floats, float] | None:
        found = super().newton_step(point, scale, normal)
        return found and (found[0] * self.moving, found[1] * self.moving, found[2])  # rounding must not move a zero

    def scale(self, point: Floats) -> Floats:
        sizes = np.maximum(np.abs(point[:-1]), 1e-2 * self._peak)
        return np.where(self.moving, np.append(sizes, parameter_scale(point[-1], *self.ranges[-1])), 1)

    def is_end(self, point: Floats, direction: Floats) -> bool:
        state, heading = point[:-1], direction[:-1]
        gaps = np.abs(np.where(heading > 0, *self._boundaries[::-1]) - state)
        at_boundary = (gaps < 1e-9 * self._peak) & (np.abs(heading) > 1e-9 * gaps)
        return super().is_end(point, direction) or bool((at_boundary | (np.abs(state) > self._far)).any())

    def accept(self, point: Floats, direction: Floats) -> Heading:
        self._peak = np.maximum(self._peak, np.abs(point[:-1]))
        return point, direction

    def shortened(self, here: Floats, move: Floats) -> Floats:
        room = np.abs((np.where(move[:-1] > 0, *self._boundaries[::-1]) - here[:-1]) / move[:-1])
        return move * min(1, 0.7 * np.fmin.reduce(room[self.moving[:-1]], initial=np.inf))

    def allows(self, here: Floats, point: Floats) -> bool:
        leaps = (point[:-1] - self._boundaries) / (here[:-1] - self._boundaries) < 0.05
        return super().allows(here, point) and not leaps.any()


class Branch(Arc):
    """The equilibria through `seed`, up to the ends of the range, the edge of the domain, a pole or its own start."""

    def __init__(self, family: OneParameterSystem, seed: Floats) -> None:
        self.family, self._support = family, seed[:-1] != 0
        super().__init__(EquilibriumCurve(family, seed), seed)

    def passes(self, point: Floats) -> bool:
        return np.array_equal(point[:-1] != 0, self._support) and super().passes(point)
