"""Solutions of a model at given parameter values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from derive.algebra.evaluation import compile_floats
from derive.model.model import Model
from derive.portable.integration import History, Trajectory, integrate
from derive.portable.maps import iterate


class Simulator:
    """A model's equations, compiled once for any number of runs. It is not a result and cannot be pickled.

    With `backwards`, time runs the other way, which has a meaning only without a delay.
    """

    def __init__(self, model: Model, backwards: bool = False) -> None:
        self.model = model
        self._rhs = compile_floats(model.arguments + model.parameters, [-f if backwards else f for f in model.rhs])
        self._delays = compile_floats(model.parameters, model.delays)

    def simulate(
        self, start: History, times: ArrayLike, values: Mapping[sp.Symbol, Any] | None = None, rtol: float = 1e-9
    ) -> Trajectory:
        """The solution at `times` from `start`, which for a delay model is a constant history or a function of time.

        `values` override the baseline, and every parameter needs one or the other.
        """
        model = self.model
        known = {**model.values, **(values or {})}
        parameters = [float(known[parameter]) for parameter in model.parameters]
        places = [(model.delays.index(item.delay), model.states.index(item.state)) for item in model.delayed]

        def field(y: NDArray[np.float64], *lagged: NDArray[np.float64]) -> list[Any]:
            rates = self._rhs(*y.tolist(), *[lagged[lag].item(state) for lag, state in places], *parameters)
            if isinstance(sum(rates), complex):
                raise ArithmeticError("a fractional power of a negative state")
            return rates

        return self._solve(field, start, times, [float(delay) for delay in self._delays(*parameters)], rtol)

    def _solve(self, field: Any, start: History, times: ArrayLike, delays: list[float], rtol: float) -> Trajectory:
        return integrate(field, start, times, delays, rtol)


class Iteration(Simulator):
    """The orbits of a map, whose times are whole numbers."""

    def _solve(self, field: Any, start: History, times: ArrayLike, delays: list[float], rtol: float) -> Trajectory:
        return iterate(lambda y: y + field(y), start, times)
