"""The records of a delay model: its characteristic equation, stability, critical delays and Hassard's normal form."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Kernel, Let, Solve, Step
from derive.dynamics.taylor import Taylor, Vector, lets
from derive.numerics.record import Number, SteadyState
from derive.topics.hopf.record import CrossingSpeed
from derive.topics.local.record import LocalStatement, UnstableWithDelay
from derive.topics.stability.record import Linearisation

Argument = Literal[
    "undelayed",  # the block's equation holds no delay
    "cooperative",  # no entry is negative but on the present diagonal, so the rightmost root is real
    "frequency",  # stable without delay, and the frequency equation has no positive root
    "dominance",  # the undelayed diagonal outweighs all else: `comparison` has positive leading minors
]
Outcome = Literal[
    "continuum",  # a root is zero
    "conditions void",  # the sufficient conditions for stability cannot hold together
    "undecided",
    "unstable",  # at every delay
    "lost",  # no parameters make it stable at every delay
    "stable",  # at every delay, wherever it exists
    "conditional",  # stable under the hypotheses of the statement
]


@dataclass(frozen=True)
class Crossings:
    """The roots i*omega of an equation whose lags are all multiples of one.

    Every such omega is a root of `polynomial`, and then the equation holds where lag = (phase + 2*pi*k)/omega. As the
    lag grows with the coefficients held fixed, the root moves to the right if `direction` is positive. With `reduced`
    steps the polynomial may have further roots, which do not solve the characteristic equation.
    """

    lag: sp.Expr
    omega: sp.Symbol
    reduced: tuple[Let, ...]  # coefficients of an equation with one exponential and the same imaginary roots
    coefficients: tuple[Let, ...]  # H1, H2, ...
    polynomial: tuple[sp.Expr, ...]  # in omega**2, highest power first: 1, H1, H2, ...
    divisor: sp.Expr  # of the next two; where it is 0, one frequency may have several phases
    cosine: Let  # of omega*lag
    sine: Let
    phase: Let  # in [0, 2*pi)
    direction: sp.Expr

    @property
    def equation(self) -> sp.Expr:
        """The frequency polynomial, written in omega."""
        return sp.Add(*[c * (self.omega**2) ** k for k, c in enumerate(self.polynomial[::-1])])

    @property
    def is_always_rightward(self) -> bool:
        """Whether every crossing is to the right, as the lag grows with the coefficients held fixed."""
        return bool(self.direction.is_number and self.direction > 0)

    @property
    def angle(self) -> tuple[Let, ...]:
        """The steps from omega to the phase."""
        return self.cosine, self.sine, self.phase


@dataclass(frozen=True)
class Characteristic:
    """det(lambda*I - A0 - A1*exp(-lambda*tau1) - ...) as a sum of polynomials times exp(-lambda*lag)."""

    root: sp.Symbol
    coefficients: tuple[Let, ...]  # in the entries of the matrices
    terms: tuple[tuple[sp.Expr, sp.Expr], ...]  # each lag with its polynomial in `root`; the first lag is 0
    crossings: Crossings | None  # None with no lag, with independent lags, or past HARMONIC_LIMIT

    @property
    def equation(self) -> sp.Expr:
        """The left-hand side, in the coefficients' names."""
        return sp.Add(*[part * sp.exp(-self.root * lag) for lag, part in self.terms])

    @property
    def steps(self) -> tuple[Let, ...]:
        """The steps from the entries to the coefficients of the frequency polynomial. None of them needs omega."""
        found = self.crossings
        return self.coefficients + (found.reduced + found.coefficients if found else ())


@dataclass(frozen=True)
class DelayBlock:
    """One factor of the characteristic equation. It is stable at every delay where all of `stable` hold.

    Conditions are in the names of `entries` and of the equation's steps, or written out for a single state. If the
    coefficients depend on a delay, they are conditions at the given delay.
    """

    states: tuple[sp.Symbol, ...]
    entries: tuple[Let, ...]  # the first Taylor coefficients, reduced by the equilibrium equations
    equation: Characteristic
    undelayed: tuple[sp.Expr, ...]  # all positive exactly when the block is stable with the lags set to zero
    argument: Argument
    comparison: tuple[Let, ...]
    stable: tuple[Boolean, ...]  # without those that are proved, so that none is left if the block is always stable
    is_exact: bool  # whether `stable` is also necessary
    is_unstable: bool  # proved to have a positive real root at every delay
    is_empty: bool  # proved: one of `stable` never holds
    frequencies: tuple[sp.Expr, ...]  # omega**2 from a frequency equation of degree 1 or 2, the rising root first
    crossing: LocalStatement | None = None  # of the critical delays, if a point with a positive frequency was found

    @property
    def crosses_only_if_unstable(self) -> bool:
        """Whether the rightmost root is real, so that no crossing changes the stability."""
        return self.argument == "cooperative"

    @property
    def has_opposite_crossings(self) -> bool:
        """Whether, with fixed coefficients, the larger of two frequencies crosses to the right and the smaller back."""
        found = self.equation.crossings
        return len(self.frequencies) == 2 and found is not None and not found.reduced


