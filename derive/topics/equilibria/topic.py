"""The topic `equilibria`: its steps, its checks and its place in the output."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

from derive.checking.check import Check, Task
from derive.dynamics.kinds import Dynamics
from derive.emit.python.statements import CodeScope
from derive.model.model import Model
from derive.results import Results, Stage, Topic
from derive.topics.baseline.topic import BASELINE
from derive.topics.equilibria.check import check_coverage, check_equilibrium
from derive.topics.equilibria.check_module import check_module_equilibria, check_module_polynomial, generic_lists
from derive.topics.equilibria.code import family_code, interior_polynomial
from derive.topics.equilibria.families import equilibria
from derive.topics.equilibria.layout import family_filters
from derive.topics.equilibria.record import Equilibrium

Families = tuple[Equilibrium, ...]


class _Equilibria(Topic[Families]):
    name = "equilibria"
    supports = (Dynamics,)
    stage = Stage.GROUNDWORK
    exports = ("Equilibrium", "equilibria", "polynomial")
    nothing = ()

    def derive(self, results: Results) -> Families:
        """As defining equations, if elimination is too costly."""
        found = results.attempt("equilibria", equilibria, results.model)
        if found is None:
            found = results.attempt("equilibria without elimination", equilibria, results.model, False)
        return found or ()

    def checks(self, found: Families, results: Results) -> Iterator[Task]:
        if found and (baseline := results.get(BASELINE)) and baseline.points:
            states = [point.state for point in baseline.points]
            yield Task("the list of equilibria", partial(check_coverage, results.model, found, states))
        yield from (family_check(results.model, family) for family in found)

    def module_checks(self, found: Families, results: Results, module: ModuleType) -> Iterator[Check]:
        """At the baseline, at two generic points, and in the first and the last range of each scan."""
        if not found:
            return
        model, lists = results.model, [*filter(None, [results.get(BASELINE)])]
        generic = generic_lists(results.system) if results.system and (lists or model.unvalued) else ()
        for scan in results.known.get("scans", ()):
            lists += [regime.sample for regime in scan.regimes[:: max(1, len(scan.regimes) - 1)]]
        yield from check_module_polynomial(module, model, found)
        yield from check_module_equilibria(module, model, found, [*lists, *generic])

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        return family_filters(model)

    def code(self, found: Families, results: Results, scope: CodeScope) -> Mapping[str, Any]:
        return {
            "families": family_code(results.model, found, scope),
            "interior": interior_polynomial(results.model, found),
        }


def family_check(model: Model, family: Equilibrium) -> Task:
    """That one family solves the equations as typed."""
    return Task(f"equilibrium {family.name}", partial(check_equilibrium, model, family), f"equilibrium.{family.name}")


EQUILIBRIA = _Equilibria()
