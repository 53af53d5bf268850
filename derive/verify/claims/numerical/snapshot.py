"""The model at one set of parameter values: its equilibria, and the attractors that solutions find."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from derive.errors import InputError
from derive.model.model import Values
from derive.numerics.equilibria import complete_values
from derive.numerics.records import Bifurcation, SteadyState, SteadyStates
from derive.numerics.return_map import ROUNDS, Cycle, settle
from derive.numerics.system import Point
from derive.verify.attack.specimen import Bench
from derive.verify.claims.context import Unavailable
from derive.verify.claims.numerical.wording import Labelled, Support
from derive.verify.claims.scene import Scene
from derive.verify.claims.verdict import Evidence, Finding, Text, Witness

GLANCE = 8  # rounds of the search for a cycle that no claim has announced


def bench_of(scene: Scene) -> Bench:
    """The compiled equations, which all claims share."""
    return scene.context.once("bench", lambda: Bench(scene.model))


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

    def cycle(self, expected: bool = True) -> Cycle | None:
        """An attracting cycle, if one is found. The search for one that is not `expected` is short."""

        def search() -> Cycle | None:
            for start in [*(self._beside_sources() if expected else ()), *self._far_starts(2 if expected else 1)]:
                end = self.fate(start, ROUNDS if expected else GLANCE, extrapolate=True)
                if isinstance(end, Cycle) and all(map(self._is_inside, end.states.T[::100])):
                    return end
            return None

        return self.scene.context.once(("cycle", expected, self.scene.setting.assume, *self.values.values()), search)

    def fate(
        self, start: Sequence[float], rounds: int = ROUNDS, extrapolate: bool = False
    ) -> Cycle | SteadyState | None:
        """Where the solution from `start` settles, if it is seen to."""
        sinks = [point for point in self.found.points if point.stable]
        return settle(self.bench.simulator, self.values, start, self._period, sinks, rounds, extrapolate)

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
        shares = [np.resize(pattern, len(self._sizes)) for pattern in ([0.11, 0.07], [2.3, 0.6], [0.7, 0.9])]
        return [start for share in shares if self._is_inside(start := (share * self._sizes).tolist())][:count]

    def _is_inside(self, state: Sequence[float]) -> bool:
        point = self.bench.system.at(self.values, list(state))
        return point.in_domain and counts(self.scene, point)


def refutation(
    snapshot: Snapshot | None, statement: Text, correct: Text, reason: Text = (), values: Labelled = ()
) -> Finding:
    """The finding that a statement fails, at `snapshot` if one shows it. A witness leaves out the baseline."""
    witness = Witness(snapshot.changes, values) if snapshot and (snapshot.changes or values) else None
    evidence: Evidence = "witness" if snapshot else "computation"
    return Finding("refuted", evidence, "", statement, reason, witness, correct, changes_conclusion=True)
