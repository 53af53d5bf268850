"""The equilibria of one face as a surface over the plane, in floating point and at many points at once.

A point is a row: the states that are not held at zero, then the two parameters, then any further unknown.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.evaluation import compile_floats
from derive.algebra.polynomial_form import with_values
from derive.dynamics.faces import Face
from derive.model.model import Values
from derive.numerics.system import System
from derive.portable.search import Floats
from derive.topics.plane.record import Ranges

Equations = Callable[[Floats], Floats]  # a row of values for each point

_ITERATIONS = 30


@dataclass(frozen=True)
class Linearisations:
    """The model at some points. Every array has a first axis for the point."""

    points: Floats
    balance: Floats  # the face's equations, which are per capita and so stay regular at its edge
    slopes: Floats  # their derivatives in the face's states and the two parameters
    matrices: Floats  # the whole Jacobian in the present state, then at each delay
    lags: Floats  # 0, then the delays
    margins: Floats  # positive where Model.assume holds

    @property
    def determinant(self) -> Floats:
        """Zero where a root within the face is."""
        return np.linalg.det(self.slopes[:, :, :-2])

    def characteristic(self, roots: Any, block: Sequence[int] | None = None) -> Any:
        """det Delta at one root for each point, or the minor of the states numbered in `block`."""
        roots = np.reshape(roots, (-1, 1))
        lagged = (np.exp(-roots * self.lags)[:, :, None, None] * self.matrices).sum(axis=1)
        matrix = roots[:, :, None] * np.eye(lagged.shape[1]) - lagged
        return np.linalg.det(matrix if block is None else matrix[:, block][:, :, block])


class Surface:
    """The equilibria on `face`, which has as many equations as states, with the two parameters in their `ranges`."""

    def __init__(self, system: System, face: Face, ranges: Ranges, values: Values) -> None:
        model = system.model
        self.system, self.face, self.ranges, self.values = system, face, ranges, values
        self.moving = [k for k, x in enumerate(model.states) if x not in face.absent]
        self.absent = [k for k, x in enumerate(model.states) if x in face.absent]
        self.unknowns = (*(model.states[k] for k in self.moving), *ranges)
        ends = [model.domain[x].args[:2] for x in self.unknowns[:-2]] + list(ranges.values())
        self.low, self.high = np.array(ends, dtype=float).T
        self.sizes = np.ones(len(self.moving))  # typical of each state; `sample` sets them
        self.is_continuum = False

        def fixed(expr: sp.Expr) -> sp.Expr:
            found = with_values(with_values(expr, values), dict.fromkeys(face.absent, sp.S.Zero))
            return sp.nan if found.has(sp.zoo, sp.oo, -sp.oo, sp.I) else found

        balance = list(map(fixed, face.equations))
        groups = [
            balance,
            [f.diff(x) for f in balance for x in self.unknowns],
            [fixed(entry) for matrix in system.jacobians for row in matrix for entry in row],
            [sp.S.Zero, *map(fixed, model.delays)],
            list(map(fixed, system.margins)),
        ]
        cuts = np.cumsum([0, *map(len, groups)])
        self._columns = [slice(*ends) for ends in zip(cuts, cuts[1:])]
        self._compiled = compile_floats(self.unknowns, [expr for group in groups for expr in group])

    def at(self, points: Floats) -> Linearisations:
        """The model at each row of `points`. What is not defined is NaN."""
        count, size, width = len(points), len(self.moving) + len(self.absent), len(self.unknowns)
        table = np.empty((self._columns[-1].stop, count))
        for row, value in enumerate(self._compiled(*points.T[:width])):
            table[row] = value
        balance, slopes, matrices, lags, margins = (table.T[:, columns] for columns in self._columns)
        shapes = (count, width - 2, width), (count, lags.shape[1], size, size)
        return Linearisations(points, balance, slopes.reshape(shapes[0]), matrices.reshape(shapes[1]), lags, margins)

    def states(self, points: Floats) -> Floats:
        """The whole state at each row of `points`."""
        found = np.zeros((len(points), len(self.moving) + len(self.absent)))
        found[:, self.moving] = points[:, : len(self.moving)]
        return found

    def scale(self, points: Floats) -> Floats:
        """The change in each state and parameter that counts as a length of 1, at a point or at several."""
        size, low, high = len(self.moving), self.low[-2:], self.high[-2:]
        floors = np.where(low * high > 0, 0, 1e-2 * (high - low))
        parameters = np.minimum((high - low) / 4, np.maximum(np.abs(points[..., size : size + 2]), floors))
        return np.concatenate([np.maximum(np.abs(points[..., :size]), 0.1 * self.sizes), parameters], axis=-1)

    def sample(self, count: int, near: Floats, rng: Any) -> Floats:
        """About `count` points all over the surface, and some close to each row of `near`.

        The first starts are on every scale. Later ones pair the states found so far with new parameters.
        """
        size, low, high = len(self.moving), self.low[:-2], self.high[:-2]
        reach = rng.choice([1.0, 3.0, 7.0], (count, 1))
        lengths = 10 ** (reach * (rng.uniform(-0.6, 1, (count, 1)) + rng.uniform(-0.5, 0.3, (count, size))))
        above = np.where(np.isfinite(high), low + (high - low) * lengths / (1 + lengths), low + lengths)
        below = np.where(np.isfinite(high), high - lengths, lengths * rng.choice([-1, 1], lengths.shape))
        found = self._settled(np.hstack([np.where(np.isfinite(low), above, below), self._parameters(count, rng)]))
        near = np.repeat(near, 12, axis=0)
        near = self._settled(near * (1 + 10 ** rng.uniform(-4, -1, (len(near), 1)) * rng.normal(size=near.shape)))
        for _ in range(2):
            if len(known := np.vstack([found, near])) > 0 and len(found) < 0.7 * count:
                states = rng.choice(known[:, :size], count - len(found))
                found = np.vstack([found, self._settled(np.hstack([states, self._parameters(len(states), rng)]))])
        columns = [column[column > 1e-12] for column in np.abs(found[:, :size].T)]
        self.sizes = np.array([np.median(column) if len(column) else 1.0 for column in columns])
        return np.vstack([found, near])

    def project(self, equations: Equations, points: Floats, further: Sequence[float] = ()) -> tuple[Floats, Any]:
        """The zeros that damped Gauss-Newton steps reach from `points`, and whether each is regular.

        `further` is the lower bound of an unknown that follows the parameters, if there is one.
        """
        size, width = len(self.moving), points.shape[1]
        low, high = np.append(self.low, further), np.append(self.high, [np.inf] * len(further))
        floors = np.concatenate([1e-2 * self.sizes, (high - low)[size : size + 2], [1.0] * len(further)])
        points = points[((low < points) & (points < high)).all(axis=1)]
        found, regular = [points[:0]], [np.zeros(0, bool)]
        for _ in range(_ITERATIONS):
            if not len(points):
                break
            scale = np.minimum(np.minimum(points - low, high - points), np.abs(points) + floors)
            matrix, values = differenced(equations, points, scale)
            norms = np.abs(matrix).max(axis=2, keepdims=True, initial=0) + 1e-300
            matrix, values = matrix / norms, values[:, :, None] / norms
            usable = np.isfinite(matrix).all(axis=(1, 2)) & (np.abs(values) < 1e8).all(axis=(1, 2))
            matrix, values, points, scale = matrix[usable], values[usable], points[usable], scale[usable]
            normal = matrix @ matrix.mT + 1e-13 * np.eye(matrix.shape[1])
            step = (matrix.mT @ np.linalg.solve(normal, values))[:, :, 0]
            length = np.abs(step).max(axis=1, keepdims=True)
            moved = points - scale * step / np.maximum(1, length / 2)
            points = np.clip(moved, points - 0.85 * (points - low), points + 0.85 * (high - points))
            solved = (length[:, 0] < 1e-8) & (np.abs(values) < 1e-7).all(axis=(1, 2))
            found.append(points[solved])
            regular.append(np.linalg.svd(matrix[solved], compute_uv=False).min(axis=1, initial=1) > 1e-5)
            points = points[(length[:, 0] >= 1e-8) & (scale > 1e-6 * np.abs(points)).all(axis=1)].reshape(-1, width)
        return np.vstack(found), np.concatenate(regular)

    def _settled(self, starts: Floats) -> Floats:
        points, regular = self.project(lambda rows: self.at(rows).balance, starts)
        self.is_continuum |= len(points) > 20 and not regular.any()
        return points[regular]

    def _parameters(self, count: int, rng: Any) -> Floats:
        """Denser towards the edges, and half of them on a logarithmic scale where a range allows one."""
        low, high, shares = self.low[-2:], self.high[-2:], rng.beta(0.7, 0.7, size=(count, 2))
        is_geometric = (low * high > 0) & (rng.uniform(size=shares.shape) < 0.5)
        return np.where(is_geometric, low * np.abs(high / low) ** shares, low + (high - low) * shares)


def differenced(equations: Equations, points: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """At each of `points`, the derivative of `equations` in units of `scale`, and their value."""
    count, width = points.shape
    moved = points[:, None] + 1e-7 * np.eye(width + 1, width, -1) * scale[:, None]
    table = equations(moved.reshape(-1, width)).reshape(count, width + 1, -1)
    return (table[:, 1:] - table[:, :1]).mT * 1e7, table[:, 0]
