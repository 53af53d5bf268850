"""Where a pair of characteristic roots is on the imaginary axis, and the linear algebra of the normal forms there."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive.portable.arrays import select
from derive.portable.equations import ACCEPTED, Equations
from derive.portable.search import Floats


def kernel(matrix: ArrayLike) -> NDArray[np.complex128]:
    """The null vector whose first nonzero entry is 1, by inverse iteration, which does not mind the states' units."""
    square = np.asarray(matrix, dtype=complex)
    shifted = square + 1e-14 * (np.abs(square.diagonal()).max() or 1) * np.eye(len(square))
    vector = np.exp(1j * np.arange(len(square)))
    for _ in range(3):
        vector = np.linalg.solve(shifted, vector)
        vector /= np.abs(vector).max()
    return vector / vector[np.argmax(np.abs(vector) > 1e-17)]


def critical_frequency(equations: Equations, y: Floats, p: Any) -> float:
    """The frequency of the pair of roots that is nearest to the imaginary axis, which must be on it or nearly so."""
    _require_equilibrium(equations, y, p)
    root = min(_oscillating(equations, y, p), key=lambda z: abs(z.real) / z.imag, default=None)
    if root is None or abs(root.real) > 0.02 * root.imag:
        raise ValueError("this is no Hopf point: no pair of characteristic roots is on the imaginary axis")
    return root.imag


def least_crossing(equations: Equations, y: Floats, p: Any, polynomial: Sequence[float]) -> tuple[float, float]:
    """The first critical delay and its frequency, whose square is a root of `polynomial`."""
    _require_equilibrium(equations, y, p)
    (present, lagged), _ = equations.linearisation(y, p)
    found = []
    for square in np.roots(polynomial):
        if square.real > 0 and abs(square.imag) <= 1e-6 * square.real:
            omega = float(np.sqrt(square.real))
            # Each eigenvalue on the unit circle is exp(i omega tau). One frequency can have several.
            turns = np.linalg.eigvals(np.linalg.solve(1j * omega * np.eye(len(y)) - present, lagged))
            phases = np.angle(turns[np.abs(np.abs(turns) - 1) < 1e-6]) % (2 * np.pi)
            found += [(phase / omega, omega) for phase in np.where(phases < 1e-12, 2 * np.pi, phases)]
    if not found:
        raise ValueError("no delay puts a pair of roots of this equilibrium on the imaginary axis")
    return min(found)


def first_crossing(equations: Equations, y: Floats, p: Any, name: str) -> tuple[float, float, Floats]:
    """The least critical value found of the delay `name`, its frequency, and the equilibrium there."""

    def at(tau: float, near: Floats) -> tuple[float, Floats, list[complex]]:
        moved = select(p, 0)
        setattr(moved, name, np.float64(tau))
        state, error = equations.polish(near[:, None], moved, largest=1, steps=20)
        if not (error[0] <= ACCEPTED and np.all(equations.allowed(state, moved))):
            raise ArithmeticError("the branch of equilibria ends")
        return tau, state[:, 0], _oscillating(equations, state[:, 0], moved)

    def follow(tau: float, state: Floats, factor: float, count: int) -> Iterator[tuple[float, Floats, list[complex]]]:
        for _ in range(count):
            try:
                yield (point := at(tau * factor, state))
                tau, state, _ = point
            except ArithmeticError:
                factor **= 0.25
                if abs(factor - 1) < 1e-6:
                    return

    def unstable(point: tuple[float, Floats, list[complex]]) -> int:
        return sum(root.real > 0 for root in point[2])

    _require_equilibrium(equations, y, p)
    start = getattr(p, name) or 1e-3 / (np.abs(equations.linearisation(y, p)[0]).max() or 1)
    shorter = list(follow(start, y, 1 / 1.04, 200))[::-1]
    for low, high in pairwise(point for part in (shorter, follow(start, y, 1.04, 300)) for point in part):
        if unstable(low) != unstable(high):
            for _ in range(50):
                middle = at((low[0] + high[0]) / 2, low[1])
                low, high = (middle, high) if unstable(middle) == unstable(low) else (low, middle)
            for root in low[2]:
                if abs(root.real) < 1e-9 * root.imag:
                    return low[0], root.imag, low[1]
    raise ValueError("no delay was found that puts a pair of roots of this equilibrium on the imaginary axis")


def _require_equilibrium(equations: Equations, y: Floats, p: Any) -> None:
    if not equations.refine(y[:, None], p)[1][0] < 0.01:
        raise ValueError("this state is not an equilibrium at these parameters")


def _oscillating(equations: Equations, y: Floats, p: Any) -> list[complex]:
    """The rightmost roots that have a positive imaginary part."""
    return [root for root in equations.leading_roots(y, p).tolist() if root.imag > 0]
