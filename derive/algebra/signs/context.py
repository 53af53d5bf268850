"""The procedure itself: proofs and counterexamples tried by turns, the cheap ones first."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.signs.decision import Certificate, Decision, Effort, Point
from derive.algebra.signs.formulas import (
    Formula,
    Unsupported,
    join,
    members,
    negation,
    read,
    write,
)
from derive.algebra.signs.functions import domain, parts
from derive.algebra.signs.prover import Prover
from derive.algebra.signs.regions import Hint
from derive.algebra.signs.solver import solve
from derive.algebra.signs.witnesses import Finder

LONG = 120  # subexpressions
TRIED = (
    "signs of factors and coefficients after changes of variable",
    "random points on a log scale",
    "splits into cases",
    "descent towards a counterexample",
)


class Context:
    """Hypotheses, prepared once for many questions. `hints` are partial points to try first and to search around."""

    def __init__(self, hypotheses: Iterable[Boolean], hints: Sequence[Hint] = ()) -> None:
        self.hypotheses, self.hints = tuple(hypotheses), tuple(hints)

    def assuming(self, *more: Boolean) -> "Context":
        """The context with further hypotheses."""
        return Context((*self.hypotheses, *more), self.hints)

    def decide(self, conclusion: Boolean, effort: Effort = "thorough") -> Decision:
        """Whether `conclusion` holds wherever it is defined and the hypotheses hold.

        A thorough proof is followed by a search for a point of the hypotheses, so as to notice that there is none.
        """
        decision = self._decide(conclusion, effort, polish=effort == "thorough")
        if decision.proved and effort == "thorough" and not decision.empty:
            return replace(decision, empty=self._emptiness.proved)
        return decision

    def proves(self, conclusion: Boolean, effort: Effort = "quick") -> Certificate | None:
        """A proof of `conclusion`, or None. It spends nothing on a witness."""
        if effort == "thorough":
            return self._decide(conclusion, effort, polish=False).certificate
        try:
            goal = read(conclusion)
            return self._prover.attempt(goal, domain(goal), "quick").certificate
        except Unsupported:
            return None

    def truth(self, condition: Boolean, effort: Effort = "quick") -> bool | None:
        """True if `condition` is shown always to hold, False if never, and otherwise None."""
        if self.proves(condition, effort):
            return True
        return False if self.proves(sp.Not(condition), effort) else None

    def sign(self, expr: sp.Expr, effort: Effort = "quick") -> int | None:
        """1, -1 or 0 if `expr` is shown to be always positive, negative or zero, and otherwise None."""
        options = ((1, sp.Gt), (-1, sp.Lt), (0, sp.Eq))
        return next((sign for sign, kind in options if self.proves(kind(expr, 0, evaluate=False), effort)), None)

    def emptiness(self) -> Decision:
        """Proved if the hypotheses can never hold, and refuted by a point that meets them."""
        return self._decide(sp.false, "thorough", polish=True)

    def find_point(self) -> Point | None:
        """An exact point in short numbers that meets the hypotheses, or None if none was found."""
        return self.emptiness().witness

    def points(self, count: int, seed: int = 0) -> list[Point]:
        """Up to `count` distinct exact points that meet the hypotheses, from moderate to far-flung."""
        try:
            with np.errstate(all="ignore"):
                found = Finder(self._formula, self.hints, seed).spread(count)
        except Unsupported:
            return []
        if count and not found and (point := self.find_point()) is not None:
            return [point]
        return found

    @cached_property
    def _formula(self) -> Formula:
        stated = join(True, map(read, self.hypotheses))
        return join(True, [stated, domain(stated)])

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self._formula, self.hints)

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self._formula)

    @cached_property
    def _emptiness(self) -> Decision:
        return self._decide(sp.false, "thorough", polish=False)

    def _decide(self, conclusion: Boolean, effort: Effort, polish: bool) -> Decision:
        try:
            goal = read(conclusion)
            with np.errstate(all="ignore"):
                return self._by_turns(goal, domain(goal), effort, polish)
        except Unsupported as reason:
            return Decision("undecided", tried=(str(reason),))

    def _by_turns(self, goal: Formula, defined: Formula, effort: Effort, polish: bool) -> Decision:
        if len(members(goal)) > 1:
            return self._by_parts(members(goal), defined, effort, polish)
        failure = join(True, [negation(goal), defined])
        early = len(parts(goal)) > LONG  # expanding a long statement costs more than trying the draws
        if early and (point := self._finder.drawn(failure, polish)) is not None:
            return Decision("refuted", witness=point)
        if (found := self._prover.attempt(goal, defined, "quick")).certificate:
            return Decision("proved", found.certificate, empty=found.empty)
        if not early and (point := self._finder.drawn(failure, polish)) is not None:
            return Decision("refuted", witness=point)
        if effort == "quick":
            return Decision("undecided", tried=TRIED[:2])
        for level in ("medium", "deep"):
            if (found := self._prover.attempt(goal, defined, level)).certificate:
                return Decision("proved", found.certificate, empty=found.empty)
            if level == "medium" and (point := self._finder.descended(failure, found.leads)) is not None:
                return Decision("refuted", witness=point)
        answer = solve(join(True, [self._formula, failure]))
        if answer.impossible:
            return Decision("proved", Certificate("solver"))
        if answer.model is not None and (point := self._finder.near(failure, answer.model)) is not None:
            return Decision("refuted", witness=point)
        return Decision("undecided", tried=(*TRIED, answer.remark))

    def _by_parts(self, goals: Sequence[Formula], defined: Formula, effort: Effort, polish: bool) -> Decision:
        failure = join(True, [join(False, map(negation, goals)), defined])
        if effort == "thorough" and (point := self._finder.drawn(failure, polish)) is not None:
            return Decision("refuted", witness=point)
        decisions = []
        for goal in goals:
            decisions.append(self._by_turns(goal, defined, effort, polish))
            if decisions[-1].refuted or decisions[-1].empty:
                return decisions[-1]
        cases = tuple((write(goal), found.certificate) for goal, found in zip(goals, decisions) if found.certificate)
        if len(cases) < len(goals):
            return next(found for found in decisions if not found.proved)
        return Decision("proved", Certificate("parts", cases=cases))
