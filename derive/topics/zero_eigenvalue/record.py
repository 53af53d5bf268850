"""The records of a simple zero root: its centre manifold, and Sotomayor's test in each parameter."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from derive.algebra.steps import Step
from derive.dynamics.taylor import Vector
from derive.topics.local.record import Branches, CriticalValue, Direction, Excluded, LocalStatement, Scalar, Side
from derive.topics.stability.record import Linearisation


@dataclass(frozen=True)
class CentreManifold:
    """x - x* = v*u + h2*u**2 + h3*u**3 + ... and u' = a2*u**2 + a3*u**3 + ..., where u is the change in `pivot`.

    It holds where `condition` is 0, `minor` and `scale` are not, and no other block has a root on the imaginary axis.
    A vector's entry is a number or the name of one of the steps.
    """

    states: tuple[sp.Symbol, ...]  # of the block that has the zero root
    condition: sp.Expr
    minor: sp.Expr  # of that block, in the named entries: what the null vectors are divided by
    pivot: sp.Symbol
    spare: int  # the row of the Jacobian that follows from the others
    coordinate: sp.Symbol  # u
    v: Vector  # the right null vector
    w: Vector  # the left one
    second: Vector  # D2F(V, V)
    h2: Vector
    known: Vector  # the cubic terms of the invariance equation, but for those in h3 and a3
    h3: Vector
    scale: Scalar  # W.Delta'(0)V, which is W.V without delays
    quadratic: Scalar  # W.D2F(V, V)
    bare: Scalar  # W.D3F(V, V, V)
    cubic: Scalar  # W.D3F(V, V, V) + 6 W.D2F(V, h2), which is 6*scale*a3 where `quadratic` is 0
    a2: Scalar
    a3: Scalar
    null_steps: tuple[Step, ...]  # of v and w
    second_steps: tuple[Step, ...]  # of `second`
    shape_steps: tuple[Step, ...]  # of h2
    third_steps: tuple[Step, ...]  # of `known`
    last_steps: tuple[Step, ...]  # of h3

    @property
    def steps(self) -> tuple[Step, ...]:
        """Every step in order. They follow the Taylor coefficients and the entries of the Linearisation."""
        second = (*self.null_steps, self.scale.step, *self.second_steps, self.quadratic.step, self.a2.step)
        third = (*self.shape_steps, self.bare.step, self.cubic.step, *self.third_steps, self.a3.step)
        return (*second, *third, *self.last_steps)


UnfoldingKind = Literal["fold", "transcritical", "pitchfork", "degenerate"]


@dataclass(frozen=True)
class Unfolding:
    """The test for one parameter. `kind` holds wherever the scalars in `provided` are not zero.

    Where the equilibrium is known to persist, the root is speed/scale times the parameter's excess over its critical
    value. `speed` is `mixed` with the motion of the equilibrium added. Elsewhere `speed` is None.
    """

    critical: CriticalValue
    steps: tuple[Step, ...]  # of the scalars and the drift; they follow the manifold's
    first: Scalar  # W.F_mu
    mixed: Scalar  # W.DF_mu V
    drift: Vector | None  # the derivative of an equilibrium that persists
    speed: Scalar | None
    kind: UnfoldingKind
    provided: tuple[Scalar, ...]  # those whose sign is not proved
    side: Side | None  # where the two equilibria of a fold lie, or else the root is positive


@dataclass(frozen=True)
class ZeroRoot:
    """One critical condition at an equilibrium, with its centre manifold and the test for each parameter.

    A root that is zero for all parameters has the condition 0, and no test.
    """

    manifold: CentreManifold
    unfoldings: tuple[Unfolding, ...]
    statements: tuple[LocalStatement, ...]  # the first is that the root is zero and simple

    @property
    def needs_cubic(self) -> bool:
        """Whether a conclusion may rest on the cubic terms: the quadratic one can vanish, and this is no fold."""
        return not self.manifold.quadratic.sign and {test.kind for test in self.unfoldings} != {"fold"}

    @property
    def is_flat(self) -> bool:
        """Whether the equation on the centre manifold vanishes to third order, and so decides nothing."""
        return self.manifold.a2.sign == 0 and self.manifold.a3.sign == 0

    @property
    def direction(self) -> Direction | None:
        """Forward if the new branch in the domain lies where the root is positive, and so is stable on the manifold."""
        return next((s.conclusion.direction for s in self.statements if isinstance(s.conclusion, Branches)), None)


@dataclass(frozen=True)
class ZeroRoots:
    """Every way in which an equilibrium can have a zero root. With no `roots` and none `undecided`, it has none."""

    linearisation: Linearisation
    roots: tuple[ZeroRoot, ...]
    excluded: tuple[Excluded, ...]
    undecided: tuple[tuple[sp.Expr, str], ...]  # a critical condition, and plain text that can follow "because"
