"""What a theorem can conclude. Each conclusion can be tested at given values without knowing its proof.

"Solutions" start in the theorem's region. A point lists every state: 0, a starred symbol or a formula.
"""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean


@dataclass(frozen=True)
class Exists:
    """`point` is an equilibrium of the domain, positive in `support`; and meets `assume`, if `admissible`."""

    point: tuple[sp.Expr, ...]
    support: tuple[sp.Symbol, ...]
    admissible: bool = True


@dataclass(frozen=True)
class Count:
    """The number of admissible equilibria whose nonzero states are `support` is from `least` to `most`.

    With `by_twos` it differs from `least` by an even number, if roots are counted with their multiplicity.
    """

    support: tuple[sp.Symbol, ...]
    least: int
    most: int
    by_twos: bool = False


@dataclass(frozen=True)
class Stable:
    """Every eigenvalue at `point` has a negative real part."""

    point: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Unstable:
    """Some eigenvalue at `point` has a positive real part."""

    point: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Invariant:
    """Solutions that meet all of `conditions` go on meeting them."""

    conditions: tuple[Boolean, ...]


@dataclass(frozen=True)
class Bounded:
    """For each pair of `limits`, the first has an upper limit of at most the second as time grows.

    With `complete`, solutions enter a bounded set that does not depend on where they start.
    """

    limits: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    complete: bool = True


@dataclass(frozen=True)
class Unbounded:
    """All `states` tend to infinity from a large start without the `absent` ones; with `blows_up`, in finite time."""

    states: tuple[sp.Symbol, ...]
    absent: tuple[sp.Symbol, ...]
    blows_up: bool


@dataclass(frozen=True)
class Threshold:
    """The absent `states` grow at `point` if `quantity` is above `level`, and decay if it is below.

    The level is 0 for an invasion rate, and 1 for a reproduction number.
    """

    point: tuple[sp.Expr, ...]
    states: tuple[sp.Symbol, ...]
    quantity: sp.Expr
    level: int


@dataclass(frozen=True)
class Persistent:
    """The sum over each of `groups` ends up above one positive number, for all solutions that start positive."""

    groups: tuple[tuple[sp.Symbol, ...], ...]


@dataclass(frozen=True)
class NoCycle:
    """No periodic orbit lies in the region."""


@dataclass(frozen=True)
class Attracts:
    """`point` is stable, and is the limit of every solution that starts with the states in `positive` above zero."""

    point: tuple[sp.Expr, ...]
    positive: tuple[sp.Symbol, ...]


Conclusion = (
    Exists | Count | Stable | Unstable | Invariant | Bounded | Unbounded | Threshold | Persistent | NoCycle | Attracts
)
