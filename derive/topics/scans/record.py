"""The record of a scan. Numbers are mpmath's, good to 30 digits unless a field says otherwise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

import sympy as sp

from derive.model.model import Values
from derive.numerics.record import Number, SteadyState, SteadyStates

BifurcationKind = Literal["fold", "transcritical", "pitchfork", "hopf", "flip", "neimark-sacker"]


@dataclass(frozen=True)
class Hopf:
    """The normal form at a Hopf point. A field is None where the point is too degenerate to have it."""

    omega: Number
    speed: Number | None  # the total derivative of the critical root's real part in the parameter
    c1: Number | None  # complex, for a unit eigenvector
    l1: Number | None  # Re(c1)/omega
    side: Literal["above", "below"] | None  # of the critical value, where the cycles lie
    cycles_stable: bool | None  # in the whole space: l1 < 0, and every other root is stable
    hassard: Mapping[str, Number] | None = None  # g20, g11, g02, g21, c1, mu2, beta2, T2
    already_unstable: bool = False  # another root has a positive real part
    leaves_domain: bool = False  # the oscillation crosses the boundary on which the equilibrium lies


@dataclass(frozen=True)
class Bifurcation:
    """One point of a scan."""

    parameter: sp.Symbol
    kind: BifurcationKind
    value: Number
    state: tuple[Number, ...]
    support: tuple[sp.Symbol, ...]
    admissible: bool
    hopf: Hopf | None = None
    degenerate: str = ""  # plain text: which condition of the generic case fails
    pole: sp.Expr | None = None  # as in SteadyState
    on_boundary: bool = False  # of the domain, or of the region of Model.assume

    @property
    def feasible(self) -> bool:
        """Whether it is admissible and lies beyond no pole."""
        return self.admissible and self.pole is None

    @property
    def needs_place(self) -> bool:
        """Whether it is a Hopf point on a boundary or already unstable state, which its value does not show."""
        return self.hopf is not None and (self.on_boundary or self.hopf.already_unstable)


@dataclass(frozen=True)
class Regime:
    """A row of the table of a scan: an open range in which the equilibria keep their number and stability.

    An end that is no bifurcation, where a branch leaves the domain, has only 6 digits unless the scan is certified.
    """

    start: Number
    end: Number
    sample: SteadyStates  # the equilibria at one value in the range

    @property
    def stable(self) -> tuple[SteadyState, ...]:
        """The stable, feasible equilibria of the sample."""
        return tuple(point for point in self.sample.points if point.stable and point.feasible)


@dataclass(frozen=True)
class Scan:
    """Every bifurcation of equilibria as one parameter crosses a closed range, sorted by value and then by state."""

    parameter: sp.Symbol
    range: tuple[sp.Rational, sp.Rational]
    values: Values  # of the other parameters
    points: tuple[Bifurcation, ...]
    regimes: tuple[Regime, ...]
    certified: bool  # True: there is no other point in the range. False: none other was found
    method: str  # plain text that can follow "by"
    notes: tuple[str, ...] = ()  # plain sentences on centres, continua and whatever else was left out
    misses_branch: bool = False  # a branch could not be followed to its end, or its roots could not be resolved

    @property
    def misses_continuum(self) -> bool:
        """Whether there is a continuum of equilibria over a range of values. No continuum is scanned."""
        return any(regime.sample.continua for regime in self.regimes)

    @property
    def is_made(self) -> bool:
        """Whether anything was scanned: not so if there are equilibria, and all lie on continua."""
        return not self.misses_continuum or bool(self.points) or any(regime.sample.points for regime in self.regimes)

    @property
    def table(self) -> list[Regime]:
        """The `regimes`, joined across the points that change neither the count nor the faces of the stable states."""

        def row(regime: Regime) -> tuple[Any, ...]:
            points = [point for point in regime.sample.points if point.feasible]
            undecided = sum(not point.decided for point in points)
            return len(points), undecided, [point.support for point in regime.stable], len(regime.sample.continua)

        return [joined(list(group)) for _, group in groupby(self.regimes, row)]


def joined(regimes: Sequence[Regime]) -> Regime:
    """Neighbouring ranges as one, with the sample of the widest."""
    return replace(max(regimes, key=lambda r: r.end - r.start), start=regimes[0].start, end=regimes[-1].end)
