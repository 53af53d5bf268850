"""What a referee needs to check a proof of uniform persistence by hand."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.topics.dulac.record import Divergence


@dataclass(frozen=True)
class Repulsion:
    """The face without `group` repels, since the group grows at each equilibrium that the face may hold.

    `settling` says why nothing else on the face matters. Once the states in `dying` are gone the face is a "line",
    or a "plane" with a Dulac function; or the rates are "linear", so that their averages are those at equilibria.
    """

    group: tuple[sp.Symbol, ...]
    growth: tuple[tuple[str, Boolean], ...]  # an equilibrium's name, and what holds there
    settling: Literal["line", "plane", "linear"]
    dying: tuple[sp.Symbol, ...] = ()
    dulac: Divergence | None = None


@dataclass(frozen=True)
class Invasions:
    """Each face repels once the groups before it persist; the states in `fed` are then kept up by an inflow."""

    repulsions: tuple[Repulsion, ...]
    fed: tuple[sp.Symbol, ...] = ()
