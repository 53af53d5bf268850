"""The topic `onset`: its steps, its checks and its place in the output."""

from collections.abc import Iterable
from types import ModuleType
from typing import Any

from derive.dynamics.kinds import Delay
from derive.emit.figures.module_instance import ModuleInstance
from derive.results import Figure, Results, Topic
from derive.topics.baseline.topic import BASELINE
from derive.topics.cycles.topic import CYCLES
from derive.topics.scans.record import Bifurcation, Scan
from derive.topics.scans.topic import SCANS


class _Onset(Topic[None]):
    name = "onset"
    supports = (Delay,)
    nothing = None

    def derive(self, results: Results) -> None:
        """Nothing: the figure shows a point of a scan or of the baseline."""

    def figures(self, found: None, results: Results) -> Iterable[Figure]:
        """The first Hopf point that changes stability, in the delay if possible; or else the baseline's roots."""
        model, baseline, scans = results.model, results.get(BASELINE), results.get(SCANS)
        for scan in sorted(scans, key=lambda scan: scan.parameter not in model.delays):
            for point in scan.points:
                if point.hopf and point.hopf.side and point.admissible and _changes_stability(scan, point):
                    return [Figure("onset.pdf", self, "onset", point.support[:1] or model.states[:1], (scan, point))]
        points = [point for point in baseline.points if point.eigenvalues] if baseline else []
        chosen = max(points, key=lambda point: (point.admissible, len(point.support), point.stable), default=None)
        return [Figure("roots.pdf", self, "roots", subject=chosen)] if chosen else []

    def draw(self, canvas: Any, figure: Figure, results: Results, module: ModuleType) -> None:
        from derive.topics.onset.figure import draw_onset, draw_roots

        if figure.kind == "onset":
            draw_onset(canvas, figure, results.model, module, results.get(CYCLES).of(figure.subject[0]))
        else:
            draw_roots(canvas, figure, ModuleInstance(results.model, module, {}))


def _changes_stability(scan: Scan, point: Bifurcation) -> bool:
    beside = [regime for regime in scan.regimes if regime.start <= point.value <= regime.end]
    return len({sum(other.support == point.support for other in regime.stable) for regime in beside}) > 1


ONSET = _Onset()
