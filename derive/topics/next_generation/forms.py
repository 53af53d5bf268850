"""Short forms, for the formulas that can be multiplied out."""

from collections.abc import Mapping
from math import prod
from typing import Any

import sympy as sp

from derive.algebra.compact import shortened

MOST_TERMS = 600  # a formula that could have more when multiplied out is left as it was built


def tidy(expr: sp.Expr, values: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """A short form of `expr`, if it is cheap to look for one."""
    return shortened(expr, values) if is_small(expr) else expr


def is_small(expr: sp.Expr) -> bool:
    """Whether `expr` can be multiplied out quickly. A chain of n stages has a denominator of 2**n terms."""
    divisors = {power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative}
    return max(_term_count(expr), prod(map(_term_count, divisors))) <= MOST_TERMS


def _term_count(expr: sp.Expr) -> int:
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else prod)(map(_term_count, expr.args))
    return _term_count(expr.base) ** max(0, min(int(expr.exp), 20)) if expr.is_Pow and expr.exp.is_Integer else 1
