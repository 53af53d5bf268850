"""The records of the endemic states, of the bifurcation at R0 = 1 and of the final size."""

from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.topics.equilibria.record import Polynomial
from derive.topics.next_generation.record import States, Strain

# The number of endemic states. "unique": one if R0 > 1, and else none. "odd": an odd number if R0 > 1, and else none.
# "quadratic": one if R0 > 1, and else by the middle coefficient. "parity": odd if R0 > 1, and even if R0 < 1.
Cases = Literal["unique", "odd", "quadratic", "parity"]


@dataclass(frozen=True)
class EndemicStates:
    """The equilibria of one strain: each is a positive root of `polynomial`, with `coordinates` there.

    The polynomial's last coefficient and `solved` may hold the name of the strain's number.
    """

    polynomial: Polynomial
    meaning: sp.Expr | None  # of the polynomial's variable, in the states, unless it is a state
    is_force: bool  # the variable is a force of infection
    coordinates: tuple[Let, ...]  # in the variable
    cases: Cases | None  # None unless every positive root is shown to give positive coordinates
    solved: tuple[Let, ...] = ()  # for degree 1: the variable, and the states that have a short form
    fold: sp.Expr | None = None  # in the case "quadratic": the value of Strain.rational at which the roots meet
    folds: tuple[tuple[sp.Symbol, Any, Any], ...] = ()  # from the baseline: a parameter, its value, and R0 there


@dataclass(frozen=True)
class ThresholdBifurcation:
    """Castillo-Chavez and Song's coefficients where R0 = 1, which is where `critical` holds."""

    critical: Let
    right: tuple[Let, ...]  # an entry for each state that is present
    left: tuple[Let, ...]  # an entry for each of the strain's classes; the others are zero
    a: sp.Expr  # in the names of those entries
    b: sp.Expr  # likewise; positive
    backward: Boolean  # a > 0, in the parameters if that is short; it may be true or false for all of them
    written_out: sp.Expr | None = None  # a in the parameters, if that is short
    value: Any = None  # of a, with the other parameters at the baseline


@dataclass(frozen=True)
class InvasionNumber:
    """The reproduction number of absent `classes` at an endemic state, in the states there."""

    symbol: sp.Symbol
    classes: States
    formula: sp.Expr
    value: Any = None  # at the baseline, if that has exactly one such state


@dataclass(frozen=True)
class Endemic:
    """What is known of one strain while the `absent` states are zero."""

    strain: Strain
    present: States
    absent: States
    states: EndemicStates | None
    bifurcation: ThresholdBifurcation | None
    invasions: tuple[InvasionNumber, ...] = ()


@dataclass(frozen=True)
class FinalSize:
    """log(S(0)/S(inf)) = `rate` * (S(0) - S(inf)) + `seed`, where `seed` is in the infected classes at time 0."""

    susceptible: sp.Symbol
    rate: sp.Expr  # R0 over the number of susceptibles at the disease-free state
    seed: sp.Expr
    remaining: Any = None  # S(inf), from the baseline and [initial]
    attack_rate: Any = None  # 1 - S(inf)/S(0)


@dataclass(frozen=True)
class BeyondThreshold:
    """An entry for each strain if the population is renewed, or else the final size."""

    strains: tuple[Endemic, ...] = ()
    final_size: FinalSize | None = None
