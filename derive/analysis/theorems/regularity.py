"""The smoothness that uniqueness of solutions and the theory of limit sets ask for."""

from collections.abc import Sequence

import sympy as sp

from derive.analysis.theorems.conditions import less, signed
from derive.analysis.theorems.premises import Premises
from derive.analysis.theorems.theorem import NoProof


def lipschitz(premises: Premises, expr: sp.Basic, states: Sequence[sp.Symbol]) -> Premises:
    """Premises under which the roots, powers and logarithms in `expr` are Lipschitz in `states`, or NoProof."""
    for part in sorted(expr.atoms(sp.Pow, sp.log), key=sp.default_sort_key):
        base = part.args[0]
        if (part.is_Pow and part.exp.is_Integer) or not base.has(*states) or premises.quick.proves(signed(base)):
            continue
        if not part.is_Pow or (part.exp.is_Number and part.exp < 1):
            raise NoProof("a term is not smooth on the edge of the region", part)
        premises = premises.needing(less(1, part.exp, strict=False), "a power is smooth at zero")
    return premises


def regular(premises: Premises) -> Premises:
    """Premises under which the right-hand side is defined and Lipschitz on the closed region, or NoProof."""
    model, region = premises.model, premises.region
    for divisor in model.denominators:
        if region.moves(divisor) and not premises.quick.sign(divisor):
            raise NoProof("a denominator is not shown to keep away from zero in the closed region", divisor)
    return lipschitz(premises, sp.Tuple(*model.rhs), model.states)


def is_regular(premises: Premises) -> bool:
    """Whether `regular` needs nothing more."""
    try:
        return regular(premises).hypotheses == premises.hypotheses
    except NoProof:
        return False
