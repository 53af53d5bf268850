"""What a referee needs to check a proof of invariance and boundedness by hand."""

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


@dataclass(frozen=True)
class InwardFlow:
    """The flow crosses no boundary outwards."""

    boundaries: tuple[BoundaryFlow, ...]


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
    confined: tuple[sp.Symbol, ...]  # bounded by the region alone
    regular: bool  # whether the region keeps clear of poles, so that bounded solutions exist for all time
