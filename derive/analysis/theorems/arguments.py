"""The arguments behind theorems: what a referee needs to check each proof by hand."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let

States = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Coordinates:
    """The hypotheses are the signs of the coordinates, without the factors whose sign never changes."""


@dataclass(frozen=True)
class Hurwitz:
    """The Routh-Hurwitz conditions, of which those in `always` need no hypothesis."""

    required: tuple[Boolean, ...]
    always: tuple[Boolean, ...] = ()
    signs: tuple[Boolean, ...] = ()  # of the Jacobian's entries, proved at the equilibrium


@dataclass(frozen=True)
class RootCount:
    """Admissible equilibria are the roots of a polynomial in `variable` between `low` and `high`."""

    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    ends: tuple[int, int]  # the polynomial's signs there
    signs: tuple[Boolean, ...] = ()  # of its coefficients, proved
    transformed: tuple[sp.Symbol, ...] = ()  # its coefficients, once the interval is mapped onto the half-line


@dataclass(frozen=True)
class Wall:
    """On the edge of `condition`, `quantity` changes at `rate`, which does not take it outside."""

    condition: Boolean
    quantity: sp.Expr
    rate: sp.Expr


@dataclass(frozen=True)
class Walls:
    """The flow crosses no wall outwards."""

    walls: tuple[Wall, ...]


@dataclass(frozen=True)
class Estimate:
    """`total` has a derivative of at most `majorant`, and so an upper limit of at most `limit`.

    A weighted sum has a `name`, and a `decay` rate: its derivative is at most decay*(limit - total).
    """

    total: sp.Expr
    majorant: sp.Expr
    limit: Let
    name: sp.Symbol | None = None
    decay: Let | None = None


@dataclass(frozen=True)
class Comparison:
    """Differential inequalities, each of which may use the limits before it."""

    estimates: tuple[Estimate, ...]
    confined: States  # bounded by the region alone
    regular: bool  # whether the region keeps clear of poles, so that bounded solutions exist for all time


@dataclass(frozen=True)
class NextGeneration:
    """The absent states' block of the Jacobian is `births` - `transitions`. A plain rate has neither."""

    births: sp.ImmutableMatrix | None = None
    transitions: sp.ImmutableMatrix | None = None


@dataclass(frozen=True)
class Divergence:
    """`multiplier` times the field has the divergence `value`, of one sign; `scale` times it is at most `bound`.

    With an `exponent`, the multiplier holds a power that was chosen for one equilibrium.
    """

    states: States
    multiplier: sp.Expr
    value: sp.Expr
    sign: int = -1
    scale: sp.Expr | None = None
    bound: sp.Expr | None = None
    exponent: Let | None = None


@dataclass(frozen=True)
class Repulsion:
    """The face without `group` repels, since the group grows at each equilibrium that the face may hold.

    `settling` says why nothing else on the face matters. Once the states in `dying` are gone the face is a "line",
    or a "plane" with a Dulac function; or the rates are "linear", so that their averages are those at equilibria.
    """

    group: States
    growth: tuple[tuple[str, Boolean], ...]  # an equilibrium's name, and what holds there
    settling: Literal["line", "plane", "linear"]
    dying: States = ()
    dulac: Divergence | None = None


@dataclass(frozen=True)
class Invasions:
    """Each face repels once the groups before it persist; the states in `fed` are then kept up by an inflow."""

    repulsions: tuple[Repulsion, ...]
    fed: States = ()


@dataclass(frozen=True)
class Planar:
    """The Poincare-Bendixson theorem. Without `dulac`, the interior has no equilibrium for a cycle to surround."""

    invasions: Invasions
    dulac: Divergence | None


@dataclass(frozen=True)
class Lyapunov:
    """`function` has the derivative `remainder` - `form`, and `remainder` is at most `majorant`.

    `form` is quadratic in the deviations, with `coefficients`. The derivative vanishes only where `pinned` are at
    the equilibrium, which on an invariant set takes `followers` there in turn. `downstream` states act on no other.
    With `minors`, the argument is local: it holds wherever they are positive.
    """

    function: sp.Expr
    form: sp.Expr
    coefficients: tuple[Let, ...]
    remainder: sp.Expr
    majorant: sp.Expr = sp.S.Zero
    pinned: States = ()
    followers: States = ()
    downstream: States = ()
    estimates: tuple[Boolean, ...] = ()  # constant bounds on the coefficients
    minors: tuple[sp.Expr, ...] = ()
    quadratic: bool = True  # or else `form` is a sum of multiples of u - 1 - log(u), for ratios u
    given: bool = False  # whether the function came from the user


Argument = (
    Coordinates | Hurwitz | RootCount | Walls | Comparison | NextGeneration | Divergence | Invasions | Planar | Lyapunov
)
