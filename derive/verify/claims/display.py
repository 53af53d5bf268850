"""An expression of a claim in the form in which the report quotes it."""

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.verify.claims.scene import Scene
from derive.verify.claims.vocabulary import CALCULUS

_FAMILIAR = {
    "conj": sp.conjugate,
    "re": sp.re,
    "im": sp.im,
    "abs": sp.Abs,
    "acos": sp.acos,
    "min": sp.Min,
    "max": sp.Max,
}


def displayed(scene: Scene, expr: sp.Expr) -> sp.Expr:
    """`expr` with bars, moduli and Hassard's names, and with a star on each state that stands for the equilibrium."""
    if isinstance(expr, AppliedUndef):
        inner = expr.args[0] if expr.name == "entry" else expr
        if isinstance(inner, AppliedUndef) and inner.name == "hassard":
            return scene.written(expr)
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
