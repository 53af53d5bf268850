"""What is needed to try the formulas that a proof prints against the equations as typed, at scattered states."""

import numpy as np
import sympy as sp

from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.checking.reference_rhs import typed_rhs
from derive.prover.signs.floats import Array

STATES = 60
IMAGINARY_STEP = 1e-40  # imaginary, for derivatives that lose no digits


def states_inside(instance: ModelInstance, *more: sp.Basic) -> Array:
    """Scattered states in the region, as columns, that also meet `more`."""
    states = instance.scattered(STATES)
    return states[:, instance.depth([*instance.edges, *more], states) > CLEAR]


class Histories:
    """The columns of `states`, each with other columns as its past; or with itself, if the history is `constant`."""

    def __init__(self, instance: ModelInstance, states: Array, constant: bool = False) -> None:
        model = instance.model
        self.instance, self.states = instance, states
        self.past = {
            item.symbol: np.roll(states[model.states.index(item.state)], 0 if constant else k)
            for item in model.delayed
            for k in [1 + model.delays.index(item.delay)]
        }

    def sized(self, expr: sp.Expr) -> tuple[Array, Array]:
        """The values of `expr`, and the size of what may cancel in them."""
        value, size = self.instance.cloud(self.states, self.past).sized(expr)
        value = value + np.zeros(self.states.shape[1])
        return value, abs(value) if size is None else size + 0 * value

    def along_flow(self, function: sp.Expr) -> tuple[Array, Array]:
        """The derivative along solutions of a function of the present states, and the size of what may cancel in it."""
        instance, states, count = self.instance, self.states, len(self.states)
        moved = [states + 1j * IMAGINARY_STEP * np.eye(count)[:, [k]] for k in range(count)]
        gradient = np.array([np.imag(instance.cloud(z).sized(function)[0] + 0 * z[0]) / IMAGINARY_STEP for z in moved])
        field = self._field(states)
        turnover = abs(field) + sum(abs(self._field(z).imag / IMAGINARY_STEP * x) for z, x in zip(moved, states))
        return (gradient * field).sum(axis=0), (abs(gradient) * turnover).sum(axis=0)

    def _field(self, states: Array) -> Array:
        model = self.instance.model
        with np.errstate(all="ignore"):
            rates = typed_rhs(model, {**self.instance.floats, **dict(zip(model.states, states)), **self.past}, np)
        return np.array([np.broadcast_to(rate, states.shape[1:]) for rate in rates])


def along_flow(instance: ModelInstance, function: sp.Expr, states: Array) -> tuple[Array, Array]:
    """The derivative of `function` along solutions from constant histories, and the size of what may cancel in it."""
    return Histories(instance, states, constant=True).along_flow(function)


def value_and_size(instance: ModelInstance, expr: sp.Expr, states: Array) -> tuple[Array, Array]:
    """The value of `expr` at `states`, and the size of what may cancel in it."""
    return Histories(instance, states, constant=True).sized(expr)
