"""The symbolic equilibria as code for `derive.numerics.portable.families`."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.analysis.equilibrium import Equilibrium, Polynomial
from derive.analysis.faces import faces
from derive.emit.python.printer import identifiers
from derive.emit.python.statements import Scope
from derive.errors import TooLarge
from derive.model.model import Model
from derive.results import Results


@dataclass(frozen=True)
class FamilyCode:
    """The positions of a family's states, and the bodies of its functions by their role in `Family`."""

    name: str
    prefix: str  # of its functions' names
    support: tuple[int, ...]
    unknowns: tuple[int, ...]
    bodies: dict[str, str]
    continuum: bool = False


def family_code(results: Results, scope: Scope) -> list[FamilyCode] | None:
    """The families; or, if none was derived, the faces to search; or None if those are too many."""
    model = results.model
    if not results.equilibria:
        try:
            supports = [[k for k, x in enumerate(model.states) if x not in face.absent] for face in faces(model)]
        except TooLarge:
            return None
        return [FamilyCode("", "", tuple(support), (), {}) for support in supports]
    prefixes = identifiers(sp.Dummy(f"_{family.name}") for family in results.equilibria).values()
    return [_family(model, family, prefix, scope) for family, prefix in zip(results.equilibria, prefixes)]


def _family(model: Model, family: Equilibrium, prefix: str, scope: Scope) -> FamilyCode:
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


def interior_polynomial(results: Results) -> tuple[Equilibrium, Polynomial] | None:
    """The first interior family that has a polynomial; failing that, the linear one of the first closed form."""
    model = results.model
    interior = [family for family in results.equilibria if family.support == model.states]
    for family in interior:
        if family.polynomial:
            return family, family.polynomial
    for family in interior:
        if not family.unknowns:
            variable = model.notation.polynomial.variable or model.states[0]
            return family, Polynomial(variable, (Let(sp.Dummy(), sp.S.One), Let(sp.Dummy(), -family.at(variable))))
    return None


def allowed(model: Model) -> list[Boolean]:
    """The domain of the states, and that no divisor is zero to within the rounding of its terms."""
    divisors = dict.fromkeys(model.steady(d) for d in model.denominators if not d.is_number)
    digits = [10 if d.has_free(*model.states) else 15 for d in divisors]  # states are computed, and parameters given
    floors = [sp.S.Zero if _is_plain(d) else magnitude(d) / 10**k for d, k in zip(divisors, digits)]
    off_poles = [sp.Gt(sp.Abs(d, evaluate=False), floor, evaluate=False) for d, floor in zip(divisors, floors)]
    return [*model.bounds(*model.states), *off_poles]


def magnitude(expr: sp.Expr) -> sp.Expr:
    """`expr` with every term taken positive, which is the scale of its rounding error."""
    if expr.is_Rational:
        return abs(expr)
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(magnitude, expr.args), evaluate=False)
    if expr.is_Pow and expr.exp.is_Integer:
        base = magnitude(expr.base) if expr.exp > 0 else sp.Abs(expr.base, evaluate=False)
        return sp.Pow(base, expr.exp, evaluate=False)
    size = expr if isinstance(expr, sp.exp) else sp.Abs(expr, evaluate=False)
    # These vanish where their argument does not, and so keep its rounding error.
    return sp.Add(1, size, evaluate=False) if isinstance(expr, sp.log | sp.sin | sp.cos) else size


def _is_plain(expr: sp.Expr) -> bool:
    return not expr.has(sp.Add, sp.Function)
