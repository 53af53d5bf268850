"""What a referee needs to check a proof of global stability by hand."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.topics.dulac.record import Divergence
from derive.topics.persistence.record import Invasions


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
    pinned: tuple[sp.Symbol, ...] = ()
    followers: tuple[sp.Symbol, ...] = ()
    downstream: tuple[sp.Symbol, ...] = ()
    estimates: tuple[Boolean, ...] = ()  # constant bounds on the coefficients
    minors: tuple[sp.Expr, ...] = ()
    quadratic: bool = True  # or else `form` is a sum of multiples of u - 1 - log(u), for ratios u
    given: bool = False  # whether the function came from the user
