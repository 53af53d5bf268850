"""What a referee needs to check a proof of uniform persistence by hand."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.topics.boundedness.record import Floor
from derive.topics.dulac.record import Divergence


@dataclass(frozen=True)
class Repulsion:
    """The face without `group` repels, since the group grows at each equilibrium that the face may hold.

    `settling` says why nothing else on the face matters. Once the states in `dying` are gone the face is a "line",
    or a "plane" with a Dulac function; or the rates are "linear", so that their averages are those at equilibria.
    Or the states in `resting` come to rest in turn, which is all of them in a "cascade"; the flow of any others is a
    "contraction". Or the face has a globally "stable" equilibrium.
    """

    group: tuple[sp.Symbol, ...]
    growth: tuple[tuple[str, Boolean], ...]  # an equilibrium's name, and what holds there
    settling: Literal["line", "plane", "linear", "cascade", "contraction", "stable"]
    dying: tuple[sp.Symbol, ...] = ()
    dulac: Divergence | None = None
    resting: tuple[sp.Symbol, ...] = ()


@dataclass(frozen=True)
class Invasions:
    """Each face repels once the groups before it persist; the states in `fed` are then kept up by an inflow.

    Before any face, comparison gives the lower limits in `floors`. With `jointly`, no order of the faces is used: the
    product of all states grows at each equilibrium of the boundary.
    """

    repulsions: tuple[Repulsion, ...]
    fed: tuple[sp.Symbol, ...] = ()
    floors: tuple[Floor, ...] = ()
    jointly: tuple[tuple[str, Boolean], ...] = ()
