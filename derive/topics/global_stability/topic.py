"""The topic `global_stability`: its steps, its checks and its place in the output."""

from collections.abc import Iterable
from functools import partial

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Flow
from derive.prover.theorem import ProofOutcome, Theorem
from derive.results import Results
from derive.topics.dulac.check import divergence_fault
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.theorem_search import for_each_family
from derive.topics.global_stability.check import argument_fault
from derive.topics.global_stability.methods import global_theorems
from derive.topics.global_stability.record import Planar
from derive.topics.theorem_topic import TheoremTopic


class _GlobalStability(TheoremTopic):
    name = "global_stability"
    supports = (Flow,)
    step = "global stability"
    titles = {"global": "global stability of"}

    def find(self, results: Results) -> Iterable[ProofOutcome]:
        families = results[EQUILIBRIA]
        return for_each_family("global", results.model, families, partial(global_theorems, families=families))

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        if isinstance(argument := theorem.argument, Planar):
            return divergence_fault(instance, argument.dulac) if argument.dulac else ""
        return argument_fault(instance, theorem.conclusion, argument)


GLOBAL_STABILITY = _GlobalStability()
