"""The model at one set of parameter values: its equilibria, and the attractors that solutions find."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np
import sympy as sp

from derive.errors import InputError
from derive.model.model import Values
from derive.numerics.equilibria import complete_values
from derive.numerics.portable.integration import Trajectory
from derive.numerics.records import Bifurcation, SteadyState, SteadyStates
from derive.numerics.return_map import Cycle, Fate, settle
from derive.numerics.system import Point
from derive.verify.claims.context import Unavailable
from derive.verify.claims.linear import bench_of
from derive.verify.claims.numerical.wording import Labelled, Support
from derive.verify.claims.scene import Scene
from derive.verify.claims.verdict import Evidence, Finding, Text, Witness


def varying(scene: Scene, parameter: sp.Symbol) -> Scene:
    """The scene in which `set` does not fix `parameter`."""
    others = {p: value for p, value in scene.setting.values.items() if p != parameter}
    return Scene(scene.context, replace(scene.setting, values=others))


def values_of(scene: Scene, changes: Values) -> Values:
    """A value for every parameter: the scene's, with `changes`. Raises Unavailable if one has none."""
    try:
        return complete_values(bench_of(scene).system, {**scene.values, **changes})
    except InputError as error:
        raise Unavailable(f"The claim is numerical, and {error}.") from None


def counts(scene: Scene, point: SteadyState | Bifurcation | Point) -> bool:
    """Whether the claim counts `point`: it is admissible, or the claim drops the model's assumption."""
    return point.admissible or not scene.setting.assume


class Snapshot:
    """The scene with `changes` to its parameters. What it computes is remembered for other claims."""

    def __init__(self, scene: Scene, changes: Values) -> None:
        self.scene, self.model, self.bench = scene, scene.model, bench_of(scene)
        self.changes, self.values = {**scene.setting.values, **changes}, values_of(scene, changes)

    @cached_property
    def found(self) -> SteadyStates:
        """Every equilibrium. Raises Unavailable if they are not isolated."""
        found = self.bench.equilibria(self.values)
        if found.continua:
            raise Unavailable("The model has a continuum of equilibria at these parameter values.")
        return found

    def on(self, support: Support | None, every: bool = False) -> list[SteadyState]:
        """The equilibria with these nonzero states that the claim counts, or `every` one."""
        return [p for p in self.found.points if support in (None, p.support) and (every or counts(self.scene, p))]

    @property
    def sinks(self) -> list[SteadyState]:
        """The stable equilibria that the claim counts."""
        return [point for point in self.on(None) if point.stable]

    @property
    def cycle(self) -> Cycle | None:
        """An attracting cycle, if the solution from one of a few starts finds one."""
        ends = (self._end(start) for start in [*self._beside_sources(), *self._far_starts(2)])
        return next((end for end in ends if isinstance(end, Cycle)), None)

    @property
    def distant_ends(self) -> list[Fate]:
        """Where a solution from far off settles, as a list of one. It is empty if all that are tried break `assume`."""
        for end in map(self._end, self._far_starts(3)):
            if not isinstance(end, Trajectory) or all(map(self._is_assumed, end.y.T[:: -1 - len(end.t) // 50])):
                return [end]
        return []

    def _end(self, start: list[float]) -> Fate:
        key = ("end", *start, *self.values.values())
        end = self.scene.context.once(key, lambda: self.fate(start, extrapolate=True))
        return (
            None
            if isinstance(end, Cycle) and not all(map(self._is_inside, end.states.T[:: end.states.shape[1] // 30]))
            else end
        )

    def fate(self, start: Sequence[float], extrapolate: bool = False) -> Fate:
        """Where the solution from `start` settles, if it is seen to."""
        sinks = [point for point in self.found.points if point.stable]
        return settle(self.bench.simulator, self.values, start, self._period, sinks, extrapolate)

    @cached_property
    def _period(self) -> float:
        """A guess at the time of one turn, from the equilibria with the most states."""
        points = sorted(self.on(None), key=lambda p: (-len(p.support), p.stable != bool(self.sinks)))
        roots = [complex(point.eigenvalues[0]) for point in points if point.eigenvalues]
        return 2 * np.pi / next((abs(z.imag or z.real) for z in roots if z), 1)

    @cached_property
    def _sizes(self) -> np.ndarray:
        sizes = np.abs(np.array([[0] * len(self.model.states), *(p.state for p in self.on(None))], float)).max(axis=0)
        return np.where(sizes, sizes, sizes.max() or 1)

    def _beside_sources(self) -> Iterator[list[float]]:
        """A start near each equilibrium that solutions spiral away from."""
        spirals = [p for p in self.on(None) if any(z.real > 0 and z.imag for z in p.eigenvalues)]
        for point in sorted(spirals, key=lambda p: -len(p.support))[:2]:
            state = np.array(point.state, dtype=float)
            yield np.where(state, 0.85 * state, 0.05 * self._sizes).tolist()

    def _far_starts(self, count: int) -> list[list[float]]:
        """A population is far from an equilibrium when it is rare, and a state of either sign when it is large."""
        size, signed = len(self._sizes), np.array([bool(self.model.domain[x].start < 0) for x in self.model.states])
        shares = [np.resize(pattern, size) for pattern in ([0.11, 0.07], [2.3, 0.6], [0.7, 0.9])]
        shares.insert(0, np.where(signed, 1 / shares[0], shares[0]))
        starts = dict.fromkeys(tuple((share * self._sizes).tolist()) for share in shares)
        return list(islice(filter(self._is_inside, map(list, starts)), count))

    def _is_inside(self, state: Sequence[float]) -> bool:
        return self.bench.system.at(self.values, list(state)).in_domain and self._is_assumed(state)

    def _is_assumed(self, state: Sequence[float]) -> bool:
        return counts(self.scene, self.bench.system.at(self.values, list(state)))


def refutation(
    snapshot: Snapshot | None, statement: Text, correct: Text, reason: Text = (), values: Labelled = ()
) -> Finding:
    """The finding that a statement fails, at `snapshot` if one shows it."""
    witness = Witness(snapshot.values, values) if snapshot else None
    evidence: Evidence = "witness" if snapshot else "computation"
    return Finding("refuted", evidence, "", statement, reason, witness, correct, changes_conclusion=True)
