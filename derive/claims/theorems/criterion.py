"""Conclusions that come down to conditions at one point: a test that suffices, and tests that are needed.

A statement is proved through the first and refuted through the second, and its converse the other way round.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.algebra.calculus import differentiate
from derive.algebra.compact import size
from derive.algebra.polynomials import is_zero
from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses, at_rest
from derive.claims.theorems.instances import exemplified, where_defined
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.sign_pattern_proof import Names, Outline
from derive.claims.theorems.statement import conjuncts
from derive.claims.theorems.wording import EMPTY, Labelled, open_after, proved_by, quoted, sides
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import is_strict, margin, renamed, signed
from derive.prover.signs import Effort, Point, holds_at

EFFORTS: tuple[Effort, ...] = ("quick", "thorough")
SHORT = 40  # symbols of a test that is quicker to prove as it stands than in outline

_BORDERLINE = (
    "It is proved except where the test does not decide, as when a root lies on the imaginary axis. "
    'To leave that case out of a claim of stability, say "linearly stable".'
)


@dataclass(frozen=True)
class Criterion:
    """Conditions are resolved, but for `names`. Each is judged only where it is defined."""

    method: str  # plain text that can follow "by"
    sufficient: tuple[Boolean, ...] | None  # together they imply the conclusion; None if there is no such test
    necessary: Mapping[Boolean, Text]  # each follows from it, and has the sentence that reports its failure
    names: Names = field(default_factory=dict)
    values: Labelled = ()  # what to print with a witness
    correct: Text = ()
    regular: tuple[Boolean, ...] = ()  # that the tests' own divisors are not zero: elsewhere they say nothing
    printed: Mapping[Boolean, Boolean] = field(default_factory=dict)  # a test that the paper states, in its notation

    def __and__(self, other: "Criterion") -> "Criterion":
        """Both conclusions, which must use the same names."""
        both = None if self.sufficient is None or other.sufficient is None else self.sufficient + other.sufficient
        necessary, values = {**self.necessary, **other.necessary}, (*self.values, *other.values)
        return Criterion(f"{self.method} and {other.method}", both, necessary, self.names, values, (), self.regular)

    def __invert__(self) -> "Criterion":
        """The opposite conclusion, for which the two kinds of test change places."""
        holds = () if self.sufficient is None else (sp.Not(sp.And(*self.regular, *self.sufficient)),)
        necessary: dict[Boolean, Text] = dict.fromkeys(holds, ("At the point below, what is denied holds.",))
        return replace(self, sufficient=(sp.Not(sp.And(*self.necessary)),), necessary=necessary, correct=())

    def fault(self, hypotheses: Hypotheses, point: Point | None) -> Finding | None:
        """The refutation at `point`, if a necessary condition fails there."""
        if point is None:
            return None
        for condition, reason in self.necessary.items():
            if holds_at(renamed(condition, self.names), hypotheses.completed(point)) is False:
                if condition in self.printed:
                    values = (*self.written_values, *sides(hypotheses.context, [self.printed[condition]]))
                    witness = hypotheses.witness(point, values, None if self.values else condition)
                else:
                    witness = hypotheses.witness(point, self.written_values)
                return Finding("refuted", "witness", reason=reason, witness=witness, correct=self.correct)
        return None

    def written(self, conditions: Iterable[Boolean] | None) -> list[Boolean]:
        """`conditions` without the names."""
        return [renamed(condition, self.names) for condition in conditions or ()]

    @property
    def written_values(self) -> Labelled:
        """`values` without the names."""
        return tuple((label, expr.xreplace(self.names)) for label, expr in self.values)


def of_conditions(hypotheses: Hypotheses, conditions: Iterable[Boolean]) -> Criterion:
    """The criterion of conditions in the paper's notation, which are their own test."""
    context = hypotheses.context
    printed = {context.resolve(part): part for condition in conditions for part in conjuncts(condition)}
    failures = {test: ("At the point below, ", *quoted(context, part), " fails") for test, part in printed.items()}
    return Criterion("signs of polynomials", tuple(printed), failures, printed=printed)


def always(hypotheses: Hypotheses, criterion: Criterion) -> Finding:
    """Whether the conclusion holds wherever the hypotheses do. The cheap attempts on either side come first."""
    prover, tests = hypotheses.prover, criterion.written(criterion.necessary)

    def broken(conditions: Iterable[Boolean], effort: Effort) -> Finding | None:
        points = (prover.counterexample(condition, effort) for condition in conditions)
        return next(filter(None, (criterion.fault(hypotheses, point) for point in points)), None)

    # Random points cannot break a test for zero, nor land on a crossing, without solving equations.
    early = [] if hypotheses.context.setting.crossing else [test for test in tests if not test.has(sp.Ne)]
    if found := broken(early, "quick"):
        return found
    unproved = sorted(_unproved(hypotheses, criterion), key=size)
    is_decisive = criterion.sufficient is not None
    if is_decisive and not unproved:
        return proved_by(criterion.method)
    late = [test for test in tests if test not in early and (test in unproved or not is_decisive or test.has(sp.Or))]
    if found := broken(late, "quick") or broken(unproved, "thorough"):
        return found
    left = [prover.decide(goal) for goal in unproved if not prover.holds(goal, "thorough")]
    if is_decisive and not left:
        return proved_by(criterion.method)
    if (not is_decisive or any(decision.refuted for decision in left)) and (found := broken(tests, "thorough")):
        return found
    return open_after(criterion.method, *(left[0].tried if left else ()))


