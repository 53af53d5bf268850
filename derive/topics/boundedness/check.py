"""The differential inequalities behind a bound, against the equations as typed. Delayed states vary on their own."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let, inline
from derive.checking.arguments import STATES, along_flow, states_inside, value_and_size
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.prover.conclusions import Unbounded
from derive.prover.conditions import less, renamed
from derive.prover.signs.floats import Array
from derive.topics.boundedness.record import Comparison, Decline, Estimate, Floor, LowerSolution, steps_of

FAR = 1e12  # times a ray


def comparison_fault(instance: ModelInstance, argument: Comparison) -> str:
    """Each inequality, at states within the limits before it."""
    model, steps = instance.model, steps_of(argument.estimates)
    earlier: list[sp.Basic] = []
    for estimate in argument.estimates:
        states = states_inside(instance, *earlier)
        bounds = [estimate.majorant]
        if estimate.decay:
            bounds.append(estimate.decay.symbol * (estimate.limit.symbol - estimate.total))
        if any(_passes(instance, estimate.total, inline(bound, steps), states) for bound in bounds):
            return "a differential inequality fails"
        if estimate.prey and _passes(instance, estimate.prey[0], inline(estimate.prey[1], steps), states):
            return "a differential inequality fails"
        if not estimate.decay and not _falls_beyond(instance, estimate, steps):
            return "a state can grow beyond its limit"
        earlier.append(less(model.steady(estimate.total), inline(estimate.limit.symbol, steps)))
    return ""


def floor_fault(instance: ModelInstance, floors: Sequence[Floor]) -> str:
    """Each inequality, and that no equilibrium which it covers lies below its limit."""
    for floor in floors:
        if _passes(instance, -floor.total, -floor.minorant, _inside(instance, floor.within)):
            return "a differential inequality fails"
        for point in instance.equilibria:
            state = np.array(point.state, dtype=float)[:, None]
            value, size = value_and_size(instance, floor.total - floor.limit, state)
            if np.any(value < -CLEAR * size) and len(point.support) == len(state):
                return "an equilibrium lies below a lower limit"
    return ""


def decline_fault(instance: ModelInstance, argument: Decline) -> str:
    """No dying state may grow once those before it are gone."""
    states = states_inside(instance)
    for x in argument.states:
        if _passes(instance, x, sp.S.Zero, states, vary=False):
            return "a state that is said to die out can grow"
        states[instance.model.states.index(x)] = 0
    return ""


def growth_fault(instance: ModelInstance, claim: Unbounded, argument: LowerSolution) -> str:
    """Each minorant must be one, and be positive far out on the ray."""
    model, states = instance.model, instance.scattered(STATES)
    states[[model.states.index(x) for x in claim.absent]] = 0
    far = np.zeros((len(model.states), 1))
    far[[model.states.index(x) for x in claim.states], 0] = [FAR * float(instance.exactly(v)) for v in argument.ray]
    for x, minorant in zip(claim.states, argument.minorants):
        if _passes(instance, -x, -minorant, states):
            return "a differential inequality fails"
        value, size = value_and_size(instance, model.steady(minorant), far)
        if np.any(value < -CLEAR * size):
            return "a state falls on the ray"
    return ""


def _inside(instance: ModelInstance, conditions: Sequence[Boolean]) -> Array:
    present = {item.symbol: item.state for item in instance.model.delayed}
    return states_inside(instance, *[renamed(condition, present) for condition in conditions])


def _passes(instance: ModelInstance, total: sp.Expr, bound: sp.Expr, states: Array, vary: bool = True) -> bool:
    """Whether the derivative of a weighted sum is above `bound` at one of `states`, with any of them as its past."""
    model = instance.model
    if not states.size:
        return False
    found, size = along_flow(instance, model.steady(total), states)
    value, terms = value_and_size(instance, model.steady(bound), states)
    if (found > value + CLEAR * (size + terms)).any():
        return True
    if not (vary and model.delays) or model.steady(total) != total:
        return False
    past = {
        item.symbol: np.roll(states[model.states.index(item.state)], 1 + model.delays.index(item.delay))
        for item in model.delayed
    }
    rate = sp.Add(*[total.diff(x) * f for x, f in zip(model.states, model.rhs)], -bound, evaluate=False)
    excess, scale = instance.cloud(states, past).sized(rate)
    return bool(np.any(excess > CLEAR * (size + terms + (0 if scale is None else scale))))


def _falls_beyond(instance: ModelInstance, estimate: Estimate, steps: list[Let]) -> bool:
    """Whether the majorant is nowhere positive on the multiples of the limit, or of the joint limits, beyond it."""
    model, beyond = instance.model, np.zeros((len(instance.model.states), STATES))
    for x in estimate.jointly or (estimate.total,):
        limit, size = value_and_size(instance, inline(model.marked(x, "max"), steps), beyond)
        beyond[model.states.index(x)] = limit + CLEAR * size + abs(limit) * np.logspace(-6, 2, STATES)
    value, terms = value_and_size(instance, model.steady(inline(estimate.majorant, steps)), beyond)
    return not (value > CLEAR * terms).any()
