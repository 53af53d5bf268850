"""The topic `diagrams`: its place in the output."""

from collections.abc import Iterator
from types import ModuleType
from typing import Any

from derive.dynamics.kinds import Flow
from derive.emit.figures.states import shown_states
from derive.results import Figure, Results, Topic
from derive.topics.scans.topic import SCANS


class _Diagrams(Topic[None]):
    name = "diagrams"
    supports = (Flow,)
    nothing = None

    def derive(self, results: Results) -> None:
        """Nothing: the figures show the scans and their cycles."""

    def figures(self, found: None, results: Results) -> Iterator[Figure]:
        scans = results.get(SCANS)
        for number, each in enumerate(scans, 1):
            if any(regime.sample.points for regime in each.regimes):
                yield Figure(f"scan-{number}.pdf", self, "diagram", shown_states(results.model), each)

    def draw(self, canvas: Any, figure: Figure, results: Results, module: ModuleType) -> None:
        from derive.topics.diagrams.figure import draw_diagram

        draw_diagram(canvas, figure, results, module)


DIAGRAMS = _Diagrams()
