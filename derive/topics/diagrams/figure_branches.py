"""The branches of equilibria in a bifurcation diagram, computed through the generated module."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.algebra.evaluation import compile_floats
from derive.emit.figures.module_instance import ModuleInstance
from derive.portable.search import Floats
from derive.results import Results
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.scans.record import Regime, Scan


@dataclass(frozen=True)
class DrawnBranch:
    """One equilibrium across one range of the scan's table. The states are NaN where it is absent."""

    values: Floats
    states: Floats  # a row for each state
    stable: NDArray[np.bool_]
    admissible: NDArray[np.bool_]


class DiagramSamples:
    """Samples a scan evenly along its axis, which is logarithmic if a point would otherwise be lost at its start."""

    def __init__(self, results: Results, module: ModuleType, scan: Scan) -> None:
        self._results, self._module, self._scan = results, module, scan
        low, high = map(float, scan.range)
        self.logarithmic = 0 < 30 * low < high and any(low < point.value < 0.05 * high for point in scan.points)

    def branches(self) -> Iterator[DrawnBranch]:
        """Points crowd towards the ends of each range, so that the two sides of a fold meet."""
        slow = any(len(family.unknowns) > 1 for family in self._results.get(EQUILIBRIA)) or not self._results.get(
            EQUILIBRIA
        )
        searched = any(family.unknowns and not family.polynomial for family in self._results.get(EQUILIBRIA))
        least, usual = (7, 40) if slow else (16, 70 if searched or self._results.model.delays else 250)
        for regime in self._scan.regimes:
            angles = np.linspace(0, np.pi, max(least, round(usual * self._share(regime))))
            values = self._across(regime, np.clip((1 - np.cos(angles)) / 2, 1e-5, 1 - 1e-5))
            if records := self._at(values).equilibria:
                yield from map(self._within_poles, _linked(values, records))

    def _within_poles(self, branch: DrawnBranch) -> DrawnBranch:
        """`branch`, drawn as inadmissible where it lies beyond a pole."""
        scan, states = self._scan, self._results.model.states
        poles = {point.pole for regime in scan.regimes for point in regime.sample.points if point.pole is not None}
        if not poles:
            return branch
        margins = compile_floats([*states, scan.parameter], [pole.xreplace(scan.values) for pole in poles])
        within = np.all(np.array(margins(*branch.states, branch.values)) > 0, axis=0)
        return replace(branch, admissible=branch.admissible & within)

    def _at(self, values: Any) -> ModuleInstance:
        return ModuleInstance(self._results.model, self._module, {**self._scan.values, self._scan.parameter: values})

    def _share(self, regime: Regime) -> float:
        ends = np.array([[regime.start, regime.end], self._scan.range], dtype=float)
        part, whole = np.ptp(np.log(ends) if self.logarithmic else ends, axis=1)
        return float(part / whole) + 1e-300

    def _across(self, regime: Regime, fractions: Floats) -> Floats:
        start, end = float(regime.start), float(regime.end)
        return start * (end / start) ** fractions if self.logarithmic else start + (end - start) * fractions


def _linked(values: Floats, records: list[Any]) -> Iterator[DrawnBranch]:
    """Join each equilibrium to the nearest at the next value."""
    from scipy.optimize import linear_sum_assignment

    states = np.array([record.state for record in records])
    flags = np.array([(record.stable, record.admissible) for record in records])
    floor = 1e-2 * np.nanmedian(np.abs(states).max(axis=1)) + 1e-300
    for k in range(1, len(values)):
        before, after = states[:, None, :, k - 1], states[None, :, :, k]
        costs = (
            np.abs(before - after) / (np.abs(before) + np.abs(after) + floor) + ((before == 0) != (after == 0))
        ).sum(axis=2)
        _, order = linear_sum_assignment(np.nan_to_num(costs, nan=1e6))
        states[..., k], flags[..., k] = states[order, :, k], flags[order, :, k]
    return (DrawnBranch(values, state, *flag) for state, flag in zip(states, flags))
