"""The reaction-diffusion equations as typed, solved on an interval with no-flux ends."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from derive.algebra.evaluation import Evaluator
from derive.checking.check import Check, compare
from derive.checking.reference_rhs import typed_rhs
from derive.model.model import Model
from derive.portable.search import Floats
from derive.topics.turing.record import Dispersion

HALF_WAVES = 12  # of the fastest mode, in the interval
CELLS = 240
_MOST_CALLS = 60_000  # of the right-hand side


@dataclass(frozen=True)
class SimulatedPattern:
    """The solution at the `times` that were reached: by time, by place and by state."""

    places: Floats
    times: Floats
    states: Floats


def simulate_pattern(model: Model, case: Dispersion, amplitude: float, times: Floats) -> SimulatedPattern:
    """By central differences, from a seeded relative disturbance in which every cosine has the same size."""
    from scipy.integrate import LSODA

    state, size = np.array(case.state, float), len(case.state)
    values = {p: float(value) for p, value in case.values.items()}
    diffusion = np.array(list(map(Evaluator(case.values), model.diffusion)), float)
    width = HALF_WAVES * np.pi / float(case.k or 1) / CELLS
    scales = np.array([abs(x) or float(bool(model.domain[s].start < 0)) for s, x in zip(model.states, state)])
    signs = np.random.default_rng(0).choice([-1, 1], (3 * HALF_WAVES, size))
    start = state + amplitude * scales * (_cosines()[: len(signs)].T @ signs) / np.sqrt(len(signs))
    calls = count()

    def rates(_: float, flat: Floats) -> Floats:
        next(calls)
        u = flat.reshape(CELLS, size)
        reaction = typed_rhs(model, {**values, **dict(zip(model.states, u.T))}, np)
        spread = np.diff(u, 2, axis=0, prepend=u[:1], append=u[-1:]) / width**2
        return (np.transpose([np.broadcast_to(f, CELLS) for f in reaction]) + diffusion * spread).ravel()

    rtol = 1e-4 * amplitude
    atol = np.tile(rtol * np.where(scales, scales, 1), CELLS)
    solver, found = LSODA(rates, 0, start.ravel(), times[-1], rtol=rtol, atol=atol, lband=size, uband=size), [start]
    with np.errstate(all="ignore"):
        while solver.status == "running" and next(calls) < _MOST_CALLS and not solver.step():
            if not np.isfinite(solver.y).all():
                break
            due = times[len(found) : np.searchsorted(times, solver.t, "right")]
            found += [solver.dense_output()(t).reshape(CELLS, size) for t in due]
    return SimulatedPattern(np.linspace(width / 2, width * (CELLS - 0.5), CELLS), times[: len(found)], np.array(found))


def check_wavenumber(model: Model, case: Dispersion) -> list[Check]:
    """In a small disturbance the fastest mode must grow at its rate, and none that is of some size faster."""
    assert case.root is not None
    rate = float(case.root.real)
    run = simulate_pattern(model, case, 1e-7, np.array([0, 4, 6, 8]) / rate)
    outcome = None
    if len(run.times) == 4:
        sizes = np.linalg.norm(_cosines() @ (run.states[1:] - np.array(case.state, float)), axis=2) + 1e-300
        early, late = np.diff(np.log(sizes), axis=0) / 2
        is_steady = (np.abs(late - early) < 0.003) & (sizes[-1] > 0.05 * sizes[-1].max())  # one root is left in it
        if is_steady[HALF_WAVES] or late[HALF_WAVES] < 0.5:
            outcome = bool(abs(late[HALF_WAVES] - 1) < 0.02 and late[is_steady].max() < 1.02)
    method = "the growth of each cosine in a simulation of the equations as typed, with no-flux ends"
    return compare("The fastest growing wavenumber", method, [outcome], "run")


def _cosines() -> Floats:
    """A row for each number of half waves."""
    return np.cos(np.pi * np.outer(np.arange(CELLS), np.arange(CELLS) + 0.5) / CELLS)
