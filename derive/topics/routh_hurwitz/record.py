"""What a referee needs to check a proof of linear stability by hand."""

from dataclasses import dataclass

from sympy.logic.boolalg import Boolean


@dataclass(frozen=True)
class Hurwitz:
    """The Routh-Hurwitz conditions, of which those in `always` need no hypothesis."""

    required: tuple[Boolean, ...]
    always: tuple[Boolean, ...] = ()
    signs: tuple[Boolean, ...] = ()  # of the Jacobian's entries, proved at the equilibrium
    metzler: bool = False  # whether leading minors stand for the conditions of a block with no negative coupling
