"""The symbolic equilibria as code for `derive.portable.families`."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.algebra.steps import Let
from derive.dynamics.faces import faces
from derive.emit.python.printer import identifiers
from derive.emit.python.statements import CodeScope
from derive.errors import TooLarge
from derive.model.model import Model
from derive.topics.equilibria.record import Equilibrium, Polynomial


@dataclass(frozen=True)
class FamilyCode:
    """The positions of a family's states, and the bodies of its functions by their role in `Family`."""

    name: str
    prefix: str  # of its functions' names
    support: tuple[int, ...]
    unknowns: tuple[int, ...]
    bodies: dict[str, str]
    continuum: bool = False


def family_code(model: Model, families: Sequence[Equilibrium], scope: CodeScope) -> list[FamilyCode] | None:
    """The families; or, if none was derived, the faces to search; or None if those are too many."""
    if not families:
        try:
            supports = [[k for k, x in enumerate(model.states) if x not in face.absent] for face in faces(model)]
        except TooLarge:
            return None
        return [FamilyCode("", "", tuple(support), (), {}) for support in supports]
    prefixes = identifiers(sp.Dummy(f"_{family.name}") for family in families).values()
    return [_family(model, family, prefix, scope) for family, prefix in zip(families, prefixes)]


def _family(model: Model, family: Equilibrium, prefix: str, scope: CodeScope) -> FamilyCode:
    unpack = f"{scope.targets(model.states)} = y\n"
    state = scope.body([Let(*item) for item in family.coordinates.items()], list(model.states))
    bodies = {"state": f"{scope.targets(family.unknowns)} = unknowns\n{state}" if family.unknowns else state}
    if polynomial := family.polynomial:
        steps = (*polynomial.abbreviations, *polynomial.coefficients)
        bodies["polynomial"] = scope.body(steps, [step.symbol for step in polynomial.coefficients])
    elif family.constraints:
        bodies["constraints"] = unpack + scope.body((), list(family.constraints))
    if family.conditions:
        bodies["condition"] = unpack + scope.body((), list(family.conditions), "return everywhere({}, y)")
    support, unknowns = (tuple(map(model.states.index, states)) for states in (family.support, family.unknowns))
    return FamilyCode(family.name, prefix, support, unknowns, bodies, family.is_continuum)


def interior_polynomial(model: Model, families: Sequence[Equilibrium]) -> tuple[Equilibrium, Polynomial] | None:
    """The first interior family that has a polynomial; failing that, the linear one of the first closed form."""
    interior = [family for family in families if family.support == model.states]
    for family in interior:
        if family.polynomial:
            return family, family.polynomial
    for family in interior:
        if not family.unknowns:
            variable = wanted if (wanted := model.notation.polynomial.variable) in model.states else model.states[0]
            return family, Polynomial(variable, (Let(sp.Dummy(), sp.S.One), Let(sp.Dummy(), -family.at(variable))))
    return None
