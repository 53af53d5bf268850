"""The divergence in the Bendixson-Dulac test, against the equations as typed."""

import numpy as np

from derive.algebra.steps import inline
from derive.checking.arguments import IMAGINARY_STEP, states_inside, value_and_size
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.topics.dulac.record import Divergence


def divergence_fault(instance: ModelInstance, argument: Divergence) -> str:
    """What is wrong in the divergence or its sign, on the face of its two states; or nothing."""
    states, steps = states_inside(instance), [argument.exponent] if argument.exponent else []
    rows = [instance.model.states.index(x) for x in argument.states]
    states[[k for k in range(len(states)) if k not in rows]] = 0
    multiplier = inline(argument.multiplier, steps)
    parts = []
    for k in rows:
        moved = states + 1j * IMAGINARY_STEP * np.eye(len(states))[:, [k]]
        parts.append((instance.cloud(moved).sized(multiplier)[0] * instance.field(moved)[k]).imag / IMAGINARY_STEP)
    value, terms = value_and_size(instance, inline(argument.value, steps), states)
    turnover = abs(instance.field(states)[rows] / states[rows]).sum(axis=0)
    turnover *= abs(value_and_size(instance, multiplier, states)[0])
    slack = CLEAR * (terms + abs(parts[0]) + abs(parts[1]) + turnover) + 1e-200
    if (abs(parts[0] + parts[1] - value) > slack).any():
        return "the divergence differs"
    return "the divergence changes sign" if (argument.sign * value < -slack).any() else ""
