"""The derivative of a Lyapunov function, against the equations as typed."""

from derive.algebra.steps import inline
from derive.checking.arguments import along_flow, states_inside, value_and_size
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.topics.global_stability.record import Lyapunov


def lyapunov_fault(instance: ModelInstance, argument: Lyapunov) -> str:
    """What is wrong in the derivative, its bound or its sign; or nothing."""
    states = states_inside(instance)
    found, size = along_flow(instance, argument.function, states)
    form = inline(argument.form, argument.coefficients)
    exact, terms = value_and_size(instance, argument.remainder - form, states)
    slack = CLEAR * (size + terms)
    if (abs(found - exact) > slack).any():
        return "the derivative of the Lyapunov function differs"
    if (exact > value_and_size(instance, argument.majorant - form, states)[0] + slack).any():
        return "the derivative of the Lyapunov function passes its bound"
    return "the Lyapunov function rises somewhere" if not argument.minors and (found > slack).any() else ""
