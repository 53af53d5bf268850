"""Periodic solutions as a curve for the continuer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from derive.numerics.continuation import Curve, Heading, parameter_scale
from derive.portable.collocation import FINE, Collocation, solve_periodic
from derive.portable.orbit import Orbit
from derive.portable.search import Floats
from derive.topics.cycles.family import CycleFamily
from derive.topics.cycles.record import LimitCycle, Stretch

COARSE = 1e-6  # the tolerance of the mesh while a branch is followed


class CycleCurve(Curve):
    """A point is an orbit's values on the mesh of `shape`, then the logarithm of its period, then the parameter."""

    longest_step, shortest_step = 0.25, 1e-6
    straightness, slack, accuracy = 0.9, 0.3, 1e-7

    def __init__(self, family: CycleFamily, shape: Orbit) -> None:
        self.family, self.shape = family, shape
        self.ranges = {-1: family.range}
        self.tolerance = COARSE
        self.work = 0  # a count that grows as the time of the linear algebra does

    def point(self, value: float, orbit: Orbit) -> Floats:
        """The coordinates of `orbit`, on this curve's mesh."""
        return np.append(orbit.on(self.shape.mesh).values, [np.log(orbit.period), value])

    def orbit(self, point: Floats) -> Orbit:
        """The orbit that `point` stands for."""
        return replace(self.shape, values=point[:-2].reshape(self.shape.values.shape), period=float(np.exp(point[-2])))

    def scale(self, point: Floats) -> Floats:
        orbit = self.orbit(point)
        sizes = orbit.sizes * np.sqrt(len(orbit.sizes) / orbit.shares) / 2
        return np.append(sizes, [1, 2 * parameter_scale(point[-1], *self.family.range)])

    def newton_step(self, point: Floats, scale: Floats, normal: Floats) -> tuple[Floats, Floats, float] | None:
        orbit, value = self.orbit(point), point[-1]
        self.work += orbit.values.size * (len(orbit.sizes) + 3 * len(self.family.model.delays)) + 800
        if not 0 < orbit.period < np.inf:
            return None
        shift = (1e-7 * scale[-1] + 1e-10 * abs(value)) * (1 if 2 * value < sum(self.family.range) else -1)
        here = Collocation(self.family.field(value), orbit)
        moved = here.residuals_in(self.family.field(value + shift))
        found = here.solve((moved - here.residuals).ravel() / shift, normal / scale)
        if found is None or not np.linalg.norm(step := found[:, 0] / scale) < 1:
            return None
        return step, found[:, 1] / scale / np.linalg.norm(found[:, 1] / scale), 0.0

    def shortened(self, here: Floats, move: Floats) -> Floats:
        """No step takes away more than half of the oscillation, so none passes through a Hopf point."""
        return move * 0.5 / max(0.5, -self._growth(here, move))

    def allows(self, here: Floats, point: Floats) -> bool:
        is_resolved = self.orbit(point).errors().max() < 1e3 * COARSE
        return super().allows(here, point) and is_resolved and self._growth(here, point) > 0.2

    def accept(self, point: Floats, direction: Floats) -> Heading:
        orbit, heading = self.orbit(point), replace(self.shape, values=direction[:-2].reshape(self.shape.values.shape))
        self.shape = orbit.adapted(self.tolerance)
        return np.append(self.shape.values, point[-2:]), np.append(heading.on(self.shape.mesh).values, direction[-2:])

    def _growth(self, here: Floats, change: Floats) -> float:
        """The part of `change` that lies along the oscillation at `here`, as a multiple of it."""
        orbit = self.orbit(here)
        first, second = (
            (values - (orbit.shares * values).sum(axis=0)) / orbit.sizes
            for values in (orbit.values, change[:-2].reshape(orbit.values.shape))
        )
        return float((orbit.shares * first * second).sum() / (orbit.shares * first**2).sum())


def _fine_curve(family: CycleFamily, first: LimitCycle, second: LimitCycle) -> tuple[CycleCurve, list[Floats]]:
    """A curve whose mesh suits two neighbouring cycles and those between, and the two as its points."""
    both = np.union1d(first.orbit.adapted(FINE).mesh, second.orbit.adapted(FINE).mesh)
    curve = CycleCurve(family, first.orbit.on(np.append(both[:-1:2], 1)))
    ends = [curve.point(cycle.value, cycle.orbit) for cycle in (first, second)]
    return curve, [curve.between(ends[0], ends[1], share) for share in (0, 1)]


def refined(family: CycleFamily, neighbour: LimitCycle, cycle: LimitCycle) -> LimitCycle:
    """`cycle`, with the multipliers that it has on a fine mesh."""
    curve, (_, point) = _fine_curve(family, neighbour, cycle)
    return replace(cycle, multipliers=family.cycle(point[-1], curve.orbit(point)).multipliers)


def cycle_between(
    family: CycleFamily, first: LimitCycle, second: LimitCycle, test: Callable[[float, Orbit], float]
) -> LimitCycle | None:
    """The cycle between two neighbours at which `test` of the value and the orbit changes sign, on a fine mesh."""
    curve, ends = _fine_curve(family, first, second)

    def tested(point: Floats) -> float:
        return test(point[-1], curve.orbit(point))

    if not tested(ends[0]) * tested(ends[1]) <= 0:
        return None
    point = curve.locate(lambda point: np.nan_to_num(tested(point)), *ends)
    return family.cycle(point[-1], curve.orbit(point))


def cycles_at(family: CycleFamily, stretch: Stretch, value: float) -> list[LimitCycle]:
    """The cycles of `stretch` at one value of the parameter."""
    found = []
    with np.errstate(all="ignore"):
        for first, second in zip(stretch.cycles, stretch.cycles[1:]):
            if (first.value - value) * (second.value - value) < 0 or second.value == value:
                near = cycle_between(family, first, second, lambda at, _: at - value)
                near = near or min(first, second, key=lambda cycle: abs(cycle.value - value))
                if orbit := solve_periodic(family.field(value), near.orbit):
                    found.append(family.cycle(value, orbit))
    return found
