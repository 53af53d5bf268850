"""The records of a map's local analysis: normal forms, and what is stated at each family of fixed points."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from derive.algebra.steps import Let, Step
from derive.topics.local.record import CriticalValue, Excluded, LocalStatement, Scalar
from derive.topics.stability.record import Block, Linearisation
from derive.topics.zero_eigenvalue.record import ZeroRoots

CircleKind = Literal["flip", "neimark-sacker"]
PointType = Literal["sink", "source", "saddle", "unstable"]


@dataclass(frozen=True)
class NormalForm:
    """The steps to the coefficient of a flip or a Neimark-Sacker point. They follow the Taylor coefficients.

    They start from the states, the parameters and, for a complex pair, the angle `theta`.
    """

    theta: sp.Symbol | None
    multiplier: sp.Expr
    q: tuple[sp.Symbol, ...]  # the eigenvector, of length 1
    p: tuple[sp.Symbol, ...]  # the left one, with p.q = 1 and no conjugation
    eigenvectors: tuple[Step, ...]
    manifold: tuple[Step, ...]  # its quadratic terms
    cubic: tuple[Let, ...]  # the last defines `coefficient`
    coefficient: sp.Symbol  # c or d

    @property
    def steps(self) -> tuple[Step, ...]:
        """Every step, in order."""
        return (*self.eigenvectors, *self.manifold, *self.cubic)


@dataclass(frozen=True)
class HasType:
    """All multipliers lie inside the unit circle (sink), all outside (source), some on each side, or one outside."""

    type: PointType


@dataclass(frozen=True)
class Flip:
    """-1 is a simple multiplier, and on the centre manifold the map is x -> -x + `c`*x**3 + ..."""

    c: sp.Expr
    sign: int | None  # of c, if it is proved


@dataclass(frozen=True)
class NeimarkSacker:
    """exp(+-i*theta) are simple multipliers, where cos(theta) = `cosine`; the normal form has the coefficient `d`."""

    cosine: sp.Expr
    d: sp.Expr


@dataclass(frozen=True)
class CrossesCircle:
    """The modulus of the multiplier with the real part `cosine` changes with `parameter` at `speed`."""

    cosine: sp.Expr
    parameter: sp.Symbol
    speed: sp.Expr
    sign: int | None


@dataclass(frozen=True)
class MapStatement(LocalStatement):
    """A statement about a fixed point. Its Jacobian is that of the map, and not of the increment."""

    conclusion: HasType | Flip | NeimarkSacker | CrossesCircle  # type: ignore[assignment]


@dataclass(frozen=True)
class Crossing:
    """The critical value of one parameter, and the speed of the modulus there if that has a short closed form."""

    critical: CriticalValue
    speed: Scalar | None


@dataclass(frozen=True)
class OnCircle:
    """A block has the multiplier -1, or a complex pair of modulus 1, where `condition` is 0 and |`cosine`| <= 1."""

    kind: CircleKind
    block: Block
    condition: sp.Expr  # in the names of the block's coefficients
    written: sp.Expr  # in the model's own terms, or else in the Jacobian's entries
    crossings: tuple[Crossing, ...]
    scalar: Scalar | None  # c of a flip, if it was written out; cos(theta) of a pair
    statements: tuple[LocalStatement, ...] = ()  # none if no admissible point was found that meets the condition


@dataclass(frozen=True)
class FixedPoint:
    """All that is derived at one family. The `hurwitz` of a block of its linearisation are Jury's conditions."""

    linearisation: Linearisation
    types: tuple[LocalStatement, ...]
    always: tuple[sp.Expr, ...]  # those of Jury's conditions that are proved to hold
    on_circle: tuple[OnCircle, ...]
    excluded: tuple[tuple[CircleKind, Excluded], ...]


@dataclass(frozen=True)
class JuryAnalysis:
    """The normal forms at any point, and the analysis of each family."""

    flip: NormalForm | None = None
    neimark_sacker: NormalForm | None = None
    points: tuple[FixedPoint, ...] = ()
    unit_roots: tuple[ZeroRoots, ...] = ()  # the zero roots of the increment, which are multipliers 1
