"""Newton's method at the high precision in which the numerical stage works."""

from collections.abc import Callable, Sequence

import mpmath as mp
from flint import arb_mat, ctx

from derive.errors import UNDEFINED, NotReal
from derive.numerics.record import Number

WORKING_DIGITS = 100
NEGLIGIBLE = 1e-26  # a state, a divisor or a relative difference below this is zero

Residual = Callable[[list[Number]], list[Number]]


def polish(residual: Residual, start: Sequence[float], steps: int = 250) -> list[Number] | None:
    """The zero of `residual` near `start`, to 30 digits or more, or None if the iteration finds none.

    There may be more equations than unknowns. A multiple zero needs about 100 `steps`, and a simple one 5.
    """
    with mp.workdps(WORKING_DIGITS), ctx.workdps(WORKING_DIGITS):
        x = [mp.mpf(value) for value in start]
        best, stalled = mp.inf, 0
        try:
            for _ in range(steps):
                scales = [abs(value) + 1e-6 for value in x]
                step, misfit = _gauss_newton(residual, x, scales)
                x = [value - scale * change for value, scale, change in zip(x, scales, step)]
                size = max(map(abs, step), default=0)
                if size < 1e-30:
                    # A number that is tiny but has settled is not zero.
                    floors = [min(NEGLIGIBLE, 1e3 * abs(s * change) + 1e-48) for s, change in zip(scales, step)]
                    return [v * (abs(v) > floor) for v, floor in zip(x, floors)] if misfit < NEGLIGIBLE else None
                best, stalled = (size, 0) if size < 0.95 * best else (best, stalled + 1)
                if stalled > 4 or size > 1e6:
                    break
        except UNDEFINED:
            pass
    return None


def same(a: Sequence[Number], b: Sequence[Number]) -> bool:
    """Whether two polished points are one."""
    return all(abs(x - y) <= 1e-22 * max(abs(x), abs(y)) for x, y in zip(a, b))


def sort_key(point: Sequence[Number]) -> list[float]:
    """An order for points that noise in the last digits cannot change."""
    return [float(mp.nstr(x, 20)) for x in point]


def _gauss_newton(residual: Residual, x: list[Number], scales: list[Number]) -> tuple[list[Number], Number]:
    """The step in units of `scales`, and the largest residual relative to the gradient of its equation."""
    values, h = _real(residual(x)), mp.mpf(10) ** -45
    if not any(values) or not x:
        return [0] * len(x), max(map(abs, values), default=0)
    moved = [_real(residual([*x[:k], x[k] + h * scale, *x[k + 1 :]])) for k, scale in enumerate(scales)]
    rows = [[(column[i] - value) / h for column in moved] for i, value in enumerate(values)]
    norms = [max(map(abs, row)) + 1e-40 for row in rows]
    matrix = arb_mat([[entry / norm for entry in row] for row, norm in zip(rows, norms)])
    misfits = [value / norm for value, norm in zip(values, norms)]
    normal = matrix.transpose() * matrix + 1e-85
    step = normal.solve(matrix.transpose() * arb_mat([[misfit] for misfit in misfits]), algorithm="approx")
    return [mp.mpf(entry.mid()) for entry in step.entries()], max(map(abs, misfits))


def _real(values: list[Number]) -> list[Number]:
    if any(isinstance(value, mp.mpc) or not mp.isfinite(value) for value in values):
        raise NotReal("the equations are not defined here")
    return values
