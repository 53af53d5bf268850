"""Hypotheses prepared for many questions: the public face of the procedure."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.signs.decision import Certificate, Decision, Effort, Point
from derive.algebra.signs.formulas import Unsupported, join, read
from derive.algebra.signs.functions import domain
from derive.algebra.signs.procedure import Procedure
from derive.algebra.signs.prover import Attempt
from derive.algebra.signs.regions import Hint
from derive.algebra.signs.witnesses import Finder


class Context:
    """Hypotheses, prepared once for many questions. `hints` are partial points to try first and to search around."""

    def __init__(self, hypotheses: Iterable[Boolean], hints: Sequence[Hint] = ()) -> None:
        self.hypotheses, self.hints = tuple(hypotheses), tuple(hints)
        self._attempted: dict[Boolean, Attempt] = {}
        self._decided: dict[tuple[Boolean, Effort, bool], Decision] = {}

    def assuming(self, *more: Boolean) -> "Context":
        """The context with further hypotheses."""
        return Context((*self.hypotheses, *more), self.hints) if more else self

    def decide(self, conclusion: Boolean, effort: Effort = "thorough") -> Decision:
        """Whether `conclusion` holds wherever it is defined and the hypotheses hold.

        A thorough proof is followed by a search for a point of the hypotheses, so as to notice that there is none.
        """
        decision = self._decide(conclusion, effort, polish=effort == "thorough")
        if decision.proved and effort == "thorough" and not decision.empty:
            return replace(decision, empty=self._decide(sp.false, effort, polish=False).proved)
        return decision

    def proves(self, conclusion: Boolean, effort: Effort = "quick") -> Certificate | None:
        """A proof of `conclusion`, or None."""
        if effort == "thorough":
            return self._decide(conclusion, effort, polish=True).certificate
        return self._quick_proof(conclusion).certificate

    def holds(self, conclusion: Boolean, effort: Effort = "quick") -> bool:
        """Whether there is a proof of `conclusion`. It spends nothing on evidence that can be read."""
        return (
            bool(self._quick_proof(conclusion)) if effort == "quick" else self._decide(conclusion, effort, False).proved
        )

    def truth(self, condition: Boolean, effort: Effort = "quick") -> bool | None:
        """True if `condition` is shown always to hold, False if never, and otherwise None."""
        return True if self.holds(condition, effort) else False if self.holds(sp.Not(condition), effort) else None

    def sign(self, expr: sp.Expr, effort: Effort = "quick") -> int | None:
        """1, -1 or 0 if `expr` is shown to be always positive, negative or zero, and otherwise None."""
        options = ((1, sp.Gt), (-1, sp.Lt), (0, sp.Eq))
        return next((sign for sign, kind in options if self.holds(kind(expr, 0, evaluate=False), effort)), None)

    def emptiness(self) -> Decision:
        """Proved if the hypotheses can never hold, and refuted by a point that meets them."""
        return self.decide(sp.false)

    def find_point(self) -> Point | None:
        """An exact point in short numbers that meets the hypotheses, or None if none was found."""
        return self.emptiness().witness

    def points(self, count: int, seed: int = 0) -> list[Point]:
        """Up to `count` distinct exact points that meet the hypotheses, from moderate to far-flung."""
        try:
            with np.errstate(all="ignore"):
                found = Finder(self._procedure.hypotheses, self.hints, seed).spread(count)
                point = self._procedure.point() if count and not found else None
        except Unsupported:
            return []
        return found if point is None else [point]

    @cached_property
    def _procedure(self) -> Procedure:
        stated = join(True, map(read, self.hypotheses))
        return Procedure(join(True, [stated, domain(stated)]), self.hints)

    def _quick_proof(self, conclusion: Boolean) -> Attempt:
        if conclusion not in self._attempted:
            try:
                goal = read(conclusion)
                with np.errstate(all="ignore"):
                    self._attempted[conclusion] = self._procedure.quick_proof(goal, domain(goal))
            except Unsupported:
                return Attempt()
        return self._attempted[conclusion]

    def _decide(self, conclusion: Boolean, effort: Effort, polish: bool) -> Decision:
        key = (conclusion, effort, polish)
        if key not in self._decided:
            try:
                goal = read(conclusion)
                with np.errstate(all="ignore"):
                    self._decided[key] = self._procedure.decide(goal, domain(goal), effort, polish)
            except Unsupported as reason:
                self._decided[key] = Decision("undecided", tried=(f"nothing, since {reason}",))
        return self._decided[key]
