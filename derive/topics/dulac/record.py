"""What a referee needs to check a proof of the absence of cycles by hand."""

from dataclasses import dataclass

import sympy as sp

from derive.algebra.steps import Let


@dataclass(frozen=True)
class Divergence:
    """`multiplier` times the field has the divergence `value`, of one sign; `scale` times it is at most `bound`.

    With an `exponent`, the multiplier holds a power that was chosen for one equilibrium.
    """

    states: tuple[sp.Symbol, ...]
    multiplier: sp.Expr
    value: sp.Expr
    sign: int = -1
    scale: sp.Expr | None = None
    bound: sp.Expr | None = None
    exponent: Let | None = None
