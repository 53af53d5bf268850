"""Premises about one equilibrium, whose coordinates are the starred states."""

from collections.abc import Collection, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.analysis.equilibrium import Equilibrium
from derive.analysis.faces import Face, faces
from derive.analysis.theorems.conditions import closed, renamed, signed, zero
from derive.analysis.theorems.premises import Premises
from derive.analysis.theorems.theorem import NoProof
from derive.model.model import Model


def stars(model: Model, support: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Each state's value at an equilibrium: its starred symbol, or zero."""
    return {x: model.starred(x) if x in support else sp.S.Zero for x in model.states}


def admissibility(premises: Premises, support: Collection[sp.Symbol], walls: Sequence[Boolean]) -> list[Boolean]:
    """That the states in `support` are in their domains, and not zero if that is its end; then `walls`."""
    model = premises.model
    present = [x for x in model.states if x in support]
    bounds = [
        signed(bound.lhs) if bound.rhs == 0 and bound.rel_op == ">=" else bound for bound in model.bounds(*present)
    ]
    return [*bounds, *walls]


def at_face(premises: Premises, face: Face, closure: bool = False) -> Premises:
    """About any equilibrium on `face` in the region, or in its `closure`."""
    support = [x for x in premises.model.states if x not in face.absent]
    walls = [closed(wall) if closure else wall for wall in premises.region.walls]
    return _anchored(premises, support, [*admissibility(premises, support, walls), *map(zero, face.equations)])


def at_support(premises: Premises, support: Collection[sp.Symbol]) -> Premises:
    """About any equilibrium in the region whose nonzero states are `support`."""
    model = premises.model
    absent = {x for x in model.states if x not in support}
    face = next((face for face in faces(model) if set(face.absent) == absent), None)
    if face is None:
        raise NoProof("no face of the orthant has such an equilibrium")
    return at_face(premises, face)


def at_family(premises: Premises, family: Equilibrium, siblings: Sequence[Equilibrium]) -> Premises:
    """About any admissible member of `family`. The model's own equations are simplest, where no sibling shares them."""
    is_alone = sum(other.support == family.support for other in siblings) == 1
    if family.unknowns and is_alone:
        equations = list(family.equations)
    else:
        equations = [*family.constraints, *[x - value for x, value in family.coordinates.items() if value != 0]]
    conditions = [*admissibility(premises, family.support, premises.region.walls), *family.conditions]
    return _anchored(premises, family.support, [*conditions, *map(zero, equations)])


def _anchored(premises: Premises, support: Collection[sp.Symbol], conditions: Sequence[Boolean]) -> Premises:
    facts = [renamed(condition, stars(premises.model, support)) for condition in conditions]
    if sp.false in facts:
        raise NoProof("it lies outside the region")
    return premises.knowing(*[fact for fact in facts if fact is not sp.true])
