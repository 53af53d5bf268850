"""The topic `delay`: its steps, its checks and its place in the output."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

from derive.checking.check import Check, Task
from derive.dynamics.kinds import Delay
from derive.emit.python.statements import CodeScope
from derive.results import Results, Topic
from derive.topics.baseline.topic import BASELINE
from derive.topics.delay.check import check_delay_stability, check_switches
from derive.topics.delay.check_module import check_module_hassard
from derive.topics.delay.code import hassard_code
from derive.topics.delay.hassard import hassard_chain
from derive.topics.delay.record import DelayAnalysis, HassardChain, Switches
from derive.topics.delay.stability import delay_stability
from derive.topics.delay.switches import switches
from derive.topics.hopf.topic import HOPF
from derive.topics.local.entries import local_entry
from derive.topics.stability.topic import at_each


class _Delay(Topic[DelayAnalysis]):
    name = "delay"
    supports = (Delay,)
    exports = ("Hassard", "hassard")
    nothing = DelayAnalysis()

    def derive(self, results: Results) -> DelayAnalysis:
        stability = at_each(results, "stability with delay", delay_stability) if results[HOPF].chain else ()
        return DelayAnalysis(stability, hassard_form(results), critical_delays(results))

    def checks(self, found: DelayAnalysis, results: Results) -> Iterator[Task]:
        model, chain = results.model, results.get(HOPF).chain
        if found.switches:
            yield Task(
                "the critical delays", partial(check_switches, model, model.values, found.switches, found.hassard)
            )
        for stability in found.stability:
            at = stability.linearisation.equilibrium.name
            assert chain
            check = partial(check_delay_stability, chain, found.hassard, stability)
            yield Task(f"the stability with delay at {at}", check, f"delay.{at}")

    def module_checks(self, found: DelayAnalysis, results: Results, module: ModuleType) -> Iterable[Check]:
        return check_module_hassard(module, found.hassard, found.switches) if found.hassard else ()

    def entries(self, found: DelayAnalysis, results: Results) -> Mapping[str, Any]:
        return {
            "theorems": [local_entry("delay", statement) for each in found.stability for statement in each.statements]
        }

    def code(self, found: DelayAnalysis, results: Results, scope: CodeScope) -> Mapping[str, Any]:
        return {"hassard": found.hassard and hassard_code(found.hassard, scope)}


def hassard_form(results: Results) -> HassardChain | None:
    """Hassard's steps, if the model's only delay is a parameter."""
    return results.attempt("Hassard normal form", hassard_chain, results.model, results.derivatives)


def critical_delays(results: Results) -> tuple[Switches, ...]:
    """Those of each equilibrium at the baseline."""
    find = partial(switches, chain=hassard_form(results))
    return results.attempt("critical delays", find, results.taylor, results[BASELINE]) or ()


DELAY = _Delay()