@dataclass(frozen=True)
class DelayStability:
    """The factors of the characteristic equation at one equilibrium."""

    linearisation: Linearisation
    blocks: tuple[DelayBlock, ...]
    stability: LocalStatement | None = None  # None on a continuum, and where no point was found that it applies to

    @property
    def statements(self) -> tuple[LocalStatement, ...]:
        """All that is stated of this equilibrium."""
        return tuple(filter(None, (self.stability, *(block.crossing for block in self.blocks))))

    @property
    def outcome(self) -> Outcome:
        """What is concluded of the stability at all delays."""
        stated = self.stability
        if self.linearisation.equilibrium.is_continuum:
            return "continuum"
        if stated is None:
            is_void = any(block.stable and block.is_empty and not block.is_exact for block in self.blocks)
            return "conditions void" if is_void else "undecided"
        if isinstance(stated.conclusion, UnstableWithDelay):
            return "unstable" if stated.conclusion.always else "lost"
        return "conditional" if stated.hypotheses else "stable"

    @property
    def is_stable(self) -> bool:
        """Whether the equilibrium is proved stable at every delay, wherever it exists."""
        return not any(block.stable for block in self.blocks)

    @property
    def is_unstable(self) -> bool:
        """Whether it is proved unstable at every delay."""
        return any(block.is_unstable for block in self.blocks)

    @property
    def is_lost(self) -> bool:
        """Whether it is proved that no parameters make it stable at every delay."""
        return self.is_unstable or any(block.is_empty and block.is_exact for block in self.blocks)


@dataclass(frozen=True)
class ManifoldTerm:
    """W20 or W11, a quadratic coefficient of the centre manifold."""

    constant: Solve  # U1 or U2, the particular solution
    function: Vector  # of HassardChain.theta
    now: tuple[Let, ...]  # at 0
    lagged: tuple[Let, ...]  # at -1

    @property
    def steps(self) -> tuple[Step, ...]:
        """The constant vector, then both values."""
        return (self.constant, *self.now, *self.lagged)


@dataclass(frozen=True)
class HassardChain:
    """Every step, by its role. Vectors have an entry for each state.

    q(theta) = q exp(i omega tau theta) and q*(s) = D q_star exp(i omega tau s), and the first entry of q and of q_star
    that is not zero is 1. Then tau - tau0 = (mu2/tau0)|z|**2 and the period is (2 pi/omega)(1 + T2 |z|**2).
    """

    taylor: Taylor
    delay: sp.Symbol
    omega: sp.Symbol
    theta: sp.Symbol  # the lag, in [-1, 0]
    shift: Let  # E = exp(-i omega tau)
    q: Kernel
    q_star: Kernel
    d_bar: Let  # the conjugate of D
    r20: tuple[Let, ...]  # the coefficient of z**2 in each equation, before time is rescaled
    r11: tuple[Let, ...]  # of z*conj(z)
    r02: tuple[Let, ...]  # of conj(z)**2
    g20: Let
    g11: Let
    g02: Let
    w20: ManifoldTerm
    w11: ManifoldTerm
    r21: tuple[Let, ...]  # of z**2*conj(z)
    g21: Let
    c1: Let  # C1(0)
    crossing: CrossingSpeed  # lambda'(tau0), in the original time
    mu2: Let
    beta2: Let
    t2: Let

    @property
    def steps(self) -> tuple[Step, ...]:
        """Every step, in order."""
        linear: tuple[Step, ...] = (*self.taylor.steps, self.shift, self.q, self.q_star, self.d_bar)
        quadratic = (*self.r20, *self.r11, *self.r02, self.g20, self.g11, self.g02)
        cubic = (*self.w20.steps, *self.w11.steps, *self.r21, self.g21, self.c1)
        return (*linear, *quadratic, *cubic, *self.crossing.steps, self.mu2, self.beta2, self.t2)

    @property
    def outputs(self) -> dict[str, sp.Symbol]:
        """The results, under their names in the results file."""
        names = ("g20", "g11", "g02", "g21", "c1", "mu2", "beta2", "T2")
        return {name: getattr(self, name.lower()).symbol for name in names}

    @property
    def planar_vectors(self) -> tuple[Let, ...]:
        """q and q_star written out, for two states that act on each other; otherwise nothing."""
        if len(self.q.symbols) != 2 or 0 in (self.q.matrix[0, 1], self.q.matrix[1, 0]):
            return ()
        kernels = (self.q, self.q_star)
        return tuple(step for k in kernels for step in lets(k.symbols, (sp.S.One, -k.matrix[0, 0] / k.matrix[0, 1])))


@dataclass(frozen=True)
class DelaySequence:
    """A pair of roots is at +-i*omega when the delay is first + k*period, k = 0, 1, ..."""

    omega: Number
    first: Number
    period: Number
    direction: int  # 1 if the pair moves to the right as the delay grows, -1 if to the left


@dataclass(frozen=True)
class Switches:
    """How the stability of one equilibrium depends on `delay`. With a `gap`, `stable` may miss some ranges."""

    point: SteadyState
    delay: sp.Symbol
    unstable: int | None  # roots with a positive real part at delay 0
    sequences: tuple[DelaySequence, ...]  # the earliest first
    stable: tuple[tuple[Number, Number], ...]  # ranges of the delay, which may end at infinity
    gap: str = ""  # plain text that can follow "because"
    hassard: Mapping[sp.Symbol, Number] | None = None  # every name of the chain, at the first critical delay


@dataclass(frozen=True)
class DelayAnalysis:
    """Stability at each family of equilibria, Hassard's normal form, and the critical delays at the baseline."""

    stability: tuple[DelayStability, ...] = ()
    hassard: HassardChain | None = None
    switches: tuple[Switches, ...] = ()
