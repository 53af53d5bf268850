"""The search for a point of a region's boundary at which the equations point outwards.

Floats propose the point, and many digits confirm it. No integrator takes part, since its error can cross any boundary.
"""

from collections.abc import Mapping, Sequence

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.algebra.evaluation import Evaluator
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.errors import UNDEFINED
from derive.portable.search import Floats
from derive.prover.conditions import margin

CANDIDATES = 3
DIGITS = 80
HALVINGS = 70  # before each of two looks at the rate


def exit_through(
    instance: ModelInstance, boundary: Boolean, region: Sequence[Boolean], inside: Floats
) -> tuple[float, ...] | None:
    """A point of `boundary`, strictly within the rest of `region`, at which solutions leave; None if none is found.

    It is sought between the columns of `inside` and states beyond the boundary. Other columns give the delayed states.
    """
    model, depth = instance.model, margin(boundary)
    others = [condition for condition in region if margin(condition) != depth]
    rate = sp.Add(*[differentiate(depth, x) * f for x, f in zip(model.states, model.rhs)])
    count, width = inside.shape
    pushed = np.arange(width) % count == np.arange(count)[:, None]  # one state each, across zero or far up
    outside = inside * np.where(pushed, np.resize(np.repeat([-1, 1e3], count), width), 1)
    lagged = {item.symbol: np.roll(inside[model.states.index(item.state)], 1) for item in model.delayed}
    near, far = inside, outside
    for _ in range(50):
        middle = (near + far) / 2
        is_in = instance.depth([boundary], middle) > 0
        near, far = np.where(is_in, middle, near), np.where(is_in, far, middle)
    with np.errstate(all="ignore"):
        value, size = instance.cloud(near, lagged).sized(rate)
        slopes = np.broadcast_to(np.nan_to_num(value / (abs(value if size is None else size) + 1e-300)), width)
        is_lasting = abs(value) > CLEAR * abs(instance.cloud(inside, lagged).sized(rate)[0])
    usable = (instance.depth([boundary], outside) < 0) & (instance.depth(others, near) > CLEAR) & (slopes < -CLEAR)
    for k in sorted(np.flatnonzero(usable & is_lasting), key=slopes.__getitem__)[:CANDIDATES]:
        known = {**instance.values, **{symbol: sp.Rational(row[k]) for symbol, row in lagged.items()}}
        if state := _confirmed(model.states, known, depth, rate, inside[:, k], outside[:, k]):
            return state
    return None


def _confirmed(
    states: Sequence[sp.Symbol],
    known: Mapping[sp.Symbol, sp.Expr],
    depth: sp.Expr,
    rate: sp.Expr,
    inside: Floats,
    outside: Floats,
) -> tuple[float, ...] | None:
    """The zero of `depth` between two states, if its `rate` stays negative and does not fade as the zero is neared."""
    with mp.workdps(DIGITS):
        near, far = ([mp.mpf(x) for x in state] for state in (inside, outside))
        looks = []
        try:
            for _ in range(2):
                for _ in range(HALVINGS):
                    middle = [(a + b) / 2 for a, b in zip(near, far)]
                    is_in = Evaluator({**known, **dict(zip(states, middle))}, DIGITS)(depth).real > 0
                    near, far = (middle, far) if is_in else (near, middle)
                at = Evaluator({**known, **dict(zip(states, near))}, DIGITS)
                looks.append((at(depth), at(rate)))
        except UNDEFINED:
            return None
        (_, first), (gap, second) = looks
        if first.imag or second.imag or abs(gap) > 1e-20 or not second < 0.999 * first < -1e-25:
            return None
        return tuple(float(mp.chop(x, 1e-25)) for x in near)
