"""The topic `overview`: its steps, its checks and its place in the output."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from derive.dynamics.kinds import Flow
from derive.results import Results, Topic
from derive.topics.delay.topic import DELAY
from derive.topics.endemic.topic import ENDEMIC
from derive.topics.hopf.record import CrossingSpeed
from derive.topics.hopf.topic import HOPF
from derive.topics.overview.relevance import central, places
from derive.topics.overview.table import Answer, overview


class _Overview(Topic[None]):
    name = "overview"
    supports = (Flow,)
    nothing = None

    def derive(self, results: Results) -> None:
        """Nothing: it gathers what the other topics have proved."""

    def context(self, found: None, results: Results) -> Mapping[str, Any]:
        entries = overview(results)
        always_stable = {entry.equilibrium.name for entry in entries if entry.stable == Answer()}
        return {
            "overview": entries,
            "always_there": {entry.equilibrium.name for entry in entries if entry.exists == Answer()},
            "always_stable": always_stable,
            "speeds": _speeds(results, always_stable),
            "counted_supports": _counted_supports(results),
            "places": places(results),
            "central": central(results),
        }


def _counted_supports(results: Results) -> list[tuple[sp.Symbol, ...]]:
    """The faces whose equilibria the section on R0 counts for all parameters."""
    strains = () if results.model.assume else results.get(ENDEMIC).strains
    return [found.present for found in strains if found.states and found.states.cases in ("unique", "quadratic")]


def _speeds(results: Results, always_stable: set[str]) -> list[CrossingSpeed]:
    """The crossing speeds that an equilibrium may need, and that the report has in no shorter form."""
    hopf, delay = results.get(HOPF), results.get(DELAY)
    if hopf.chain is None:
        return []
    possible = [found for found in hopf.conditions if found.linearisation.equilibrium.name not in always_stable]
    crossings = [c for found in possible for pair in found.conditions for c in pair.crossings]
    wanted = {crossing.critical.parameter for crossing in crossings if not crossing.speed}
    if any(block.argument != "undelayed" for found in delay.stability for block in found.blocks):
        covered = {delay.hassard.delay} if delay.hassard and not hopf.chain.taylor.depends_on_delay else set()
        wanted = results.model.scans.keys() - covered
    return [crossing for crossing in hopf.chain.speeds if crossing.parameter in wanted]


OVERVIEW = _Overview()
