"""The records of diffusion-driven instability. A mode exp(lambda*t + i*k*x) has det(lambda - J + k**2*D) = 0."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from derive.algebra.evaluation import Point
from derive.algebra.steps import Let
from derive.model.model import Values
from derive.numerics.record import Number
from derive.topics.local.record import LocalStatement
from derive.topics.stability.record import Block, Linearisation

# With "short-wave" an immobile state makes all large wavenumbers grow, so that none grows fastest.
Instability = Literal["stationary", "wave", "short-wave"]
Obstacle = Literal["single states", "equal coefficients", "cooperative", "no activator", "principal minors"]


@dataclass(frozen=True)
class Dispersion:
    """An equilibrium that is stable without diffusion, and its fastest growing mode if there is one."""

    values: Values
    state: tuple[Number, ...]
    support: tuple[sp.Symbol, ...]
    instability: Instability | None = None
    k: Number | None = None
    root: Number | None = None  # the complex lambda of that mode


@dataclass(frozen=True)
class DiffusiveOnset:
    """Where diffusion begins to destabilise an equilibrium. A short-wave onset has only 4 digits, and no `k`."""

    parameter: sp.Symbol
    kind: Instability
    value: Number
    state: tuple[Number, ...]
    support: tuple[sp.Symbol, ...]
    admissible: bool
    k: Number | None
    omega: Number
    side: Literal["above", "below"] | None  # on which it is unstable


@dataclass(frozen=True)
class TuringUnstable:
    """Some mode has a real positive root, as det(k**2*D - J) < 0. That has a local minimum at k**2 = `square`."""

    square: sp.Expr | None


@dataclass(frozen=True)
class CriticalRatio:
    """The instability sets in where the coefficient of `inhibitor` exceeds `ratio` times that of `activator`.

    At that point k**2 is `square`.
    """

    activator: sp.Symbol
    inhibitor: sp.Symbol
    ratio: sp.Expr
    square: sp.Expr


@dataclass(frozen=True)
class NoTuring:
    """Every mode decays."""

    reason: Obstacle


@dataclass(frozen=True)
class TuringStatement(LocalStatement):
    """A statement about a diagonal block. Its `regular` says that the equilibrium is stable without diffusion."""

    conclusion: TuringUnstable | CriticalRatio | NoTuring  # type: ignore[assignment]


@dataclass(frozen=True)
class BlockDispersion:
    """The dispersion relation of one diagonal block, in the named entries of the Jacobian."""

    block: Block
    coefficients: tuple[Let, ...]  # of lambda**n + a1*lambda**(n - 1) + ... + an, as polynomials in k**2
    determinant: tuple[Let, ...]  # the coefficients of an, lowest power of k**2 first
    wave: sp.Expr | None  # the Hurwitz determinant that vanishes with an imaginary pair, for three states or more
    statements: tuple[LocalStatement, ...]


@dataclass(frozen=True)
class TuringConditions:
    """Those of one family. Without `blocks`, no admissible point was found that is stable without diffusion."""

    linearisation: Linearisation
    blocks: tuple[BlockDispersion, ...]
    example: Point | None  # one that is


@dataclass(frozen=True)
class TuringAnalysis:
    """The conditions in symbols, the modes at the baseline, and the onsets in each scan."""

    conditions: tuple[TuringConditions, ...] = ()
    baseline: tuple[Dispersion, ...] = ()
    scanned: tuple[sp.Symbol, ...] = ()
    onsets: tuple[DiffusiveOnset, ...] = ()
    pattern: Dispersion | None = None  # an unstable case to simulate: at the baseline, or else beside an onset
