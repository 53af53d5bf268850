"""The record of the linearisation at one family of equilibria."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.topics.equilibria.record import Equilibrium


@dataclass(frozen=True)
class Block:
    """One diagonal block of the Jacobian, after ordering the states so that it is block triangular.

    The block is stable exactly when every one of `hurwitz` is positive.
    """

    states: tuple[sp.Symbol, ...]
    coefficients: tuple[Let, ...]  # P1..Pk of lambda**k + P1*lambda**(k - 1) + ... + Pk, in the named entries
    hurwitz: tuple[sp.Expr, ...]  # in the coefficients' names
    eigenvalue: sp.Expr | None  # of a block of one state, written out


@dataclass(frozen=True)
class Linearisation:
    """The Jacobian at an equilibrium, reduced by the equilibrium equations.

    Entries are in the parameters and in those states whose value is too long to put in, each standing for its
    equilibrium value. For a delay model `jacobian` and `blocks` belong to the system with the lags set to zero.
    """

    equilibrium: Equilibrium
    jacobian: sp.ImmutableMatrix
    lagged: tuple[sp.ImmutableMatrix, ...]  # its parts: in the present state, then at each of Model.delays
    named: sp.ImmutableMatrix  # the Jacobian with a name for each nonzero entry
    entries: tuple[Let, ...]  # what those names stand for
    blocks: tuple[Block, ...]
    conditions: tuple[Boolean, ...] = ()  # for the derivative to exist, such as n > 1 for x**n at x = 0
