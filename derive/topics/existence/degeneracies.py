"""The parameter values at which the formulas of a family of equilibria do not apply."""

from functools import lru_cache

import sympy as sp

from derive.dynamics.faces import Face
from derive.model.model import Model
from derive.prover.divisors import constant_factors
from derive.topics.equilibria.families import eliminate
from derive.topics.equilibria.record import Equilibrium


def degeneracies(model: Model, face: Face, family: Equilibrium) -> list[sp.Expr]:
    """Expressions in the parameters at whose zeros `family` may not be what the equations of its `face` give."""
    exprs = [*face.equations, *map(family.at, family.nonzero), *_cancelled(model, face)]
    return list(dict.fromkeys(factor for expr in exprs for factor in constant_factors(model, expr)))


def reciprocals(model: Model, family: Equilibrium) -> list[sp.Expr]:
    """One over each of the model's denominators at `family`. Where one is not defined, the point is no equilibrium."""
    return [
        1 / family.at(model.steady(divisor)) for divisor in model.denominators if divisor.has_free(*model.arguments)
    ]


@lru_cache(maxsize=64)
def _cancelled(model: Model, face: Face) -> tuple[sp.Expr, ...]:
    if len(face.equations) < 2 or not all(equation.is_rational_function(*model.states) for equation in face.equations):
        return ()
    ring, sets = eliminate(model, face)
    return tuple(ring.expression(poly) for found in sets for poly in found.cancelled)
