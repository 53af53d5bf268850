"""Where test functions along the curves point to a bifurcation of codimension 2. These are guesses, in floats."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from flint import ctx

from derive.errors import UNDEFINED
from derive.numerics.continuation import Arc
from derive.portable.search import Floats, zeros_along
from derive.topics.plane.conditions import Condition
from derive.topics.plane.expansion import BallSystem, Expansion
from derive.topics.plane.normal_form import first_lyapunov, quadratic
from derive.topics.plane.record import BifurcationCurve, Codim2Kind
from derive.topics.plane.surface import Surface

_DIGITS = 30
_NOISE = 12  # a test function that changes sign more often is zero all along its curve


@dataclass(frozen=True, eq=False)
class Guess:
    """Roughly where a point is: its states on the face and its parameters, then the frequency of each pair."""

    kind: Codim2Kind
    point: Floats
    omegas: tuple[float, ...] = ()


class TracedCurve:
    """A curve of `condition` with its test functions, which take a fractional position along `arc`."""

    def __init__(self, condition: Condition, arc: Arc, balls: BallSystem) -> None:
        self.kind, self.arc, self._balls = condition.kind, arc, balls
        self._condition, self._surface = condition, condition.surface
        self._width = len(self._surface.unknowns)
        self._positions = np.arange(len(arc.points), dtype=float)

    def record(self) -> BifurcationCurve:
        """What is kept of it."""
        surface, points = self._surface, self.arc.points
        admissible = self._condition.counts(surface.at(points))
        basics = points[:, self._width - 2 : self._width], surface.states(points), admissible, not surface.absent
        if self.kind != "hopf":
            return BifurcationCurve(self.kind, *basics, k=np.sqrt(points[:, -1]) if self.kind == "turing" else None)
        omega = np.sqrt(points[:, -1])
        return BifurcationCurve(self.kind, *basics, omega, self._lyapunov / np.where(omega > 0, omega, np.nan))

    def guesses(self) -> Iterator[Guess]:
        """The zeros of its test functions."""
        surface, points = self._surface, self.arc.points
        if self.kind == "fold":
            yield from self._simple_zeros("bogdanov-takens", self._second_root)
        if self.kind in ("fold", "transcritical"):
            yield from self._quadratic_zeros("cusp" if self.kind == "fold" else "degenerate-transcritical")
        if self.kind == "hopf":
            yield from (Guess("bogdanov-takens", end[:-1]) for end in points[[0, -1]] if end[-1] == 0)
            yield from self._simple_zeros("zero-hopf", lambda rows: surface.at(rows).characteristic(0.0))
            values = self._lyapunov * surface.at(points).determinant
            yield from self._zeros("bautin", self._bautin, values, self._off_takens)

    def _second_root(self, points: Floats) -> Floats:
        """The derivative of det Delta at 0, by a complex step."""
        return self._surface.at(points).characteristic(1e-30j, self._surface.moving).imag * 1e30

    def _bautin(self, position: float) -> float:
        """Re c1, times the determinant through whose zero it has a pole at a zero-Hopf point."""
        point = self.arc.at(position)
        return self._c1(point).real * self._surface.at(point[None]).determinant[0]

    def _c1(self, point: Floats) -> complex:
        try:
            with ctx.workdps(_DIGITS):
                return complex(first_lyapunov(self._expansion(point), float(np.sqrt(point[-1]))))
        except UNDEFINED:
            return complex(np.nan)

    @cached_property
    def _off_takens(self) -> Floats:
        """The positions, with an end at which the frequency is zero moved just inside."""
        positions = self._positions.copy()
        positions[[0, -1]] += [0.02, -0.02] * (self.arc.points[[0, -1], -1] == 0)
        return positions

    @cached_property
    def _lyapunov(self) -> Floats:
        """Re c1 at those positions; or zeros, if it is rounding error at all of them."""
        values = np.array([self._c1(self.arc.at(position)) for position in self._off_takens])
        return values.real * bool((np.abs(values.real) > 1e-7 * np.abs(values)).any())

    def _quadratic_zeros(self, kind: Codim2Kind) -> Iterator[Guess]:
        """The coefficient has the sign of the left null vector, which is carried along the curve."""

        def vector(point: Floats, towards: Floats) -> tuple[float, Floats]:
            try:
                with ctx.workdps(_DIGITS):
                    value, left = quadratic(self._expansion(point))
            except UNDEFINED:
                return np.nan, towards
            entries = np.array([float(entry.real) for entry in left.entries()])
            sign = 1.0 if entries @ towards >= 0 else -1.0
            return sign * float(value.real), sign * entries

        found = [(0.0, np.ones(len(self._balls.model.states)))]
        for point in self.arc.points:
            found.append(vector(point, found[-1][1]))
        values = np.array([value for value, _ in found[1:]])
        return self._zeros(kind, lambda s: vector(self.arc.at(s), found[1 + int(s)][1])[0], values, self._positions)

    def _simple_zeros(self, kind: Codim2Kind, test: Callable[[Floats], Floats]) -> Iterator[Guess]:
        return self._zeros(kind, lambda s: test(self.arc.at(s)[None])[0], test(self.arc.points), self._positions)

    def _zeros(self, kind: Codim2Kind, test: Callable[[float], float], values: Floats, grid: Floats) -> Iterator[Guess]:
        if values.any() and np.count_nonzero(values[1:] * values[:-1] <= 0) <= _NOISE:
            for point in map(self.arc.at, zeros_along(test, grid, values)):
                if (point[self._width :] > 0).all():
                    yield Guess(kind, point[: self._width], tuple(np.sqrt(point[self._width :])))

    def _expansion(self, point: Floats) -> Expansion:
        state = self._surface.states(point[None])[0]
        return Expansion(self._balls, state.tolist(), point[self._width - 2 : self._width].tolist())


def hopf_crossings(surface: Surface, arcs: Sequence[Arc]) -> Iterator[Guess]:
    """Where Hopf curves of one equilibrium cross in the plane, each with its own frequency."""
    for one, other in combinations_with_replacement([arc.points for arc in arcs], 2):
        a, b = (path[:, -3] + 1j * path[:, -2] for path in (one, other))
        along, across, gap = np.diff(a)[:, None], np.diff(b), b[:-1] - a[:-1, None]
        s, t = ((gap.conj() * chord).imag / (along.conj() * across).imag for chord in (across, along))
        for i, j in np.argwhere((np.abs(s - 0.5) < 0.55) & (np.abs(t - 0.5) < 0.55)):
            first, second = one[i] + s[i, j] * (one[i + 1] - one[i]), other[j] + t[i, j] * (other[j + 1] - other[j])
            is_same_state = (np.abs(first - second)[:-1] < 0.1 * surface.scale(first)).all()
            if is_same_state and min(first[-1], second[-1]) > 0 and (one is not other or j > i + 1):
                yield Guess("double-hopf", first[:-1], tuple(np.sqrt(sorted([first[-1], second[-1]]))))
