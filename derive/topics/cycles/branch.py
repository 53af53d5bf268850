"""One branch of cycles, followed from its Hopf point to its end."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from derive.numerics.continuation import Heading, parameter_scale
from derive.portable.orbit import Orbit, spread
from derive.topics.cycles.bifurcations import crossings
from derive.topics.cycles.connections import connection
from derive.topics.cycles.curve import CycleCurve, cycle_between
from derive.topics.cycles.family import CycleFamily
from derive.topics.cycles.record import CycleBifurcation, CycleBranch, Ending, LimitCycle, Stretch
from derive.topics.scans.record import Bifurcation

MOST_WORK = 10_000_000  # as CycleCurve counts it: some thousands of Newton steps for a small model
LONGEST = 1e4  # the greatest period, as a multiple of that at the Hopf point


def follow_branch(family: CycleFamily, start: Bifurcation, wanted: float | None = None) -> CycleBranch:
    """The cycles born at `start`. The branch is not ended short of the `wanted` value, however near an end that is."""
    with np.errstate(all="ignore"):
        found = next(_small_cycles(family, start, wanted), None)
        if found is None:
            return CycleBranch(start, (), (), "stalled")
        return _Follower(family, start, wanted).follow(*found)


def _small_cycles(family: CycleFamily, start: Bifurcation, wanted: float | None) -> Iterator[tuple[CycleCurve, Heading]]:
    """Cycles beside the Hopf point, each with the direction in which it grows. The normal form gives the guess."""
    hopf, value, state = start.hopf, float(start.value), np.array(start.state, dtype=float)
    assert hopf is not None
    omega, (_, matrices, delays, _) = float(hopf.omega), family.equilibria.floats(np.append(state, value))
    delayed = np.tensordot(np.exp(-1j * omega * np.array([0, *delays])), matrices, 1)
    mode = np.linalg.svd(1j * omega * np.eye(len(state)) - delayed)[2][-1].conj()
    logarithmic, mesh = family.stay_positive(state, value), np.linspace(0, 1, 11)
    wave = 2 * (np.exp(2j * np.pi * spread(mesh))[:, None] * mode).real / np.where(logarithmic, state, 1)
    radius, drift = 0.02 / (np.abs(wave[:, logarithmic]).max(initial=0) or 1 / (np.abs(state).max() or 1)), 0.0
    if hopf.side and hopf.c1 and hopf.speed:
        drift = -float(hopf.c1.real / hopf.speed)
        reach = min(1e-3 * parameter_scale(value, *family.range), abs(np.inf if wanted is None else wanted - value) / 4)
        radius = min(radius, np.sqrt(1e-3 * omega / float(abs(hopf.c1))), np.sqrt(reach / abs(drift)) or radius)
    for size in radius * np.array([1, 0.2, 0.04]):
        orbit = Orbit(2 * np.pi / omega, mesh, np.where(logarithmic, np.log(state), state) + size * wave, logarithmic)
        curve = CycleCurve(family, orbit)
        guess = curve.point(value + drift * size**2, orbit)
        scale = curve.scale(guess)
        normal = np.append(wave, [0, 0]) / scale
        if found := curve.correct(guess, normal / np.linalg.norm(normal)):
            yield curve, (found[0], found[1] * np.sign(found[1] / scale @ normal))


class _Follower:
    """The cycles and the bifurcations that have been met so far."""

    def __init__(self, family: CycleFamily, start: Bifurcation, wanted: float | None) -> None:
        self.family, self.start, self.wanted = family, start, wanted
        self.cycles: list[LimitCycle] = []
        self.points: list[CycleBifurcation] = []

    def follow(self, curve: CycleCurve, first: Heading) -> CycleBranch:
        family, (low, high) = self.family, self.family.range
        self.cycles.append(family.cycle(first[0][-1], curve.orbit(first[0])))
        if not low <= self.cycles[0].value <= high:
            return CycleBranch(self.start, (), (), "range")
        slope = first[1][-1] / curve.scale(first[0])[-1]
        for point, direction in curve.follow(*first):
            before, cycle = self.cycles[-1], family.cycle(point[-1], curve.orbit(point))
            if leaves := family.room(cycle.orbit) < -1e-9:
                cycle = cycle_between(family, before, cycle, lambda _, orbit: family.room(orbit)) or before
            slope, earlier = direction[-1] / curve.scale(point)[-1], slope
            goes_on = slope * earlier > 0 and min(abs(slope), abs(earlier)) > 1e-6
            for found in crossings(family, before, cycle) if before.stable is not None or cycle.stable is not None else ():
                self.points.append(replace(found, kind="branch point") if found.kind == "fold" and goes_on else found)
                self.cycles.append(found.cycle)
            self.cycles.append(cycle)
            if branch := self._branch("domain") if leaves else self._ended(curve):
                return branch
        return self._branch("range" if self.cycles[-1].value in (low, high) else "stalled")

    def _ended(self, curve: CycleCurve) -> CycleBranch | None:
        first, last = self.cycles[0], self.cycles[-1]
        if (hopf := self._hopf_point()) and not self._skips(float(hopf.value)):
            return self._branch("hopf", float(hopf.value), hopf)
        if (end := connection(self.family, self.cycles)) and not self._skips(end.value):
            if self.family.range[0] <= end.value <= self.family.range[1]:
                self.points.append(end)
                return self._branch("connection", end.value)
        unit = parameter_scale(first.value, *self.family.range)
        is_vertical = len(self.cycles) == 10 and abs(last.value - first.value) < 1e-8 * unit
        reasons: dict[Ending, bool] = {
            "neutral": is_vertical and any(abs(z - 1) < 1e-6 for z in last.multipliers),
            "period": last.period > LONGEST * first.period,
            "unbounded": np.abs([last.least, last.greatest]).max() > 1e9 * np.abs([first.least, first.greatest]).max(),
            "tiny": last.orbit.values[:, last.orbit.logarithmic].min(initial=0) < -600,
            "effort": curve.work > MOST_WORK,
        }
        return next((self._branch(ending) for ending, holds in reasons.items() if holds), None)

    def _skips(self, end: float) -> bool:
        """Whether the wanted value lies between the last cycle and `end`."""
        is_apart = self.wanted is not None and abs(self.wanted - end) > 1e-7 * abs(end)
        return is_apart and self.wanted is not None and (self.wanted - end) * (self.wanted - self.cycles[-1].value) < 0

    def _hopf_point(self) -> Bifurcation | None:
        """The Hopf point into which the cycles are shrinking, once the square of their size is in line with it."""
        before, last = self.cycles[-2:]
        sizes = [np.linalg.norm(np.subtract(cycle.greatest, cycle.least)) for cycle in (before, last)]
        for point in self.family.scan.points if sizes[1] < 0.9 * sizes[0] else ():
            if point.hopf and abs(last.period * float(point.hopf.omega) / (2 * np.pi) - 1) < 2e-3:
                offset = np.add(last.greatest, last.least) / 2 - np.array(point.state, dtype=float)
                gaps = [abs(cycle.value - float(point.value)) for cycle in (before, last)]
                is_near = gaps[1] < 1e-3 * parameter_scale(last.value, *self.family.range)
                if is_near and np.linalg.norm(offset) < sizes[1] and gaps[1] < 1.05 * gaps[0] * (sizes[1] / sizes[0]) ** 2:
                    return point
        return None

    def _branch(self, ending: Ending, last: float | None = None, hopf: Bifurcation | None = None) -> CycleBranch:
        stretches = list(_stretches(self.cycles, [point.cycle for point in self.points if not point.saddles]))
        stretches[0] = replace(stretches[0], start=float(self.start.value))
        stretches[-1] = replace(stretches[-1], end=stretches[-1].end if last is None else last)
        return CycleBranch(self.start, tuple(stretches), tuple(self.points), ending, hopf)


def _stretches(cycles: Sequence[LimitCycle], critical: Sequence[LimitCycle]) -> Iterator[Stretch]:
    """The cycles, cut at the `critical` ones and wherever else their stability or admissibility changes."""
    run: list[LimitCycle] = []
    stable, admissible = None, cycles[0].admissible
    for cycle in cycles:
        is_critical = any(cycle is other for other in critical)
        own = None if is_critical else cycle.stable
        if cycle.admissible != admissible or None not in (own, stable) and own != stable:
            yield Stretch(run[0].value, run[-1].value, tuple(run), stable, admissible)
            run, stable, admissible = run[-1:], None, cycle.admissible
        run.append(cycle)
        stable = stable if own is None else own
        if is_critical:
            yield Stretch(run[0].value, cycle.value, tuple(run), _between(run) if stable is None else stable, admissible)
            run, stable = [cycle], None
    yield Stretch(run[0].value, run[-1].value, tuple(run), stable, admissible)


def _between(critical: Sequence[LimitCycle]) -> bool | None:
    """Two bifurcations with no cycle computed between them: it is unstable there if a third multiplier says so."""
    return False if all(cycle.multipliers and abs(cycle.multipliers[0]) > 1.01 for cycle in critical) else None
