"""An expression of a claim in the form in which the report quotes it."""

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.claims.claim_context import ClaimContext
from derive.claims.language.claim import Derived
from derive.claims.language.vocabulary import CALCULUS, quantity
from derive.emit.plain_text import Text

QUOTED_SIZE = 400  # symbols; a longer formula is not repeated in the report
LISTED_SIZE = 120  # and nor are longer conditions
NOTES_SIZE = 120  # likewise for its abbreviations

_FAMILIAR = {
    "conj": sp.conjugate,
    "re": sp.re,
    "im": sp.im,
    "abs": sp.Abs,
    "acos": sp.acos,
    "min": sp.Min,
    "max": sp.Max,
}


def quoted(context: ClaimContext, left: sp.Expr, right: sp.Expr) -> Text:
    """The equation, followed by the abbreviations in its printed side; or nothing if it is long."""
    definitions, used = context.setting.definitions, [right]
    for expr in used:
        names = definitions.get(expr, expr).free_symbols & definitions.keys()
        used += sorted((name for name in names if not isinstance(name, Derived) and name not in used), key=str)
    pairs = [(left, right), *((name, definitions[name]) for name in used[1:])]
    main, *notes = (sp.Eq(displayed(context, a), displayed(context, b), evaluate=False) for a, b in pairs)
    if size(main) > QUOTED_SIZE:
        return ()
    notes = notes if sum(map(size, notes)) <= NOTES_SIZE else []
    return (main, *(piece for k, note in enumerate(notes) for piece in (", " if k else ", where ", note)))


def displayed(context: ClaimContext, expr: sp.Expr) -> sp.Expr:
    """`expr` with bars, moduli and Hassard's names, and with a star on each state that stands for the equilibrium."""
    if isinstance(expr, AppliedUndef):
        inner = expr.args[0] if expr.name == "entry" else expr
        if isinstance(inner, AppliedUndef) and inner.name == "hassard" and context.written(expr).is_Symbol:
            return context.written(expr)
        if expr.name == "hassard":
            return quantity(expr.args[0].name, *expr.args[1:])
        if expr.name in _FAMILIAR:
            return _FAMILIAR[expr.name](*[displayed(context, part) for part in expr.args], evaluate=False)
        if expr.name in CALCULUS or expr.name == "manifold":
            return expr
    if context.point.get(expr) == expr:
        return context.model.starred(expr)
    parts = tuple(displayed(context, part) for part in expr.args)
    if parts == expr.args:
        return expr
    return expr.func(*parts, evaluate=False) if expr.func in (*_FAMILIAR.values(), sp.Mod) else expr.func(*parts)


def listed(context: ClaimContext, conditions: Sequence[Boolean], instead: str = "the stated conditions hold") -> Text:
    """Conditions joined by "and", or words in their place if they are long."""
    if sum(map(size, conditions)) > LISTED_SIZE:
        return (instead,)
    return joined(shown_condition(context, condition) for condition in conditions)


def joined(parts: Iterable[sp.Basic]) -> Text:
    """The parts with "and" between them, and any alternatives among them in brackets."""
    parts = list(parts)
    pieces = [("[", part, "]") if isinstance(part, sp.Or) and len(parts) > 1 else (part,) for part in parts]
    return tuple(piece for part in pieces for piece in (" and ", *part))[1:]


def shown_condition(context: ClaimContext, condition: Boolean) -> Boolean:
    """`displayed` for each side of a condition."""
    if condition.is_Relational:
        return condition.func(*[displayed(context, side) for side in condition.args], evaluate=False)
    return condition.func(*[shown_condition(context, part) for part in condition.args]) if condition.args else condition
