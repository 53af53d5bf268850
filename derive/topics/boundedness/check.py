"""The differential inequalities behind a bound, against the equations as typed."""

import numpy as np
import sympy as sp

from derive.algebra.steps import Let, inline
from derive.checking.arguments import STATES, along_flow, states_inside, value_and_size
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.prover.conditions import less
from derive.topics.boundedness.record import Comparison, Estimate


def comparison_fault(instance: ModelInstance, argument: Comparison) -> str:
    """Each inequality, at states within the limits before it."""
    steps = [step for e in argument.estimates for step in (e.decay, e.limit) if step]
    earlier: list[sp.Basic] = []
    for estimate in argument.estimates:
        states = states_inside(instance, *earlier)
        found, size = along_flow(instance, estimate.total, states)
        bounds = [estimate.majorant]
        if estimate.decay:
            bounds.append(estimate.decay.symbol * (estimate.limit.symbol - estimate.total))
        for bound in bounds if states.size else ():
            value, terms = value_and_size(instance, inline(bound, steps), states)
            if (found > value + CLEAR * (size + terms)).any():
                return "a differential inequality fails"
        if not estimate.decay and not _falls_beyond(instance, estimate, steps):
            return "a state can grow beyond its limit"
        earlier.append(less(estimate.total, inline(estimate.limit.symbol, steps)))
    return ""


def _falls_beyond(instance: ModelInstance, estimate: Estimate, steps: list[Let]) -> bool:
    """Whether the majorant of a single state is nowhere positive above its limit."""
    limit = value_and_size(instance, inline(estimate.limit.symbol, steps), instance.scattered(STATES))[0]
    beyond = limit + abs(limit) * np.logspace(-6, 2, STATES) + np.zeros((len(instance.model.states), 1))
    value, terms = value_and_size(instance, inline(estimate.majorant, steps), beyond)
    return not (value > CLEAR * terms).any()
