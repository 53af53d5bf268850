"""What a claims file says, before anything is derived.

Expressions here are in the paper's notation. An abbreviation is still a symbol, and a derived quantity such as J(1, 2)
is an unevaluated function; `context.Scene.resolve` writes both out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.model import Values


class Derived(sp.Symbol):
    """What one of the paper's names is meant to be, as against the plain symbol, which is what the paper prints."""


@dataclass(frozen=True)
class Setting:
    """Where a statement is made. Every kind of statement has one."""

    support: tuple[sp.Symbol, ...] | None = None  # the nonzero states of the equilibrium in question, if there is one
    name: str = ""  # the paper's name for that equilibrium
    moving: bool = False  # whether the states move, so that only the starred ones stand for the equilibrium
    crossing: bool = False  # whether it speaks of a pair of imaginary roots, and so assumes one
    hassard: bool = False  # whether it names one of Hassard's steps
    given: tuple[Boolean, ...] = ()  # the hypotheses
    assume: bool = True  # whether the model's `assume` is among the hypotheses
    values: Values = field(default_factory=dict)  # the parameters that `set` fixes
    hints: tuple[Values, ...] = ()  # points that the file suggests; each may leave symbols out
    symbols: Mapping[sp.Symbol, sp.Interval] = field(default_factory=dict)  # the claims' own free symbols
    definitions: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)  # the abbreviations that are used


@dataclass(frozen=True)
class Part:
    """One statement in its setting. `statement` is a frozen record that the `kind` of that name has read."""

    kind: str
    statement: Any
    setting: Setting
    label: str = ""


@dataclass(frozen=True)
class Claim:
    """One claim of a paper, which is refuted if one of its parts is."""

    id: str
    parts: tuple[Part, ...]
    where: str = ""  # the place in the paper
    about: str = ""  # what is claimed, in words
    reading: str = ""  # which of several fair readings the parts state
    step: bool = False  # a step of a proof, which can fail while the theorem stands
    chain: Part | None = None  # names whose printed and derived values to tabulate
