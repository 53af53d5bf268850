"""Conclusions that come down to conditions at one point: a test that suffices, and tests that are needed.

A statement is proved through the first and refuted through the second, and its converse the other way round.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.signs import Effort, Point, holds_at
from derive.analysis.theorems.conditions import renamed, signed
from derive.verify.claims.theorems.hypotheses import Hypotheses, Names
from derive.verify.claims.theorems.wording import EMPTY, Labelled, quoted, sides
from derive.verify.claims.verdict import Finding, Text

EFFORTS: tuple[Effort, ...] = ("quick", "thorough")


@dataclass(frozen=True)
class Criterion:
    """Conditions are resolved, but for `names`. Each is judged only where it is defined, so a divisor that may vanish
    needs a condition of its own."""

    method: str  # plain text that can follow "by"
    sufficient: tuple[Boolean, ...] | None  # together they imply the conclusion; None if there is no such test
    necessary: Mapping[Boolean, Text]  # each follows from it, and has the sentence that reports its failure
    names: Names = field(default_factory=dict)
    values: Labelled = ()  # what to print with a witness
    correct: Text = ()

    def __and__(self, other: "Criterion") -> "Criterion":
        """Both conclusions, which must use the same names."""
        both = None if self.sufficient is None or other.sufficient is None else self.sufficient + other.sufficient
        method = f"{self.method} and {other.method}"
        return Criterion(method, both, {**self.necessary, **other.necessary}, self.names, self.values)

    def fault(self, hypotheses: Hypotheses, point: Point) -> Finding | None:
        """The refutation at `point`, if a necessary condition fails there."""
        for condition, reason in self.necessary.items():
            if holds_at(renamed(condition, self.names), hypotheses.completed(point)) is False:
                witness = hypotheses.witness(point, self.written_values)
                return Finding("refuted", "witness", reason=reason, witness=witness, correct=self.correct)
        return None

    @property
    def written_values(self) -> Labelled:
        """`values` without the names."""
        return tuple((label, expr.xreplace(self.names)) for label, expr in self.values)


def of_conditions(hypotheses: Hypotheses, conditions: tuple[Boolean, ...]) -> Criterion:
    """The criterion of conditions in the paper's notation, which are their own test."""
    scene = hypotheses.scene
    failures = {scene.resolve(c): ("The hypotheses hold, and ", *quoted(scene, c), " fails") for c in conditions}
    return Criterion("the signs of the terms", tuple(failures), failures, values=sides(scene, conditions))


def always(hypotheses: Hypotheses, criterion: Criterion) -> Finding:
    """Whether the conclusion holds wherever the hypotheses do."""
    if hypotheses.is_empty:
        return EMPTY
    unproved = list(criterion.sufficient or ())
    for effort in EFFORTS:
        if found := _broken(hypotheses, criterion, "quick"):
            return found
        unproved = [goal for goal in unproved if not hypotheses.proves(goal, criterion.names, effort)]
        if criterion.sufficient is not None and not unproved:
            return Finding("confirmed", "proof", reason=(f"Proved by {criterion.method}.",))
        if effort == "quick" and (found := _broken(hypotheses, _without_proved(criterion, unproved), "thorough")):
            return found
    tried = hypotheses.prover.decide(renamed(unproved[0], criterion.names)).tried if unproved else ()
    reason = "Neither a proof nor a counterexample was found."
    return Finding("undecided", reason=(reason,), tried=(criterion.method, *tried))


def only_if(hypotheses: Hypotheses, criterion: Criterion, conditions: tuple[Boolean, ...]) -> Finding:
    """Whether `conditions`, in the paper's notation, hold wherever the hypotheses and the conclusion do."""
    if hypotheses.is_empty:
        return EMPTY
    stated = of_conditions(hypotheses, conditions)
    stated = replace(stated, values=(*criterion.written_values, *stated.values))
    strong, weak = (
        tuple(renamed(c, criterion.names) for c in test or ()) for test in (criterion.sufficient, criterion.necessary)
    )
    for effort in EFFORTS:
        if criterion.sufficient is not None and (found := _broken(hypotheses.assuming(*strong), stated, effort)):
            return replace(found, reason=("The conclusion holds here. ", *found.reason), correct=criterion.correct)
        if all(hypotheses.assuming(*weak).proves(goal, {}, effort) for goal in stated.necessary):
            return Finding("confirmed", "proof", reason=(f"Proved by {criterion.method}.",))
    reason = "Neither a proof nor a counterexample was found."
    return Finding("undecided", reason=(reason,), tried=(criterion.method,))


def sometimes(hypotheses: Hypotheses, criterion: Criterion) -> Finding:
    """Whether some values meet both the hypotheses and the conclusion."""
    if hypotheses.is_empty:
        return Finding("refuted", "proof", reason=EMPTY.reason[:1], empty=True)
    strong = hypotheses.assuming(*[renamed(c, criterion.names) for c in criterion.sufficient or ()])
    if is_excluded(hypotheses, criterion, "quick") or strong.example is None or criterion.sufficient is None:
        if is_excluded(hypotheses, criterion, "thorough"):
            reason = f"The conclusion is proved to fail wherever the hypotheses hold, by {criterion.method}."
            witness = hypotheses.example and hypotheses.witness(hypotheses.example, criterion.written_values)
            return Finding("refuted", "proof", reason=(reason,), witness=witness or None, correct=criterion.correct)
        return Finding("undecided", reason=("No example was found, and none was excluded.",), tried=(criterion.method,))
    witness = strong.witness(strong.example, criterion.written_values)
    return Finding("confirmed", "proof", reason=("An example was checked exactly.",), witness=witness)


def is_excluded(hypotheses: Hypotheses, criterion: Criterion, effort: Effort) -> bool:
    """Whether the conclusion is proved to fail wherever the hypotheses hold."""
    return hypotheses.assuming(*[renamed(c, criterion.names) for c in criterion.necessary]).prover.holds(
        sp.false, effort
    )


def failures(hypotheses: Hypotheses, criterion: Criterion, count: int) -> Iterator[tuple[Point, Finding]]:
    """Up to `count` points for each necessary condition at which it fails, with the refutation there."""
    for condition in criterion.necessary:
        full = renamed(condition, criterion.names)
        if full is not sp.true and hypotheses.prover.decide(full, "quick").refuted:
            for point in hypotheses.assuming(sp.Not(full)).points(count):
                if found := criterion.fault(hypotheses, point):
                    yield point, found


def _broken(hypotheses: Hypotheses, criterion: Criterion, effort: Effort) -> Finding | None:
    points = (hypotheses.breaks(condition, criterion.names, effort) for condition in criterion.necessary)
    return next(filter(None, (criterion.fault(hypotheses, point) for point in points if point is not None)), None)


def _without_proved(criterion: Criterion, unproved: list[Boolean]) -> Criterion:
    """With only those necessary conditions that may still fail."""
    proved = [goal for goal in criterion.sufficient or () if goal not in unproved]
    weaker = [*proved, *(signed(goal.lhs, 1, False) for goal in proved if isinstance(goal, sp.Gt) and goal.rhs == 0)]
    return replace(criterion, necessary={c: text for c, text in criterion.necessary.items() if c not in weaker})
