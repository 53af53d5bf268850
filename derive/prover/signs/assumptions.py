"""Hypotheses prepared for many questions: the public face of the procedure."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Point
from derive.prover.signs.decision import Certificate, Decision, Effort
from derive.prover.signs.exact import ExactPoint
from derive.prover.signs.formulas import ANY, Atom, Formula, Unsupported, join, members, read, write
from derive.prover.signs.functions import domain, true_at
from derive.prover.signs.procedure import Procedure, failure_of
from derive.prover.signs.rechecking import FailedReplay, follows
from derive.prover.signs.regions import Hint
from derive.prover.signs.witnesses import ALWAYS, Finder


class Assumptions:
    """Hypotheses, prepared once for many questions. `hints` are partial points to try first and to search around.

    >>> a, b = sp.symbols("a b")
    >>> known = Assumptions([a > b, b > 0])
    >>> known.sign(a**2 - b**2), known.sign(a - 2 * b)
    (1, None)
    """

    def __init__(self, hypotheses: Iterable[Boolean], hints: Sequence[Hint] = ()) -> None:
        self.hypotheses, self.hints = tuple(hypotheses), tuple(hints)
        self._decided: dict[tuple[Boolean, Effort, bool], Decision] = {}
        self._replayed: dict[Boolean, Certificate] = {}
        self._narrower: dict[tuple[Boolean, ...], Assumptions] = {(): self}

    def assuming(self, *more: Boolean) -> "Assumptions":
        """The assumptions with further hypotheses."""
        return Assumptions((*self.hypotheses, *more), self.hints) if more else self

    def decide(self, conclusion: Boolean, effort: Effort = "thorough") -> Decision:
        """Whether `conclusion` holds wherever it is defined and the hypotheses hold.

        A thorough proof is followed by a search for a point of the hypotheses, so as to notice that there is none.
        """
        decision = self._decide(conclusion, effort, polish=effort == "thorough")
        if not decision.proved or effort == "quick":
            return decision
        with np.errstate(all="ignore"):
            decision = self._procedure.readable(read(conclusion), decision)
        self._replay(conclusion, decision.certificate)
        return replace(decision, empty=decision.empty or self.is_empty())

    def holds(self, conclusion: Boolean, effort: Effort = "quick") -> bool:
        """Whether there is a proof of `conclusion`. It spends nothing on making the proof easier to read."""
        if effort == "thorough":
            return self._decide(conclusion, effort, polish=False).proved
        with suppress(Unsupported), np.errstate(all="ignore"):
            if found := self._procedure.quick_proof(read(conclusion)):
                self._replay(conclusion, found.certificate)
                return True
        return False

    def counterexample(self, conclusion: Boolean, effort: Effort = "quick") -> Point | None:
        """An exact point in short numbers at which the hypotheses hold and `conclusion` is false, or None."""
        if effort == "thorough":
            return self._decide(conclusion, effort, polish=True).witness
        with suppress(Unsupported), np.errstate(all="ignore"):
            return self._procedure.finder.drawn(failure_of(read(conclusion)), polish=True)
        return None

    def is_empty(self) -> bool:
        """Whether the hypotheses are proved never to hold."""
        return self._is_empty

    def truth(self, condition: Boolean, effort: Effort = "quick") -> bool | None:
        """True if `condition` is shown always to hold, False if never, and otherwise None, as it is if vacuous."""
        found = True if self.holds(condition, effort) else False if self.holds(sp.Not(condition), effort) else None
        sides = [side for relation in sp.S(condition).atoms(sp.Rel) for side in relation.args]
        return None if found is None or self.is_vacuous(*sides) else found

    def sign(self, expr: sp.Expr, effort: Effort = "quick") -> int | None:
        """1, -1 or 0 if `expr` is shown to be always positive, negative or zero, and otherwise None.

        Every sign follows from hypotheses that cannot hold, so none is given where `is_vacuous` finds that.
        """
        options = ((1, sp.Gt), (-1, sp.Lt), (0, sp.Eq))
        found = next((sign for sign, kind in options if self.holds(kind(expr, 0, evaluate=False), effort)), None)
        return None if found is None or self.is_vacuous(expr) else found

    def is_vacuous(self, *exprs: sp.Expr) -> bool:
        """Whether it is proved that there is no point at which the hypotheses hold and all `exprs` are defined."""
        return self._first_point(exprs) is None and self._where_defined(exprs).is_empty()

    def example(self, *exprs: sp.Expr, effort: Effort = "quick") -> Point | None:
        """An exact point at which the hypotheses hold and all `exprs` are defined, or None if none was found."""
        if (point := self._first_point(exprs)) is not None or self.is_vacuous(*exprs):
            return point
        narrower = self._where_defined(exprs)
        point = narrower.find_point() if effort == "thorough" else next(iter(narrower.points(1)), None)
        return None if point is None else _completed(point, exprs)

    def find_point(self) -> Point | None:
        """An exact point in short numbers that meets the hypotheses, or None if none was found."""
        return self.counterexample(sp.false, "thorough")

    def points(self, count: int, seed: int = 0) -> list[Point]:
        """Up to `count` distinct exact points that meet the hypotheses, from moderate to far-flung."""
        try:
            with np.errstate(all="ignore"):
                found = Finder(self._procedure.hypotheses, self.hints, seed).spread(count)
                point = self._procedure.point() if count and not found else None
        except Unsupported:
            return []
        return found if point is None else [point]

    def _first_point(self, exprs: Sequence[sp.Expr]) -> Point | None:
        """The first point that was drawn, if it will do for `exprs`. It serves nearly every question."""
        if self._drawn is None:
            return None
        point = _completed(self._drawn, exprs)
        with suppress(Unsupported):
            return point if ExactPoint(point).truth(_domain(exprs)) else None
        return None

    def _where_defined(self, exprs: Sequence[sp.Expr]) -> "Assumptions":
        try:
            needs = tuple(map(write, members(_domain(exprs))))
        except Unsupported:
            return self
        if needs not in self._narrower:
            self._narrower[needs] = self.assuming(*needs)
        return self._narrower[needs]

    @cached_property
    def _drawn(self) -> Point | None:
        with suppress(Unsupported), np.errstate(all="ignore"):
            return self._procedure.finder.drawn(ALWAYS, polish=False)
        return None

    @cached_property
    def _is_empty(self) -> bool:
        with suppress(Unsupported), np.errstate(all="ignore"):
            if (proof := self._procedure.emptiness()) is not None:
                self._replay(sp.false, proof)
                return True
        return False

    @cached_property
    def _procedure(self) -> Procedure:
        return Procedure(true_at(join(True, map(read, self.hypotheses))), self.hints)

    def _decide(self, conclusion: Boolean, effort: Effort, polish: bool) -> Decision:
        known = self._decided.get((conclusion, effort, polish)) or self._decided.get((conclusion, effort, not polish))
        if known is None or (known.refuted and polish and (conclusion, effort, polish) not in self._decided):
            try:
                with np.errstate(all="ignore"):
                    known = self._procedure.decide(read(conclusion), effort, polish)
            except Unsupported as reason:
                known = Decision("undecided", tried=(f"nothing, since {reason}",))
            if known.proved:
                self._replay(conclusion, known.certificate)
            self._decided[conclusion, effort, polish] = known
        return known

    def _replay(self, conclusion: Boolean, certificate: Certificate | None) -> None:
        """No proof is handed out before its certificate has been replayed, once."""
        if certificate is not None and self._replayed.get(conclusion) is certificate:
            return
        if certificate is None or not follows(certificate, read(conclusion), self._procedure.prover):
            raise FailedReplay(f"the proof of {conclusion} from {self.hypotheses}")
        self._replayed[conclusion] = certificate


def _domain(exprs: Sequence[sp.Expr]) -> Formula:
    return domain(join(True, [Atom(expr, ANY) for expr in exprs]))


def _completed(point: Point, exprs: Sequence[sp.Expr]) -> Point:
    """`point`, with 1 for each symbol of `exprs` on which nothing was supposed."""
    return dict.fromkeys(sorted(sp.Tuple(*exprs).free_symbols, key=str), sp.S.One) | point
