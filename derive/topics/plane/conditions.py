"""The equations of each kind of curve on a surface of equilibria. A new kind of curve is one more `Condition`."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from derive.algebra.evaluation import compile_floats
from derive.algebra.polynomial_form import with_values
from derive.portable.search import Floats
from derive.topics.plane.surface import Linearisations, Surface

_FREQUENCIES = 120  # at which a delay equation is probed for roots near the axis
_START_LIMIT = 2500


class Condition(ABC):
    """What singles out a curve of `surface`, with at most one further unknown, such as a frequency."""

    kind: ClassVar[str]
    further: ClassVar[tuple[float, ...]] = ()  # the lower bound of that unknown, at which the curve ends

    def __init__(self, surface: Surface) -> None:
        self.surface = surface

    @abstractmethod
    def tests(self, at: Linearisations) -> list[Floats]:
        """What vanishes on the curve: one function, or two if there is a further unknown, which is at.points[:, -1]."""

    def starts(self, at: Linearisations, rng: Any) -> Floats:
        """Where to search from: the equilibria in `at`, each with a guess of the further unknown if there is one."""
        return at.points

    def keeps(self, at: Linearisations) -> Any:
        """For each solution, whether it is of this kind."""
        return np.ones(len(at.points), bool)

    def counts(self, at: Linearisations) -> Any:
        """For each point of a curve, whether it is to be shown."""
        return (at.margins >= 0).all(axis=1)

    def unit(self, seed: Floats) -> Floats:
        """The least change in the further unknown that counts as a length of 1, on the curve through `seed`."""
        return 0.2 * np.abs(seed[len(self.surface.unknowns) :])

    def equations(self, points: Floats) -> Floats:
        """All that vanishes on the curve."""
        at = self.surface.at(points)
        return np.column_stack([at.balance, *self.tests(at)])


class FoldCondition(Condition):
    """A zero root within the face, at a point where the surface is smooth."""

    kind = "fold"

    def tests(self, at: Linearisations) -> list[Floats]:
        return [at.determinant]

    def starts(self, at: Linearisations, rng: Any) -> Floats:
        self._weights = np.median(np.abs(self._scaled(at)).max(axis=2), axis=0)[:, None]
        return at.points

    def keeps(self, at: Linearisations) -> Any:
        return np.linalg.svd(self._scaled(at) / self._weights, compute_uv=False)[:, -1] > 1e-6

    def _scaled(self, at: Linearisations) -> Floats:
        return at.slopes * self.surface.scale(at.points)[:, None]


class BranchPointCondition(FoldCondition):
    """Two sheets of the surface cross within the face, as they do where a symmetry breaks.

    The further unknown multiplies the left null vector and is added to the equations, which makes them regular (Moore,
    1980). It is zero on the curve.
    """

    kind = "branch-point"
    further = (-np.inf,)

    def tests(self, at: Linearisations) -> list[Floats]:
        across = self._scaled(at)[:, :, -2:] @ [1, np.sqrt(2)] / self._weights.T
        return [at.determinant, (self._left(at) * across).sum(axis=1)]

    def starts(self, at: Linearisations, rng: Any) -> Floats:
        points = super().starts(at, rng)[::4]
        return np.column_stack([points, np.zeros(len(points))])

    def keeps(self, at: Linearisations) -> Any:
        return (np.abs(at.points[:, -1]) < 1e-10) & ~super().keeps(at)

    def counts(self, at: Linearisations) -> Any:
        return super().counts(at) & (np.abs(at.points[:, -1]) < 1e-7)

    def unit(self, seed: Floats) -> Floats:
        return np.ones(1)

    def equations(self, points: Floats) -> Floats:
        at = self.surface.at(points)
        return np.column_stack([at.balance / self._weights.T + points[:, -1:] * self._left(at), *self.tests(at)])

    def _left(self, at: Linearisations) -> Floats:
        matrix = np.nan_to_num(at.slopes[:, :, :-2] * self.surface.sizes / self._weights, posinf=0, neginf=0)
        vectors = np.linalg.svd(matrix)[0][:, :, -1]
        return vectors * np.sign(vectors @ np.log(2 + np.arange(vectors.shape[1])))[:, None]


class TranscriticalCondition(Condition):
    """A zero root across the face, at which absent states begin to invade."""

    kind = "transcritical"

    def tests(self, at: Linearisations) -> list[Floats]:
        return [at.characteristic(0.0, self.surface.absent)]


class ImaginaryPairCondition(Condition):
    """A pair of imaginary roots within the face. One across it would take its cycles out of the domain.

    In the square of their frequency the curve stays regular up to its end at a double zero root.
    """

    kind = "hopf"
    further = (0.0,)

    def tests(self, at: Linearisations) -> list[Floats]:
        omega = np.sqrt(np.maximum(at.points[:, -1], 1e-60))
        value = at.characteristic(1j * omega, self.surface.moving)
        return [value.real, value.imag / omega]

    def starts(self, at: Linearisations, rng: Any) -> Floats:
        matrices = self._within(at)
        omegas = self._dips(at, matrices, rng) if at.lags.any() else _moduli(np.linalg.eigvals(matrices.sum(axis=1)))
        chosen = np.argwhere(omegas)
        rows, columns = chosen[rng.permutation(len(chosen))[:_START_LIMIT]].T
        return np.column_stack([at.points[rows], omegas[rows, columns] ** 2])

    def keeps(self, at: Linearisations) -> Any:
        radius = np.abs(np.linalg.eigvals(np.abs(self._within(at)).sum(axis=1))).max(axis=1)
        return at.points[:, -1] > 1e-14 * radius**2

    def _dips(self, at: Linearisations, matrices: Floats, rng: Any) -> Floats:
        """The frequencies at which |det Delta| dips along the imaginary axis, as it does beside a root; and zeros."""
        bounds = np.abs(np.linalg.eigvals(np.abs(matrices).sum(axis=1))).max(axis=1)
        omegas = bounds[:, None] * ((np.arange(_FREQUENCIES) + rng.uniform(size=(len(bounds), 1))) / _FREQUENCIES) ** 2
        sizes = np.abs([at.characteristic(1j * column, self.surface.moving) for column in omegas.T]).T
        is_dip = (sizes[:, 1:-1] < sizes[:, :-2]) & (sizes[:, 1:-1] < sizes[:, 2:])
        return omegas[:, 1:-1] * (is_dip | (rng.uniform(size=is_dip.shape) < 1 / _FREQUENCIES))

    def _within(self, at: Linearisations) -> Floats:
        moving = self.surface.moving
        return np.nan_to_num(at.matrices[:, :, moving][:, :, :, moving], posinf=0, neginf=0)


class TuringCondition(Condition):
    """det(k^2 D - J) has a double zero in k^2, at an equilibrium that is stable without diffusion."""

    kind = "turing"
    further = (0.0,)

    def __init__(self, surface: Surface) -> None:
        super().__init__(surface)
        rates = [with_values(rate, surface.values) for rate in surface.system.model.diffusion]
        self._rates = compile_floats(surface.unknowns[-2:], rates)

    def tests(self, at: Linearisations) -> list[Floats]:
        value = np.linalg.det(self._mode(at, at.points[:, -1] * (1 + 1e-30j)))
        return [value.real, value.imag * 1e30]

    def starts(self, at: Linearisations, rng: Any) -> Floats:
        """Diffusion balances the kinetics somewhere between the slowest and the fastest rate of each."""
        rates = np.abs(np.diagonal(self._mode(at, 1.0) + at.matrices[:, 0], axis1=1, axis2=2))
        slowest, fastest = np.where(rates > 0, rates, np.inf).min(axis=1), rates.max(axis=1)
        speeds = np.abs(np.linalg.eigvals(np.nan_to_num(at.matrices[:, 0], posinf=0, neginf=0))).mean(axis=1)
        return np.column_stack([at.points, speeds / fastest * (fastest / slowest) ** rng.uniform(size=len(rates))])

    def keeps(self, at: Linearisations) -> Any:
        squares = at.points[:, -1]
        still, moving = (np.linalg.eigvals(-self._mode(at, k2)) for k2 in (0.0, squares))
        is_first = moving.real.max(axis=1) < 1e-6 * np.abs(moving).max(axis=1)
        return (still.real.max(axis=1) < 0) & is_first & (squares > 0)

    def counts(self, at: Linearisations) -> Any:
        return super().counts(at) & self.keeps(at)

    def _mode(self, at: Linearisations, squares: Any) -> Any:
        """k^2 D - J"""
        size = len(self.surface.moving)
        rates = np.array([rate + 0 * at.points[:, 0] for rate in self._rates(*at.points.T[size : size + 2])])
        return (squares * rates).T[:, :, None] * np.eye(size) - at.matrices[:, 0]


class EdgeCondition(Condition):
    """One of Model.assume holds with equality. That is no bifurcation, but it bounds a region of the figure."""

    kind = "edge"

    def __init__(self, surface: Surface, number: int) -> None:
        super().__init__(surface)
        self._number = number

    def tests(self, at: Linearisations) -> list[Floats]:
        return [at.margins[:, self._number]]

    def counts(self, at: Linearisations) -> Any:
        return (np.delete(at.margins, self._number, axis=1) >= 0).all(axis=1)


def conditions_on(surface: Surface) -> list[Condition]:
    """Those that can hold somewhere on it."""
    model = surface.system.model
    found: list[Condition] = [FoldCondition(surface), BranchPointCondition(surface)] if surface.moving else []
    found += [TranscriticalCondition(surface)] if surface.absent else []
    found += [ImaginaryPairCondition(surface)] if len(surface.moving) > (not model.delays) else []
    found += [TuringCondition(surface)] if model.diffusion and not surface.absent else []
    return found + [EdgeCondition(surface, number) for number in range(len(model.assume))]


def _moduli(roots: Any) -> Floats:
    """Of the complex pairs in each row, among zeros. With far-apart time scales a node too is near a Hopf curve."""
    found, sizes = np.where(roots.imag > 0, np.abs(roots), 0), np.sort(np.abs(roots), axis=1)
    found[:, 0] += np.sqrt(sizes[:, :2].prod(axis=1)) * ~found.any(axis=1)
    return found
