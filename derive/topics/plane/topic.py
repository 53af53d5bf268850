"""The topic `plane`: its steps, its checks and its place in the output."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

from derive.checking.check import Task
from derive.dynamics.kinds import Flow, is_ode
from derive.model.model import Model
from derive.results import Figure, Results, Topic
from derive.topics.plane.check import check_plane, check_takens
from derive.topics.plane.entries import kind_name, plane_entries, plane_line
from derive.topics.plane.plane import plane
from derive.topics.plane.record import Plane, PlaneAnalysis
from derive.topics.plane.takens import takens_steps


class _Plane(Topic[PlaneAnalysis]):
    name = "plane"
    supports = (Flow,)
    nothing = PlaneAnalysis()

    def derive(self, results: Results) -> PlaneAnalysis:
        model = results.model
        if not model.plane:
            return self.nothing
        taylor = results.taylor if is_ode(model) and len(model.states) == 2 else None
        return PlaneAnalysis(plane_of(results), takens_steps(taylor) if taylor else None)

    def checks(self, found: PlaneAnalysis, results: Results) -> Iterator[Task]:
        if found.plane:
            yield Task("the plane", partial(check_plane, results.model, found.plane), "plane")
        if found.takens and results.taylor:
            steps = results.taylor.of_order(1, 2)
            check = partial(check_takens, results.model, steps, found.takens, found.plane)
            yield Task("the Bogdanov-Takens coefficients in symbols", check, "bogdanov_takens")

    def summary(self, found: PlaneAnalysis, results: Results) -> Iterable[str]:
        return [plane_line(found.plane)] if found.plane else []

    def entries(self, found: PlaneAnalysis, results: Results) -> Mapping[str, Any]:
        return plane_entries(found.plane) if found.plane else {}

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        return {"kind_name": kind_name}

    def figures(self, found: PlaneAnalysis, results: Results) -> Iterator[Figure]:
        if found.plane and (found.plane.curves or not found.plane.misses_continuum):
            yield Figure("plane.pdf", self, "regions", subject=found.plane)

    def draw(self, canvas: Any, figure: Figure, results: Results, module: ModuleType) -> None:
        from derive.topics.plane.figure import draw_plane

        draw_plane(canvas, figure.subject, results)


def plane_of(results: Results) -> Plane | None:
    """The bifurcations in the rectangle that the file gives."""
    ranges = results.model.plane
    step = f"plane of {' and '.join(p.name for p in ranges)}"
    return results.attempt(step, plane, results.system, ranges) if results.has_values(step, *ranges) else None


PLANE = _Plane()
