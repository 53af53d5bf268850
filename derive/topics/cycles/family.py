"""A model's right-hand side as collocation needs it, with one parameter left to vary."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.algebra.evaluation import compile_floats
from derive.dynamics.derivatives import jacobians
from derive.dynamics.kinds import is_ode
from derive.numerics.one_parameter_system import OneParameterSystem
from derive.numerics.system import System
from derive.portable.collocation import VectorField
from derive.portable.delay_multipliers import delay_multipliers
from derive.portable.multipliers import ode_multipliers
from derive.portable.orbit import Orbit
from derive.portable.search import Floats
from derive.topics.cycles.record import LimitCycle
from derive.topics.scans.record import Scan


class CycleFamily:
    """The vector fields along `scan`, and what can be said of a periodic solution of one of them."""

    def __init__(self, system: System, scan: Scan) -> None:
        model = system.model
        self.model, self.scan = model, scan
        self.equilibria = OneParameterSystem(system, scan.parameter, scan.range, scan.values)
        self.range = float(scan.range[0]), float(scan.range[1])
        self.floors, self.ceilings = np.array([model.domain[x].args[:2] for x in model.states], dtype=float).T
        self._rates, self._jacobians, self._margins, self._delays = _compiled(system)
        self._values = {p: np.float64(value) for p, value in scan.values.items()}
        self._places = [(1 + model.delays.index(i.delay), model.states.index(i.state)) for i in model.delayed]

    def parameters(self, value: float) -> list[Any]:
        """The value of each of Model.parameters."""
        return [np.float64(value) if p == self.scan.parameter else self._values[p] for p in self.model.parameters]

    def field(self, value: float) -> VectorField:
        """The right-hand side at one value of the parameter."""
        size, parameters = len(self.model.states), self.parameters(value)
        return VectorField(
            lambda y: self._evaluate(self._rates, y, parameters),
            lambda y: self._evaluate(self._jacobians, y, parameters).reshape(len(y), size, size, -1),
            (0.0, *(max(float(delay), 0.0) for delay in self._delays(*parameters))),
        )

    def stay_positive(self, state: Floats, value: float) -> NDArray[np.bool_]:
        """The states that seem unable to reach zero from beside `state`. It decides only how a cycle is held."""
        field = self.field(value)
        around = state[:, None] * np.exp(np.random.RandomState(0).uniform(-4, 2, (len(field.lags), len(state), 60)))
        around = np.minimum(around, self.ceilings[:, None])
        found = (self.floors == 0) & (state > 0)
        for k in np.flatnonzero(found):
            rare = around.copy()
            rare[0, k] = 1e-30 * state[k]
            found[k] = (field.rates(rare)[k] >= -1e-20 * np.abs(field.rates(around)[k]).max()).all()
        return found

    def multipliers(self, value: float, orbit: Orbit) -> NDArray[np.complex128]:
        """The Floquet multipliers but the trivial one, the largest first; NaN if they are not resolved."""
        return (ode_multipliers if is_ode(self.model) else delay_multipliers)(self.field(value), orbit)

    def cycle(self, value: float, orbit: Orbit) -> LimitCycle:
        """The record of a periodic solution."""
        multipliers, extremes = self.multipliers(value, orbit), orbit.extremes()
        extremes[(np.abs(extremes) < 1e-9 * orbit.sizes) & ~orbit.logarithmic] = 0
        resolved = tuple(multipliers.tolist()) if np.isfinite(multipliers).all() else ()
        least, greatest = map(tuple, extremes.tolist())
        return LimitCycle(float(value), orbit, least, greatest, resolved, self.margin(value, orbit) > -1e-9)

    def margin(self, value: float, orbit: Orbit) -> float:
        """The least relative margin by which Model.assume holds along `orbit`. Negative if it fails."""
        if not self.model.assume:
            return np.inf
        states = np.repeat(orbit(orbit.period * orbit.phases(2001))[None], 1 + len(self.model.delays), axis=0)
        margins = self._evaluate(self._margins, states, self.parameters(value))
        return float((margins.min(axis=1) / (np.abs(margins).max(axis=1) + 1e-300)).min())

    def room(self, orbit: Orbit) -> float:
        """The least distance of a varying state from an end of its domain, over its swing. Negative outside."""
        least, greatest = orbit.extremes()
        gaps = np.minimum(np.where(orbit.logarithmic, np.inf, least - self.floors), self.ceilings - greatest)
        return float((gaps / orbit.sizes)[greatest - least > 1e-9 * orbit.sizes].min(initial=np.inf))

    def _evaluate(self, function: Any, y: Floats, parameters: list[Any]) -> Floats:
        entries = function(*y[0], *[y[place] for place in self._places], *parameters)
        found = np.empty((len(entries), y.shape[-1]))
        for row, entry in zip(found, entries):
            row[:] = entry
        return found


@lru_cache(maxsize=2)
def _compiled(system: System) -> tuple[Any, ...]:
    model = system.model
    entries = [entry for matrix in jacobians(model, system.derivatives.partials) for entry in matrix]
    functions = [compile_floats(model.arguments + model.parameters, e) for e in (model.rhs, entries, system.margins)]
    return *functions, compile_floats(model.parameters, model.delays)
