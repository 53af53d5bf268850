"""Long orbits of a generated module, for many parameter sets at once, and their largest Lyapunov exponents."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from derive.emit.figures.module_instance import ModuleInstance
from derive.portable.search import Floats

TRANSIENT = 1500  # steps that are discarded
AVERAGED = 1000  # steps over which the exponent is taken
_ESCAPE = 1e12


def starts(instance: ModuleInstance, fixed_points: Sequence[Floats]) -> Floats:
    """Starts in the order of trial: the file's, beside the fixed points with most states, and small ones."""
    model = instance.model
    points = sorted(fixed_points, key=lambda point: -np.count_nonzero(point))
    sizes = np.abs([np.zeros(len(model.states)), *points]).max(axis=0)
    sizes = np.where(sizes, sizes, sizes.max() or 1) * (1 - 0.07 * np.arange(len(sizes)) / len(sizes))
    found = [np.where(point, (0.97 - 0.01 * np.arange(len(point))) * point, 0.02 * sizes) for point in points[:2]]
    found += [share * sizes for share in (0.47, 0.11)]
    given = {x: float(value) for x, value in {**model.initial, **instance.values}.items() if x in model.states}
    own = [[given.get(x, value) for x, value in zip(model.states, found[0])]] if given else []
    return np.array([*own, *found])


def is_inside(instance: ModuleInstance, states: Floats) -> Any:
    """Whether each column is in the domain, and has not escaped."""
    rows = states.T
    return ((rows >= instance.floors) & (rows <= instance.ceilings) & (np.abs(rows) < _ESCAPE)).all(axis=-1).T


def attractors(instance: ModuleInstance, start: Floats, kept: int) -> tuple[Floats, Floats]:
    """The last `kept` states of the orbit from each column of `start`, and the mean logarithmic growth of a tangent.

    Both are NaN for an orbit that leaves the domain.
    """
    module, p, y = instance.module, instance.p, start
    tangent = np.ones_like(y) * np.sqrt(1 + np.arange(len(y)))[:, None]
    total, last = np.zeros(y.shape[1]), []
    for n in range(-TRANSIENT, AVERAGED):
        if n >= -100:  # which lets the tangent turn first
            tangent = np.einsum("ijk,jk->ik", module.jacobian(n, y, p), tangent) + 1e-150
            length = np.linalg.norm(tangent, axis=0)
            tangent, total = tangent / length, total + np.log(length) * (n >= 0)
        y = module.step(n, y, p)
        y = np.where(is_inside(instance, y), y, np.nan)
        last += [y] * (n >= AVERAGED - kept)
    return np.array(last), np.where(np.isnan(y[0]), np.nan, total / AVERAGED)
