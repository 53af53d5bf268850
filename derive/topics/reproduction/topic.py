"""The topic `reproduction`: its steps, its checks and its place in the output."""

from collections.abc import Iterable
from functools import partial

import sympy as sp

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Ode
from derive.prover.conclusions import Threshold
from derive.prover.theorem import ProofOutcome, Theorem
from derive.results import Results
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.theorem_search import for_each_family, is_large
from derive.topics.reproduction.check import next_generation_fault
from derive.topics.reproduction.invasion import invasion_theorems
from derive.topics.reproduction.record import NextGeneration
from derive.topics.theorem_topic import TheoremTopic


class _Reproduction(TheoremTopic):
    name = "reproduction"
    supports = (Ode,)
    step = "invasion"
    titles = {"invasion": "invasion of"}

    def find(self, results: Results) -> Iterable[ProofOutcome]:
        model, families = results.model, results[EQUILIBRIA]
        if any(model.domain[x].start < 0 for x in model.states) or is_large(model):
            return ()
        return for_each_family("invasion", model, families, partial(invasion_theorems, siblings=families))

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        match theorem.argument, theorem.conclusion:
            case NextGeneration(births=sp.ImmutableMatrix()) as argument, Threshold() as threshold:
                return next_generation_fault(instance, argument, threshold)
        return ""


REPRODUCTION = _Reproduction()
