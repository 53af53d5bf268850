"""The topic `dulac`: its steps, its checks and its place in the output."""

from collections.abc import Iterable

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Ode
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome, Theorem
from derive.results import Results
from derive.topics.dulac.check import divergence_fault
from derive.topics.dulac.multipliers import no_cycle
from derive.topics.dulac.record import Divergence
from derive.topics.existence.theorem_search import is_large
from derive.topics.theorem_topic import TheoremTopic


class _Dulac(TheoremTopic):
    name = "dulac"
    supports = (Ode,)
    step = "absence of cycles"
    titles = {"dulac": "absence of cycles"}

    def find(self, results: Results) -> Iterable[ProofOutcome]:
        model = results.model
        is_planar = len(model.states) == 2 and not is_large(model)
        return [attempt("dulac", "", lambda: no_cycle(premises_of(model)))] if is_planar else []

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        return divergence_fault(instance, theorem.argument) if isinstance(theorem.argument, Divergence) else ""


DULAC = _Dulac()
