"""The topic `portraits`: its steps, its checks and its place in the output."""

from collections.abc import Iterator
from types import ModuleType
from typing import Any

from derive.dynamics.kinds import Flow
from derive.emit.figures.module_instance import ModuleInstance
from derive.emit.figures.states import shown_states
from derive.results import Figure, Results, Topic


class _Portraits(Topic[None]):
    name = "portraits"
    supports = (Flow,)
    nothing = None

    def derive(self, results: Results) -> None:
        """Nothing: the figures are computed from the generated module."""

    def figures(self, found: None, results: Results) -> Iterator[Figure]:
        """Of the kind line or lag for one state without or with a delay, plane for two, and space for more."""
        model, states = results.model, shown_states(results.model)
        kind = "space" if len(states) > 2 else "plane" if len(states) == 2 else "lag" if model.delays else "line"
        for number, (title, values) in enumerate([("", {}), *model.scenarios.items()]):
            if all(parameter in values for parameter in model.unvalued):
                yield Figure(f"dynamics-{number}.pdf", self, kind, states, title=title, values=values)

    def draw(self, canvas: Any, figure: Figure, results: Results, module: ModuleType) -> None:
        from derive.topics.portraits.figure import draw_dynamics

        draw_dynamics(canvas, figure, results, ModuleInstance(results.model, module, figure.values))


PORTRAITS = _Portraits()
