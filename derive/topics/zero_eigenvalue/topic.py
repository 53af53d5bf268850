"""The topic `zero_eigenvalue`: its steps, its checks and its place in the output."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import isclose
from typing import Any

from derive.algebra.evaluation import Point
from derive.checking.check import Task
from derive.dynamics.kinds import Flow
from derive.model.model import Model
from derive.results import Results, Topic
from derive.topics.local.entries import local_entry
from derive.topics.local.record import LocalStatement
from derive.topics.stability.topic import at_each
from derive.topics.zero_eigenvalue.check import check_zero_roots
from derive.topics.zero_eigenvalue.record import ZeroRoots
from derive.topics.zero_eigenvalue.zero_roots import zero_roots


class _ZeroEigenvalue(Topic[tuple[ZeroRoots, ...]]):
    name = "zero_eigenvalue"
    supports = (Flow,)
    nothing = ()

    def derive(self, results: Results) -> tuple[ZeroRoots, ...]:
        return at_each(results, "zero roots", zero_roots)

    def checks(self, found: tuple[ZeroRoots, ...], results: Results) -> Iterator[Task]:
        for roots in found:
            at = roots.linearisation.equilibrium.name
            assert results.taylor
            yield Task(f"the zero roots at {at}", partial(check_zero_roots, results.taylor, roots), f"bifurcation.{at}")

    def entries(self, found: tuple[ZeroRoots, ...], results: Results) -> Mapping[str, Any]:
        statements = [statement for roots in found for root in roots.roots for statement in root.statements]
        return {"theorems": [local_entry("bifurcation", statement) for statement in statements]}

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        def departures(statement: LocalStatement) -> Point:
            """The example without its absent states and without the parameters that are at the baseline."""
            point, support = statement.example or {}, statement.where.family.support
            moved = [p for p in model.parameters if p not in model.values or not isclose(point[p], model.values[p])]
            return {p: point[p] for p in moved} | {model.starred(x): point[x] for x in support}

        return {"departures": departures}


ZERO_EIGENVALUE = _ZeroEigenvalue()
