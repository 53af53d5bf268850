"""What the numerical stage finds. Numbers are mpmath's, good to 30 digits unless a field says otherwise."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from derive.model.model import Model, Values

Number = Any  # mpmath's mpf or mpc, for which mpmath offers no types
EquilibriumType = Literal[
    "node", "focus", "saddle", "saddle-focus", "centre", "non-hyperbolic", "not smooth", "unresolved"
]


@dataclass(frozen=True)
class SteadyState:
    """One isolated equilibrium, and what its linearisation says.

    A "centre" has a pair of roots on the imaginary axis, and a "non-hyperbolic" point a root at zero. At a point that
    is "not smooth" there is no Jacobian, and an "unresolved" one has too many characteristic roots to count. The roots
    of a map are its multipliers: a "centre" has a pair on the unit circle, and a "non-hyperbolic" point one at 1 or -1.
    """

    state: tuple[Number, ...]  # a state that is zero is exactly 0
    support: tuple[sp.Symbol, ...]  # the states that are not zero
    admissible: bool  # whether it meets Model.assume
    eigenvalues: tuple[Number, ...]  # least stable first; of a delay model, some roots, and past the eighth in floats
    unstable: int | None  # how many lie outside the stability region, if that is known
    type: EquilibriumType
    pole: sp.Expr | None = None  # a denominator that is negative here, and positive on the model's side of its pole

    @property
    def feasible(self) -> bool:
        """Whether it is admissible and lies beyond no pole."""
        return self.admissible and self.pole is None

    @property
    def stable(self) -> bool:
        """Whether the linearisation is asymptotically stable. False says "unstable" only where `decided` holds."""
        return self.unstable == 0 and self.type in ("node", "focus")

    @property
    def decided(self) -> bool:
        """Whether the linearisation settles stability."""
        return self.stable or bool(self.unstable)


@dataclass(frozen=True)
class Continuum:
    """A curve or surface of equilibria."""

    dimension: int
    equations: tuple[sp.Expr, ...]  # in the states; each is 0 on it
    witness: tuple[Number, ...]  # one of its points in the domain


@dataclass(frozen=True)
class SteadyStates:
    """The equilibria in the domain at one set of parameter values, sorted by state."""

    values: Values
    points: tuple[SteadyState, ...]
    continua: tuple[Continuum, ...]
    certified: bool  # True: there is no other. False: none other was found
    method: str  # plain text that can follow "by"

    def signature(self, model: Model) -> Counter[tuple[Any, ...]]:
        """How many equilibria there are on each face, by feasibility and by their number of unstable roots."""
        bounded = frozenset(x for x in model.states if model.domain[x].start >= 0)
        kinds = [(bounded.intersection(point.support), point.feasible, point.unstable) for point in self.points]
        return Counter([*kinds, *((continuum.dimension,) for continuum in self.continua)])
