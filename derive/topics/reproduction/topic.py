"""The topic `reproduction`: its steps, its checks and its place in the output."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Ode
from derive.model.model import Model
from derive.prover.conclusions import Threshold
from derive.prover.theorem import ProofOutcome, Theorem
from derive.results import Results
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.theorem_search import for_each_family, is_large
from derive.topics.next_generation.restating import invasion_symbol
from derive.topics.next_generation.topic import epidemic_of
from derive.topics.reproduction.check import next_generation_fault
from derive.topics.reproduction.invasion import invasion_theorems
from derive.topics.reproduction.record import NextGeneration
from derive.topics.theorem_topic import Findings, TheoremTopic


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

    def context(self, found: Findings, results: Results) -> Mapping[str, Any]:
        """What the section on R0 has already said is left out: the growth of the infected where none of them is."""
        epidemic = epidemic_of(results)
        if not epidemic:
            return {"invasions": found}
        support = tuple(x for x, value in epidemic.disease_free.point.items() if value != 0)
        free = [family.name for family in results.get(EQUILIBRIA) if family.support == support]

        def is_said(outcome: ProofOutcome) -> bool:
            claim = outcome.conclusion if isinstance(outcome, Theorem) else None
            is_infection = not isinstance(claim, Threshold) or set(claim.states) & set(epidemic.infected)
            return free == [outcome.subject] and bool(is_infection)

        return {"invasions": [outcome for outcome in found if not is_said(outcome)]}

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        return {"invasion_symbol": invasion_symbol}

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        match theorem.argument, theorem.conclusion:
            case NextGeneration(births=sp.ImmutableMatrix()) as argument, Threshold() as threshold:
                return next_generation_fault(instance, argument, threshold)
        return ""


REPRODUCTION = _Reproduction()
