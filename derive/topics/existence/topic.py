"""The topic `existence`: its steps, its checks and its place in the output."""

from collections.abc import Iterable

from derive.dynamics.kinds import Dynamics
from derive.prover.theorem import ProofOutcome
from derive.results import Results
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.conditions import existence_theorems
from derive.topics.existence.theorem_search import for_each_family
from derive.topics.theorem_topic import TheoremTopic


class _Existence(TheoremTopic):
    name = "existence"
    supports = (Dynamics,)
    step = "existence conditions"
    titles = {"existence": "existence of"}

    def find(self, results: Results) -> Iterable[ProofOutcome]:
        families = results[EQUILIBRIA]
        return for_each_family(
            "existence", results.model, families, lambda base, family: existence_theorems(base, family, families)
        )


EXISTENCE = _Existence()
