"""A model with one parameter left to vary."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import mpmath as mp
import sympy as sp

from derive.dynamics.faces import Face
from derive.model.model import Values
from derive.numerics.equilibria import complete_values
from derive.numerics.newton import NEGLIGIBLE
from derive.numerics.record import Number
from derive.numerics.system import System, SystemPoint
from derive.portable.search import Floats


class OneParameterSystem:
    """`system` with `parameter` in the closed `range`, and the other parameters at `values` or at the baseline."""

    def __init__(
        self, system: System, parameter: sp.Symbol, range: tuple[sp.Rational, sp.Rational], values: Values | None
    ) -> None:
        self.system, self.parameter = system, parameter
        self.range = tuple(end if end in (sp.oo, -sp.oo) else sp.Rational(end) for end in range)
        known = complete_values(system, {**(values or {}), parameter: sp.S.Zero})
        self.values = {p: value for p, value in known.items() if p != parameter}
        self._floats = [float(value) for value in known.values()]
        self._position = system.model.parameters.index(parameter)

    @cached_property
    def faces(self) -> list[Face]:
        """The faces that can hold an equilibrium somewhere in the range."""
        ends = [end for end in self.range if end.is_finite] or [sp.S.Zero]
        return self.system.faces(*[{**self.values, self.parameter: end} for end in ends])

    def at(self, value: Number, state: Sequence[Number]) -> SystemPoint:
        """The model at one value of the parameter and one state."""
        return self.system.at({**self.values, self.parameter: value}, state)

    def floats(self, point: Floats) -> tuple[Any, Any, list[float], Any]:
        """System.floats at `point`, which is the state followed by the parameter."""
        parameters = self._floats.copy()
        parameters[self._position] = point[-1]
        return self.system.floats(point[:-1].tolist(), parameters)

    def covers(self, value: Number) -> bool:
        """Whether `value` is in the range, ends included."""
        low, high = (mp.mpf(end.p) / end.q for end in self.range)
        return bool(low - NEGLIGIBLE * abs(low) <= value <= high + NEGLIGIBLE * abs(high))
