"""The topic `persistence`: its steps, its checks and its place in the output."""

from collections.abc import Iterable

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Flow
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome, Theorem, Unproved
from derive.results import Results
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.theorem_search import LARGE, is_large
from derive.topics.persistence.check import invasions_fault
from derive.topics.persistence.invasion_of_faces import persistent
from derive.topics.persistence.record import Invasions
from derive.topics.theorem_topic import TheoremTopic


class _Persistence(TheoremTopic):
    name = "persistence"
    supports = (Flow,)
    step = "persistence"
    titles = {"persistence": "uniform persistence"}

    def find(self, results: Results) -> Iterable[ProofOutcome]:
        model, families = results.model, results[EQUILIBRIA]
        if any(model.domain[x].start < 0 for x in model.states):
            return ()
        if is_large(model):
            return [Unproved("persistence", "", LARGE)]
        return [attempt("persistence", "", lambda: persistent(premises_of(model), families))]

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        return invasions_fault(instance, theorem.argument) if isinstance(theorem.argument, Invasions) else ""


PERSISTENCE = _Persistence()
