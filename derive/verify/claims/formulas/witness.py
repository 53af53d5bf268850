"""The point that a reader is given to check that a formula fails."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.verify.claims.claim import Derived
from derive.verify.claims.display import displayed
from derive.verify.claims.formulas.values import Point, coordinate, differ, shown, told_apart, value
from derive.verify.claims.scene import Scene
from derive.verify.claims.sharing import symbols_in
from derive.verify.claims.verdict import Text, Witness

CANDIDATES = 4
INPUT_LIMIT = 20
VISIBLE = 1e-3  # a relative difference that shows in the printed digits


def find_witness(scene: Scene, left: sp.Expr, right: sp.Expr) -> Witness:
    """The shortest of the first few points at which the sides differ. There must be such a point.

    It gives the value of each derived input of the printed side too, so that the reader need derive nothing.
    """
    sides = scene.resolve(left), scene.resolve(right)
    needed = _needed(scene, sides)

    def length(point: Point) -> tuple[bool, int] | None:
        a, b = (value(scene, side, point) for side in sides)
        if a is None or b is None or not differ(a, b):
            return None
        return abs(a - b) < VISIBLE * abs(a), sum(len(str(shown(x))) for s, x in point.items() if s in needed)

    rated = []
    for k, point in enumerate(scene.locus.sampler):
        rated += [(rating, k, point) for rating in [length(point)] if rating]
        if rated and k + 1 >= CANDIDATES:
            break
    *_, point = min(rated)

    def at(expr: sp.Expr) -> Any:
        resolved = scene.resolve(expr)
        exact = resolved.xreplace(point) if all(x.is_Rational for x in point.values()) else resolved
        return exact if exact.is_Rational and 1000 % exact.q == 0 else value(scene, resolved, point)

    # A name for one of the point's own symbols is listed only if it is another name.
    inputs = [x for x in _inputs(scene, right) if x not in point and value(scene, scene.resolve(x), point) is not None]
    values: list[tuple[Text, sp.Expr]] = [((displayed(scene, name),), shown(at(name))) for name in inputs[:INPUT_LIMIT]]
    values += zip([("printed",), ("derived",)], told_apart([at(right), at(left)]))
    return Witness(printed_point(scene, point, *sides), tuple(values))


def printed_point(scene: Scene, point: Point, *sides: sp.Expr) -> Point:
    """The coordinates that the resolved `sides` and the scene's equations need, as the report prints them."""
    needed = _needed(scene, sides)
    return {displayed(scene, s): coordinate(x) for s, x in {**scene.setting.values, **point}.items() if s in needed}


def _needed(scene: Scene, sides: tuple[sp.Expr, ...]) -> set[sp.Symbol]:
    used = map(symbols_in, (*sides, *scene.equations, *scene.given))
    return {*scene.setting.values, *scene.point.values()}.union(*used)


def _inputs(scene: Scene, expr: sp.Expr) -> list[sp.Expr]:
    """The numbers in `expr` that are derived, also those inside its abbreviations."""
    named = isinstance(expr, Derived) or (isinstance(expr, AppliedUndef) and expr.name in ("entry", "J", "hassard"))
    if named:
        return [] if scene.written(expr).is_Matrix else [expr]
    parts = [scene.setting.definitions[expr]] if expr in scene.setting.definitions else expr.args
    return sorted({found for part in parts for found in _inputs(scene, part)}, key=str)
