"""The topic `boundedness`: its steps, its checks and its place in the output."""

from collections.abc import Iterable

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Flow, is_ode
from derive.prover.premises import premises_of
from derive.prover.theorem import ProofOutcome, Theorem, Unproved
from derive.results import Results
from derive.topics.boundedness.bounds import boundedness_theorems
from derive.topics.boundedness.check import comparison_fault
from derive.topics.boundedness.invariance import invariance_theorems
from derive.topics.boundedness.record import Comparison
from derive.topics.existence.theorem_search import LARGE, is_large
from derive.topics.theorem_topic import TheoremTopic


class _Boundedness(TheoremTopic):
    name = "boundedness"
    supports = (Flow,)
    step = "positivity and boundedness"
    titles = {"positivity": "positivity", "invariance": "invariant region", "boundedness": "bounds on the solutions"}

    def find(self, results: Results) -> Iterable[ProofOutcome]:
        premises = premises_of(results.model)
        limits = [Unproved("boundedness", "", LARGE)] if is_large(results.model) else boundedness_theorems(premises)
        return (*invariance_theorems(premises), *limits)

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        if isinstance(theorem.argument, Comparison) and is_ode(instance.model):
            return comparison_fault(instance, theorem.argument)
        return ""


BOUNDEDNESS = _Boundedness()
