"""The largest Lyapunov exponent, from a solution of the variational equation (Benettin and others, 1980)."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.evaluation import compile_floats
from derive.dynamics.derivatives import multilinear
from derive.numerics.system import System
from derive.portable.integration import integrate
from derive.portable.search import Floats
from derive.topics.cycles.record import Exponent, LimitCycle, ScanCycles

TURNS, TURNS_WITH_DELAY = 300, 100  # of the run, in periods of the nearest cycle
MOST_RANGES = 2  # of one scan
PARTS = 8  # of the run, of which the first two are left out as transient


def largest_exponents(system: System, found: ScanCycles) -> tuple[Exponent, ...]:
    """One for each of the widest ranges of the scan in which no equilibrium and no cycle is known to be stable."""
    model, parameter = system.model, found.scan.parameter
    cycles = [c for branch in found.branches for s in branch.stretches for c in s.cycles if c.admissible]
    exponents = []
    gaps = list(_gaps(found)) if cycles and (model.delays or len(model.states) > 2) else []
    for low, high in sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:MOST_RANGES]):
        baseline, places = model.values.get(parameter), 1 - int(np.floor(np.log10(high - low)))
        middle = round((low + high) / 2 * 10.0**places) / sp.Integer(10) ** places
        value = baseline if baseline is not None and low < baseline < high else middle
        if exponent := _estimate(system, found, value, (low, high), min(cycles, key=lambda c: abs(c.value - value))):
            exponents.append(exponent)
    return tuple(exponents)


def _gaps(found: ScanCycles) -> Iterator[tuple[float, float]]:
    """The ranges, but for one into which a stable cycle was not followed."""
    lost = {b.last for b in found.branches if b.given_up and b.stretches and b.stretches[-1].stable}
    for has_sink, group in groupby(found.scan.regimes, lambda regime: bool(regime.stable)):
        regimes = list(group)
        low, high = float(regimes[0].start), float(regimes[-1].end)
        ends = [low, *(end for piece in found.stable_ranges(low, high) for end in piece[:2]), high]
        least = 1e-3 * float(found.scan.range[1] - found.scan.range[0])
        yield from ((a, b) for a, b in list(pairwise(ends))[::2] if b - a > least and not (has_sink or lost & {a, b}))


def _estimate(
    system: System, found: ScanCycles, value: sp.Rational, ends: tuple[float, float], cycle: LimitCycle
) -> Exponent | None:
    """From a state beside `cycle`. None if the solution does not stay bounded, or a state all but dies out."""
    model, size = system.model, len(system.model.states)
    values = {**found.scan.values, found.scan.parameter: value}
    least, greatest = np.array([cycle.least, cycle.greatest])
    swings = np.maximum(greatest - least, 1e-3 * (greatest - least).max())
    start = np.array([float(f"{x:.3g}") for x in least + swings * (0.6 + 0.3 * np.arange(size) / size)])
    duration = float(f"{(TURNS_WITH_DELAY if model.delays else TURNS) * cycle.period:.1g}")
    parameters = [float(values[p]) for p in model.parameters]
    delays = [float(delay) for delay in compile_floats(model.parameters, model.delays)(*parameters)]
    times, tangent = np.linspace(0, duration, 500 * PARTS), 1e-90 * swings / np.arange(1, size + 1)
    run = integrate(_variational_field(system, parameters), np.append(start, tangent), times, delays, 1e-7)
    if (1e-30 * swings[cycle.orbit.logarithmic] > run.y[:size][cycle.orbit.logarithmic].T).any():
        return None
    lengths = np.abs(run.y[size:].T / swings).max(axis=1)
    if not (run.complete or lengths[-1] > 1e20) or np.abs(run.y[:size].T - start).max() > 1e6 * swings.max():
        return None
    peaks = np.log([part.max() + 1e-300 for part in np.array_split(lengths, PARTS)])[2:]
    gains, time = np.diff(peaks), run.t[-1] / PARTS * (len(peaks) - 1)
    is_growing = gains.sum() > 6 and gains[:2].sum() > 1 and gains[-2:].sum() > 1
    exponent = float(gains.sum() / time) if is_growing else 0.0 if abs(gains.sum()) < 2 else None
    return Exponent(value, ends, tuple(start.tolist()), float(run.t[-1]), exponent)


def _variational_field(system: System, parameters: list[float]) -> Any:
    """The right-hand side for a state followed by a tangent vector."""
    model, size, derivatives = system.model, len(system.model.states), system.derivatives
    rates = [*model.rhs, *multilinear(derivatives.partials, size, derivatives.direction)]
    function = compile_floats(model.arguments + derivatives.direction + model.parameters, rates)
    places = [(model.delays.index(item.delay), model.states.index(item.state)) for item in model.delayed]

    def field(y: Floats, *lagged: Floats) -> list[Any]:
        now = y.tolist()
        past = [[lagged[lag].item(k + shift) for lag, k in places] for shift in (0, size)]
        found = function(*now[:size], *past[0], *now[size:], *past[1], *parameters)
        if isinstance(sum(found), complex):
            raise ArithmeticError("a fractional power of a negative state")
        return found

    return field
