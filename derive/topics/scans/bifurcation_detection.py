"""The critical points of any model, by following its branches and watching their characteristic roots.

The k-th largest real part is a continuous function along a branch, whichever root holds that rank. Its changes of
sign and its dips to zero are located in floating point, and each is then polished on its defining equations.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

import mpmath as mp
import numpy as np
from flint import acb, arb_mat

from derive.numerics.continuation import Branch
from derive.numerics.equilibria import SEARCH_LIMIT
from derive.numerics.newton import polish
from derive.numerics.one_parameter_system import OneParameterSystem
from derive.numerics.record import Number
from derive.numerics.reduced_system import ReducedSystem, reduced_systems
from derive.numerics.stability import characteristic
from derive.numerics.system import SystemPoint
from derive.portable.search import Floats, zeros_along
from derive.portable.spectrum import collocation_roots
from derive.topics.scans.elimination import Candidates

Condition = Callable[[SystemPoint, Sequence[Number]], list[Number]]


class BranchSearch:
    """The branches of a family that are known so far, and what was `found` on them."""

    def __init__(self, family: OneParameterSystem) -> None:
        self.family, self.found = family, Candidates()
        self._branches: list[Branch] = []
        self._tried: set[bytes] = set()
        model = family.system.model
        self._charts = [
            c for face in family.faces for c in reduced_systems(model, face, family.values) if not c.dimension
        ]

    def seeds(self) -> list[Floats]:
        """Equilibria at values spread over the range, both evenly and on a logarithmic scale."""
        low, high = map(float, self.family.range)
        found = []
        for chart in self._charts:
            moves = any(e.has(self.family.parameter) for e in chart.equations + chart.coordinates)
            count = 1 if not moves else 2 if _is_costly(chart) else 6 if len(chart.unknowns) > 1 else 24
            shares = np.append((np.arange(count) + 0.4817) / count, [1e-5, 1 - 1e-5])
            values = low + (high - low) * shares
            if low > 0 and high > 5 * low:
                values = np.append(values, low * (high / low) ** shares[:count])
            if moves:  # a small closed branch could lie between any two of those values
                values = np.append(values, [v for turn in chart.turning_values(low, high) for v in self._beside(turn)])
            found += [seed for value in values for seed in _seeds(chart, value)]
        return found

    def seeds_beside(self, value: float) -> list[Floats]:
        """Equilibria just below and above `value`, where a short branch may start."""
        charts = [chart for chart in self._charts if not _is_costly(chart)]
        return [seed for v in self._beside(value) for chart in charts for seed in _seeds(chart, v)]

    def explore(self, seeds: list[Floats]) -> bool:
        """Follow the branches through `seeds`, and return whether any was new."""
        known = len(self._branches)
        for seed in seeds:
            if not self._is_known(seed):  # polishing removes the seeds that are only rounding errors
                for point in self._solve(None, seed, [], 12):
                    exact = np.array([*point.state, seed[-1]], dtype=float)
                    if not any(branch.passes(exact) for branch in self._branches):
                        branch = Branch(self.family, exact)
                        self._branches += [branch] if len(branch.points) > 1 else []
        added = self._branches[known:]
        for branch in added:
            if not branch.complete:
                self.found.notes.append("A branch was too long to follow to its end.")
                self.found.misses_branch = True
            self._find_cuts(branch)
            try:
                self._find_crossings(branch)
            except OverflowError:
                self.found.notes.append("A branch was left out: it has too many characteristic roots to resolve.")
                self.found.misses_branch = True
        return bool(added)

    def _beside(self, value: float) -> list[float]:
        low, high = map(float, self.family.range)
        return [v for side in (-1, 1) if low < (v := value + side * 1e-4 * min(abs(value) or 1, high - low)) < high]

    def _is_known(self, seed: Floats) -> bool:
        tried = seed.tobytes() in self._tried
        self._tried.add(seed.tobytes())
        return tried or any(branch.passes(seed) for branch in self._branches)

    def _find_cuts(self, branch: Branch) -> None:
        def signs(point: Floats) -> Floats:
            """The margins and divisors, and a number that changes sign where the Jacobian ceases to exist."""
            _, matrices, _, edges = self.family.floats(point)
            return np.append(edges, 1e-13 if np.isfinite(matrices).all() else -1e-13)

        edges = np.array([signs(point) for point in branch.points])
        positions = [0.0, len(edges) - 1.0]
        for k, column in enumerate(edges.T):
            if column.any():
                edge = partial(lambda k, s: float(signs(branch.at(s))[k]), k)
                positions += zeros_along(edge, np.arange(len(edges), dtype=float), column)
        self.found.cuts += [mp.mpf(f"{branch.at(position)[-1]:.8g}") for position in positions]

    def _find_crossings(self, branch: Branch) -> None:
        known: dict[tuple[object, ...], np.ndarray] = {}

        @cache
        def roots(position: float) -> np.ndarray:
            _, matrices, delays, _ = self.family.floats(branch.at(position))
            if (key := (matrices.tobytes(), *delays)) not in known:  # a parameter often leaves a branch unchanged
                found = collocation_roots(matrices, delays) if np.isfinite(matrices).all() else np.zeros(0)
                known[key] = self.family.system.dynamics.exponents(found)
            return known[key]

        def real_part(rank: int, position: float) -> float:
            return float(roots(position)[rank].real) if rank < len(roots(position)) else np.nan

        last = len(branch.points) - 1
        grid = np.union1d(np.arange(last + 1.0), [0.01, last - 0.01])
        sizes = [np.abs(self.family.floats(point)[1]).sum(axis=0) for point in branch.points[:: 1 + last // 16]]
        rate = np.median([np.abs(np.linalg.eigvals(size)).max() for size in sizes if np.isfinite(size).all()] or [0])
        crossings = set()
        for rank in range(max(np.count_nonzero(roots(s).real > -1e-9 * rate) for s in grid) + 3):
            parts = np.array([real_part(rank, s) for s in grid])
            clear = np.abs(parts) > 1e-11 * rate  # the rest is rounding: a centre, or a root that stays at zero
            if clear.sum() > 2:
                ends = [s for s in (0.0, float(last)) if branch.at(s)[-1] in map(float, self.family.range)]
                zeros = [s for s in ends if abs(real_part(rank, s)) < 1e-7 * rate]
                zeros += zeros_along(partial(real_part, rank), grid[clear], parts[clear])
                crossings |= {(s, abs(float(roots(s)[rank].imag))) for s in zeros}
        for position, omega in sorted(crossings):
            self._polish(branch, branch.at(position), omega if omega > 1e-7 * rate else 0)

    def _polish(self, branch: Branch, start: Floats, omega: float) -> None:
        if omega:
            self.found.oscillating += self._solve(_imaginary_root, start, [omega], 250)
            return
        # A branch point is a multiple zero of the equations of a fold, so it has equations of its own.
        merged = np.where(np.abs(start) < 1e-5 * np.abs(branch.points).max(axis=0), 0, start)
        merged[-1] = start[-1]
        points = [
            *self._solve(_zero_root, start, [], 8),
            *self._solve(partial(_branching, self.family), merged, [], 8),
        ]
        self.found.singular += points or self._solve(_zero_root, start, [], 250)

    def _solve(self, condition: Condition | None, start: Floats, extra: list[float], steps: int) -> list[SystemPoint]:
        """The equilibrium near `start` that meets `condition`, which may have `extra` unknowns; or nothing.

        Without a condition the parameter keeps its value.
        """
        moving = np.flatnonzero(start[:-1]).tolist()

        def point(x: Sequence[Number]) -> SystemPoint:
            placed = dict(zip(moving, x))
            return self.family.at(x[len(moving)], [placed.get(k, mp.mpf(0)) for k in range(len(start) - 1)])

        def residual(x: list[Number]) -> list[Number]:
            here = point(x)
            return here.rhs + (condition(here, x[len(moving) + 1 :]) if condition else [x[-1] - float(start[-1])])

        zero = polish(residual, [*start[moving], start[-1], *extra], steps)
        return [] if zero is None else [point(zero)]


def _is_costly(chart: ReducedSystem) -> bool:
    """Whether it is searched at a few values only, beside those of the table."""
    return len(chart.unknowns) > 1 and len(chart.coordinates) > 4


def _seeds(chart: ReducedSystem, value: float) -> list[Floats]:
    """The equilibria of `chart`, with rounding errors removed from the states that symmetry makes zero."""
    states, model = chart.search(value)[:SEARCH_LIMIT], chart.model
    signed = np.array([bool(model.domain[x].start < 0) for x in model.states])
    floors = signed * (1e-13 + 1e-8 * np.abs(states).max(axis=1, keepdims=True))
    return [np.append(state, value) for state in np.where(np.abs(states) < floors, 0, states)]


def _imaginary_root(point: SystemPoint, omega: Sequence[Number]) -> list[Number]:
    value = mp.mpc(characteristic(point, acb(point.system.dynamics.oscillating_root(omega[0])))[0].det().mid())
    return [value.real, value.imag]


def _zero_root(point: SystemPoint, _: Sequence[Number]) -> list[Number]:
    return [mp.mpf(arb_mat(point.jacobian).det().mid())]


def _branching(family: OneParameterSystem, point: SystemPoint, _: Sequence[Number]) -> list[Number]:
    """The maximal minors of the derivative in the states and the parameter, which all vanish where branches cross."""
    rows = [[*row, slope] for row, slope in zip(point.jacobian, point.sensitivity(family.parameter))]
    return [mp.mpf(arb_mat([row[:k] + row[k + 1 :] for row in rows]).det().mid()) for k in range(len(rows) + 1)]
