"""The topic `routh_hurwitz`: its steps, its checks and its place in the output."""

from collections.abc import Iterable, Iterator

from derive.dynamics.kinds import Ode
from derive.prover.premises import Premises
from derive.prover.theorem import ProofOutcome
from derive.results import Results
from derive.topics.equilibria.record import Equilibrium
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.theorem_search import for_each_family
from derive.topics.routh_hurwitz.conditions import stability_theorems
from derive.topics.stability.topic import STABILITY
from derive.topics.theorem_topic import TheoremTopic


class _RouthHurwitz(TheoremTopic):
    name = "routh_hurwitz"
    supports = (Ode,)
    step = "stability conditions"
    titles = {"stability": "stability conditions for"}

    def find(self, results: Results) -> Iterable[ProofOutcome]:
        families = results[EQUILIBRIA]

        def find(base: Premises, family: Equilibrium) -> Iterator[ProofOutcome]:
            for linear in results[STABILITY]:
                if linear.equilibrium.name == family.name:
                    yield from stability_theorems(base, linear, families)

        return for_each_family("stability", results.model, families, find)


ROUTH_HURWITZ = _RouthHurwitz()
