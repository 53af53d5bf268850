"""The record of one symbolic equilibrium, which every local and global analysis starts from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let, inline


@dataclass(frozen=True)
class Polynomial:
    """A polynomial in one state, with named coefficients."""

    variable: sp.Symbol
    coefficients: tuple[Let, ...]  # highest power first
    abbreviations: tuple[Let, ...] = ()  # repeated sums, which the coefficients use

    @property
    def degree(self) -> int:
        """The degree for generic parameters."""
        return len(self.coefficients) - 1

    @property
    def named(self) -> sp.Expr:
        """The polynomial in its coefficients' names."""
        return sp.Add(*[c.symbol * self.variable**k for k, c in enumerate(reversed(self.coefficients))])

    @cached_property
    def explicit(self) -> tuple[sp.Expr, ...]:
        """The coefficients in the model's parameters alone, highest power first."""
        return tuple(inline(c.value, self.abbreviations) for c in self.coefficients)


@dataclass(frozen=True)
class Equilibrium:
    """One family of equilibria on one face, for generic parameters. A state's symbol stands for its value there.

    The states in `unknowns` solve `constraints`, and `coordinates` gives the others:

    - no unknown: a closed form;
    - one unknown and a `polynomial`: one member for each root, with `radicals` if it is quadratic;
    - otherwise, as many constraints as unknowns: no closed form, or one too large to expand;
    - fewer constraints than unknowns: a continuum.
    """

    name: str
    support: tuple[sp.Symbol, ...]  # the states that are not zero
    equations: tuple[sp.Expr, ...]  # the model's equations on this face, per capita where they divide; each is 0
    coordinates: Mapping[sp.Symbol, sp.Expr]  # in the parameters, the unknowns and the entries before it
    unknowns: tuple[sp.Symbol, ...] = ()
    constraints: tuple[sp.Expr, ...] = ()  # each is 0; in the parameters and the states
    polynomial: Polynomial | None = None
    radicals: tuple[sp.Expr, ...] = ()  # both roots of a quadratic, the one with +sqrt first
    nonzero: tuple[sp.Expr, ...] = ()  # what was divided by on the way
    conditions: tuple[Boolean, ...] = ()  # what undoing a function on the way needs, such as a positive argument

    @property
    def is_continuum(self) -> bool:
        """Whether the family is a line or a surface of equilibria."""
        return len(self.constraints) < len(self.unknowns)

    def at(self, expr: sp.Expr) -> sp.Expr:
        """`expr` at this equilibrium, in the parameters and the unknowns. Not simplified."""
        return inline(expr, [Let(state, value) for state, value in self.coordinates.items()])
