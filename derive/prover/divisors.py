"""What may be zero although a formula divides by it, or although it was cancelled from an equation.

The prover speaks only of the points at which a statement is defined, and elimination only of generic parameters.
"""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import lru_cache

import sympy as sp

from derive.algebra.polynomials import Ring, irreducible_factors
from derive.dynamics.faces import evident_sign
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


def _formulas(item: object) -> Iterator[sp.Basic]:
    if isinstance(item, sp.Basic):
        yield item
    elif is_dataclass(item):
        yield from _formulas([getattr(item, field.name) for field in fields(item)])
    elif isinstance(item, tuple | list):
        for part in item:
            yield from _formulas(part)