def only_if(hypotheses: Hypotheses, criterion: Criterion, conditions: tuple[Boolean, ...]) -> Finding:
    """Whether `conditions`, in the paper's notation, hold wherever the hypotheses and the conclusion do."""
    stated = replace(of_conditions(hypotheses, conditions), values=criterion.written_values, correct=criterion.correct)
    strong = hypotheses.assuming(*criterion.written((*criterion.regular, *(criterion.sufficient or ()))))
    weak = _supposing(hypotheses, criterion)
    for effort in EFFORTS:
        for goal in stated.necessary if criterion.sufficient is not None else ():
            if found := stated.fault(strong, strong.prover.counterexample(goal, effort)):
                return replace(found, reason=(*found.reason, ", although the conclusion holds."))
        if all(weak.prover.holds(goal, effort) for goal in stated.necessary):
            found = where_defined(proved_by(criterion.method), weak, list(stated.necessary), exact=False)
            return EMPTY if weak.is_empty else exemplified(found, strong, list(stated.necessary))
    if criterion.sufficient is not None and all(strong.prover.holds(goal, "thorough") for goal in stated.necessary):
        return Finding("undecided", reason=(_BORDERLINE,), tried=(criterion.method,))
    return open_after(criterion.method)


def sometimes(hypotheses: Hypotheses, criterion: Criterion) -> Finding:
    """Whether some values meet both the hypotheses and the conclusion."""
    strong = hypotheses.assuming(*criterion.written((*criterion.regular, *(criterion.sufficient or ()))))
    if is_excluded(hypotheses, criterion):
        example = hypotheses.prover.find_point()
        witness = None if example is None else hypotheses.witness(example, criterion.written_values)
        reason = f"The conclusion is proved to fail wherever the hypotheses hold, by {criterion.method}."
        return Finding("refuted", "proof", reason=(reason,), witness=witness)
    if criterion.sufficient is None or (example := strong.prover.find_point()) is None:
        return Finding("undecided", reason=("No example was found, and none was excluded.",), tried=(criterion.method,))
    witness = strong.witness(example)
    return Finding("confirmed", "proof", reason=("An example was checked exactly.",), example=witness.point)


def is_excluded(hypotheses: Hypotheses, criterion: Criterion) -> bool:
    """Whether the conclusion is proved to fail wherever the hypotheses hold."""
    return _supposing(hypotheses, criterion).prover.is_empty()


def failures(hypotheses: Hypotheses, criterion: Criterion, count: int) -> Iterator[tuple[Point, Finding]]:
    """For each necessary condition that the draws break, that point and up to `count` more, with the refutation."""
    for test in criterion.written(criterion.necessary):
        if (first := hypotheses.prover.counterexample(test)) is not None:
            for k in range(2 if count else 1):
                for point in hypotheses.assuming(sp.Not(test)).points(count) if k else [hypotheses.completed(first)]:
                    if found := criterion.fault(hypotheses, point):
                        yield point, found


def _unproved(hypotheses: Hypotheses, criterion: Criterion) -> Iterator[Boolean]:
    """The sufficient tests, written out, that follow neither in outline nor by a quick proof."""
    outline = Outline(hypotheses, criterion.names, _linearised(hypotheses))
    for goal in (*criterion.regular, *criterion.sufficient) if criterion.sufficient is not None else ():
        full = renamed(goal, criterion.names)
        if full != goal and not goal.is_Atom and size(full) > SHORT and outline.proves(goal):
            continue
        if hypotheses.light.holds(full) or (full != goal and outline.proves(goal)):
            continue
        sketch = outline.translate(criterion.printed[goal]) if goal in criterion.printed and outline.at else None
        if (sketch is not None and outline.proves(sketch)) or hypotheses.prover.holds(full):
            continue
        if outline.at and hypotheses.context.given and at_rest(hypotheses.context).prover.holds(full):
            continue  # a hypothesis such as R0 > 1 may say only that the equilibrium exists, and slow the search
        if not (goal in criterion.printed and _is_definite(hypotheses, full)):
            yield full


def _is_definite(hypotheses: Hypotheses, goal: Boolean) -> bool:
    """Whether an inequality is a quadratic form in the claims' own real symbols that passes Sylvester's test."""
    free = [s for s, span in hypotheses.context.setting.symbols.items() if span == sp.Reals and goal.has(s)]
    if len(free) < 2 or not isinstance(goal, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return False
    form = margin(goal)
    vector = [s for s in free if differentiate(differentiate(form, s), s) != 0]
    hessian = sp.ImmutableMatrix([[differentiate(differentiate(form, s), t) for t in vector] for s in vector])
    column = sp.ImmutableMatrix(vector)
    if not vector or hessian.has(*vector) or not is_zero((column.T * hessian * column)[0] - 2 * form):
        return False
    tests = [minors.determinant(hessian[:k, :k]) for k in range(1, len(vector) + 1)]
    tests += [column.dot(column)] if is_strict(goal) else []
    return all(hypotheses.prover.holds(signed(test), "thorough") for test in tests)


def _linearised(hypotheses: Hypotheses) -> Linearised | None:
    context = hypotheses.context
    try:
        return Linearised(context) if context.point and not context.setting.moving else None
    except Unavailable:
        return None


def _supposing(hypotheses: Hypotheses, criterion: Criterion) -> Hypotheses:
    """With what follows from the conclusion. A test says nothing where its own divisor vanishes."""
    doubtful = [c for c in criterion.written(criterion.regular) if not hypotheses.prover.holds(c)]
    tests = criterion.written(criterion.necessary)
    return hypotheses.assuming(*([sp.Or(sp.And(*tests), *map(sp.Not, doubtful))] if doubtful else tests))
