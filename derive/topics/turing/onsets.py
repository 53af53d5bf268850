"""The fastest mode at given values, and the points of a scan at which its growth rate passes through zero.

Both are located in floating point, and then polished on their defining equations.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Literal

import mpmath as mp
import numpy as np
from flint import acb, acb_mat, ctx

from derive.algebra.evaluation import compile_floats
from derive.errors import TooLarge
from derive.numerics.continuation import Branch
from derive.numerics.equilibria import find_equilibria
from derive.numerics.newton import WORKING_DIGITS, polish, same, sort_key
from derive.numerics.one_parameter_system import OneParameterSystem
from derive.numerics.record import Number, SteadyStates
from derive.numerics.stability import steady_state
from derive.numerics.system import System, SystemPoint
from derive.portable.search import Floats, zeros_along
from derive.topics.scans.record import Scan
from derive.topics.scans.scan import rational_between
from derive.topics.turing.growth import fastest_mode
from derive.topics.turing.record import DiffusiveOnset, Dispersion, Instability

_CLEAR = 1e-11  # a smaller growth rate, relative to the Jacobian, may be rounding


def peak_equations(point: SystemPoint, square: Number, root: Number) -> list[Number]:
    """What vanishes if `root` belongs to the mode with k**2 = `square`, and its real part is stationary in k."""
    diffusion, size = list(map(point, point.system.model.diffusion)), len(point.state)
    rows = [
        [acb((root + square * diffusion[i]) * (i == j) - x) for j, x in enumerate(row)]
        for i, row in enumerate(point.jacobian)
    ]

    def minor(without: int | None) -> Number:
        kept = [k for k in range(size) if k != without]
        return mp.mpc(acb_mat([[rows[i][j] for j in kept] for i in kept]).det().mid())

    value, minors = minor(None), [minor(k) for k in range(size)]
    slope = mp.re(mp.fdot(diffusion, minors) / mp.fsum(minors))
    return [value.real, slope, *([value.imag] if isinstance(root, mp.mpc) else [])]


def dispersions(system: System, found: SteadyStates) -> tuple[Dispersion, ...]:
    """One for each feasible equilibrium that is stable without diffusion."""
    with mp.workdps(WORKING_DIGITS), ctx.workdps(WORKING_DIGITS):
        return tuple(_dispersion(system.at(found.values, p.state)) for p in found.points if p.stable and p.feasible)


def _dispersion(point: SystemPoint) -> Dispersion:
    place = point.values, point.state, point.support
    jacobian = np.array(point.jacobian, float)
    square, root = fastest_mode(jacobian, np.array(list(map(point, point.system.model.diffusion)), float))
    if root.real <= _CLEAR * np.abs(jacobian).max():
        return Dispersion(*place)
    if square == np.inf:
        return Dispersion(*place, "short-wave")
    start = [square, root.real, *([abs(root.imag)] if root.imag else [])]
    peak = polish(lambda x: peak_equations(point, x[0], mp.mpc(*x[1:]) if x[2:] else x[1]), start)
    if peak is None:
        raise TooLarge("the fastest growing mode could not be resolved")
    return Dispersion(*place, "wave" if root.imag else "stationary", mp.sqrt(peak[0]), mp.mpc(*peak[1:]))


def beside(system: System, onsets: Sequence[DiffusiveOnset]) -> Dispersion | None:
    """A case with a fastest growing mode, a little beyond one of `onsets`."""
    for onset in (onset for onset in onsets if onset.k and onset.side and onset.admissible):
        low, high = system.model.scans[onset.parameter]
        for share in (0.3, 0.03):
            far = onset.value + share * abs(onset.value) * (1 if onset.side == "above" else -1)
            if onset.value and low <= (value := rational_between(*sorted([onset.value, far]))) <= high:
                found = dispersions(system, find_equilibria(system, {onset.parameter: value}))
                if case := next((each for each in found if each.k), None):
                    return case
    return None


def onsets(system: System, scan: Scan) -> tuple[DiffusiveOnset, ...]:
    """Along each branch that is stable without diffusion somewhere in the table of `scan`."""
    model = system.model
    family = OneParameterSystem(system, scan.parameter, scan.range, scan.values)
    coefficients = compile_floats([scan.parameter], [d.xreplace(family.values) for d in model.diffusion])
    branches: list[Branch] = []
    for sample in (regime.sample for regime in scan.regimes):
        for seed in (np.array([*p.state, sample.values[scan.parameter]], float) for p in sample.points if p.stable):
            if not any(branch.passes(seed) for branch in branches) and len((new := Branch(family, seed)).points) > 1:
                branches.append(new)
    found: list[DiffusiveOnset] = []
    with mp.workdps(WORKING_DIGITS), ctx.workdps(WORKING_DIGITS):
        for onset in (onset for branch in branches for onset in _along(family, branch, coefficients)):
            if not any(same([onset.value, *onset.state], [other.value, *other.state]) for other in found):
                found.append(onset)
    return tuple(sorted(found, key=lambda onset: sort_key([onset.value, *onset.state])))


def _along(family: OneParameterSystem, branch: Branch, coefficients: Callable[..., list]) -> Iterator[DiffusiveOnset]:
    @cache
    def mode(position: float) -> tuple[float, complex]:
        """With the root in units of the Jacobian."""
        point = branch.at(position)
        with np.errstate(all="ignore"):
            jacobian, diffusion = family.floats(point)[1][0], np.array(coefficients(point[-1]), float)
        if not (np.isfinite(jacobian).all() and np.isfinite(diffusion).all() and jacobian.any()):
            return 0.0, complex(np.nan)
        square, root = fastest_mode(jacobian, diffusion)
        return square, root / np.abs(jacobian).max()

    def kinetic(position: float) -> float:
        jacobian = family.floats(branch.at(position))[1][0]
        return float(np.linalg.eigvals(jacobian).real.max()) if np.isfinite(jacobian).all() else np.nan

    last = len(branch.points) - 1
    grid = np.union1d(np.arange(0, last + 0.25, 0.5), [0.01, last - 0.01])
    # Beside a bifurcation of the kinetics, the range in which all modes decay may be very short.
    uniform = np.array(list(map(kinetic, grid)))
    clear = np.abs(uniform) > _CLEAR * np.abs(np.nan_to_num(uniform)).max()
    borders = list(zeros_along(kinetic, grid[clear], uniform[clear])) if clear.sum() > 2 else []
    grid = np.union1d(grid, np.clip(np.add.outer(borders, [-1e-4, 1e-4]), 0, last))
    growth = np.array([mode(position)[1].real for position in grid])
    clear = np.abs(growth) > _CLEAR
    for position in zeros_along(lambda s: mode(s)[1].real, grid[clear], growth[clear]) if clear.sum() > 2 else ():
        start, (square, root) = branch.at(position), mode(position)
        if square:
            ends = [max(position - 1e-3, 0), min(position + 1e-3, last)]
            before, after = (mode(s)[1].real for s in sorted(ends, key=lambda s: branch.at(s)[-1]))
            side: Literal["above", "below"] | None = (
                "above" if after > 0 > before else "below" if after < 0 < before else None
            )
            omega = abs(root.imag) * np.abs(family.floats(start)[1]).max()
            yield from _polished(family, start, square, omega, side)


def _polished(
    family: OneParameterSystem, start: Floats, square: float, omega: float, side: Literal["above", "below"] | None
) -> Iterator[DiffusiveOnset]:
    """The onset near `start`, if the equilibrium there is stable without diffusion."""
    moving, is_short = np.flatnonzero(start[:-1]).tolist(), square == np.inf

    def point(x: Sequence[Number]) -> SystemPoint:
        placed = dict(zip(moving, x))
        return family.at(x[len(moving)], [placed.get(k, mp.mpf(0)) for k in range(len(start) - 1)])

    def residual(x: list[Number]) -> list[Number]:
        here, (value, *mode) = point(x), x[len(moving) :]
        if is_short:
            return [*here.rhs, value - mp.mpf(f"{start[-1]:.4g}")]
        return here.rhs + peak_equations(here, mode[0], mp.mpc(0, mode[1]) if omega else mp.mpf(0))

    mode = [] if is_short else [square, omega] if omega else [square]
    if (zero := polish(residual, [*start[moving], start[-1], *mode])) is None:
        return
    here, (value, *mode) = point(zero), zero[len(moving) :]
    is_long = bool(mode) and mode[0] < 1e-6 * square  # a bifurcation of the kinetics
    if family.covers(value) and here.in_domain and not is_long and steady_state(here).stable:
        place = value, here.state, here.support, here.admissible
        k, frequency = (mp.sqrt(mode[0]), abs(mode[1]) if omega else mp.mpf(0)) if mode else (None, mp.mpf(0))
        kind: Instability = "short-wave" if is_short else "wave" if omega else "stationary"
        yield DiffusiveOnset(family.parameter, kind, *place, k, frequency, side)
