"""The periodic solution near a given one, for a generated module."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.portable.collocation import VectorField, solve_periodic
from derive.portable.equations import Equations
from derive.portable.integration import History
from derive.portable.orbit import Orbit, spread
from derive.portable.search import Floats


@dataclass(frozen=True)
class Cycle:
    """A periodic solution. `orbit(t)` is its state at any times."""

    period: float
    min: Floats  # of each state
    max: Floats
    multipliers: NDArray[np.complex128]  # Floquet's, without the trivial 1, the largest first; NaN if not resolved
    stable: bool  # whether they all lie inside the unit circle
    orbit: Orbit


def refine_cycle(
    equations: Equations,
    field: VectorField,
    multipliers: Callable[[VectorField, Orbit], NDArray[np.complex128]],
    start: History,
    period: float,
    p: Any,
    transient: float,
) -> Cycle:
    """The cycle beside the loop that the solution from `start` makes after `transient`, in about one `period`."""
    if p._shape:
        raise ValueError("a cycle is found for one parameter set at a time")
    if not (0 < period < np.inf and 0 <= transient < np.inf):
        raise ValueError("the period must be positive, and the transient must not be negative")
    if np.size(start(0.0) if callable(start) else start) != len(equations.bounds):
        raise ValueError(f"the start must have one entry for each of the {len(equations.bounds)} states")
    times = np.linspace(0, 1.4 * period, 20001)
    run = equations.trajectory(start, np.union1d(0, transient + times), p, 1e-10)
    states, orbit = run.y.T[int(transient > 0) :], None
    if len(states) > len(times) // 2:
        logarithmic = (np.array(equations.bounds)[:, 0] == 0) & (states > 0).all(axis=0)
        loop = _loop(times, np.log(states, out=states.copy(), where=logarithmic), logarithmic)
        orbit = solve_periodic(field, loop.adapted(1e-5))
    if orbit is None:
        raise ValueError("no cycle was found near this solution; try another start or period, or a longer transient")
    if (turns := _turns(orbit)) > 1:
        return refine_cycle(equations, field, multipliers, start, orbit.period / turns, p, transient)
    found, (least, greatest) = multipliers(field, orbit), orbit.extremes()
    return Cycle(orbit.period, least, greatest, found, bool(abs(found[0]) < 1), orbit)


def _turns(orbit: Orbit) -> int:
    """How often the orbit goes round one cycle, as it does when the period was guessed too long."""
    phases = orbit.phases(50)
    values = orbit.sample(phases)[0]
    for turns in range(len(orbit.mesh), 1, -1):
        if (np.abs(orbit.sample(phases + 1 / turns)[0] - values) <= 1e-5 * np.ptp(values, axis=0) + 1e-9).all():
            return turns
    return 1


def _loop(times: Floats, values: Floats, logarithmic: NDArray[np.bool_]) -> Orbit:
    """The samples up to their closest return in the second half of `times`, bent so that they close."""
    from scipy.interpolate import CubicSpline

    sizes, half = np.ptp(values, axis=0) + 1e-300, len(times) // 2
    headings = np.gradient(values, axis=0) / sizes
    misses = np.linalg.norm((values - values[0]) / sizes, axis=1) + (headings @ headings[0] < 0)
    end = half + int(misses[half:].argmin())
    phases = times[: end + 1] / times[end]
    curve = CubicSpline(phases, values[: end + 1] - phases[:, None] * (values[end] - values[0]))
    mesh = np.linspace(0, 1, 201)
    orbit = Orbit(float(times[end]), mesh, curve(spread(mesh)), logarithmic)
    mesh = orbit.adapted(1e-6).mesh
    return replace(orbit, mesh=mesh, values=curve(spread(mesh)))
