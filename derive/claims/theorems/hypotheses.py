"""The hypotheses of one statement, prepared for the prover."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.algebra.evaluation import Evaluator
from derive.algebra.subexpressions import symbols_in
from derive.claims.claim_context import ClaimContext
from derive.claims.locus import Locus
from derive.claims.record import Witness
from derive.claims.values import coordinate, told_apart, value
from derive.emit.plain_text import Text
from derive.errors import UNDEFINED, TooLarge
from derive.prover.signs import Assumptions, Point

SHORT = 60  # symbols
CLEAR = 1e-20  # a smaller value may be a zero with rounding errors


class Hypotheses:
    """Those of `context` and `more`, which are resolved.

    With `in_parameters` only those that are free of the states count, so that no equilibrium is supposed to exist.
    """

    def __init__(self, context: ClaimContext, more: Sequence[Boolean] = (), in_parameters: bool = False) -> None:
        self.context, self.more, self.in_parameters = context, tuple(more), in_parameters
        stated = context.hypotheses
        if in_parameters:
            stated = tuple(c for c in (*context.conditions, *context.given) if not c.has(*context.model.states))
        self.conditions = tuple(dict.fromkeys((*stated, *more)))

    def assuming(self, *more: Boolean) -> "Hypotheses":
        """With further resolved conditions."""
        return Hypotheses(self.context, (*self.more, *more), self.in_parameters) if more else self

    @cached_property
    def prover(self) -> Assumptions:
        """For all the hypotheses."""
        return self._prover(self.conditions)

    @cached_property
    def light(self) -> Assumptions:
        """For those that are cheap to work with: none on a frequency, and no equation but the equilibrium's own."""
        context = self.context
        heavy = [c for c in context.given if isinstance(c, sp.Eq | sp.Ne)]
        heavy += [sp.Eq(e, 0, evaluate=False) for e in context.equations if e not in context.balance]
        heavy += [c for c in self.conditions if context.setting.crossing and c.has(context.frequency)]
        return self._prover(tuple(c for c in self.conditions if c not in heavy))

    @property
    def is_empty(self) -> bool:
        """Whether the hypotheses are proved never to hold."""
        return (self.light if self.context.setting.crossing else self.prover).is_empty()

    @cached_property
    def modelled(self) -> "Hypotheses":
        """With what goes without saying: that no divisor in the model's equations is zero."""
        context, states = self.context, self.context.model.arguments
        kept = [d for d in context.model.denominators if not (self.in_parameters and d.has(*states))]
        tests = [sp.Ne(d, 0, evaluate=False) for d in map(context.placed, kept) if d.free_symbols and not d.has(sp.zoo)]
        return self.assuming(*[test for test in tests if not self.light.holds(test)])

    def probe(self, expr: sp.Expr) -> Any:
        """The value of `expr` at one point of the hypotheses. None if the draws have no point, or it no value there."""
        if self._probe is None or not symbols_in(expr) <= self._probe[0].keys():
            return None
        try:
            return self._probe[1](expr)
        except UNDEFINED:
            return None

    @cached_property
    def _probe(self) -> tuple[Point, Evaluator] | None:
        point = self.prover.decide(sp.false, "quick").witness
        return None if point is None else (point := self.completed(point), Evaluator(point))

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether algebra shows that a resolved expression is zero wherever it is defined. One point may say no."""
        if expr == 0:
            return True
        if abs(self.probe(expr) or 0) > CLEAR:
            return False
        context = self.context
        stated = context.equations[len(context.balance) :]
        with suppress(TooLarge):
            if stated and context.audit.once(("locus of", stated), lambda: Locus(stated, (), {})).vanishes(expr):
                return True
        return self.locus.vanishes(expr)

    @cached_property
    def locus(self) -> Locus:
        """The context's locus, or a wider one without the restrictions that would take long to factor."""
        context = self.context
        short = tuple(c for c in context.restrictions if size(c) <= SHORT)
        if len(short) == len(context.restrictions):
            return context.locus
        key = ("wide locus", context.equations, short)
        return context.audit.once(key, lambda: Locus(context.equations, short, context.domain))

    def points(self, count: int) -> Iterator[Point]:
        """Up to `count` points that meet the hypotheses, each with a value for every parameter."""
        return map(self.completed, self.prover.points(count))

    def completed(self, point: Point) -> Point:
        """`point` with the values of `set`, and one for each symbol that no hypothesis holds."""
        context = self.context
        free = context.model.parameters if self.in_parameters else (*context.model.parameters, *context.domain)
        return {symbol: context.values.get(symbol, sp.S.One) for symbol in free} | point

    def witness(
        self, point: Point, quantities: Sequence[tuple[Text, sp.Expr]] = (), about: Boolean | None = None
    ) -> Witness:
        """`point` as the report prints it, with the value there of each of `quantities` that is defined.

        If it is `about` one condition, the symbols that neither that nor a stated hypothesis holds are left out.
        """
        context, point = self.context, self.completed(point)
        numbers = [(label, x) for label, expr in quantities if (x := self._value(expr, point)) is not None]
        labels = {x: context.model.starred(x) for x, at in context.point.items() if x == at}
        used = point.keys() if about is None else self._bearing_on(about)
        present = {labels.get(s, s): x for s, x in point.items() if s in used and context.model.steady(s) == s}
        past = {s: x for s, x in point.items() if about is not None and s in used and context.model.steady(s) != s}
        return Witness(
            {s: coordinate(x) for s, x in (present | past).items()},
            tuple(zip((label for label, _ in numbers), told_apart([x for _, x in numbers]))),
        )

    def _bearing_on(self, condition: Boolean) -> set[sp.Symbol]:
        context = self.context
        held = sp.Tuple(condition, *context.given, *context.balance, *context.point.values()).free_symbols
        return held | context.setting.values.keys()

    def _value(self, expr: sp.Expr, point: Point) -> Any:
        known = {s: x if x.is_Rational else x.evalf(80) for s, x in point.items()}
        return value(self.context, expr, known) if expr.free_symbols <= known.keys() else None

    def _prover(self, conditions: tuple[Boolean, ...]) -> Assumptions:
        """Searches start from the file's points, with the baseline for what they leave out, and from the baseline."""
        context, model = self.context, self.context.model
        unstarred = {} if context.setting.moving else {model.starred(x): x for x in model.states}
        hints = [
            {unstarred.get(s, s): x for s, x in {**context.values, **dict(h)}.items()} for h in context.setting.hints
        ]
        hints.append(dict(context.values))
        key = ("prover", conditions, *(tuple(hint.items()) for hint in hints))
        return context.audit.once(key, lambda: Assumptions(conditions, hints))


def amended(context: ClaimContext, **changes: Any) -> ClaimContext:
    """The context with some fields of its setting changed."""
    return ClaimContext(context.audit, replace(context.setting, **changes))


def at_rest(context: ClaimContext) -> Hypotheses:
    """That the context's equilibrium exists, and none of the claim's own hypotheses."""
    return Hypotheses(amended(context, given=(), hints=(), symbols={}, crossing=False))
