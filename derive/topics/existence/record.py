"""What a referee needs to check a proof of existence by hand."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean


@dataclass(frozen=True)
class Coordinates:
    """The hypotheses are the signs of the coordinates, without the factors whose sign never changes."""


@dataclass(frozen=True)
class RootCount:
    """Admissible equilibria are the roots of a polynomial in `variable` between `low` and `high`."""

    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    ends: tuple[int, int]  # the polynomial's signs there
    signs: tuple[Boolean, ...] = ()  # of its coefficients, proved
    transformed: tuple[sp.Symbol, ...] = ()  # its coefficients, once the interval is mapped onto the half-line
