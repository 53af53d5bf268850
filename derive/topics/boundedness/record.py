"""What a referee needs to check a proof of invariance and boundedness by hand."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let


@dataclass(frozen=True)
class BoundaryFlow:
    """On the edge of `condition`, `quantity` changes at `rate`, which does not take it outside."""

    condition: Boolean
    quantity: sp.Expr
    rate: sp.Expr
    reached: bool = False  # solutions may arrive there, but beyond it the equations have no real value


@dataclass(frozen=True)
class InwardFlow:
    """The flow crosses no boundary outwards."""

    boundaries: tuple[BoundaryFlow, ...]


@dataclass(frozen=True)
class Estimate:
    """`total` has a derivative of at most `majorant`, and so an upper limit of at most `limit`.

    A weighted sum has a `name`, and a `decay` rate: its derivative is at most decay*(limit - total).
    States that help one another are estimated `jointly`. One that limits itself only after a `delay` overshoots.
    One that starves itself has a `prey`, with a majorant of its own.
    """

    total: sp.Expr
    majorant: sp.Expr
    limit: Let
    name: sp.Symbol | None = None
    decay: Let | None = None
    jointly: tuple[sp.Symbol, ...] = ()
    delay: sp.Expr | None = None
    prey: tuple[sp.Symbol, sp.Expr] | None = None


def steps_of(estimates: Iterable[Estimate]) -> list[Let]:
    """The names that `estimates` define, in order."""
    return [step for e in estimates for step in (e.decay, e.limit) if step]


@dataclass(frozen=True)
class Comparison:
    """Differential inequalities, each of which may use the limits before it."""

    estimates: tuple[Estimate, ...]
    confined: tuple[sp.Symbol, ...]  # bounded by the region alone
    regular: bool  # whether the region keeps clear of poles, so that bounded solutions exist for all time


@dataclass(frozen=True)
class Floor:
    """In the end `total` has a derivative of at least `minorant`, and so a lower limit of at least `limit` > 0.

    The inequality holds where the states meet `within`. A `per_capita` one needs a positive start.
    """

    total: sp.Expr
    minorant: sp.Expr
    limit: sp.Expr
    within: tuple[Boolean, ...] = ()
    per_capita: bool = False


@dataclass(frozen=True)
class Decline:
    """Each of `states` falls wherever it is positive and at its largest so far, once those before it are gone."""

    states: tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class LowerSolution:
    """Each state's rate is at least its minorant, which rises with the others and is positive far out on the `ray`."""

    minorants: tuple[sp.Expr, ...]
    ray: tuple[sp.Expr, ...]
