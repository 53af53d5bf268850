"""Which states a figure shows."""

import sympy as sp

from derive.model.model import Model


def shown_states(model: Model) -> tuple[sp.Symbol, ...]:
    """Up to three states, spread over the list: the ends of a chain and its middle."""
    states = model.states
    return states if len(states) <= 3 else (states[0], states[len(states) // 2], states[-1])
