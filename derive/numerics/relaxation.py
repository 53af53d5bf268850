"""Equilibria as the ends of solutions, by pseudo-transient continuation (Kelley and Keyes, 1998).

Implicit Euler steps follow a solution, and grow as it settles until they are Newton's. This reaches a stable
equilibrium from much further away than Newton's method does, however many states there are.
"""

from collections.abc import Iterator

import numpy as np

from derive.model.model import Model, Values
from derive.numerics.system import System
from derive.portable.search import Floats

_STEPS = 400
_FOLLOWED = 300  # after so many the steps grow in any case, which takes a solution from a cycle to the focus inside


def settled_states(system: System, values: Values, count: int) -> Iterator[Floats]:
    """Approximate equilibria, reached from the initial state and from `count` seeded starts. Delays are ignored."""
    model = system.model
    parameters = [float(values[p]) for p in model.parameters]
    low, high = np.array([[float(model.domain[x].start), float(model.domain[x].end)] for x in model.states]).T
    for start in _starts(model, count):
        margin = np.minimum(1e-6 * (np.abs(start).max() or 1), (high - low) / 10)
        state = _settled(system, parameters, np.clip(start, low + margin, high - margin), low, high)
        if state is not None:
            yield state


def _starts(model: Model, count: int) -> list[Floats]:
    rng, size = np.random.default_rng(0), len(model.states)
    initial = np.array([float(model.initial.get(x, 1)) for x in model.states])
    return [initial, *((initial if k % 2 else 1) * 10 ** rng.uniform(-2, 1, size) for k in range(count))]


def _settled(system: System, parameters: list[float], x: Floats, low: Floats, high: Floats) -> Floats | None:
    length, peak = 1e-3, np.abs(x)
    for k in range(_STEPS):
        rates, matrices, *_ = system.floats(x.tolist(), parameters)
        try:
            step = np.linalg.solve(np.eye(len(x)) / length - matrices.sum(axis=0), rates)
        except np.linalg.LinAlgError:
            return None
        floor = np.where(np.isinf(low), 1e-3, 1e-12) * peak + 1e-300
        change = np.abs(step / (np.abs(x) + floor)).max()
        if not np.isfinite(change) or peak.max() > 1e30:
            return None
        if change > 1 and k < _FOLLOWED:
            length /= 4
            continue
        x = np.clip(x + step, x - 0.99 * (x - low), x + 0.99 * (high - x))
        if change < 1e-9 and length > 1e9:
            return np.where(np.abs(x) < 1e-15 * peak, 0, x)
        length *= 10 if change < 0.01 else 2 if change < 0.3 or k >= _FOLLOWED else 1
        length, peak = min(length, 1e15), np.maximum(peak, np.abs(x))
    return None
