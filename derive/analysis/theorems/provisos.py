"""Testing a hypothesis on all equilibria of a face, at given parameter values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring
from derive.algebra.solutions import real_solutions
from derive.analysis.equilibria import eliminate
from derive.analysis.faces import Face
from derive.analysis.theorems.conditions import margin
from derive.analysis.theorems.theorem import Proviso
from derive.errors import TooLarge
from derive.model.model import Model


def meets(model: Model, proviso: Proviso, walls: Sequence[Boolean], values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether `proviso` is shown to hold at `values`, for the equilibria within the closure of `walls`."""
    try:
        states = _equilibria(model, proviso.face, values)
    except (TooLarge, ZeroDivisionError):
        return False
    points = [Evaluator({**values, **state}) for state in states]
    points = [at for at in points if all(at(margin(wall)) >= 0 for wall in (*model.bounds(*model.states), *walls))]
    if proviso.most is not None and len(points) > proviso.most:
        return False
    return proviso.condition is sp.true or all(at(margin(proviso.condition)) > 0 for at in points)


def _equilibria(model: Model, face: Face, values: Mapping[sp.Symbol, sp.Expr]) -> list[dict[sp.Symbol, Any]]:
    """Every real solution on the face with no negative state, or TooLarge if they cannot all be listed."""
    equations = tuple(e.xreplace(values) for e in face.equations)
    unknowns = [x for x in model.states if x not in face.absent]
    if not set(Ring(equations).generators) <= set(unknowns):
        raise TooLarge("the equations are not rational")
    _, sets = eliminate(model, replace(face, equations=equations, denominators=()))
    if any(found.free for found in sets):
        raise TooLarge("the equilibria are not isolated")
    box = {k: (flint.fmpq(0) if x in face.present else None, None) for k, x in enumerate(unknowns)}
    solutions = [solution for found in sets for solution in real_solutions(found, box)]
    return [dict.fromkeys(face.absent, 0) | {x: s[k] for k, x in enumerate(unknowns)} for s in solutions]
