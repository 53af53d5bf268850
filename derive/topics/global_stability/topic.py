"""The topic `global_stability`: its steps, its checks and its place in the output."""

from collections.abc import Iterable
from functools import partial

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Flow
from derive.prover.conclusions import Attracts
from derive.prover.theorem import ProofOutcome, Theorem
from derive.results import Results
from derive.topics.dulac.check import divergence_fault
from derive.topics.dulac.record import Divergence
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.theorem_search import for_each_family
from derive.topics.global_stability import check
from derive.topics.global_stability.methods import global_theorems
from derive.topics.global_stability.record import Candidate, Dominance, LinearComparison, Lyapunov, Planar, Volterra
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
        match theorem.argument:
            case Lyapunov() as argument:
                return check.lyapunov_fault(instance, argument)
            case Volterra() as argument:
                return check.volterra_fault(instance, argument)
            case Dominance() as argument:
                return check.dominance_fault(instance, argument)
            case Candidate() as argument:
                return check.candidate_fault(instance, argument)
            case LinearComparison() as argument if isinstance(theorem.conclusion, Attracts):
                return check.comparison_fault(instance, theorem.conclusion, argument)
            case Planar(dulac=Divergence() as divergence):
                return divergence_fault(instance, divergence)
        return ""


GLOBAL_STABILITY = _GlobalStability()
