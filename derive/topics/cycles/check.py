"""Cycles and their multipliers against plain integration of the typed equations."""

from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np

from derive.checking.check import Check, compare
from derive.checking.reference_rhs import typed_rhs
from derive.model.model import Model
from derive.portable.integration import History, integrate
from derive.portable.search import Floats
from derive.topics.cycles.record import CycleBifurcation, Exponent, LimitCycle, ScanCycles
from derive.topics.scans.record import Scan

METHOD = "plain integration of the typed equations over one period, in parts where errors grow fast"
MOST_CYCLES = 4  # of one scan


def check_baseline_cycles(model: Model, cycles: Iterable[LimitCycle]) -> list[Check]:
    """The orbit, the extremes and the largest multiplier of each."""
    outcomes = [_agrees(_TypedFlow(model, model.values), cycle, 1e-5) for cycle in cycles]
    return compare("cycles at the baseline", METHOD, outcomes, "cycle")


def check_branches(model: Model, found: ScanCycles) -> list[Check]:
    """The cycle at each bifurcation and one inside each stretch, spread over them if they are many."""
    name, scan = f"in the scan of {found.scan.parameter}", found.scan
    inner = [s.cycles[2 * len(s.cycles) // 3] for b in found.branches for s in b.stretches if len(s.cycles) > 2]
    outcomes = [_agrees(_flow(model, scan, c.value), c, 1e-3) for c in inner[:: 1 + len(inner) // MOST_CYCLES]]
    checks = compare(f"branches of cycles {name}", METHOD, outcomes, "cycle")
    if points := found.points[:: 1 + len(found.points) // MOST_CYCLES]:
        checks += compare(f"bifurcations of cycles {name}", METHOD, [_point_agrees(model, scan, p) for p in points])
    return checks


def check_exponents(model: Model, found: ScanCycles) -> list[Check]:
    """Two solutions that start very close part if the exponent is positive, and only then."""
    outcomes = [_parts(_flow(model, found.scan, float(e.value)), e) for e in found.exponents if e.exponent is not None]
    method = "the distance between two nearby solutions of the typed equations"
    return compare(f"Lyapunov exponents in the scan of {found.scan.parameter}", method, outcomes, "value")


def check_module_cycle(module: ModuleType, cycle: LimitCycle) -> list[Check]:
    """The module's `cycle`, from a rough period."""
    try:
        found = module.cycle(cycle.orbit, 1.02 * cycle.period, module.Parameters())
    except ValueError:  # one that repels strongly cannot be traced from a state
        outcome = None if abs(max(cycle.multipliers, key=abs, default=np.inf)) > 3 else False
    else:
        outcome = bool(np.allclose([found.period, *found.max], [cycle.period, *cycle.greatest], 1e-6, 1e-8))
    return compare("cycle in the generated module", "against a cycle at the baseline", [outcome], "cycle")


class _TypedFlow:
    """Solutions of the typed equations at `values`."""

    def __init__(self, model: Model, values: Any) -> None:
        self.model, self.values = model, {p: float(values[p]) for p in model.parameters}
        self.delays = [float(delay.subs(self.values)) for delay in model.delays]
        self._places = [(model.delays.index(item.delay), model.states.index(item.state)) for item in model.delayed]

    def rates(self, y: Any, *lagged: Any) -> list[Any]:
        arguments = zip(self.model.arguments, [*y, *(lagged[lag][k] for lag, k in self._places)])
        return typed_rhs(self.model, self.values | dict(arguments), np)

    def run(self, history: History, times: Floats, rtol: float = 1e-10) -> Floats | None:
        """The states, as rows; None if the run ends early. A history may hold several states one after another."""
        size = len(self.model.states)

        def field(*ys: Floats) -> list[Any]:
            return [r for k in range(0, len(ys[0]), size) for r in self.rates(*(y[k : k + size] for y in ys))]

        run = integrate(field, history, times, self.delays, rtol)
        return run.y.T if run.complete else None

    def run_back(self, end: Floats, times: Floats, rtol: float) -> Floats | None:
        """The states of an ODE at `times`, integrated backwards from the last of them."""
        run = integrate(lambda y: [-r for r in self.rates(y)], end, times[-1] - times[::-1], (), rtol)
        return run.y.T[::-1] if run.complete else None


def _flow(model: Model, scan: Scan, value: float) -> _TypedFlow:
    return _TypedFlow(model, {**scan.values, scan.parameter: value})


def _point_agrees(model: Model, scan: Scan, point: CycleBifurcation) -> bool | None:
    """The cycle there is one, and the saddles of a connection are equilibria."""
    flow, cycle = _flow(model, scan, point.cycle.value), point.cycle
    if not point.saddles:
        return _agrees(flow, cycle, 1e-5)
    states, copies = cycle.orbit.decoded(cycle.orbit.values), 1 + len(flow.delays)
    with np.errstate(all="ignore"):
        speeds = np.abs([flow.rates(*[state] * copies) for state in states]).max(axis=0)
        rests = np.abs([flow.rates(*[np.array(saddle)] * copies) for saddle in point.saddles])
    return not (rests > 1e-3 * speeds + 1e-12).any() and _agrees(flow, cycle, 1e-3, multiplier=False)


def _agrees(flow: _TypedFlow, cycle: LimitCycle, tolerance: float, multiplier: bool = True) -> bool | None:
    orbit, least, greatest = cycle.orbit, np.array(cycle.least), np.array(cycle.greatest)
    swings = np.maximum(greatest - least, 1e-3 * np.abs(greatest) + 1e-6 * (greatest - least).max())
    marks = orbit.period * orbit.phases(4097)

    def traced(times: Floats, limit: float) -> Floats | None:
        """The solution from the cycle's own past, if it stays beside it; by halves, and more closely, if need be."""

        def beside(states: Floats | None) -> bool:
            return states is not None and bool(np.abs((states - orbit(times).T) / swings).max() < limit)

        if beside(states := flow.run(orbit, times, 1e-5 * tolerance)):
            return states
        # A stretch that repels too strongly to be followed forwards, as on a canard, attracts backwards.
        if len(times) < 40 and not flow.delays:
            states = flow.run_back(orbit(times[-1]), times, 1e-5 * tolerance)
            return states if beside(states) else None
        if len(times) < 40 or (first := traced(times[: len(times) // 2 + 1], 0.7 * limit)) is None:
            return None
        second = traced(times[len(times) // 2 :], 0.7 * limit)
        return None if second is None else np.vstack([first, second])

    if (states := traced(marks, tolerance)) is None:
        return False
    extremes_agree = np.abs(([states.min(axis=0), states.max(axis=0)] - np.array([least, greatest])) / swings).max()
    if not extremes_agree < 10 * tolerance:
        return False
    # A cycle inside a branch has a coarse mesh, and its multipliers are not printed: they only decide its stability.
    return not multiplier or _multiplier_agrees(flow, cycle, swings, max(2e-3, 20 * tolerance))


def _multiplier_agrees(flow: _TypedFlow, cycle: LimitCycle, swings: Floats, tolerance: float) -> bool:
    """The trace of the monodromy matrix by differences, where they can resolve it: no delay, and no fast growth."""
    if flow.delays or not cycle.multipliers or not cycle.orbit(0.0).all():
        return True
    start, traces = cycle.orbit(0.0), []
    for size in (1e-6, 1e-7):
        steps = size * np.where(cycle.orbit.logarithmic, np.minimum(start, swings), swings)
        starts = np.vstack([start, start + np.diag(steps)])
        run = flow.run(starts.ravel(), np.array([0, cycle.period]))
        ends = np.full(starts.shape, np.nan) if run is None else run[-1].reshape(starts.shape)
        if (abs(ends[0] - start) > 1e-2 * swings).any():  # the run fell off a repelling stretch, as of a canard
            return True
        traces.append(np.trace((ends[1:] - ends[0]) / steps))
        if abs(traces[-1] - 1 - sum(cycle.multipliers)) < tolerance * (1 + abs(cycle.multipliers[0])):
            return True
    return not abs(traces[0] - traces[1]) < 1e-3 * (1 + abs(traces[1]))


def _parts(flow: _TypedFlow, found: Exponent) -> bool | None:
    start, size = np.array(found.start), len(found.start)
    duration = min(found.duration, 40 / found.exponent) if found.exponent else found.duration / 3
    pair = np.append(start, start * (1 + 1e-9 / np.arange(1, size + 1)))
    if (run := flow.run(pair, np.linspace(0, duration, 1000), 1e-6)) is None:
        return None
    distance = (np.abs(run[:, :size] - run[:, size:]) / (np.ptp(run[:, :size], axis=0) + 1e-300)).max()
    # A chaotic transient may part them too, so that shows nothing against an exponent of 0.
    return bool(distance > 1e-5) if found.exponent else True if distance < 1e-3 else None
