"""The topic `jury`: its steps, its checks and its place in the output."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.checking.check import Task
from derive.dynamics.kinds import Map
from derive.model.model import Model
from derive.results import Results, Topic, present
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.jury.check import check_fixed_point, check_unit_roots
from derive.topics.jury.fixed_points import fixed_point, of_increment, of_map
from derive.topics.jury.normal_forms import flip_form, neimark_sacker_form
from derive.topics.jury.record import JuryAnalysis
from derive.topics.local.entries import local_entry
from derive.topics.local.record import Bifurcates, Branches, LocalStatement
from derive.topics.stability.topic import linearisation_at
from derive.topics.zero_eigenvalue.zero_roots import zero_roots


class _Jury(Topic[JuryAnalysis]):
    name = "jury"
    supports = (Map,)
    nothing = JuryAnalysis()

    def derive(self, results: Results) -> JuryAnalysis:
        model, table = results.model, results.taylor
        if table is None:
            return self.nothing
        increments = present(linearisation_at(results, family) for family in results[EQUILIBRIA])
        linears = {linear.equilibrium.name: of_map(model, linear) for linear in increments}
        points = present(results.attempt(f"multipliers at {at}", fixed_point, table, linears[at]) for at in linears)
        unit_roots = present(
            results.attempt(f"multiplier 1 at {at}", zero_roots, table, of_increment(model, linears[at]))
            for at in (point.linearisation.equilibrium.name for point in points)
        )
        pair = neimark_sacker_form(table) if len(model.states) > 1 else None
        return JuryAnalysis(flip_form(table), pair, points, unit_roots)

    def checks(self, found: JuryAnalysis, results: Results) -> Iterator[Task]:
        if table := results.taylor:
            for point in found.points:
                at = point.linearisation.equilibrium.name
                yield Task(f"the multipliers at {at}", partial(check_fixed_point, table, point), f"stability.{at}")
            for roots in found.unit_roots:
                at = roots.linearisation.equilibrium.name
                yield Task(f"the multiplier 1 at {at}", partial(check_unit_roots, table, roots), f"bifurcation.{at}")

    def entries(self, found: JuryAnalysis, results: Results) -> Mapping[str, Any]:
        """Of the statements on the increment's zero root, only those on branches of fixed points are about the map."""
        types = [s for point in found.points for s in point.types]
        branches = [s for each in found.unit_roots for root in each.roots for s in root.statements]
        branches = [s for s in branches if isinstance(s.conclusion, Bifurcates | Branches)]
        circle = [s for point in found.points for item in point.on_circle for s in item.statements]
        entries = [local_entry("stability", s) for s in types]
        return {"theorems": entries + [local_entry("bifurcation", s) for s in (*branches, *circle)]}

    def context(self, found: JuryAnalysis, results: Results) -> Mapping[str, Any]:
        if not (found.flip and results.taylor):
            return {}
        general = results.taylor.matrices[0].xreplace({step.symbol: step.value for step in results.taylor.steps})
        return {"map_jacobian": Map(results.model).jacobian(general)}

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        def at_example(statement: LocalStatement, expr: sp.Expr) -> Any:
            at = statement.values(statement.example or {})
            return at(expr).real if at else None

        def number_last(condition: Boolean) -> Boolean:
            return condition.reversed if condition.is_Relational and condition.lhs.is_number else condition

        return {"at_example": at_example, "number_last": number_last}


JURY = _Jury()
