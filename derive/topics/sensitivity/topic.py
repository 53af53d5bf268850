"""The topic `sensitivity`: its step, its check and its place in the output."""

from collections.abc import Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

from derive.checking.check import Task
from derive.dynamics.kinds import Flow
from derive.emit.plain_text import plain
from derive.emit.results_file import number
from derive.results import Figure, Results, Topic
from derive.topics.next_generation.topic import NEXT_GENERATION
from derive.topics.sensitivity.check import check_dependences
from derive.topics.sensitivity.derivation import dependences
from derive.topics.sensitivity.record import Dependence

STEP = "sensitivity of R0"

Dependences = tuple[Dependence, ...]


class _Sensitivity(Topic[Dependences]):
    name = "sensitivity"
    supports = (Flow,)
    nothing = ()

    def derive(self, results: Results) -> Dependences:
        epidemic = results[NEXT_GENERATION]
        return () if isinstance(epidemic, str) else results.attempt(STEP, dependences, results.model, epidemic) or ()

    def checks(self, found: Dependences, results: Results) -> Iterator[Task]:
        epidemic = results.get(NEXT_GENERATION)
        if not isinstance(epidemic, str) and any(each.index is not None or each.critical is not None for each in found):
            yield Task(f"the {STEP}", partial(check_dependences, results.model, epidemic, found), "sensitivity")

    def entries(self, found: Dependences, results: Results) -> Mapping[str, Any]:
        critical = [
            {
                "parameter": each.parameter.name,
                "value": number(each.critical_value),
                "formula": None if each.critical is None else plain((each.critical,)),
            }
            for each in found
            if each.critical is not None or each.critical_value is not None
        ]
        return {"critical_values": critical} if critical else {}

    def figures(self, found: Dependences, results: Results) -> Iterator[Figure]:
        epidemic = results.get(NEXT_GENERATION)
        if not isinstance(epidemic, str) and sum(map(bool, epidemic.sensitivity.values())) > 2:
            yield Figure("sensitivity.pdf", self, "sensitivity", subject=epidemic.sensitivity)

    def draw(self, canvas: Any, figure: Figure, results: Results, module: ModuleType) -> None:
        from derive.topics.sensitivity.figure import draw_indices

        draw_indices(canvas, results.model, figure.subject)


SENSITIVITY = _Sensitivity()
