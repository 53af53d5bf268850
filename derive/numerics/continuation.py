"""Branches of equilibria in floating point, by pseudo-arclength continuation.

A point is the state followed by the parameter. Lengths are relative to each coordinate's size, so units do not matter.
"""

import numpy as np

from derive.numerics.family import Family
from derive.numerics.portable.search import Floats

STEP = 0.08
STEP_LIMIT = 3000  # in each direction from a seed


class Branch:
    """The branch through `seed`, up to the ends of the range, the edge of the domain, a pole or its own start.

    The states that are zero at the seed stay zero. `points` is empty if there is no equilibrium near the seed.
    """

    def __init__(self, family: Family, seed: Floats) -> None:
        model = family.system.model
        self.family = family
        self._moving = np.append(seed[:-1] != 0, True)
        self._walls = np.array([[float(model.domain[x].start), float(model.domain[x].end)] for x in model.states]).T
        self._range = [float(end) for end in family.range]
        self._peak = np.abs(seed[:-1])
        self.points: Floats = np.zeros((0, len(seed)))
        self.complete = True
        with np.errstate(all="ignore"):
            start = self._correct(seed, np.eye(len(seed))[-1])
            if start is not None and (tangent := self._tangent(start)) is not None:
                forward, closed = self._follow(start, tangent)
                backward = [] if closed else self._follow(start, -tangent)[0]
                self.points = np.array([*backward[::-1], start, *forward])

    def at(self, position: float) -> Floats:
        """The point at a fractional `position` among `points`."""
        k = min(int(position), len(self.points) - 2)
        if position == int(position):
            return self.points[int(position)]
        chord = self.points[k + 1] - self.points[k]
        guess = self.points[k] + (position - k) * chord
        with np.errstate(all="ignore"):
            point = self._correct(guess, chord / self._scale(guess))
        return guess if point is None else point

    def passes(self, point: Floats) -> bool:
        """Whether the equilibrium `point` lies on this branch."""
        with np.errstate(all="ignore"):
            return np.array_equal(point[:-1] != 0, self._moving[:-1]) and self._meets(self.points, point)

    def _follow(self, start: Floats, direction: Floats) -> tuple[list[Floats], bool]:
        """The points after `start`, and whether they close a loop."""
        points, length = [start], STEP / 4
        while length > 1e-11:
            here = points[-1]
            if len(points) > STEP_LIMIT:
                self.complete = False
                break
            if self._is_end(here, direction, start):
                break
            taken = self._step(here, direction, length)
            if taken is None:
                length /= 3
                continue
            point, direction = taken
            points.append(point)
            self._peak, length = np.maximum(self._peak, np.abs(point[:-1])), min(1.6 * length, STEP)
            if len(points) > 8 and self._meets(np.array(points[-2:]), start):
                return points[1:], True
        return points[1:], False

    def _is_end(self, point: Floats, direction: Floats, start: Floats) -> bool:
        state, heading = point[:-1], direction[:-1]
        gaps = np.abs(np.where(heading > 0, *self._walls[::-1]) - state)
        at_wall = (gaps < 1e-9 * self._peak) & (np.abs(heading) > 1e-9 * gaps)
        escaped = np.abs(state) > 1e9 * (np.abs(start[:-1]) + 1)
        return bool(point[-1] == self._range[int(direction[-1] > 0)] or (at_wall | escaped).any())

    def _step(self, here: Floats, direction: Floats, length: float) -> tuple[Floats, Floats] | None:
        """The next point and the direction there, or None if the step is too long."""
        scale = self._scale(here)
        normal = direction / scale / np.linalg.norm(direction / scale)
        move = length * normal * scale
        room = np.abs((np.where(move[:-1] > 0, *self._walls[::-1]) - here[:-1]) / move[:-1])
        move *= min(1, 0.7 * np.nanmin(room[self._moving[:-1]], initial=np.inf))
        guess, plane = here + move, normal
        if not self._range[0] <= guess[-1] <= self._range[1]:
            end = self._range[int(move[-1] > 0)]
            guess, plane = here + move * (end - here[-1]) / move[-1], np.eye(len(here))[-1]
            guess[-1] = end
        point = self._correct(guess, plane)
        if point is None or np.linalg.norm((point - guess) / scale) > 0.15 * np.linalg.norm(move / scale):
            return None
        inside = (point[:-1] - self._walls) / (here[:-1] - self._walls) < 0.05
        tangent = self._tangent(point)
        if tangent is None or inside.any() or not self._range[0] <= point[-1] <= self._range[1]:
            return None
        cosine = normal @ (tangent / scale) / np.linalg.norm(tangent / scale)
        return (point, tangent * np.sign(cosine)) if abs(cosine) > 0.97 else None

    def _scale(self, point: Floats) -> Floats:
        width = self._range[1] - self._range[0]
        states = np.where(self._moving[:-1], np.maximum(np.abs(point[:-1]), 1e-2 * self._peak), 1)
        floor = min(abs(end) for end in self._range) if self._range[0] * self._range[1] > 0 else 1e-2 * width
        return np.append(states, min(width / 6, max(abs(point[-1]), floor)))

    def _linearised(self, point: Floats, scale: Floats) -> tuple[Floats, Floats] | None:
        """The equations and their derivative in the moving coordinates, each row scaled to size 1."""
        values, matrices, *_ = self.family.floats(point)
        step = (1e-7 * scale[-1] + 1e-10 * abs(point[-1])) * (1 if 2 * point[-1] < sum(self._range) else -1)
        slope = (self.family.floats(np.append(point[:-1], point[-1] + step))[0] - values) / step
        matrix = (np.column_stack([matrices.sum(axis=0), slope]) * scale)[:, self._moving]
        norms = np.abs(matrix).max(axis=1) + 1e-300
        values, matrix = values / norms, matrix / norms[:, None]
        return (values, matrix) if np.isfinite(values).all() and np.isfinite(matrix).all() else None

    def _tangent(self, point: Floats) -> Floats | None:
        scale = self._scale(point)
        if (linear := self._linearised(point, scale)) is None:
            return None
        tangent = np.zeros(len(point))
        tangent[self._moving] = np.linalg.svd(linear[1])[2][-1]
        return tangent * scale

    def _correct(self, guess: Floats, normal: Floats) -> Floats | None:
        """The equilibrium near `guess` on the plane through it that has the given normal, in scaled coordinates."""
        point, scale = guess.copy(), self._scale(guess)
        for _ in range(8):
            if (linear := self._linearised(point, scale)) is None:
                return None
            values, matrix = linear
            step = np.linalg.lstsq(np.vstack([matrix, normal[self._moving]]), np.append(values, 0))[0]
            point[self._moving] -= step * scale[self._moving]
            if not normal[:-1].any():
                point[-1] = guess[-1]
            if np.abs(step).max() < 1e-8:
                return point if np.abs(values).max() < 1e-6 else None
        return None

    def _meets(self, path: Floats, point: Floats) -> bool:
        scale = self._scale(point)
        chords, offsets = np.diff(path, axis=0) / scale, (point - path[:-1]) / scale
        shares = np.clip((chords * offsets).sum(axis=1) / (chords**2).sum(axis=1), 0, 1)
        misses = offsets - shares[:, None] * chords
        for k in np.flatnonzero(np.linalg.norm(misses, axis=1) <= 0.1 * np.linalg.norm(chords, axis=1) + 1e-7):
            found = self._correct(point - misses[k] * scale, chords[k] / np.linalg.norm(chords[k]))
            if found is not None and np.abs((found - point) / scale).max() < 1e-6:
                return True
        return False


def add_branches(family: Family, branches: list[Branch], seeds: list[Floats]) -> list[Branch]:
    """The branches through those `seeds` that lie on none of `branches`."""
    added: list[Branch] = []
    for seed in seeds:
        if not any(branch.passes(seed) for branch in branches + added):
            branch = Branch(family, seed)
            added += [branch] if len(branch.points) > 1 else []
    return added
