"""Conditions that involve equilibria, tested at given parameter values by listing those equilibria."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.elimination import decompose
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.polynomials import Ring
from derive.algebra.signs import Point
from derive.algebra.solutions import real_solutions
from derive.analysis.theorems.conditions import is_met, margin
from derive.analysis.theorems.theorem import Proviso
from derive.errors import TooLarge
from derive.model.model import Model


def meets(model: Model, proviso: Proviso, walls: Sequence[Boolean], values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether `proviso` is shown to hold at `values`, for the equilibria within the closure of `walls`."""
    face = proviso.face
    states = _solutions(face.equations, [x for x in model.states if x not in face.absent], values)
    if states is None:
        return False
    points = [Evaluator({**values, **dict.fromkeys(face.absent, 0), **state}) for state in states]
    edges = (*model.bounds(*model.states), *walls)
    points = [at for at in points if all(at(x) > 0 for x in face.present) and all(at(margin(e)) >= 0 for e in edges)]
    if proviso.most is not None and len(points) > proviso.most:
        return False
    return all(is_met(proviso.condition, at) for at in points)


def with_equilibrium(conditions: Sequence[Boolean], unknowns: Sequence[sp.Symbol], values: Point) -> Point | None:
    """`values`, and 50 digits of a solution for `unknowns` at which all `conditions` hold."""
    equations = [c.lhs - c.rhs for c in conditions if isinstance(c, sp.Eq)]
    values = {symbol: value for symbol, value in values.items() if symbol not in unknowns}
    for solution in _solutions(equations, unknowns, values) or ():
        at = Evaluator({**values, **solution})
        if all(is_met(condition, at) for condition in conditions if not isinstance(condition, sp.Eq)):
            return values | {symbol: sp.Float(number, DIGITS) for symbol, number in solution.items()}
    return None


def _solutions(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], values: Mapping[sp.Symbol, sp.Expr]
) -> list[dict[sp.Symbol, Any]] | None:
    """Every real solution, or None unless the equations are rational and have finitely many."""
    numeric = [equation.xreplace(values) for equation in equations]
    ring = Ring(numeric, first=unknowns)
    if len(ring.generators) > len(unknowns):
        return None
    try:
        tops, bottoms = zip(*map(ring.ratio, numeric)) if numeric else ((), ())
        sets = decompose(tops, range(len(unknowns)), bottoms)
        if any(found.free for found in sets):
            return None
        box = dict.fromkeys(range(len(unknowns)), (None, None))
        return [{x: s[k] for k, x in enumerate(unknowns)} for found in sets for s in real_solutions(found, box)]
    except (TooLarge, ZeroDivisionError):
        return None
