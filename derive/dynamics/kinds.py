"""What distinguishes one kind of dynamical system from another."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import sympy as sp

from derive.dynamics.simulation import Simulator
from derive.model.model import Model


class Dynamics(ABC):
    """How a model's states move in time. A topic names the kinds that it supports, and is given no other."""

    name: ClassVar[str]  # as in "a model of ..."
    portable: ClassVar[str]  # its subclass of portable.equations.Equations, which a generated module holds

    def __init__(self, model: Model) -> None:
        self.model = model

    @property
    @abstractmethod
    def steady_equations(self) -> tuple[sp.Expr, ...]:
        """What vanishes at a constant solution, with an entry for each state."""

    @abstractmethod
    def characteristic_matrix(self, jacobians: Sequence[sp.MatrixBase], root: sp.Expr) -> sp.ImmutableMatrix:
        """The matrix that is singular at each characteristic root, from the Jacobians now and at each delay."""

    @abstractmethod
    def growth(self, root: Any) -> Any:
        """Negative for a characteristic root inside the stability region, zero on its edge and positive outside."""

    @property
    @abstractmethod
    def simulator(self) -> Simulator:
        """What computes solutions."""


class Flow(Dynamics):
    """Continuous time, with or without delays."""

    @property
    def steady_equations(self) -> tuple[sp.Expr, ...]:
        """The right-hand side, with every delayed state set to the present one."""
        return self.model.steady_rhs

    def characteristic_matrix(self, jacobians: Sequence[sp.MatrixBase], root: sp.Expr) -> sp.ImmutableMatrix:
        """root*I - A0 - A1*exp(-root*delay1) - ..."""
        return lagged_matrix(jacobians, root, [sp.exp(-root * delay) for delay in self.model.delays])

    def growth(self, root: Any) -> Any:
        """The real part: the stability region is the left half-plane."""
        return root.real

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


def dynamics_of(model: Model) -> Dynamics:
    """The kind of system that the model's equations are."""
    return Delay(model) if model.delays else Ode(model)


def is_ode(model: Model) -> bool:
    """Whether the theory of ordinary differential equations applies. To have no delay is not enough."""
    return isinstance(dynamics_of(model), Ode)


def lagged_matrix(jacobians: Sequence[sp.MatrixBase], root: sp.Expr, shifts: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
    """root*I - A0 - A1*shifts[0] - ..., where each shift stands for exp(-root*delay)."""

    def entry(row: int, column: int) -> sp.Expr:
        terms = [-matrix[row, column] * shift for matrix, shift in zip(jacobians, (1, *shifts))]
        return sp.Add(root if row == column else 0, *terms)

    return sp.ImmutableMatrix(*jacobians[0].shape, entry)
