"""An expression of a claim in the form in which the report quotes it."""

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.compact import size
from derive.verify.claims.claim import Derived
from derive.verify.claims.scene import Scene
from derive.verify.claims.verdict import Text
from derive.verify.claims.vocabulary import CALCULUS, quantity

QUOTED_SIZE = 400  # symbols; a longer formula is not repeated in the report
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


def quoted(scene: Scene, left: sp.Expr, right: sp.Expr) -> Text:
    """The equation, followed by the abbreviations in its printed side; or nothing if it is long."""
    definitions, used = scene.setting.definitions, [right]
    for expr in used:
        names = definitions.get(expr, expr).free_symbols & definitions.keys()
        used += sorted((name for name in names if not isinstance(name, Derived) and name not in used), key=str)
    pairs = [(left, right), *((name, definitions[name]) for name in used[1:])]
    main, *notes = (sp.Eq(displayed(scene, a), displayed(scene, b), evaluate=False) for a, b in pairs)
    if size(main) > QUOTED_SIZE:
        return ()
    notes = notes if sum(map(size, notes)) <= NOTES_SIZE else []
    return (main, *(piece for k, note in enumerate(notes) for piece in (", " if k else ", where ", note)))


def displayed(scene: Scene, expr: sp.Expr) -> sp.Expr:
    """`expr` with bars, moduli and Hassard's names, and with a star on each state that stands for the equilibrium."""
    if isinstance(expr, AppliedUndef):
        inner = expr.args[0] if expr.name == "entry" else expr
        if isinstance(inner, AppliedUndef) and inner.name == "hassard" and scene.written(expr).is_Symbol:
            return scene.written(expr)
        if expr.name == "hassard":
            return quantity(expr.args[0].name, *expr.args[1:])
        if expr.name in _FAMILIAR:
            return _FAMILIAR[expr.name](*[displayed(scene, part) for part in expr.args], evaluate=False)
        if expr.name in CALCULUS or expr.name == "manifold":
            return expr
    if scene.point.get(expr) == expr:
        return scene.model.starred(expr)
    parts = tuple(displayed(scene, part) for part in expr.args)
    if parts == expr.args:
        return expr
    return expr.func(*parts, evaluate=False) if expr.func in (*_FAMILIAR.values(), sp.Mod) else expr.func(*parts)
