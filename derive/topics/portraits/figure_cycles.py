"""The cycles that a phase portrait shows."""

from collections.abc import Sequence

import numpy as np

from derive.dynamics.simulation import Simulator
from derive.emit.figures.module_instance import ModuleInstance
from derive.numerics.return_map import ROUNDS, Cycle, settle
from derive.portable.integration import Trajectory
from derive.portable.search import Floats
from derive.results import Results
from derive.topics.cycles.search import cycles_through
from derive.topics.cycles.topic import CYCLES


def known_cycles(results: Results, setting: ModuleInstance) -> tuple[list[Floats], list[Floats]]:
    """The stable and the unstable cycles on the branches, each with a row for each state, or for one and its lag."""
    curves: dict[bool | None, list[Floats]] = {True: [], False: [], None: []}
    for cycle in cycles_through(results.system, results.get(CYCLES).scans, setting.values) if results.system else ():
        times = cycle.period * cycle.orbit.phases(1501)
        lagged = [cycle.orbit(times - max(setting.delays))] if len(cycle.least) == 1 else []
        curves[cycle.stable].append(np.vstack([*lagged, cycle.orbit(times)]))
    return curves[True], curves[False]


def planar_cycles(setting: ModuleInstance, runs: Sequence[Trajectory]) -> tuple[list[Floats], list[Floats]]:
    """Where no branch passes: a stable cycle beside a sink, from the `runs`, and the unstable one that parts them."""
    sinks = [record for record in setting.equilibria if record.stable]
    turning = [abs(record.eigenvalues[0].imag) for record in setting.equilibria if record.eigenvalues[0].imag]
    restless = [run.y[:, -1] for run in runs if run.complete and not any(_ends_at(run, sink.state) for sink in sinks)]
    if not (sinks and turning and restless):
        return [], []
    period, rounds = 2 * np.pi / turning[-1], ROUNDS // 3
    stable = settle(Simulator(setting.model), setting.values, restless[-1], period, setting.equilibria, rounds=rounds)
    if not isinstance(stable, Cycle):
        return [], []
    backwards, ends = Simulator(setting.model, backwards=True), []
    for sink in (sink.state for sink in sinks if sink.eigenvalues[0].imag):
        ends.append(
            settle(backwards, setting.values, sink + 0.03 * (stable.states[:, 0] - sink), period, rounds=rounds)
        )
    return [stable.states], [end.states for end in ends if isinstance(end, Cycle)]


def _ends_at(run: Trajectory, state: Floats) -> bool:
    return bool((np.abs(run.y[:, -1] - state) <= 0.05 * np.ptp(run.y, axis=1) + 1e-3 * np.abs(state)).all())
