"""Tests what is stated at a zero root by the flow and the equilibria of the typed equations near the critical point."""

from functools import cached_property
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import Evaluator, Point
from derive.checking.reference_linearisation import TypedLinearisation
from derive.topics.local import record as s
from derive.topics.local.check_reduction import Reduction, followed, magnitude
from derive.topics.local.critical_set import CriticalSet

# Relative to the smallest state or to the parameter. The step is far below the square of the reach.
_REACH, _STEP = 1e-20, 1e-60


class NearZeroRoot:
    """One point of a critical set. Use it at REDUCTION_DIGITS digits."""

    def __init__(self, where: CriticalSet, point: Point) -> None:
        self.model, self.family, self.point = where.model, where.family, point
        self.reduction = Reduction(self.model, point)
        self.reach = _REACH * min(magnitude(point[x]) for x in self.model.states)

    def holds(self, said: s.AtZeroRoot, at: Evaluator) -> bool | None:
        """Whether `said` is true here, or None if this point cannot tell. `at` gives the values of its names."""
        match said:
            case s.SimpleZero():
                return self.reduction.is_singular
            case s.Bifurcates():
                return self._bifurcates(said)
            case s.Branches():
                return self._branches(said, at(said.quantity))
            case s.UnstableAtCriticalPoint():
                return any(side * rate > 0 for side, (rate, x) in self._sides.items() if self._is_in_domain(x))
            case s.StableAtCriticalPoint():
                linear = TypedLinearisation(self.model, self.point)
                if linear.radius * max(linear.lags) > 100 or linear.roots_beyond(-1e-6 * linear.radius) != 1:
                    return None
                rates = [
                    side * rate for side, (rate, x) in self._sides.items() if not said.within or self._is_in_domain(x)
                ]
                return all(rate < 0 for rate in rates)

    @cached_property
    def _sides(self) -> dict[int, tuple[Any, Point]]:
        """The reduced rate and the state, a little way along each half of the centre manifold."""
        return {side: self.reduction.solve(side * self.reach) for side in (1, -1)}

    def _is_in_domain(self, point: Point) -> bool:
        """To first order, since a manifold that touches a boundary has solutions of the domain beside it."""
        at, conditions = Evaluator(point, mp.mp.dps), (*self.model.bounds(*self.model.states), *self.model.assume)
        return all(mp.re(at(c.gts - c.lts)) > -1e-12 * self.reach for c in conditions)

    def _step(self, parameter: sp.Symbol) -> Any:
        return _STEP * magnitude(self.point[parameter])

    def _root_above(self, kind: str, parameter: sp.Symbol) -> Any:
        """The critical root just above the critical value: on the middle branch of a pitchfork, or on the family."""
        step = self._step(parameter)
        if kind == "pitchfork":
            return self.reduction.slope(self.point | {parameter: self.point[parameter] + step}, self.reach * 1e-25)
        return self.reduction.slope(followed(self.model, self.family, self.point, parameter, step), self.reach * 1e-70)

    def _bifurcates(self, said: s.Bifurcates) -> bool:
        right, left, step = self._sides[1][0], self._sides[-1][0], self._step(said.parameter)
        if (right * left < 0) != (said.kind == "pitchfork"):
            return False
        if said.kind == "fold":  # two equilibria exist where g(0) and g(+-reach) differ in sign
            above = -self.reduction.solve(0, self.point | {said.parameter: self.point[said.parameter] + step})[0]
            above *= mp.sign(right)
        else:
            above = self._root_above(said.kind, said.parameter)
        return bool(abs(above) > 1e-18 * step and said.side in (None, "above" if above > 0 else "below"))

    def _branches(self, said: s.Branches, quantity: Any) -> bool:
        """Where the root is positive, u' has the sign of u near 0. A new equilibrium lies between if that turns."""
        side = 1
        if said.kind == "transcritical" and said.inside is not None:
            side = int(mp.sign(Evaluator(self._sides[1][1], mp.mp.dps)(said.inside.gts - said.inside.lts)))
        is_forward = side * self._sides[side][0] < 0
        return is_forward == (quantity < 0) and said.direction in (None, "forward" if is_forward else "backward")
