"""The topic `scans`: its steps, its checks and its place in the output."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

import sympy as sp

from derive.checking.check import Check, Task
from derive.dynamics.kinds import Flow
from derive.results import Results, Stage, Topic, present
from derive.topics.conservation.topic import CONSERVATION
from derive.topics.hopf.topic import HOPF
from derive.topics.scans.check import check_scan
from derive.topics.scans.check_cycles import check_scan_cycles
from derive.topics.scans.check_module import check_module_hopf
from derive.topics.scans.entries import bifurcation_entry, scan_entry, scan_line
from derive.topics.scans.record import Scan
from derive.topics.scans.scan import scan

Scans = tuple[Scan, ...]


class _Scans(Topic[Scans]):
    name = "scans"
    supports = (Flow,)
    stage = Stage.NUMBERS
    nothing = ()

    def derive(self, results: Results) -> Scans:
        return present(scan_of(results, parameter) for parameter in results.model.scans)

    def checks(self, found: Scans, results: Results) -> Iterator[Task]:
        for each in found:
            yield Task(f"the scan of {each.parameter}", partial(check_scan, results.model, each))
            if any(point.hopf and point.hopf.c1 is not None for point in each.points):
                yield Task(
                    f"the cycles in the scan of {each.parameter}", partial(check_scan_cycles, results.model, each)
                )

    def module_checks(self, found: Scans, results: Results, module: ModuleType) -> Iterable[Check]:
        chain = results.get(HOPF).chain
        return check_module_hopf(module, chain, found) if chain else ()

    def summary(self, found: Scans, results: Results) -> Iterable[str]:
        return [scan_line(each, results.get(CONSERVATION), results) for each in found]

    def entries(self, found: Scans, results: Results) -> Mapping[str, Any]:
        points = [bifurcation_entry(point, results) for each in found for point in each.points]
        return {"bifurcations": points, "scans": list(map(scan_entry, found))}


def scan_of(results: Results, parameter: sp.Symbol) -> Scan | None:
    """The bifurcations in the range that the file gives for `parameter`."""
    step, ends = f"scan of {parameter}", results.model.scans[parameter]
    return results.attempt(step, scan, results.system, parameter, ends) if results.has_values(step, parameter) else None


SCANS = _Scans()
