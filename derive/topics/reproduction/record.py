"""What a referee needs to check a proof of a threshold by hand."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class NextGeneration:
    """The absent states' block of the Jacobian is `births` - `transitions`. A plain rate has neither."""

    births: sp.ImmutableMatrix | None = None
    transitions: sp.ImmutableMatrix | None = None
