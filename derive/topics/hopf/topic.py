"""The topic `hopf`: its steps, its checks and its place in the output."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from derive.checking.check import Task
from derive.dynamics.kinds import Flow, is_ode
from derive.emit.python.statements import CodeScope
from derive.results import Results, Topic
from derive.topics.hopf.check import check_hopf_conditions
from derive.topics.hopf.code import hopf_code
from derive.topics.hopf.conditions import hopf_conditions
from derive.topics.hopf.normal_form import hopf_chain
from derive.topics.hopf.record import HopfAnalysis, HopfChain
from derive.topics.local.entries import local_entry
from derive.topics.stability.topic import at_each


class _Hopf(Topic[HopfAnalysis]):
    name = "hopf"
    supports = (Flow,)
    exports = ("Hopf", "hopf")
    nothing = HopfAnalysis()

    def derive(self, results: Results) -> HopfAnalysis:
        chain = normal_form(results)
        return HopfAnalysis(
            chain, at_each(results, "Hopf condition", hopf_conditions) if chain and is_ode(results.model) else ()
        )

    def checks(self, found: HopfAnalysis, results: Results) -> Iterator[Task]:
        for conditions in found.conditions:
            at = conditions.linearisation.equilibrium.name
            assert found.chain
            yield Task(
                f"the Hopf condition at {at}", partial(check_hopf_conditions, found.chain, conditions), f"hopf.{at}"
            )

    def entries(self, found: HopfAnalysis, results: Results) -> Mapping[str, Any]:
        statements = [
            statement for each in found.conditions for pair in each.conditions for statement in pair.statements
        ]
        return {"theorems": [local_entry("hopf", statement) for statement in statements]}

    def code(self, found: HopfAnalysis, results: Results, scope: CodeScope) -> Mapping[str, Any]:
        return {"hopf": found.chain and hopf_code(found.chain, scope)}


def normal_form(results: Results) -> HopfChain | None:
    """The steps to the first Lyapunov coefficient, at any Hopf point."""
    return results.attempt("Hopf normal form", hopf_chain, results.model, results.derivatives)


HOPF = _Hopf()
