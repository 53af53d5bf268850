"""The record of a plane of two parameters. Numbers are mpmath's, good to 30 digits, except along curves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derive.algebra.steps import Let
from derive.model.model import Values
from derive.numerics.record import Number
from derive.portable.search import Floats

Codim2Kind = Literal["cusp", "bogdanov-takens", "bautin", "zero-hopf", "double-hopf", "degenerate-transcritical"]
KINDS: tuple[Codim2Kind, ...] = get_args(Codim2Kind)
Ranges = Mapping[sp.Symbol, tuple[sp.Rational, sp.Rational]]


@dataclass(frozen=True, eq=False)
class BifurcationCurve:
    """Equilibria at which one condition holds. The arrays are floats, with a row for each point along the curve."""

    kind: str  # fold, transcritical, branch-point, hopf or turing; or edge, where equilibria stop being admissible
    values: Floats  # of the two parameters
    states: Floats
    admissible: NDArray[np.bool_]
    interior: bool  # whether no state is held at zero
    omega: Floats | None = None  # of a Hopf curve
    l1: Floats | None = None  # of a Hopf curve; NaN where there is none, and 0 where it vanishes all along
    k: Floats | None = None  # the wavenumber, of a Turing curve


@dataclass(frozen=True)
class Codim2Point:
    """A point of codimension 2. `coefficients` is empty where the point is too degenerate to have a normal form."""

    kind: Codim2Kind
    values: Mapping[sp.Symbol, Number]  # of the two parameters
    state: tuple[Number, ...]
    support: tuple[sp.Symbol, ...]  # the states that are not zero
    admissible: bool
    omegas: tuple[Number, ...] = ()  # of the imaginary pairs, ascending
    coefficients: Mapping[str, Number] = field(default_factory=dict)
    others_stable: bool | None = None  # whether the roots that are not critical are; None if that is not decided
    pole: sp.Expr | None = None  # as in SteadyState
    eliminated: bool = False  # whether elimination found it

    @property
    def interior(self) -> bool:
        """Whether no state is zero."""
        return all(self.state)

    @property
    def feasible(self) -> bool:
        """Whether it is admissible and lies beyond no pole."""
        return self.admissible and self.pole is None

    @property
    def degenerate(self) -> bool:
        """Whether a coefficient that its theorem needs is zero or missing."""
        return self.kind != "degenerate-transcritical" and not (self.coefficients and all(self.coefficients.values()))

    @property
    def case(self) -> str:
        """Which of its kind's unfoldings the signs of the coefficients select, on the centre manifold."""
        known = self.coefficients
        if self.degenerate or not known:
            return ""
        if self.kind == "zero-hopf":
            return "torus" if known["c"] * known["d"] < 0 else "no torus"
        if self.kind == "double-hopf":
            return "simple" if known["p11"] * known["p22"] > 0 else "difficult"
        return "stable" if known[{"cusp": "c", "bogdanov-takens": "b", "bautin": "l2"}[self.kind]] < 0 else "unstable"


@dataclass(frozen=True)
class TakensSteps:
    """The Bogdanov-Takens conditions and coefficients of a planar model, in the names of its Taylor coefficients."""

    conditions: tuple[Let, Let]  # the trace and the determinant, which both vanish
    gradients: tuple[Let, ...]  # of these two, in the states
    vector: tuple[Let, Let]  # a column of the Jacobian, which spans its kernel unless it is zero
    coefficients: tuple[Let, Let]  # a and b, up to a common sign

    @property
    def steps(self) -> tuple[Let, ...]:
        """All of them, in order."""
        return (*self.conditions, *self.gradients, *self.vector, *self.coefficients)


@dataclass(frozen=True)
class Plane:
    """The bifurcations of equilibria in a closed rectangle. The points are sorted by kind and then by place."""

    ranges: Ranges
    values: Values  # of the other parameters
    curves: tuple[BifurcationCurve, ...]  # those that a search found
    points: tuple[Codim2Point, ...]
    proved: tuple[Codim2Kind, ...]  # the kinds of which there is no other point with all states nonzero
    searched: tuple[Codim2Kind, ...]  # the other kinds that the model can have: none other was found
    misses_curve: bool = False  # one could not be followed to its end, or they are too many
    misses_continuum: bool = False  # some equilibria are not isolated, and those are left out

    @property
    def kinds(self) -> list[str]:
        """Of the bifurcation curves that have an admissible part, sorted."""
        return sorted({curve.kind for curve in self.curves if curve.admissible.any()} - {"edge"})


@dataclass(frozen=True)
class PlaneAnalysis:
    """The plane in numbers, and for a planar model the steps in symbols."""

    plane: Plane | None = None
    takens: TakensSteps | None = None
