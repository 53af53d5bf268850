"""The bifurcation curves in a rectangle of two parameters, and the points of codimension 2 on them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import mpmath as mp
import numpy as np
import sympy as sp
from flint import ctx

from derive.dynamics.faces import Face
from derive.dynamics.kinds import is_ode
from derive.errors import UNDEFINED, TooLarge
from derive.model.model import Values
from derive.numerics.equilibria import complete_values
from derive.numerics.newton import WORKING_DIGITS, same, sort_key
from derive.numerics.poles import pole_before
from derive.numerics.record import Number
from derive.numerics.system import System
from derive.topics.plane.conditions import conditions_on
from derive.topics.plane.detection import Guess, TracedCurve, hopf_crossings
from derive.topics.plane.elimination import PlaneElimination
from derive.topics.plane.points import Locator
from derive.topics.plane.record import KINDS, BifurcationCurve, Codim2Kind, Codim2Point, Plane, Ranges
from derive.topics.plane.surface import Surface
from derive.topics.plane.tracing import trace

STARTS = 500, 120  # of the search for curves: on the face with all states present, and on each other
_DIMENSION: dict[Codim2Kind, int] = {"cusp": 1, "bogdanov-takens": 2, "bautin": 2, "zero-hopf": 3, "double-hopf": 4}


def plane(system: System, ranges: Ranges, values: Values | None = None) -> Plane:
    """The bifurcations with two parameters in their closed `ranges`. `values` override the baseline.

    Raises InputError if another parameter is left without a value.
    """
    model = system.model
    known = complete_values(system, {**(values or {}), **dict.fromkeys(ranges, sp.S.Zero)})
    values = {p: value for p, value in known.items() if p not in ranges}
    faces = system.faces(*[{**values, **dict(zip(ranges, ends))} for ends in zip(*ranges.values())])
    possible = [kind for kind, least in _DIMENSION.items() if model.delays or len(model.states) >= least]
    with mp.workdps(WORKING_DIGITS), ctx.workdps(WORKING_DIGITS), np.errstate(all="ignore"):
        search = _PlaneSearch(system, ranges, values)
        proved = search.eliminate([face for face in faces if not face.absent], possible) if is_ode(model) else []
        for face in faces:
            search.follow(face)
        points = sorted(search.points, key=lambda point: (KINDS.index(point.kind), sort_key(_coordinates(point))))
    searched = tuple(kind for kind in possible if kind not in proved)
    found = tuple(search.curves), tuple(points), tuple(proved), searched
    return Plane(ranges, values, *found, search.misses_curve, search.misses_continuum)


class _PlaneSearch:
    def __init__(self, system: System, ranges: Ranges, values: Values) -> None:
        self.system, self.ranges, self.values = system, ranges, values
        self.locator = Locator(system, ranges, values)
        self.points: list[Codim2Point] = []
        self.curves: list[BifurcationCurve] = []
        self.misses_curve = self.misses_continuum = False

    def eliminate(self, interior: Sequence[Face], kinds: Sequence[Codim2Kind]) -> list[Codim2Kind]:
        """Add the points that elimination gives, and return the kinds for which it was finished."""
        try:
            surfaces = [PlaneElimination(self.system.model, face, self.ranges, self.values) for face in interior]
        except TooLarge:
            return []
        proved = []
        for kind in kinds:
            with suppress(TooLarge, *UNDEFINED):  # a candidate too singular to classify leaves the list unproved
                for state, values in [candidate for surface in surfaces for candidate in surface.candidates(kind)]:
                    self._add(self.locator.screened(kind, state, values))
                proved.append(kind)
        return proved

    def follow(self, face: Face) -> None:
        """Add the curves on `face`, and the points that their test functions show."""
        excess = len(face.equations) + len(face.absent) - len(self.system.model.states)
        if excess:  # with more equations than states, equilibria need special values of the parameters
            self.misses_continuum |= excess < 0
            return
        surface, rng = Surface(self.system, face, self.ranges, self.values), np.random.default_rng(0)
        near = [_coordinates(point, surface.moving) for point in self.points if not face.absent]
        starts = STARTS[bool(face.absent)]
        equilibria = surface.sample(starts, np.array(near, float).reshape(-1, len(surface.unknowns)), rng)
        self.misses_continuum |= surface.is_continuum
        for condition in conditions_on(surface) if len(equilibria) else ():
            arcs, complete = trace(condition, equilibria, rng)
            self.misses_curve |= not complete
            traced = [TracedCurve(condition, arc, self.locator.balls) for arc in arcs]
            self.curves += [self._before_poles(curve.record()) for curve in traced]
            guesses = [guess for curve in traced for guess in curve.guesses()]
            for guess in [*guesses, *(hopf_crossings(surface, arcs) if condition.kind == "hopf" else ())]:
                if not self._is_known(guess, surface):
                    self._add(self.locator.polished(guess, surface))

    def _add(self, point: Codim2Point | None) -> None:
        alike = [_coordinates(other) for other in self.points if point and other.kind == point.kind]
        if point and not any(same(_coordinates(point), other) for other in alike):
            self.points.append(point)

    def _is_known(self, guess: Guess, surface: Surface) -> bool:
        alike = [point for point in self.points if point.kind == guess.kind and point.interior != bool(surface.absent)]
        gaps = [np.array(_coordinates(point, surface.moving), float) - guess.point for point in alike]
        return any((np.abs(gap) < 1e-6 * surface.scale(guess.point)).all() for gap in gaps)

    def _before_poles(self, curve: BifurcationCurve) -> BifurcationCurve:
        """No curve crosses a pole, so one of its points tells whether it lies beyond one."""
        middle = len(curve.values) // 2
        values = {**self.values, **dict(zip(self.ranges, map(mp.mpf, curve.values[middle])))}
        pole = pole_before(self.system.at(values, list(map(mp.mpf, curve.states[middle]))))
        return replace(curve, admissible=curve.admissible & (pole is None))


def _coordinates(point: Codim2Point, moving: Sequence[int] | None = None) -> list[Number]:
    """The parameters and then the state; or, as on a surface, the `moving` states and then the parameters."""
    values = list(point.values.values())
    return [*values, *point.state] if moving is None else [*(point.state[k] for k in moving), *values]
