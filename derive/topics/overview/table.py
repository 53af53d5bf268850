"""The table on the report's first page: each equilibrium with the conditions that were proved for it."""

from collections.abc import Iterable
from dataclasses import dataclass

from sympy.logic.boolalg import Boolean

from derive.prover.conclusions import Count, Exists, Stable, Unstable
from derive.prover.theorem import Theorem
from derive.results import Results
from derive.topics.delay.topic import DELAY
from derive.topics.equilibria.record import Equilibrium
from derive.topics.equilibria.topic import EQUILIBRIA


@dataclass(frozen=True)
class Answer:
    """A property holds under `conditions`, and only there if `iff` is set; or else it `never` does."""

    conditions: tuple[Boolean, ...] = ()
    iff: bool = True
    never: bool = False


@dataclass(frozen=True)
class OverviewRow:
    """One line. An answer is None where nothing was proved."""

    equilibrium: Equilibrium
    exists: Answer | None
    stable: Answer | None


def overview(results: Results) -> tuple[OverviewRow, ...]:
    """A line for each family of equilibria."""
    return tuple(OverviewRow(e, _exists(results, e), _stable(results, e)) for e in results.get(EQUILIBRIA))


def _exists(results: Results, family: Equilibrium) -> Answer | None:
    def is_about_existence(theorem: Theorem) -> bool:
        claim = theorem.conclusion
        if isinstance(claim, Count):
            return claim.least > 0
        # For a family with unknowns, Exists speaks of a root that is supposed to be there.
        return isinstance(claim, Exists) and not family.unknowns and (claim.admissible or not is_restricted)

    is_restricted = any(condition.has_free(*family.support) for condition in results.model.assume)
    return _best(filter(is_about_existence, _theorems(results, family))) if family.support else Answer()


def _stable(results: Results, family: Equilibrium) -> Answer | None:
    for found in results.get(DELAY).stability:
        if found.linearisation.equilibrium.name == family.name and not family.is_continuum:
            conditions = tuple(condition for block in found.blocks for condition in block.stable)
            stated = found.stability
            return Answer(conditions, stated.iff or not conditions, found.is_lost) if stated else None
    theorems = _theorems(results, family)
    if any(isinstance(theorem.conclusion, Unstable) and not theorem.hypotheses for theorem in theorems):
        return Answer(never=True)
    return _best(theorem for theorem in theorems if isinstance(theorem.conclusion, Stable))


def _theorems(results: Results, family: Equilibrium) -> list[Theorem]:
    return [t for t in results.theorems if isinstance(t, Theorem) and t.subject == family.name and not t.provisos]


def _best(theorems: Iterable[Theorem]) -> Answer | None:
    answers = [Answer((*t.generic, *t.hypotheses), (t.iff or not t.hypotheses) and not t.generic) for t in theorems]
    return min(answers, key=lambda answer: (not answer.iff, len(answer.conditions)), default=None)
