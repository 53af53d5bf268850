"""The point that a reader is given to check that a formula fails."""

from itertools import islice

import sympy as sp

from derive.verify.claims.claim import Derived
from derive.verify.claims.formulas.values import Point, differ, shown, value
from derive.verify.claims.scene import Scene
from derive.verify.claims.verdict import Text, Witness

CANDIDATES = 4
VISIBLE = 1e-3  # a relative difference that shows in the printed digits


def find_witness(scene: Scene, left: sp.Expr, right: sp.Expr) -> Witness:
    """The shortest of the first few points at which the sides differ. There must be such a point.

    It gives the value of each derived input of the printed side too, so that the reader need derive nothing.
    """
    sides = scene.resolve(left), scene.resolve(right)
    needed = sides[0].free_symbols | sides[1].free_symbols
    if scene.locus.equations:
        needed |= set(scene.model.parameters).union(*(e.free_symbols for e in scene.locus.equations))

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

    def at(expr: sp.Expr) -> sp.Expr:
        resolved = scene.resolve(expr)
        exact = resolved.xreplace(point) if all(x.is_Rational for x in point.values()) else resolved
        return shown(exact if exact.is_Rational else value(scene, resolved, point))

    inputs = [name for name in _inputs(scene, right) if not scene.written(name).is_Matrix and name not in needed]
    values: list[tuple[Text, sp.Expr]] = [((name,), at(name)) for name in islice(inputs, 20)]
    values += [(("printed",), at(right)), (("derived",), at(left))]
    return Witness({s: shown(x) for s, x in {**scene.setting.values, **point}.items() if s in needed}, tuple(values))


def _inputs(scene: Scene, expr: sp.Expr) -> list[sp.Symbol]:
    """The names in `expr` that stand for derived values, also those inside its abbreviations."""
    found: list[sp.Symbol] = []
    for symbol in sorted(expr.free_symbols & scene.setting.definitions.keys(), key=str):
        found += [symbol] if isinstance(symbol, Derived) else _inputs(scene, scene.setting.definitions[symbol])
    return list(dict.fromkeys(found))
