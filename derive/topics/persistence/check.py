"""The formulas in a proof of persistence, against the equations as typed."""

import numpy as np

from derive.checking.arguments import along_flow, states_inside
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.topics.boundedness.check import floor_fault
from derive.topics.dulac.check import divergence_fault
from derive.topics.persistence.record import Invasions, Repulsion


def invasions_fault(instance: ModelInstance, argument: Invasions) -> str:
    """The lower limits, and what is said of the flow on each face."""
    faults = (_face_fault(instance, step) for step in argument.repulsions)
    return floor_fault(instance, argument.floors) or next(filter(None, faults), "")


def _face_fault(instance: ModelInstance, step: Repulsion) -> str:
    model, states = instance.model, states_inside(instance)
    rows = [model.states.index(x) for x in (*step.group, *step.dying)]
    states[rows] = 0
    for x in (*step.group, *step.dying) if states.size else ():
        rate, size = along_flow(instance, x, states)
        if np.any(abs(rate) > CLEAR * size):
            return "a face is not invariant"
    return divergence_fault(instance, step.dulac) if step.dulac else ""
