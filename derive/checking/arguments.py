"""What is needed to try the formulas that a proof prints against the equations as typed, at scattered states."""

import numpy as np
import sympy as sp

from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.prover.signs.floats import Array

STATES = 60
IMAGINARY_STEP = 1e-40  # imaginary, for derivatives that lose no digits


def states_inside(instance: ModelInstance, *more: sp.Basic) -> Array:
    """Scattered states in the region, as columns, that also meet `more`."""
    states = instance.scattered(STATES)
    return states[:, instance.depth([*instance.edges, *more], states) > CLEAR]


def along_flow(instance: ModelInstance, function: sp.Expr, states: Array) -> tuple[Array, Array]:
    """The derivative of `function` along solutions, and the size of what may cancel in it."""
    count = len(states)
    moved = [states + 1j * IMAGINARY_STEP * np.eye(count)[:, [k]] for k in range(count)]
    gradient = np.array([np.imag(instance.cloud(z).sized(function)[0] + 0 * z[0]) / IMAGINARY_STEP for z in moved])
    turnover = abs(instance.field(states)) + sum(
        abs(instance.field(z).imag / IMAGINARY_STEP * x) for z, x in zip(moved, states)
    )
    return (gradient * instance.field(states)).sum(axis=0), (abs(gradient) * turnover).sum(axis=0)


def value_and_size(instance: ModelInstance, expr: sp.Expr, states: Array) -> tuple[Array, Array]:
    """The value of `expr` at `states`, and the size of what may cancel in it."""
    value, size = instance.cloud(states).sized(expr)
    return value, abs(value) if size is None else size
