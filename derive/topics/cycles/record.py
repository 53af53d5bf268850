"""The record of the branches of cycles. Numbers are floats."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal

import sympy as sp

from derive.portable.orbit import Orbit
from derive.topics.scans.record import Bifurcation, Scan

CycleBifurcationKind = Literal["fold", "period-doubling", "torus", "branch point", "homoclinic", "heteroclinic"]

# Why a branch goes no further. The first five are ends, and for the others it was given up.
Ending = Literal[
    "range", "hopf", "connection", "domain", "neutral",
    "period", "unbounded", "tiny", "stalled", "effort", "not started",
]  # fmt: skip
FINISHED = ("range", "hopf", "connection", "domain", "neutral")


@dataclass(frozen=True)
class LimitCycle:
    """A periodic solution at one `value` of a scan's parameter."""

    value: float
    orbit: Orbit
    least: tuple[float, ...]  # of each state
    greatest: tuple[float, ...]
    multipliers: tuple[complex, ...]  # without the trivial one, largest first; empty if they are not resolved
    admissible: bool  # whether Model.assume holds all along it

    @property
    def period(self) -> float:
        """The time of one turn."""
        return self.orbit.period

    @property
    def stable(self) -> bool | None:
        """Whether it attracts. None if the multipliers are not resolved, or the largest is on the unit circle."""
        is_clear = self.multipliers and abs(abs(self.multipliers[0]) - 1) > 1e-7
        return abs(self.multipliers[0]) < 1 if is_clear else None

    def is_same(self, other: "LimitCycle") -> bool:
        """Whether the two have one period and the same extremes."""
        swing = max(b - a for a, b in zip(self.least, self.greatest))
        gap = max(abs(a - b) for a, b in zip(self.least + self.greatest, other.least + other.greatest))
        return gap < 1e-5 * swing and abs(self.period - other.period) < 1e-6 * self.period


@dataclass(frozen=True)
class CycleBifurcation:
    """A point of a branch. At a homoclinic or heteroclinic end, `cycle` is the last that was computed."""

    kind: CycleBifurcationKind
    value: float
    cycle: LimitCycle
    saddles: tuple[tuple[float, ...], ...] = ()  # the equilibria that such an end connects
    saddle_node: bool = False  # the one equilibrium is at a fold

    @property
    def period(self) -> float | None:
        """That of the cycle at the point, if there is one."""
        return None if self.saddles else self.cycle.period

    @property
    def digits(self) -> int:
        """How many digits of the value may be printed."""
        return 5 if self.saddles else 7


@dataclass(frozen=True)
class Stretch:
    """A part of a branch between two of its bifurcations or ends, in the order in which it was followed."""

    start: float
    end: float
    cycles: tuple[LimitCycle, ...]  # with those at its ends
    stable: bool | None
    admissible: bool

    @property
    def low(self) -> float:
        """The smaller of its ends."""
        return min(self.start, self.end)

    @property
    def high(self) -> float:
        """The larger."""
        return max(self.start, self.end)


@dataclass(frozen=True)
class CycleBranch:
    """The cycles that are born at the Hopf point `start`."""

    start: Bifurcation
    stretches: tuple[Stretch, ...]
    points: tuple[CycleBifurcation, ...]
    ending: Ending
    end: Bifurcation | None = None  # the Hopf point at which it ends, if it does
    may_miss_points: bool = False  # some multipliers, or a crossing of the unit circle, were not resolved

    @property
    def last(self) -> float:
        """The value of the parameter at which it ends, or was given up."""
        return self.stretches[-1].end if self.stretches else float(self.start.value)

    @property
    def given_up(self) -> bool:
        """Whether there may be more of it within the range and the domain."""
        return self.ending not in FINISHED

    @property
    def digits(self) -> int:
        """How many digits of `last` may be printed. Where a branch is given up depends on the steps taken."""
        return 2 if self.given_up and self.stretches else 5 if self.ending in ("connection", "domain") else 7

    def point_at_end(self, stretch: Stretch) -> CycleBifurcation | None:
        """The bifurcation with which one of its stretches ends, if any."""
        return next((point for point in self.points if point.cycle is stretch.cycles[-1]), None)

    def periods(self, stretch: Stretch) -> tuple[float, float]:
        """The periods at the two ends of one of its stretches."""
        ends = [(self.start, 0), (self.end, -1)]
        first, last = (
            math.tau / float(point.hopf.omega)
            if point and point.hopf and stretch is self.stretches[k]
            else stretch.cycles[k].period
            for point, k in ends
        )
        return first, last


@dataclass(frozen=True)
class Exponent:
    """An estimate of the largest Lyapunov exponent of one solution, in a range where nothing stable is known."""

    value: sp.Rational  # of the parameter
    range: tuple[float, float]
    start: tuple[float, ...]
    duration: float
    exponent: float | None  # 0 if it cannot be told from that; None if the run does not settle the sign


@dataclass(frozen=True)
class ScanCycles:
    """The branches of one scan."""

    scan: Scan
    branches: tuple[CycleBranch, ...]
    exponents: tuple[Exponent, ...] = ()

    @property
    def points(self) -> list[CycleBifurcation]:
        """The bifurcations on all of them, each once, in order of value."""
        found: list[CycleBifurcation] = []
        for point in (point for branch in self.branches for point in branch.points):
            if not any(point.kind == other.kind and point.cycle.is_same(other.cycle) for other in found):
                found.append(point)
        return sorted(found, key=lambda point: float(f"{point.value:.{point.digits}g}"))

    def digits(self, value: float) -> int:
        """How many digits of an end of a stretch may be printed, up to five."""
        for branch in self.branches:
            if branch.given_up and branch.stretches and value == branch.last:
                return 2
            for stretch, following in pairwise(branch.stretches):
                if stretch.end == value and not branch.point_at_end(stretch):
                    return 2 if stretch.admissible == following.admissible else 3
        return 5

    def stable_ranges(self, low: float, high: float) -> list[tuple[float, float, int]]:
        """The ranges between `low` and `high` with stable, admissible cycles, and how many each has."""
        stretches = [s for branch in self.branches for s in branch.stretches if s.stable and s.admissible]
        ends = sorted({min(max(end, float(low)), float(high)) for s in stretches for end in (s.low, s.high)})
        pieces = [(a, b) for a, b in pairwise(ends) if b - a > 2e-6 * max(abs(a), abs(b))]
        groups = groupby(pieces, lambda piece: sum(s.low < sum(piece) / 2 < s.high for s in stretches))
        runs = [(list(group), count) for count, group in groups if count]
        return [(run[0][0], run[-1][1], count) for run, count in runs]


@dataclass(frozen=True)
class LimitCycles:
    """The branches of every scan, and the cycles at the baseline that lie on them, each once and in order of period."""

    scans: tuple[ScanCycles, ...] = ()
    baseline: tuple[LimitCycle, ...] = ()

    def of(self, scan: Scan) -> ScanCycles:
        """The branches of `scan`."""
        return next((each for each in self.scans if each.scan.parameter == scan.parameter), ScanCycles(scan, ()))
