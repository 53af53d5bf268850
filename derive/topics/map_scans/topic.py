"""The topic `map_scans`: its steps, its checks and its place in the output."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

from derive.checking.check import Task
from derive.dynamics.kinds import Map
from derive.emit.figures.states import shown_states
from derive.emit.plain_text import if_set
from derive.emit.results_file import number
from derive.results import Figure, Results, Stage, Topic, present
from derive.topics.map_scans.check import check_map_scan
from derive.topics.scans.entries import bifurcation_entry, scan_entry, scan_line
from derive.topics.scans.record import Bifurcation, Scan
from derive.topics.scans.record_maps import CircleBifurcation
from derive.topics.scans.topic import scan_of

Scans = tuple[Scan, ...]


class _MapScans(Topic[Scans]):
    name = "map_scans"
    supports = (Map,)
    stage = Stage.NUMBERS
    nothing = ()

    def derive(self, results: Results) -> Scans:
        return present(scan_of(results, parameter) for parameter in results.model.scans)

    def checks(self, found: Scans, results: Results) -> Iterator[Task]:
        for each in found:
            yield Task(f"the scan of {each.parameter}", partial(check_map_scan, results.model, each))

    def summary(self, found: Scans, results: Results) -> Iterable[str]:
        return [scan_line(each, None).replace("neimark-sacker", "Neimark-Sacker") for each in found]

    def entries(self, found: Scans, results: Results) -> Mapping[str, Any]:
        points = [point_entry(point) for each in found for point in each.points]
        return {"bifurcations": points, "scans": list(map(scan_entry, found))}

    def figures(self, found: Scans, results: Results) -> Iterator[Figure]:
        model = results.model
        states = shown_states(model)
        for count, (title, values) in enumerate([("", {}), *model.scenarios.items()], 1):
            if values.keys() >= set(model.unvalued):
                yield Figure(f"portrait-{count}.pdf", self, "orbit", states, title=title, values=values)
        for count, each in enumerate(found, 1):
            yield Figure(f"scan-{count}.pdf", self, "orbit diagram", states[:1] + states[1:][-1:], each)

    def draw(self, canvas: Any, figure: Figure, results: Results, module: ModuleType) -> None:
        from derive.topics.map_scans.figure import draw_orbit_diagram, draw_portrait

        (draw_portrait if figure.kind == "orbit" else draw_orbit_diagram)(canvas, figure, results.model, module)


def point_entry(point: Bifurcation) -> dict[str, Any]:
    """An item of the list "bifurcations"."""
    entry = bifurcation_entry(point)
    if not isinstance(point, CircleBifurcation):
        return entry
    coefficient = number(point.coefficient)
    entry |= {"c": coefficient} if point.kind == "flip" else {"theta": number(point.theta), "d": coefficient}
    entry |= {"speed": number(point.speed), "side": point.side}
    return entry | if_set(on_boundary=point.on_boundary, already_unstable=point.already_unstable)


MAP_SCANS = _MapScans()
