"""Branches of equilibria in floating point, by pseudo-arclength continuation.

A point is the state followed by the parameter. Lengths are relative to each coordinate's size, so units do not matter.
"""

import numpy as np

from derive.numerics.one_parameter_system import OneParameterSystem
from derive.portable.search import Floats

STEP = 0.1
STEP_LIMIT = 3000  # in each direction from a seed


class Branch:
    """The branch through `seed`, up to the ends of the range, the edge of the domain, a pole or its own start.

    The states that are zero at the seed stay zero. `points` is empty if there is no equilibrium near the seed.
    """

    def __init__(self, family: OneParameterSystem, seed: Floats) -> None:
        model = family.system.model
        self.family = family
        self._moving = np.append(seed[:-1] != 0, True)
        self._columns = np.append(self._moving, True)
        self._boundaries = np.array(
            [[float(model.domain[x].start), float(model.domain[x].end)] for x in model.states]
        ).T
        self._range = [float(end) for end in family.range]
        self._peak = np.abs(seed[:-1])
        self.points: Floats = np.zeros((0, len(seed)))
        self.complete = True
        with np.errstate(all="ignore"):
            if found := self._correct(seed, np.eye(len(seed))[-1]):
                start, tangent = found
                forward, closed = self._follow(start, tangent)
                backward = [] if closed else self._follow(start, -tangent)[0]
                self.points = np.array([*backward[::-1], start, *forward])

    def at(self, position: float) -> Floats:
        """The point at a fractional `position` among `points`."""
        if position == (k := int(position)):
            return self.points[k]
        chord = self.points[k + 1] - self.points[k]
        guess = self.points[k] + (position - k) * chord
        with np.errstate(all="ignore"):
            found = self._correct(guess, chord / self._scale(guess))
        return found[0] if found else guess

    def passes(self, point: Floats) -> bool:
        """Whether the equilibrium `point` lies on this branch."""
        with np.errstate(all="ignore"):
            return np.array_equal(point[:-1] != 0, self._moving[:-1]) and self._meets(self.points, point)

    def _follow(self, start: Floats, direction: Floats) -> tuple[list[Floats], bool]:
        """The points after `start`, and whether they close a loop."""
        points, length, reach = [start], STEP / 4, STEP * self._scale(start)[-1]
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
            is_back = (here[-1] - start[-1]) * (point[-1] - start[-1]) <= reach**2
            if len(points) > 8 and is_back and self._meets(np.array(points[-2:]), start):
                return points[1:], True
        return points[1:], False

    def _is_end(self, point: Floats, direction: Floats, start: Floats) -> bool:
        state, heading = point[:-1], direction[:-1]
        gaps = np.abs(np.where(heading > 0, *self._boundaries[::-1]) - state)
        at_boundary = (gaps < 1e-9 * self._peak) & (np.abs(heading) > 1e-9 * gaps)
        escaped = np.abs(state) > 1e9 * (np.abs(start[:-1]) + 1)
        return bool(point[-1] == self._range[int(direction[-1] > 0)] or (at_boundary | escaped).any())

    def _step(self, here: Floats, direction: Floats, length: float) -> tuple[Floats, Floats] | None:
        """The next point and the direction there, or None if the step is too long."""
        scale = self._scale(here)
        normal = direction / scale / np.linalg.norm(direction / scale)
        move = length * normal * scale
        room = np.abs((np.where(move[:-1] > 0, *self._boundaries[::-1]) - here[:-1]) / move[:-1])
        move *= min(1, 0.7 * np.fmin.reduce(room[self._moving[:-1]], initial=np.inf))
        guess, plane = here + move, normal
        if not self._range[0] <= guess[-1] <= self._range[1]:
            end = self._range[int(move[-1] > 0)]
            guess, plane = here + move * (end - here[-1]) / move[-1], np.eye(len(here))[-1]
            guess[-1] = end
        if not (found := self._correct(guess, plane)):
            return None
        point, tangent = found
        if np.linalg.norm((point - guess) / scale) > 0.15 * np.linalg.norm(move / scale):
            return None
        inside = (point[:-1] - self._boundaries) / (here[:-1] - self._boundaries) < 0.05
        if inside.any() or not self._range[0] <= point[-1] <= self._range[1]:
            return None
        cosine = normal @ (tangent / scale) / np.linalg.norm(tangent / scale)
        return (point, tangent * np.sign(cosine)) if abs(cosine) > 0.97 else None

    def _scale(self, point: Floats) -> Floats:
        scale, (low, high) = np.abs(point), self._range
        scale[:-1] = np.maximum(scale[:-1], 1e-2 * self._peak)
        floor = min(abs(low), abs(high)) if low * high > 0 else 1e-2 * (high - low)
        scale[-1] = min((high - low) / 6, max(scale[-1], floor))
        return np.where(self._moving, scale, 1)

    def _linearised(self, point: Floats, scale: Floats) -> Floats:
        """The derivative of the equations in the moving coordinates, then their values; each row scaled to size 1."""
        moved, rows = point.copy(), np.empty((len(point) - 1, len(point) + 1))
        step = (1e-7 * scale[-1] + 1e-10 * abs(point[-1])) * (1 if 2 * point[-1] < sum(self._range) else -1)
        moved[-1] += step
        values, matrices, *_ = self.family.floats(point)
        rows[:, :-2], rows[:, -2] = matrices.sum(axis=0), (self.family.floats(moved)[0] - values) / step
        rows[:, :-1] *= scale
        rows[:, -1] = values
        rows = rows[:, self._columns]
        return rows / (np.abs(rows[:, :-1]).max(axis=1, keepdims=True) + 1e-300)

    def _correct(self, guess: Floats, normal: Floats) -> tuple[Floats, Floats] | None:
        """The equilibrium near `guess` on the plane through it that has the given normal, and the tangent there.

        The normal is in scaled coordinates.
        """
        point, scale, before = guess.copy(), self._scale(guess), 0.0
        plane, moving = np.append(normal[self._moving], 0), self._moving
        for _ in range(8):
            if not np.isfinite(rows := self._linearised(point, scale)).all():
                return None
            system = np.concatenate([rows, [plane]])
            step = np.linalg.lstsq(system[:, :-1], system[:, -1])[0]
            point[moving] -= step * scale[moving]
            if not normal[:-1].any():
                point[-1] = guess[-1]
            size = np.abs(step).max()
            if size < 1e-8 or size < 1e-5 and size**3 < 1e-12 * before**2:  # the next step would be negligible
                tangent = np.zeros(len(point))
                tangent[moving] = np.linalg.svd(rows[:, :-1])[2][-1]
                return (point, tangent * scale) if np.abs(rows[:, -1]).max() < 1e-6 + 10 * size else None
            before = size
        return None

    def _meets(self, path: Floats, point: Floats) -> bool:
        scale = self._scale(point)
        chords, offsets = np.diff(path, axis=0) / scale, (point - path[:-1]) / scale
        shares = np.clip((chords * offsets).sum(axis=1) / (chords**2).sum(axis=1), 0, 1)
        misses = offsets - shares[:, None] * chords
        for k in np.flatnonzero(np.linalg.norm(misses, axis=1) <= 0.1 * np.linalg.norm(chords, axis=1) + 1e-7):
            found = self._correct(point - misses[k] * scale, chords[k] / np.linalg.norm(chords[k]))
            if found and np.abs((found[0] - point) / scale).max() < 1e-6:
                return True
        return False
