"""The point that a reader is given to check that a formula fails."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.evaluation import Valuation
from derive.algebra.subexpressions import symbols_in
from derive.claims.claim_context import ClaimContext
from derive.claims.display import displayed
from derive.claims.language.claim import Derived
from derive.claims.record import Witness
from derive.claims.values import coordinate, differ, shown, told_apart, value
from derive.emit.plain_text import Text

CANDIDATES = 4
INPUT_LIMIT = 20
VISIBLE = 1e-3  # a relative difference that shows in the printed digits


def find_witness(context: ClaimContext, left: sp.Expr, right: sp.Expr) -> Witness:
    """The shortest of the first few points at which the sides differ. There must be such a point.

    It gives the value of each derived input of the printed side too, so that the reader need derive nothing.
    """
    sides = context.resolve(left), context.resolve(right)
    needed = _needed(context, sides)

    def length(point: Valuation) -> tuple[bool, int] | None:
        a, b = (value(context, side, point) for side in sides)
        if a is None or b is None or not differ(a, b):
            return None
        return abs(a - b) < VISIBLE * abs(a), sum(len(str(shown(x))) for s, x in point.items() if s in needed)

    rated = []
    for k, point in enumerate(context.locus.sampler):
        rated += [(rating, k, point) for rating in [length(point)] if rating]
        if rated and k + 1 >= CANDIDATES:
            break
    *_, point = min(rated)

    def at(expr: sp.Expr) -> Any:
        resolved = context.resolve(expr)
        exact = resolved.xreplace(point) if all(x.is_Rational for x in point.values()) else resolved
        return exact if exact.is_Rational and 1000 % exact.q == 0 else value(context, resolved, point)

    # A name for one of the point's own symbols is listed only if it is another name.
    inputs = [
        x for x in _inputs(context, right) if x not in point and value(context, context.resolve(x), point) is not None
    ]
    values: list[tuple[Text, sp.Expr]] = [
        ((displayed(context, name),), shown(at(name))) for name in inputs[:INPUT_LIMIT]
    ]
    values += zip([("printed",), ("derived",)], told_apart([at(right), at(left)]))
    return Witness(printed_point(context, point, *sides), tuple(values))


def printed_point(context: ClaimContext, point: Valuation, *sides: sp.Expr) -> Valuation:
    """The coordinates that the resolved `sides` and the context's equations need, as the report prints them."""
    needed = _needed(context, sides)
    return {displayed(context, s): coordinate(x) for s, x in {**context.setting.values, **point}.items() if s in needed}


def _needed(context: ClaimContext, sides: tuple[sp.Expr, ...]) -> set[sp.Symbol]:
    used = map(symbols_in, (*sides, *context.equations, *context.given))
    return {*context.setting.values, *context.point.values()}.union(*used)


def _inputs(context: ClaimContext, expr: sp.Expr) -> list[sp.Expr]:
    """The numbers in `expr` that are derived, also those inside its abbreviations."""
    named = isinstance(expr, Derived) or (isinstance(expr, AppliedUndef) and expr.name in ("entry", "J", "hassard"))
    if named:
        return [] if context.written(expr).is_Matrix else [expr]
    parts = [context.setting.definitions[expr]] if expr in context.setting.definitions else expr.args
    return sorted({found for part in parts for found in _inputs(context, part)}, key=str)
