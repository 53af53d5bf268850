"""The linearisation of the equations as typed, and a count of its roots by the argument principle."""

from collections.abc import Mapping
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator, pivoting
from derive.checking.reference_rhs import typed_matrices, typed_rhs
from derive.errors import UNDEFINED
from derive.model.model import Model

LINEAR_DIGITS = 120  # enough for second differences of numbers that have 60


def determinant(matrix: mp.matrix) -> Any:
    """The determinant, also of a matrix that is exactly singular."""
    try:
        with pivoting():
            return mp.det(matrix)
    except UNDEFINED:
        return mp.mpf(0)


class TypedLinearisation:
    """x' = sum of matrices[k] x(t - lags[k]) at `point`, which has a value for every state and parameter.

    Use it at LINEAR_DIGITS digits.
    """

    def __init__(self, model: Model, point: Mapping[sp.Symbol, Any]) -> None:
        self.is_map = bool(model.index)  # then these are the matrices of its increment
        self.values = mp.matrix(typed_rhs(model, point))
        self.lags = [mp.mpf(0), *map(Evaluator(point, LINEAR_DIGITS), model.delays)]
        self.matrices = [matrix.apply(mp.re) for matrix in typed_matrices(model, point)]
        self._stack = np.array([matrix.tolist() for matrix in self.matrices], dtype=float)
        self._lags = np.array(self.lags, dtype=float)
        self.radius = max(float(np.abs(np.linalg.eigvals(np.abs(self._stack).sum(axis=0))).max()), 1e-12)

    def characteristic(self, root: Any) -> mp.matrix:
        """Delta(root), whose determinant is zero at a characteristic root."""
        terms = [-matrix * mp.exp(-root * lag) for matrix, lag in zip(self.matrices, self.lags)]
        return sum(terms, root * mp.eye(terms[0].rows))

    def is_root(self, root: complex) -> bool:
        """Whether a characteristic root lies at `root`, to about five digits."""
        step = 1e-4 * (abs(root) + 1e-2 * self.radius) * np.array([0, 1, 1j, -1 - 1j])
        sizes = np.abs(np.linalg.det(self._floats(root + step)[0]))
        return bool(sizes[0] <= 0.1 * sizes.max())

    def roots_beyond(self, edge: float) -> int:
        """How many characteristic roots have a real part above `edge`, which is a number close to zero.

        The argument of det Delta is followed up the line Re z = edge, in steps that are short against det/det'.
        Of a map, it is how many multipliers have a modulus above 1 + `edge`.
        """
        if self.is_map:
            return int((np.abs(1 + np.linalg.eigvals(self._stack[0])) > 1 + edge).sum())
        size, top = self._stack.shape[1], 3 * self.radius
        heights = np.linspace(0, top, 16 + int(min(2 * top * size * self._lags.max(), 1e5)))
        phases, rates = self._phases(edge + 1j * heights)
        for _ in range(40):
            coarse = np.flatnonzero(np.diff(heights) * np.maximum(rates[1:], rates[:-1]) > 0.7)
            if not coarse.size:
                break
            added = (heights[coarse, None] + np.diff(heights)[coarse, None] * np.arange(1, 8) / 8).ravel()
            order = np.argsort(np.append(heights, added))
            columns = zip((heights, phases, rates), (added, *self._phases(edge + 1j * added)))
            heights, phases, rates = (np.append(old, new)[order] for old, new in columns)
        turned = np.angle(phases[1:] / phases[:-1]).sum()
        # Above `top` every eigenvalue of Delta stays in the upper half-plane, and its argument tends to pi/2.
        rest = (np.pi / 2 - np.angle(np.linalg.eigvals(self._floats(np.array([edge + 1j * top]))[0][0]))).sum()
        return round(size / 2 - (turned + rest) / np.pi)

    def _floats(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shifts, unit = np.exp(-np.outer(z, self._lags)), np.eye(self._stack.shape[1])
        matrix = np.multiply.outer(z, unit) - np.einsum("mk,kij->mij", shifts, self._stack)
        return matrix, unit + np.einsum("mk,kij->mij", shifts * self._lags, self._stack)

    def _phases(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        matrix, slope = self._floats(z)
        return np.linalg.slogdet(matrix)[0], np.abs(np.trace(np.linalg.solve(matrix, slope), axis1=1, axis2=2))
