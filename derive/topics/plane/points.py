"""A guess or a candidate becomes a point of codimension 2: located to 30 digits, classified, with its normal form."""

from collections.abc import Sequence
from dataclasses import replace

import mpmath as mp
import numpy as np
from flint import acb

from derive.errors import UNDEFINED
from derive.model.model import Values
from derive.numerics.newton import NEGLIGIBLE, polish, same
from derive.numerics.record import Number
from derive.numerics.stability import spectrum, steady_state
from derive.numerics.system import System, SystemPoint
from derive.topics.plane.detection import Guess
from derive.topics.plane.expansion import BallFunction, BallSystem, Expansion
from derive.topics.plane.normal_form import coefficients, first_lyapunov, quadratic, real_part
from derive.topics.plane.record import Codim2Kind, Codim2Point, Ranges
from derive.topics.plane.surface import Surface

_ZERO = 1e-24  # a smaller coefficient may be rounding error, if the states are of size 1
_CRITICAL_ROOTS = {"bogdanov-takens": 2, "bautin": 2, "zero-hopf": 3, "double-hopf": 4}  # and otherwise 1


class Locator:
    """For one plane. Use it at WORKING_DIGITS digits, in mpmath and in FLINT."""

    def __init__(self, system: System, ranges: Ranges, values: Values) -> None:
        self._system, self._ranges, self._values = system, ranges, values
        self.balls = BallSystem(system, tuple(ranges), values)

    def screened(self, kind: Codim2Kind, state: Sequence[Number], values: Sequence[Number]) -> Codim2Point | None:
        """The point at an exact candidate, if its roots and its normal form make it one of this kind."""
        if not (point := self._at(state, values)).in_domain:
            return None
        roots, at = spectrum(point), Expansion(self.balls, state, values)
        zeros, omegas = roots.count(0), sorted(z.imag for z in roots if z.real == 0 and z.imag > 0)
        if kind == "cusp":
            holds = zeros == 1 and _is_zero(real_part(quadratic(at)[0]), state)
        elif kind == "bautin":
            holds = not zeros and len(omegas) == 1 and _is_zero(real_part(first_lyapunov(at, omegas[0])), state)
        else:
            needed = {"bogdanov-takens": (2, 0), "zero-hopf": (1, 1), "double-hopf": (0, 2)}[kind]
            holds, omegas = zeros >= needed[0] and len(omegas) >= needed[1], omegas[: needed[1]]
        found = self._record(kind, point, at, [] if kind == "cusp" else omegas) if holds else None
        return found and replace(found, eliminated=True)

    def polished(self, guess: Guess, surface: Surface) -> Codim2Point | None:
        """The point that Newton's method reaches from `guess`, if that is in the rectangle and on the same face."""
        size, kind = len(surface.moving), guess.kind
        zeros = dict.fromkeys(surface.face.absent, 0)
        balance = BallFunction(surface.unknowns, surface.face.equations, {**self._values, **zeros})

        def parts(x: Sequence[Number]) -> tuple[list[Number], Sequence[Number], Sequence[Number]]:
            placed = dict(zip(surface.moving, x))
            return [placed.get(k, mp.mpf(0)) for k in range(size + len(zeros))], x[size : size + 2], x[size + 2 :]

        def residual(x: list[Number]) -> list[Number]:
            state, values, omegas = parts(x)
            tests = _tests(kind, Expansion(self.balls, state, values), omegas, surface)
            return [real_part(value) for value in (*balance(*map(acb, x[: size + 2])), *tests)]

        # A symmetry makes a double zero root a multiple solution, which takes many steps.
        start = np.where(np.abs(guess.point) < 1e-9 * surface.scale(guess.point), 0, guess.point)
        found = polish(residual, [*start, *guess.omegas], steps=250 if kind == "bogdanov-takens" else 12)
        if found is None:
            return None
        found[:size] = [x * (abs(x) > 1e-20 * typical) for x, typical in zip(found, surface.sizes.tolist())]
        state, values, omegas = parts(found)
        point, omegas = self._at(state, values), sorted(map(abs, omegas))
        is_inside = all(
            point(low) - NEGLIGIBLE <= value <= point(high) + NEGLIGIBLE
            for value, (low, high) in zip(values, self._ranges.values())
        )
        if not (is_inside and point.in_domain and set(surface.face.present) <= set(point.support) and all(omegas)):
            return None
        at = Expansion(self.balls, state, values)
        is_quadratic = kind in ("cusp", "degenerate-transcritical")
        if is_quadratic and abs(_second_root(at, range(len(state))).mid()) < NEGLIGIBLE:
            return None
        return None if omegas[1:] and same(omegas[:1], omegas[1:]) else self._record(kind, point, at, omegas)

    def _at(self, state: Sequence[Number], values: Sequence[Number]) -> SystemPoint:
        return self._system.at({**self._values, **dict(zip(self._ranges, values))}, state)

    def _record(self, kind: Codim2Kind, point: SystemPoint, at: Expansion, omegas: Sequence[Number]) -> Codim2Point:
        try:
            found = coefficients(kind, at, omegas)
        except UNDEFINED:
            found = {}
        found = {name: value * (not _is_zero(value, point.state)) for name, value in found.items()}
        steady = steady_state(point)
        others = _other_roots(steady.eigenvalues, _CRITICAL_ROOTS.get(kind, 1))
        is_isolated = all(z.real for z in others)
        is_unstable = any(z.real > 0 for z in others)
        stable = not is_unstable if steady.unstable is not None and (is_isolated or is_unstable) else None
        values = {p: point(p) for p in self._ranges}
        place = values, point.state, point.support, steady.admissible
        return Codim2Point(kind, *place, tuple(omegas), found if is_isolated else {}, stable, steady.pole)


def _tests(kind: Codim2Kind, at: Expansion, omegas: Sequence[Number], surface: Surface) -> list[acb]:
    """What vanishes at such a point, beside the right-hand side."""
    pairs = [at.determinant(acb(0, omega), surface.moving) for omega in omegas]
    found = [acb(part) for value in pairs for part in (value.real, value.imag)]
    if kind == "bautin":
        return [*found, first_lyapunov(at, omegas[0])]
    if kind == "double-hopf":
        return found
    if kind == "zero-hopf":
        return [*found, at.determinant(acb(0), range(at.size))]
    block = surface.absent if kind == "degenerate-transcritical" else surface.moving
    return [at.determinant(acb(0), block), _second_root(at, block) if kind == "bogdanov-takens" else quadratic(at)[0]]


def _other_roots(roots: Sequence[Number], count: int) -> list[Number]:
    """Without up to `count` on the imaginary axis. A delay equation's double root is resolved only roughly."""
    ranked, size = sorted(roots, key=lambda z: abs(z.real)), max(map(abs, roots), default=0)
    return [z for k, z in enumerate(ranked) if k >= count or abs(z.real) > 1e-6 * size]


def _second_root(at: Expansion, block: Sequence[int]) -> acb:
    """The derivative of det Delta at 0, by a complex step."""
    return acb(at.determinant(acb(0, 1e-28), block).imag / 1e-28)


def _is_zero(coefficient: Number, state: Sequence[Number]) -> bool:
    return bool(abs(coefficient) * max(1, *map(abs, state)) ** 3 < _ZERO)
