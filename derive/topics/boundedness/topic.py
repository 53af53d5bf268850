"""The topic `boundedness`: its steps, its checks and its place in the output."""

from collections.abc import Iterator
from functools import partial

from derive.checking.falsification import ModelInstance
from derive.dynamics.kinds import Flow
from derive.prover.conclusions import Unbounded
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome, Theorem, Unproved
from derive.results import Results
from derive.topics.boundedness.bounds import boundedness_theorems
from derive.topics.boundedness.check import comparison_fault, decline_fault, growth_fault
from derive.topics.boundedness.extinction import extinction
from derive.topics.boundedness.invariance import invariance_theorems
from derive.topics.boundedness.record import Comparison, Decline, LowerSolution
from derive.topics.boundedness.unbounded import unbounded
from derive.topics.existence.theorem_search import LARGE, is_large
from derive.topics.theorem_topic import TheoremTopic


class _Boundedness(TheoremTopic):
    name = "boundedness"
    supports = (Flow,)
    step = "positivity and boundedness"
    titles = {
        "positivity": "positivity",
        "invariance": "invariant region",
        "boundedness": "bounds on the solutions",
        "extinction": "extinction",
        "growth": "unbounded growth",
    }

    def find(self, results: Results) -> Iterator[ProofOutcome]:
        premises = premises_of(results.model)
        yield from invariance_theorems(premises)
        if is_large(results.model):
            yield Unproved("boundedness", "", LARGE)
            return
        bounds = list(boundedness_theorems(premises))
        is_settled = not bounds or any(map(_bounds_all, bounds))
        more = attempt("", "", partial(extinction if is_settled else unbounded, premises))
        yield from [*bounds, more] if isinstance(more, Theorem) else bounds

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        match theorem.argument, theorem.conclusion:
            case Comparison() as argument, _:
                return comparison_fault(instance, argument)
            case Decline() as argument, _:
                return decline_fault(instance, argument)
            case LowerSolution() as argument, Unbounded() as claim:
                return growth_fault(instance, claim, argument)
        return ""


def _bounds_all(found: ProofOutcome) -> bool:
    """Whether every solution is shown to be bounded, at all parameters."""
    return isinstance(found, Theorem) and not found.hypotheses and getattr(found.conclusion, "complete", True)


BOUNDEDNESS = _Boundedness()
