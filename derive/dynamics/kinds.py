"""What distinguishes one kind of dynamical system from another."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from math import comb
from typing import Any, ClassVar

import mpmath as mp
import numpy as np
import sympy as sp

from derive.dynamics.simulation import Iteration, Simulator
from derive.model.model import Model

_ON_CIRCLE = 1e-22  # of a multiplier with 30 digits


class Dynamics(ABC):
    """How a model's states move in time. A topic names the kinds that it supports, and is given no other."""

    name: ClassVar[str]  # as in "a model of ..."
    portable: ClassVar[str]  # what makes its portable.equations.Equations, which a generated module holds
    function: ClassVar[str]  # the name of `functions` in a generated module
    neutral: ClassVar[int]  # the root along a line of constant solutions. A root less this is one of Model.rhs

    def __init__(self, model: Model) -> None:
        self.model = model

    @property
    def steady_equations(self) -> tuple[sp.Expr, ...]:
        """What vanishes at a constant solution, with an entry for each state."""
        return self.model.steady_rhs

    @property
    def functions(self) -> tuple[sp.Expr, ...]:
        """What the file has on the right: the rates of change, or the next state."""
        return tuple(f + self.neutral * x for f, x in zip(self.model.rhs, self.model.states))

    def jacobian(self, matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
        """The derivative of `functions` in the present state, from that of Model.rhs."""
        return sp.ImmutableMatrix(matrix + self.neutral * sp.eye(matrix.rows))

    @abstractmethod
    def characteristic_matrix(self, jacobians: Sequence[sp.MatrixBase], root: sp.Expr) -> sp.ImmutableMatrix:
        """The matrix that is singular at each characteristic root, from the Jacobians now and at each delay."""

    @abstractmethod
    def growth(self, root: Any) -> Any:
        """Negative for a characteristic root inside the stability region, zero on its edge and positive outside."""

    @abstractmethod
    def exponents(self, roots: np.ndarray) -> np.ndarray:
        """For roots of Model.rhs, rightmost first, the z of the modes exp(z*t), in the same kind of order."""

    @abstractmethod
    def oscillating_root(self, frequency: Any) -> Any:
        """The root of Model.rhs whose mode is exp(i*frequency*t)."""

    @abstractmethod
    def on_half_plane(self, terms: Sequence[Any]) -> list[Any]:
        """A characteristic polynomial of Model.rhs, highest power first, with its stable roots moved to Re z < 0."""

    @property
    @abstractmethod
    def simulator(self) -> Simulator:
        """What computes solutions."""


class Flow(Dynamics):
    """Continuous time, with or without delays."""

    function = "rhs"
    neutral = 0

    def characteristic_matrix(self, jacobians: Sequence[sp.MatrixBase], root: sp.Expr) -> sp.ImmutableMatrix:
        """root*I - A0 - A1*exp(-root*delay1) - ..."""
        return lagged_matrix(jacobians, root, [sp.exp(-root * delay) for delay in self.model.delays])

    def growth(self, root: Any) -> Any:
        """The real part: the stability region is the left half-plane."""
        return root.real

    def exponents(self, roots: np.ndarray) -> np.ndarray:
        """The roots themselves."""
        return roots

    def oscillating_root(self, frequency: Any) -> Any:
        """i*frequency."""
        return mp.mpc(0, frequency)

    def on_half_plane(self, terms: Sequence[Any]) -> list[Any]:
        """The polynomial itself."""
        return list(terms)

    @cached_property
    def simulator(self) -> Simulator:
        """LSODA, by the method of steps if there is a delay."""
        return Simulator(self.model)


class Ode(Flow):
    """Ordinary differential equations."""

    name = "ordinary differential equations"
    portable = "OdeEquations"


class Delay(Flow):
    """Differential equations with constant discrete delays."""

    name = "delay differential equations"
    portable = "DelayEquations"


class Map(Dynamics):
    """Discrete time. Its roots are the multipliers, and Model.rhs is its increment."""

    name = "difference equations"
    portable = "map_equations"
    function = "step"
    neutral = 1

    def characteristic_matrix(self, jacobians: Sequence[sp.MatrixBase], root: sp.Expr) -> sp.ImmutableMatrix:
        """root*I - Df."""
        return lagged_matrix(jacobians, root - 1, ())

    def growth(self, root: Any) -> Any:
        """The modulus less 1: the stability region is the unit disc."""
        excess = abs(root) - 1
        return excess if abs(excess) > _ON_CIRCLE * (1 if isinstance(root, mp.mpc | mp.mpf) else 1e8) else 0

    def exponents(self, roots: np.ndarray) -> np.ndarray:
        """The logarithms of the multipliers. One near zero is raised, which keeps them finite and continuous."""
        multipliers = 1 + np.asarray(roots, complex)
        return np.sort(np.log(np.maximum(np.abs(multipliers), 0.05)) + 1j * np.angle(multipliers))[::-1]

    def oscillating_root(self, frequency: Any) -> Any:
        """exp(i*frequency) - 1."""
        return mp.expj(frequency) - 1

    def on_half_plane(self, terms: Sequence[Any]) -> list[Any]:
        """By z = 2*w/(1 - w). A multiplier -1 goes to infinity, so that the first coefficient vanishes with it."""
        n = len(terms) - 1
        return [
            sum(terms[k] * ((-1) ** (k - j) * comb(k, j) * 2 ** (n - k)) for k in range(j, n + 1)) for j in range(n + 1)
        ]

    @cached_property
    def simulator(self) -> Simulator:
        """Iteration."""
        return Iteration(self.model)


def dynamics_of(model: Model) -> Dynamics:
    """The kind of system that the model's equations are."""
    return Map(model) if model.index else Delay(model) if model.delays else Ode(model)


def is_ode(model: Model) -> bool:
    """Whether the theory of ordinary differential equations applies. To have no delay is not enough."""
    return isinstance(dynamics_of(model), Ode)


def lagged_matrix(jacobians: Sequence[sp.MatrixBase], root: sp.Expr, shifts: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
    """root*I - A0 - A1*shifts[0] - ..., where each shift stands for exp(-root*delay)."""

    def entry(row: int, column: int) -> sp.Expr:
        terms = [-matrix[row, column] * shift for matrix, shift in zip(jacobians, (1, *shifts))]
        return sp.Add(root if row == column else 0, *terms)

    return sp.ImmutableMatrix(*jacobians[0].shape, entry)
