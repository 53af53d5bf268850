"""Premises about one equilibrium, whose coordinates are the starred states."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.dynamics.faces import Face, faces
from derive.model.model import Model
from derive.prover.conditions import closed, less, renamed, signed, zero
from derive.prover.premises import Premises
from derive.prover.region import closure
from derive.prover.theorem import NoProof
from derive.topics.equilibria.families import equilibria
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.degeneracies import degeneracies, reciprocals


def stars(model: Model, support: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Each state's value at an equilibrium: its starred symbol, or zero."""
    return {x: model.starred(x) if x in support else sp.S.Zero for x in model.states}


@lru_cache(maxsize=4)
def closed_faces(model: Model) -> list[Face]:
    """The faces that can hold an equilibrium of the `closure`."""
    return faces(closure(model))


def closed_families(model: Model, families: Sequence[Equilibrium]) -> Sequence[Equilibrium]:
    """The families of the `closure`. They have no names, unless they are the model's own `families`."""
    return families if closure(model) is model else [replace(f, name="") for f in equilibria(closure(model))]


def sole_formula(
    premises: Premises, face: Face, families: Sequence[Equilibrium]
) -> tuple[Premises, Equilibrium] | None:
    """A closed form, and premises under which it is the only equilibrium that `face` can hold."""
    members = [family for family in families if set(family.support) == set(face.present)]
    if len(members) == 1 and not members[0].unknowns and all(map(premises.quick.sign, members[0].nonzero)):
        with suppress(NoProof):
            return nondegenerate(premises, members[0]), members[0]
    return None


def nondegenerate(premises: Premises, family: Equilibrium) -> Premises:
    """Premises without the special parameters at which the face of `family` may hold equilibria that it misses."""
    model = premises.model
    face = _face_of(model, closed_faces(model), family.support)
    anywhere = replace(premises, region=replace(premises.region.whole, boundaries=()))
    for factor in degeneracies(model, face, family):
        if not (premises.is_nonzero(factor) or is_vacant(anywhere.knowing(zero(factor)), face)):
            premises = premises.excluding(factor)
    return premises


def _face_of(model: Model, among: Sequence[Face], support: Collection[sp.Symbol]) -> Face:
    absent = {x for x in model.states if x not in support and model.domain[x].start >= 0}
    face = next((face for face in among if set(face.absent) == absent), None)
    if face is None:
        raise NoProof("no face of the orthant has such an equilibrium")
    return face


def admissibility(model: Model, support: Collection[sp.Symbol], boundaries: Sequence[Boolean]) -> list[Boolean]:
    """That the states in `support` are in their domains, and not zero if that is its end; then `boundaries`."""
    present = [x for x in model.states if x in support]
    bounds = [
        signed(bound.lhs) if bound.rhs == 0 and bound.rel_op == ">=" else bound for bound in model.bounds(*present)
    ]
    return [*bounds, *boundaries]


def at_other(premises: Premises, face: Face) -> tuple[Premises, dict[sp.Symbol, sp.Expr]]:
    """About any equilibrium on `face` in the closed region, and its coordinates. These are not the starred states,
    which may stand for another equilibrium already."""
    model = premises.model
    values = {x: sp.S.Zero if x in face.absent else model.marked(x, "tilde") for x in model.states}
    inside = admissibility(
        closure(model), [x for x in values if values[x] != 0], [*map(closed, premises.region.boundaries)]
    )
    return _anchored(premises, values, [*inside, *map(zero, face.equations)]), values


def is_vacant(premises: Premises, face: Face, ceilings: Mapping[sp.Symbol, sp.Expr] | None = None) -> bool:
    """Whether `face` is shown to have no equilibrium in the closed region, and below `ceilings`."""
    try:
        there, values = at_other(premises, face)
    except NoProof:
        return True
    below = [less(values[x], top, False) for x, top in (ceilings or {}).items() if x in face.present]
    return (there.assuming(*below) if ceilings is not None else there.quick).proves(sp.false)


def at_support(premises: Premises, support: Collection[sp.Symbol]) -> Premises:
    """About any equilibrium in the region whose nonzero states are `support`."""
    model = premises.model
    face = _face_of(model, faces(model), support)
    inside = admissibility(model, support, premises.region.boundaries)
    return _anchored(premises, stars(model, support), [*inside, *map(zero, face.equations)])


def at_family(premises: Premises, family: Equilibrium, siblings: Sequence[Equilibrium]) -> Premises:
    """About any admissible member of `family`. The model's own equations are simplest, where no sibling shares them."""
    is_alone = sum(other.support == family.support for other in siblings) == 1
    if family.unknowns and is_alone:
        equations = list(family.equations)
    else:
        equations = [*family.constraints, *[x - value for x, value in family.coordinates.items() if value != 0]]
    conditions = [*admissibility(premises.model, family.support, premises.region.boundaries), *family.conditions]
    model = premises.model
    formulas = {} if family.unknowns else {model.starred(x): family.at(x) for x in family.support}
    anchored = _anchored(premises, stars(model, family.support), [*conditions, *map(zero, equations)])
    return replace(anchored, formulas=formulas).defined(reciprocals(model, family))


def _anchored(premises: Premises, values: Mapping[sp.Symbol, sp.Expr], conditions: Sequence[Boolean]) -> Premises:
    facts = [renamed(condition, values) for condition in conditions]
    if sp.false in facts:
        raise NoProof("it lies outside the region")
    return premises.knowing(*[fact for fact in facts if fact is not sp.true])
