"""Where a Floquet multiplier crosses the unit circle between two neighbouring cycles.

A fold is told by its multiplier, since near a homoclinic orbit the parameter turns back and forth with rounding alone.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from derive.portable.orbit import Orbit
from derive.topics.cycles.curve import cycle_between
from derive.topics.cycles.family import CycleFamily
from derive.topics.cycles.record import CycleBifurcation, CycleBifurcationKind, LimitCycle

Multipliers = Sequence[complex]


def crossings(family: CycleFamily, first: LimitCycle, second: LimitCycle) -> tuple[list[CycleBifurcation], bool]:
    """The bifurcations between the two, in order, and whether all were located. Any multiplier 1 is called a fold."""
    is_neutral = first.stable is None and second.stable is None
    found, tests = [], [] if is_neutral else list(_tests(first.multipliers, second.multipliers))
    for kind, test in tests:
        cycle = cycle_between(family, first, second, partial(_tested, family, test))
        if cycle and any(_is_critical(kind, z) for z in cycle.multipliers):
            found.append(CycleBifurcation(kind, cycle.value, cycle))
    start, end = first.orbit.values, second.orbit.on(first.orbit.mesh).values
    chord = (end - start) * first.orbit.shares / first.orbit.sizes**2
    found.sort(key=lambda point: (point.cycle.orbit.on(first.orbit.mesh).values * chord).sum())
    return found, bool(first.multipliers and second.multipliers) and len(found) == len(tests)


def _tests(before: Multipliers, after: Multipliers) -> Iterator[tuple[CycleBifurcationKind, Callable[..., float]]]:
    """The test functions whose signs differ."""
    if not (before and after):
        return
    real: dict[CycleBifurcationKind, int] = {"fold": 1, "period-doubling": -1}
    for kind, critical in real.items():
        if _distance(critical, before) * _distance(critical, after) < 0:
            yield kind, partial(_distance, critical)
    fewer, more = sorted(sum(abs(z) > 1 for z in multipliers) for multipliers in (before, after))
    for rank in range(fewer + 1, more, 2):
        yield "torus", partial(_excess, rank)


def _tested(family: CycleFamily, test: Callable[..., float], value: float, orbit: Orbit) -> float:
    return test(family.multipliers(value, orbit))


def _distance(critical: int, multipliers: Multipliers) -> float:
    """How far the nearest multiplier is from 1 or -1, with a sign that changes when a real one passes it."""
    z = critical * np.array(multipliers)
    return float((np.abs(z - 1) / (np.abs(z) + 1)).min() * (-1) ** np.count_nonzero((z.imag == 0) & (z.real > 1)))


def _excess(rank: int, multipliers: Multipliers) -> float:
    size = abs(multipliers[rank]) if rank < len(multipliers) else 0.0
    return (size - 1) / (size + 1)


def _is_critical(kind: CycleBifurcationKind, z: complex) -> bool:
    if kind == "torus":
        return abs(abs(z) - 1) < 1e-4 and abs(z.imag) > 1e-6
    return abs(z - (1 if kind == "fold" else -1)) < 1e-3
