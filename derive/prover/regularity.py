"""The smoothness that uniqueness of solutions and the theory of limit sets ask for."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.theorem import NoProof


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
    model = premises.model
    _require_no_pole(premises, model.denominators)
    return lipschitz(premises, sp.Tuple(*model.rhs), model.states)


def require_continuous(premises: Premises, expr: sp.Expr) -> None:
    """Raise NoProof unless `expr` is real and continuous on the closed region, for all parameters of `premises`."""
    premises = replace(premises, fixed=True).defined(expr)
    for part in sorted(expr.atoms(sp.Pow, sp.log), key=sp.default_sort_key):
        base = part.args[0]
        if part.is_Pow and part.exp.is_Integer:
            _require_no_pole(premises, [base] if part.exp < 0 else [])
        else:
            may_vanish = part.is_Pow and premises.proves(signed(part.exp))
            if not premises.proves(signed(base, strict=not may_vanish)):
                raise NoProof("a root or a logarithm is not shown to be real on the closed region", part)


def _require_no_pole(premises: Premises, divisors: Sequence[sp.Expr]) -> None:
    for divisor in divisors:
        if premises.region.moves(divisor) and not premises.quick.sign(divisor):
            raise NoProof("a denominator is not shown to keep away from zero in the closed region", divisor)


def is_regular(premises: Premises) -> bool:
    """Whether `regular` needs nothing more."""
    try:
        return regular(premises).hypotheses == premises.hypotheses
    except NoProof:
        return False
