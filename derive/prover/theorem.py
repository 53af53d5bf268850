"""The record of a proved statement, and of one for which no proof was found."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.dynamics.faces import Face
from derive.prover.conclusions import Conclusion


@dataclass(frozen=True)
class Proviso:
    """A hypothesis on the equilibria that `face` has in the closed region: each meets `condition`, and there are at
    most `most`. In `condition` a state stands for its value there."""

    name: str
    face: Face
    condition: Boolean = sp.true
    most: int | None = None


@dataclass(frozen=True)
class Theorem:
    """Wherever `setting`, `hypotheses` and `provisos` hold, so does `conclusion`; and only there, if `iff` is set.

    Conditions are in the parameters, the starred states, the free `weights` and the names in `definitions`.
    """

    topic: str  # the question that it answers, such as "existence"
    subject: str  # an equilibrium's name, or empty
    conclusion: Conclusion
    argument: object  # a record of the topic's own, which its template prints and its check tries
    hypotheses: tuple[Boolean, ...]
    setting: tuple[Boolean, ...]  # the domains, and what makes the starred states an admissible equilibrium
    example: Mapping[sp.Symbol, sp.Expr] | None  # exact values that meet it all; None only for a claim's hypotheses
    iff: bool = False
    provisos: tuple[Proviso, ...] = ()
    definitions: tuple[Let, ...] = ()
    weights: tuple[sp.Symbol, ...] = ()  # any positive values that meet the hypotheses will do
    region: tuple[Boolean, ...] = ()  # where solutions start, beside the states' domains
    staying: tuple[Boolean, ...] = ()  # not shown to be invariant: only solutions that keep to these are covered
    generic: tuple[Boolean, ...] = ()  # the part of `setting` that leaves out special parameters


@dataclass(frozen=True)
class Unproved:
    """No proof was found. `reason` is plain text that can follow "because", and does not say that none exists."""

    topic: str
    subject: str
    reason: str
    formula: sp.Basic | None = None  # what the reason speaks of
    counterexample: Mapping[sp.Symbol, sp.Expr] | None = None
    settled: bool = False  # the statement is false, for the reason given


ProofOutcome = Theorem | Unproved


class NoProof(Exception):
    """Ends one attempt at a proof. It never leaves this package: callers get an Unproved."""

    def __init__(self, reason: str, formula: sp.Basic | None = None, settled: bool = False) -> None:
        super().__init__(reason)
        self.reason, self.formula, self.settled = reason, formula, settled
