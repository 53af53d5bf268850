"""The records of the Hopf normal form, and of the conditions for a Hopf point at each equilibrium."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from derive.algebra.steps import Let, Step
from derive.dynamics.taylor import Taylor, Vector
from derive.topics.local.record import CriticalValue, Excluded, LocalStatement, Scalar
from derive.topics.stability.record import Block, Linearisation


@dataclass(frozen=True)
class Mode:
    """The critical root i*omega with its eigenvectors: Delta q = 0, p Delta = 0 and p Delta' q = 1."""

    omega: sp.Symbol
    shifts: tuple[sp.Symbol, ...]  # exp(-i*omega*delay) for each of Model.delays
    q: Vector
    p: Vector


@dataclass(frozen=True)
class CrossingSpeed:
    """d(lambda)/d(parameter) along the branch of equilibria. The steps follow those that define the Mode."""

    parameter: sp.Symbol
    steps: tuple[Step, ...]
    speed: sp.Symbol  # complex


@dataclass(frozen=True)
class HopfChain:
    """The steps to the first Lyapunov coefficient, and the symbol that plays each role. q has length 1."""

    taylor: Taylor
    mode: Mode
    eigenvectors: tuple[Step, ...]
    manifold: tuple[Step, ...]  # h20 and h11, the quadratic terms of the centre manifold
    coefficient: tuple[Let, ...]  # the resonant cubic terms, c1 and l1
    c1: sp.Symbol
    l1: sp.Symbol  # Re(c1)/omega
    speeds: tuple[CrossingSpeed, ...]  # for the parameters that the file names or scans
    speed_in: Callable[[sp.Symbol], CrossingSpeed] = field(compare=False)  # for any other

    @property
    def omega(self) -> sp.Symbol:
        """The frequency, which is an input."""
        return self.mode.omega

    @property
    def steps(self) -> tuple[Step, ...]:
        """Every step, in order."""
        return (*self.taylor.steps, *self.eigenvectors, *self.manifold, *self.coefficient)


@dataclass(frozen=True)
class HopfCrossing:
    """The critical value of one parameter, and d Re(lambda)/d(parameter) there if that has a short closed form."""

    critical: CriticalValue
    speed: Scalar | None


@dataclass(frozen=True)
class HopfCondition:
    """A block has the eigenvalues +-i*omega where `condition` is 0 and `square` = omega**2 is positive.

    Its other eigenvalues are then stable exactly when every one of `others` is positive. The crossing speed is `factor`
    times the total derivative of `condition`. All four are in the names of the block's coefficients.
    """

    block: Block
    condition: sp.Expr
    written: sp.Expr  # `condition` in the model's own terms, or else in the Jacobian's entries
    square: sp.Expr
    frequency: Scalar  # `square`, written out as far as it stays short
    others: tuple[sp.Expr, ...]
    factor: sp.Expr
    crossings: tuple[HopfCrossing, ...]
    statements: tuple[LocalStatement, ...] = ()  # the first is that the pair is there

    @property
    def is_centre(self) -> bool:
        """Whether the condition holds for all parameters, so that the pair never crosses the axis."""
        return bool(self.written == 0)


@dataclass(frozen=True)
class HopfConditions:
    """The blocks of two or more states that may have imaginary eigenvalues, and those that are proved to have none."""

    linearisation: Linearisation
    conditions: tuple[HopfCondition, ...]
    excluded: tuple[Excluded, ...]
    unmet: tuple[HopfCondition, ...] = ()  # not excluded, but no admissible point was found that meets them


@dataclass(frozen=True)
class HopfAnalysis:
    """The normal form and, for ordinary differential equations, the conditions at each family of equilibria."""

    chain: HopfChain | None = None
    conditions: tuple[HopfConditions, ...] = ()
