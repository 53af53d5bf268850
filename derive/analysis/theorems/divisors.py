"""What may be zero although a formula divides by it, or although it was cancelled from an equation.

The prover speaks only of the points at which a statement is defined, and elimination only of generic parameters.
"""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import lru_cache

import sympy as sp

from derive.algebra.polynomials import Ring, irreducible_factors
from derive.analysis.equilibria import eliminate
from derive.analysis.equilibrium import Equilibrium
from derive.analysis.faces import Face, evident_sign
from derive.model.model import Model


def divisors(model: Model, item: object) -> list[sp.Expr]:
    """The `constant_factors` of the denominators in a formula or a record."""
    powers = {power for formula in _formulas(item) for power in formula.atoms(sp.Pow) if power.exp.is_negative}
    bases = sorted({power.base for power in powers}, key=sp.default_sort_key)
    return list(dict.fromkeys(factor for base in bases for factor in constant_factors(model, base)))


@lru_cache(maxsize=4096)
def constant_factors(model: Model, expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """The irreducible factors of the numerator of `expr` that hold no moving state and are not evidently signed."""
    if expr.is_number or evident_sign(model, expr):
        return ()
    ring = Ring([expr])
    factors = map(ring.expression, irreducible_factors(ring.numerator(expr)))
    return tuple(f for f in factors if not (f.is_number or f.has_free(*model.arguments) or evident_sign(model, f)))


def reciprocals(model: Model, family: Equilibrium) -> list[sp.Expr]:
    """One over each of the model's denominators at `family`. Where one is not defined, the point is no equilibrium."""
    return [
        1 / family.at(model.steady(divisor)) for divisor in model.denominators if divisor.has_free(*model.arguments)
    ]


def degeneracies(model: Model, face: Face, family: Equilibrium) -> list[sp.Expr]:
    """Expressions in the parameters at whose zeros `family` may not be what the equations of its `face` give."""
    exprs = [*face.equations, *map(family.at, family.nonzero), *_cancelled(model, face)]
    return list(dict.fromkeys(factor for expr in exprs for factor in constant_factors(model, expr)))


@lru_cache(maxsize=64)
def _cancelled(model: Model, face: Face) -> tuple[sp.Expr, ...]:
    if len(face.equations) < 2 or not all(equation.is_rational_function(*model.states) for equation in face.equations):
        return ()
    ring, sets = eliminate(model, face)
    return tuple(ring.expression(poly) for found in sets for poly in found.cancelled)


def _formulas(item: object) -> Iterator[sp.Basic]:
    if isinstance(item, sp.Basic):
        yield item
    elif is_dataclass(item):
        yield from _formulas([getattr(item, field.name) for field in fields(item)])
    elif isinstance(item, tuple | list):
        for part in item:
            yield from _formulas(part)
