"""The multipliers and the orbits of a map."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.portable.equations import Equations
from derive.portable.integration import History, Trajectory
from derive.portable.search import Floats


@dataclass(frozen=True)
class MapEquations(Equations):
    """A map. Its `rhs` is the increment step(y) - y, which vanishes at a fixed point."""

    step: Callable[..., Any]

    @staticmethod
    def spectra(*linear: Floats) -> NDArray[np.complex128]:
        """The multipliers, largest in modulus first."""
        (a,) = linear
        found, smooth = np.full(a.shape[1:], np.nan, dtype=complex), np.isfinite(a).all(axis=(0, 1))
        roots = np.sort(np.linalg.eigvals(a.T[smooth] + np.eye(len(a))))[:, ::-1]
        found[:, smooth] = np.take_along_axis(roots, np.argsort(-np.abs(roots), kind="stable"), axis=1).T
        return found

    def is_stable(self, *linear: Floats) -> NDArray[np.bool_]:
        """Whether all multipliers lie inside the unit circle, beyond rounding."""
        return np.abs(self.spectra(*linear)[0]) < 1 - 1e-13

    def sample_times(self, end: float) -> Floats:
        """Every step from 0 to `end`."""
        return np.arange(end + 1)

    def trajectory(self, start: History, times: Floats, p: Any, rtol: float) -> Trajectory:
        """By iteration, which has no tolerance."""
        return iterate(lambda y: self.step(0, y, p), start, times)


def map_equations(
    step: Callable[..., Any], jacobian: Callable[..., Any], magnitudes: Callable[..., Any], *domain: Any
) -> MapEquations:
    """The equations of the map `step`, which has the derivative `jacobian`."""

    def slope(n: float, y: Any, p: Any) -> Any:
        matrix = jacobian(n, y, p)
        return (matrix.T - np.eye(len(matrix))).T

    allowed, admissible, bounds = domain
    return MapEquations(
        lambda n, y, p: step(n, y, p) - y,
        slope,
        lambda y, p: magnitudes(y, p) + abs(y),
        allowed,
        admissible,
        bounds,
        step,
    )


def iterate(step: Callable[[Floats], Any], start: History, steps: Any) -> Trajectory:
    """The orbit at the increasing whole numbers `steps`. It ends where the map has no finite real value."""
    wanted = np.asarray(steps, dtype=float)
    if (wanted % 1).any() or (np.diff(wanted) <= 0).any():
        raise ValueError("the steps of a map are increasing whole numbers")
    y = np.array(start(wanted[0]) if callable(start) else start, dtype=float).reshape(-1)
    states = [y]
    with np.errstate(all="ignore"):
        try:
            for gap in np.diff(wanted).astype(int):
                for _ in range(gap):
                    y = np.asarray(step(y))
                    if np.iscomplexobj(y) or not np.isfinite(y).all():
                        raise ArithmeticError("the orbit ends")
                states.append(y)
        except ArithmeticError:
            return Trajectory(wanted[: len(states)], np.array(states).T, False)
    return Trajectory(wanted, np.array(states).T, True)
