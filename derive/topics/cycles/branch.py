"""One branch of cycles, followed from its Hopf point to its end."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from derive.numerics.continuation import Heading, parameter_scale
from derive.portable.collocation import FINE
from derive.portable.orbit import Orbit, spread
from derive.topics.cycles.bifurcations import crossings
from derive.topics.cycles.connections import connection
from derive.topics.cycles.curve import CycleCurve, cycle_between, refined
from derive.topics.cycles.family import CycleFamily
from derive.topics.cycles.record import CycleBifurcation, CycleBranch, Ending, LimitCycle, Stretch
from derive.topics.scans.record import Bifurcation

LONGEST = 1e4  # the greatest period, as a multiple of that at the Hopf point


def follow_branch(family: CycleFamily, start: Bifurcation, wanted: float | None, work: int) -> CycleBranch:
    """The cycles born at `start`. It is not ended short of the `wanted` value, and is given up after so much `work`."""
    if wanted is not None and abs(wanted - start.value) < 1e-9 * parameter_scale(wanted, *family.range):
        wanted = None
    with np.errstate(all="ignore"):
        found = next(_small_cycles(family, start, wanted), None)
        if found is None:
            return CycleBranch(start, (), (), "stalled")
        return _Follower(family, start, wanted, work).follow(*found)


def _small_cycles(
    family: CycleFamily, start: Bifurcation, wanted: float | None
) -> Iterator[tuple[CycleCurve, Heading]]:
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

    def __init__(self, family: CycleFamily, start: Bifurcation, wanted: float | None, work: int) -> None:
        self.family, self.start, self.wanted, self.work = family, start, wanted, work
        self.cycles: list[LimitCycle] = []
        self.points: list[CycleBifurcation] = []
        self.unresolved: list[float] = []  # the values at which a crossing may have been missed

    def follow(self, curve: CycleCurve, first: Heading) -> CycleBranch:
        family, (low, high) = self.family, self.family.range
        self.cycles.append(family.cycle(first[0][-1], curve.orbit(first[0])))
        if not low <= self.cycles[0].value <= high:
            return CycleBranch(self.start, (), (), "range")
        slope = first[1][-1] / curve.scale(first[0])[-1]
        for point, direction in curve.follow(*first):
            before, cycle = self.cycles[-1], family.cycle(point[-1], curve.orbit(point))
            if not cycle.multipliers and curve.tolerance > FINE:  # go on with a finer mesh
                curve.tolerance = FINE
                cycle = refined(family, before, cycle)
            if leaves := family.room(cycle.orbit) < -1e-9:
                cycle = cycle_between(family, before, cycle, lambda _, orbit: family.room(orbit)) or before
            slope, earlier = direction[-1] / curve.scale(point)[-1], slope
            goes_on = slope * earlier > 0 and min(abs(slope), abs(earlier)) > 1e-6
            points, is_resolved = crossings(family, before, cycle)
            self.unresolved += [] if is_resolved else [cycle.value]
            for found in points:
                self.points.append(replace(found, kind="branch point") if found.kind == "fold" and goes_on else found)
                self.cycles.append(found.cycle)
            if cycle.admissible != before.admissible and not points:
                border = cycle_between(family, before, cycle, family.margin)
                self.cycles += [replace(border, admissible=before.admissible)] if border else []
            self.cycles.append(cycle)
            if branch := self._branch("domain") if leaves else self._ended(curve):
                return branch
        if self.cycles[-1].value in (low, high):
            return self._branch("range")
        return self._connected(is_last=True) or self._branch("stalled")

    def _ended(self, curve: CycleCurve) -> CycleBranch | None:
        first, last = self.cycles[0], self.cycles[-1]
        if (hopf := self._hopf_point()) and not self._skips(float(hopf.value)):
            return self._branch("hopf", float(hopf.value), hopf)
        unit = parameter_scale(first.value, *self.family.range)
        is_vertical = len(self.cycles) == 10 and abs(last.value - first.value) < 1e-8 * unit
        reasons: dict[Ending, bool] = {
            "neutral": is_vertical and any(abs(z - 1) < 1e-6 for z in last.multipliers),
            "period": last.period > LONGEST * first.period,
            "unbounded": np.abs([last.least, last.greatest]).max() > 1e9 * np.abs([first.least, first.greatest]).max(),
            "tiny": last.orbit.values[:, last.orbit.logarithmic].min(initial=0) < -600,
            "effort": curve.work > self.work,
        }
        ending = next((ending for ending, holds in reasons.items() if holds), None)
        return self._connected(is_last=ending is not None) or (self._branch(ending) if ending else None)

    def _connected(self, is_last: bool) -> CycleBranch | None:
        end, (low, high) = connection(self.family, self.cycles, is_last), self.family.range
        if end is None or not low <= end.value <= high or self._skips(end.value) and not is_last:
            return None
        self.points.append(end)
        return self._branch("connection", end.value)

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
                if (
                    is_near
                    and np.linalg.norm(offset) < sizes[1]
                    and gaps[1] < 1.05 * gaps[0] * (sizes[1] / sizes[0]) ** 2
                ):
                    return point
        return None

    def _branch(self, ending: Ending, last: float | None = None, hopf: Bifurcation | None = None) -> CycleBranch:
        stretches = list(_stretches(self.cycles, [point.cycle for point in self.points if not point.saddles]))
        stretches[0] = replace(stretches[0], start=float(self.start.value))
        stretches[-1] = replace(stretches[-1], end=stretches[-1].end if last is None else last)
        end = stretches[-1].end  # close to a connection the multipliers are always lost
        missed = any(ending != "connection" or abs(value - end) > 1e-5 * abs(end) for value in self.unresolved)
        return CycleBranch(self.start, tuple(stretches), tuple(self.points), ending, hopf, missed)


def _stretches(cycles: Sequence[LimitCycle], critical: Sequence[LimitCycle]) -> Iterator[Stretch]:
    """The cycles, cut at the `critical` ones and wherever else their stability or admissibility changes."""
    run: list[LimitCycle] = []
    before: bool | None = None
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
            if stable is None and before is not None and len(run) == 2:  # no cycle was computed between the two
                stable = not before and all(abs(z) < 1.001 for z in run[0].multipliers)
            yield Stretch(run[0].value, cycle.value, tuple(run), stable, admissible)
            run, before, stable = [cycle], stable, None
    yield Stretch(run[0].value, run[-1].value, tuple(run), stable, admissible)
