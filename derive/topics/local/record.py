"""What the propositions on zero roots, Hopf points and delays state, and a point at which each statement applies."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator, Point
from derive.algebra.steps import Let, Step, run
from derive.dynamics.taylor import Taylor
from derive.errors import UNDEFINED
from derive.topics.local.critical_set import DIGITS, CriticalSet, holds
from derive.topics.stability.record import Linearisation

Side = Literal["above", "below"]
Direction = Literal["forward", "backward"]


@dataclass(frozen=True)
class SimpleZero:
    """Zero is a simple characteristic root."""


@dataclass(frozen=True)
class Bifurcates:
    """A bifurcation in `parameter`. On `side` of it lie the two equilibria of a fold, or else the root is positive."""

    kind: Literal["fold", "transcritical", "pitchfork"]
    parameter: sp.Symbol
    side: Side | None


@dataclass(frozen=True)
class Branches:
    """The new equilibria lie where the critical root is positive (forward) if `quantity` < 0, and else backward.

    At a transcritical point these are the ones that meet `inside`. `direction` is set if the sign is proved.
    """

    kind: Literal["transcritical", "pitchfork"]
    parameter: sp.Symbol
    quantity: sp.Expr
    direction: Direction | None
    inside: Boolean | None


@dataclass(frozen=True)
class StableAtCriticalPoint:
    """Asymptotically stable if all other roots have negative real parts: `within` the domain, or on both sides."""

    within: bool


@dataclass(frozen=True)
class UnstableAtCriticalPoint:
    """Solutions that start in the domain leave along the centre manifold."""


@dataclass(frozen=True)
class ImaginaryPair:
    """The block has the roots +-i*`omega`. Its others have negative real parts exactly if `others` are positive."""

    omega: sp.Symbol
    others: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Crosses:
    """The real part of the root i*`omega` changes with `parameter` at `speed`, which has `sign` if that is set."""

    omega: sp.Symbol
    parameter: sp.Symbol
    speed: sp.Expr
    sign: int | None


@dataclass(frozen=True)
class StableWithDelay:
    """All roots have negative real parts at every delay, or at the given one if the coefficients depend on it."""


@dataclass(frozen=True)
class UnstableWithDelay:
    """A root is real and positive at every delay; or, without `always`, at some delay one is not on the left."""

    always: bool


@dataclass(frozen=True)
class CriticalDelays:
    """i*`omega` is a root where `omega`*`lag` is `phase`, and moves right as the lag grows if `direction` > 0.

    The coefficients are held fixed. Without `is_exact` this holds of only some of the frequencies.
    """

    omega: sp.Symbol
    lag: sp.Expr
    phase: sp.Expr
    direction: sp.Expr
    is_exact: bool


AtZeroRoot = SimpleZero | Bifurcates | Branches | StableAtCriticalPoint | UnstableAtCriticalPoint
LocalConclusion = AtZeroRoot | ImaginaryPair | Crosses | StableWithDelay | UnstableWithDelay | CriticalDelays


@dataclass(frozen=True)
class LocalStatement:
    """At each admissible point of `where` that meets `regular` and `hypotheses`, `conclusion` holds of `states`.

    With `iff`, it holds at no other such point that meets `regular`. Conditions are in the parameters, the states at
    the equilibrium and the names that `steps` define.
    """

    where: CriticalSet
    states: tuple[sp.Symbol, ...]  # of the diagonal block, or all
    steps: tuple[Step, ...]
    conclusion: LocalConclusion
    hypotheses: tuple[Boolean, ...] = ()
    regular: tuple[Boolean, ...] = ()  # that the formulas' divisors are not zero
    iff: bool = False
    example: Point | None = None  # every statement of a result has one

    @property
    def kind(self) -> str:
        """The conclusion's name in lower-case words, such as "stable at critical point"."""
        return re.sub(r"(?<=.)(?=[A-Z])", " ", type(self.conclusion).__name__).lower()

    def values(self, point: Point) -> Evaluator | None:
        """The values of all names at `point`, or None where they are not defined."""
        with suppress(*UNDEFINED):
            at = run(self.steps, point, DIGITS)
            return at if all(holds(condition, at) for condition in self.regular) else None
        return None


def nonzero(*exprs: sp.Expr) -> tuple[Boolean, ...]:
    """That none of `exprs` is zero."""
    return tuple(sp.Ne(expr, 0, evaluate=False) for expr in exprs if not (expr.is_Number and expr != 0))


def preceded(table: Taylor, linear: Linearisation, steps: Sequence[Step]) -> tuple[Step, ...]:
    """`steps` after the Jacobian's entries and the Taylor coefficients that they use; the others need not exist."""
    parts = [sp.Tuple(s.value) if isinstance(s, Let) else sp.Tuple(s.matrix, *getattr(s, "rhs", ())) for s in steps]
    used = sp.Tuple(*parts).free_symbols
    return (*(s for s in table.steps if s.symbol in used), *linear.entries, *steps)


@dataclass(frozen=True)
class Scalar:
    """A named number, with the sign that was proved for it: 0 if it vanishes identically, None if none was proved."""

    step: Let
    sign: int | None

    @property
    def symbol(self) -> sp.Symbol:
        """Its name."""
        return self.step.symbol


@dataclass(frozen=True)
class CriticalValue:
    """A condition solved for `parameter`. `value` is None where it cannot be solved, or not in a readable form.

    An `implicit` value still depends on the parameter, through an equilibrium that moves with it.
    """

    parameter: sp.Symbol
    value: sp.Expr | None
    implicit: bool


@dataclass(frozen=True)
class Excluded:
    """A block cannot be critical in some way, since `quantity` is proved to have `sign` wherever `given` is 0."""

    states: tuple[sp.Symbol, ...]
    quantity: sp.Expr  # in the parameters, the states and the Jacobian's entries
    sign: int
    given: sp.Expr = sp.S.Zero
