"""The record of the basic reproduction number."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.model import Values

States = tuple[sp.Symbol, ...]

R0 = sp.Symbol("R0_cal")  # calligraphic, so that it differs from a name of the user's


@dataclass(frozen=True)
class DiseaseFree:
    """The equilibrium without infection."""

    point: Mapping[sp.Symbol, sp.Expr]  # every state, in the parameters and the `sizes`
    totals: tuple[sp.Expr, ...] = ()  # sums of states that keep their initial values: closed populations
    sizes: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)  # each is a sum of states at time 0
    given: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)  # what the baseline makes of some parameters

    @property
    def is_isolated(self) -> bool:
        """If not, it is the one of a continuum at which everybody is susceptible."""
        return not self.totals


@dataclass(frozen=True)
class Route:
    """The new infections that are due to the class `source`, among the class `susceptible` if there is one."""

    source: sp.Symbol
    susceptible: sp.Symbol | None
    number: sp.Expr


@dataclass(frozen=True)
class Strain:
    """Infected classes that all lead to each other, and their reproduction number.

    That is the spectral radius of `matrix`: F V^-1 on the classes that are `entered` by new infections.
    """

    infected: States
    entered: States
    matrix: sp.ImmutableMatrix
    formula: sp.Expr | None  # None if there is no closed form
    power: int = 1
    rational: sp.Expr | None = None  # the number to that `power`, if this leaves no root of the eigenvalue problem
    margin: sp.Expr | None = None  # det(1 - matrix), which is zero where the number is 1
    routes: tuple[Route, ...] = ()  # they add up to the number, if there are any
    value: Any = None  # at the baseline


@dataclass(frozen=True)
class ReproductionNumber:
    """At the disease-free state the infected classes obey x' = (F - V) x, with any delays set to zero.

    On the domains and under `hypotheses`, F >= 0 and V is an M-matrix, which is nonsingular where R0 is defined.
    """

    infected: States
    susceptible: States
    disease_free: DiseaseFree
    new_infections: sp.ImmutableMatrix  # F
    transitions: sp.ImmutableMatrix  # V
    strains: tuple[Strain, ...]
    values: Values  # the baseline, with the sizes of closed populations
    hypotheses: tuple[Boolean, ...] = ()  # signs that the domains leave open, as they are at the baseline
    domains: Mapping[sp.Symbol, sp.Interval] = field(default_factory=dict)  # narrower ones that would settle some
    attracts: bool = False  # the disease-free state is shown to be stable while there is no infection
    is_cooperative: bool = True  # no delayed term of the linearised strains is negative
    sensitivity: Mapping[sp.Symbol, Any] = field(default_factory=dict)  # (p/R0) dR0/dp at the baseline

    @property
    def dominant(self) -> Strain:
        """The strain with the largest number at the baseline."""
        return max(self.strains, key=lambda strain: strain.value or 0)

    @property
    def value(self) -> Any:
        """R0 at the baseline, or None if a value is missing."""
        return None if any(strain.value is None for strain in self.strains) else self.dominant.value

    @property
    def formula(self) -> sp.Expr | None:
        """R0 for all parameters, which is the largest of the strains' numbers; or None if there is no closed form."""
        formulas = [strain.formula for strain in self.strains]
        if None in formulas:
            return None
        return sp.Max(*formulas, evaluate=False) if len(formulas) > 1 else formulas[0]

    def symbol(self, strain: Strain) -> sp.Symbol:
        """The name of a strain's number: R0 if there is one strain, and otherwise R1, R2, ..."""
        return R0 if len(self.strains) == 1 else sp.Symbol(f"R{self.strains.index(strain) + 1}_cal")

    def in_parameters(self, expr: sp.Basic) -> Any:
        """`expr` with the sizes of closed populations as numbers, where the file gives them."""
        return expr.xreplace({size: self.values[size] for size in self.disease_free.sizes if size in self.values})
