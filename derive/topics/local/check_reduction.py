"""The Lyapunov-Schmidt reduction of the typed equations at a simple zero root, in numbers."""

from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import Evaluator, Point, pivoting
from derive.checking.reference_rhs import typed_matrices, typed_rhs
from derive.model.model import Model
from derive.topics.equilibria.record import Equilibrium
from derive.topics.local.critical_set import ROUNDING

REDUCTION_DIGITS = 200
_STEPS = 5  # of the chord method; each gains as many digits as the displacement is small


class Reduction:
    """F(x) = g*Delta'(0)V with V.(x - x*) = u defines g(u), whose leading term is that of u' on the centre manifold.

    Use it at REDUCTION_DIGITS digits. It raises ZeroDivisionError if zero is a multiple root.
    """

    def __init__(self, model: Model, point: Point) -> None:
        self.model, self.point = model, point
        parts, size = typed_matrices(model, point), len(model.states)
        jacobian = sum(parts[1:], parts[0]).apply(mp.re)
        with mp.workdps(100):
            _, values, rows = mp.svd_r(jacobian)
        self.is_singular = bool(values[size - 1] <= 1e-50 * max(values[0], 1))
        self.v = rows[size - 1, :].T
        lags = map(Evaluator(point, REDUCTION_DIGITS), model.delays)
        self._flow = sum((lag * part * self.v for lag, part in zip(lags, parts[1:])), self.v)
        rows = [[*jacobian[k, :], -self._flow[k]] for k in range(size)]
        with pivoting():
            self._inverse = mp.inverse(mp.matrix([*rows, [*self.v, 0]]))

    def solve(self, u: Any, base: Point | None = None) -> tuple[Any, Point]:
        """g and the state at the distance `u` from `base`, which is a point very near the critical one."""
        states, base = self.model.states, base or self.point
        unknowns, moved = mp.zeros(len(states) + 1, 1), base
        for _ in range(_STEPS):
            *shift, rate = unknowns
            gaps = [mp.re(f) - rate * x for f, x in zip(typed_rhs(self.model, moved), self._flow)]
            unknowns -= self._inverse * mp.matrix([*gaps, mp.fdot(self.v, shift) - u])
            moved = base | {x: base[x] + step for x, step in zip(states, unknowns)}
        return unknowns[len(states)], moved

    def slope(self, base: Point, u: Any) -> Any:
        """The central difference of g at `base`. At an equilibrium it is the critical root."""
        return (self.solve(u, base)[0] - self.solve(-u, base)[0]) / (2 * u)


def magnitude(value: Any) -> Any:
    """The unit for a step in a quantity: its size, or 1 if it is zero up to rounding."""
    return abs(value) if abs(value) > ROUNDING else mp.mpf(1)


def followed(model: Model, family: Equilibrium, point: Point, parameter: sp.Symbol, step: Any) -> Point:
    """The member of `family` near `point` after a tiny `step` in `parameter`. ZeroDivisionError if there is none."""
    moved = point | {parameter: point[parameter] + step}
    if not family.unknowns:
        at = Evaluator(moved, mp.mp.dps)
        return moved | {x: at(family.at(x)) for x in family.support}
    parts, present = typed_matrices(model, point), [model.states.index(x) for x in family.support]
    face = mp.matrix([[sum(part[i, j] for part in parts) for j in present] for i in present])
    for _ in range(_STEPS):
        rates = typed_rhs(model, moved)
        with pivoting():
            shift = mp.lu_solve(face, [rates[k] for k in present])
        if mp.norm(shift) > mp.sqrt(abs(step)):
            raise ZeroDivisionError(family.name)
        moved |= {x: moved[x] - change for x, change in zip(family.support, shift)}
    return moved
