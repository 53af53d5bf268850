"""The points of one branch of a formula: proposed in floats, shortened, and confirmed by exact arithmetic."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, islice, zip_longest

import numpy as np
import sympy as sp

from derive.algebra.compact import size
from derive.algebra.evaluation import Point
from derive.algebra.polynomials import Ring
from derive.errors import TooLarge
from derive.prover.signs import sampling
from derive.prover.signs.exact import ExactPoint
from derive.prover.signs.factors import BoundedRing
from derive.prover.signs.facts import Contradiction, Facts
from derive.prover.signs.floats import BARELY, Array, FloatPoints, conjoined, to_float
from derive.prover.signs.formulas import (
    POSITIVE,
    ZERO,
    Atom,
    Formula,
    Unsupported,
    atoms,
    branches,
    join,
    members,
    substituted,
)
from derive.prover.signs.functions import is_root, laws
from derive.prover.signs.parametrisation import Parametrisation, absorbing, frozen_variables, solved_forms
from derive.prover.signs.rounding import COMFORT, exact_point, short_number

Hint = Mapping[sp.Symbol, sp.Expr | float]

DRAWS, HINT_DRAWS = 512, 128
ROUNDS = 40
ATTEMPTS = 3  # float successes of one batch that may fail their exact test before the batch is given up
BRANCH_LIMIT = 6
EQUATION_LIMIT, INEQUALITY_LIMIT = 2000, 40  # terms of a condition that is built into a chart


@dataclass(frozen=True)
class Batch:
    """Points in a chart, their cloud, and their scores for the region."""

    chart: Parametrisation
    coordinates: Array
    cloud: FloatPoints
    scores: Array


class BranchPoints:
    """One branch of a formula's equations. `solved` solves them and keeps the other symbols as coordinates.

    It leaves out `skipped` equations as too long, and perhaps others. These are met by Newton's method, and then
    exactly, with numbers for all but a few symbols.
    """

    def __init__(self, formula: Formula, solved: Facts, skipped: int, hints: Sequence[Hint], seed: int) -> None:
        self.formula, self.solved, self.seed = formula, Parametrisation(solved), seed
        self.loose = skipped + self.solved.unsolved
        self.equations = [part.expr for part in members(formula) if isinstance(part, Atom) and part.signs == ZERO]
        index = solved.ring.index
        numbered = ({v: hint[s] for s, v in index.items() if s in hint} for hint in hints)
        self.hints = [hint for hint in numbered if hint]
        self._hinted: dict[int, Batch] = {}

    @cached_property
    def inner(self) -> Parametrisation:
        """A chart that also meets the shorter inequalities."""
        facts = self.solved.facts
        ring = BoundedRing(facts.ring.generators, INEQUALITY_LIMIT)
        short = [part for part in members(self.formula) if isinstance(part, Atom) and _fits(part, ring)]
        with suppress(Contradiction, TooLarge):
            facts = facts.assume([atom for atom in short if atom.signs != ZERO])
            return Parametrisation(absorbing(facts, frozen_variables(facts) | frozen_variables(self.solved.facts)))
        return self.solved

    @cached_property
    def everywhere(self) -> Batch:
        """Draws from all over the region."""
        count = HINT_DRAWS if self.loose else DRAWS
        return self._batch(self.inner, sampling.draw(self.inner.facts.variables, count, sampling.Random(self.seed)))

    def batches(self) -> Iterator[Batch]:
        """Draws round each hint, and then `everywhere`. Each batch is made once."""
        for number, hint in enumerate(self.hints):
            if number not in self._hinted:
                self._hinted[number] = self._batch(self.solved, self._near(hint, sampling.Random([self.seed, number])))
            yield self._hinted[number]
        yield self.everywhere

    def drawn(self, extra: Formula, polish: bool) -> Iterator[Point]:
        """Points of the region that meet `extra`, among the stored draws."""
        for batch in self.batches():
            scores = conjoined(np.array([batch.scores, batch.cloud.score(extra)]))
            yield from self._confirmed(batch.chart, batch.coordinates, scores, extra, polish)

    def descended(self, extra: Formula, polish: bool) -> Iterator[Point]:
        """The same, by descent from the draws."""
        for batch in self.batches():
            yield from self._descent(batch.chart, batch.coordinates, extra, polish, sampling.Random([self.seed, 1000]))

    def led(self, facts: Facts, extra: Formula, polish: bool) -> Iterator[Point]:
        """The same, in the chart of a case that a proof left open."""
        rng = sampling.Random([self.seed, 1000])
        yield from self._descent(
            Parametrisation(facts), sampling.draw(facts.variables, DRAWS // 2, rng), extra, polish, rng
        )

    def near(self, point: Point, polish: bool) -> Point | None:
        """A point in short numbers near one of the region."""
        start = np.array([to_float(point.get(g, sp.S.One)) for g in self.solved.generators])
        return self._exact(self.solved, start, self.formula, polish)

    def spread(self, count: int) -> Iterator[Point]:
        """Points from each batch by turns, at an even stride through it, and then the ends of descents."""
        streams = []
        for batch in self.batches():
            hits = np.flatnonzero(batch.scores > 0)
            hits = hits[: max(count, len(hits) * 5 // 8)]  # the rest are extreme
            order = hits[np.argsort(np.arange(len(hits)) % max(1, len(hits) // count), kind="stable")]
            coordinates, scores = batch.coordinates[:, order], batch.scores[order]
            streams.append(self._confirmed(batch.chart, coordinates, scores, self.formula, False))
        yield from (point for group in zip_longest(*streams) for point in group if point is not None)
        for number in range(min(count, 6)):
            rng = sampling.Random([self.seed, 2000 + number])
            starts = sampling.draw(self.inner.facts.variables, DRAWS, rng)
            found = list(islice(self._descent(self.inner, starts, self.formula, False, rng), count))
            if not found:
                return
            yield from found

    def _descent(
        self, chart: Parametrisation, starts: Array, extra: Formula, polish: bool, rng: sampling.Random
    ) -> Iterator[Point]:
        score = partial(chart.score, join(True, [self.formula, extra]))
        ends = self._tightened(chart, sampling.descend(score, starts, chart.facts.variables, ROUNDS, rng)[0])
        return self._confirmed(chart, ends, score(ends), extra, polish)

    def _confirmed(
        self, chart: Parametrisation, points: Array, scores: Array, extra: Formula, polish: bool
    ) -> Iterator[Point]:
        """Exact points from the successful columns, the comfortable ones first."""
        formula, failures = join(True, [self.formula, extra]), 0
        for column in sorted(np.flatnonzero(scores > 0), key=lambda k: (scores[k] < COMFORT, scores[k] <= BARELY)):
            start = plain = points[:, column]
            if chart is not self.solved:
                values = dict(zip(chart.generators, chart.lift(start[:, None])[0][:, 0]))
                plain = np.array([values.get(g, 1.0) for g in self.solved.generators])
            point = self._exact(self.solved, plain, formula, polish)
            if point is None and chart is not self.solved and not chart.unsolved:
                point = exact_point(chart, formula, start, {}, polish)
            if point is not None:
                yield point
            elif (failures := failures + 1) == ATTEMPTS:
                return

    def _exact(self, chart: Parametrisation, start: Array, formula: Formula, polish: bool) -> Point | None:
        if self.loose:
            return self._pinned(chart.lift(start[:, None])[0][:, 0], formula)
        hint = max(self.hints, key=lambda h: sum(to_float(x) == start[v] for v, x in h.items()), default={})
        return exact_point(chart, formula, start, hint, polish)

    def _pinned(self, values: Array, formula: Formula) -> Point | None:
        """An exact point near a float one, from the small problem that is left when most symbols are numbers."""
        named = {g: x for g, x in zip(self.solved.generators, values) if g.is_Symbol}
        free = [g for v in self.solved.free if (g := self.solved.generators[v]).is_Symbol]
        if len(free) <= self.loose or not np.isfinite(values).all():
            return None
        choices = list(islice(combinations(sorted(free, key=self._awkwardness), self.loose), 4))
        for digits, left in zip((2, 3, 4, 6), choices * 4):
            pinned = {g: short_number(named[g], digits) for g in free if g not in left}
            rest = substituted(formula, pinned)
            with suppress(Unsupported):
                for region in regions(rest, [g for g in named if g not in pinned], ()):
                    found = (
                        None if region.loose else region.near({g: short_number(x, 15) for g, x in named.items()}, True)
                    )
                    if found is not None and ExactPoint(pinned | found).truth(formula):
                        return {g: (pinned | found)[g] for g in named}
        return None

    def _awkwardness(self, symbol: sp.Symbol) -> tuple[bool, int]:
        """Low for a symbol that the longest equation holds, and that is likely to occur to a low degree."""
        return not max(self.equations, key=size).has(symbol), sum(e.count(symbol) for e in self.equations)

    def _batch(self, chart: Parametrisation, starts: Array) -> Batch:
        coordinates = self._tightened(chart, starts)
        cloud = chart.lift(coordinates)[1]
        return Batch(chart, coordinates, cloud, cloud.score(self.formula))

    def _tightened(self, chart: Parametrisation, points: Array) -> Array:
        """The points, moved on to the equations that the chart does not solve."""
        if not (self.loose and chart.free):
            return points
        return sampling.solve(lambda x: chart.lift(x)[1].margins(self.equations), points, chart.free)

    def _near(self, hint: Mapping[int, sp.Expr | float], rng: sampling.Random) -> Array:
        """Draws round a hint, with the symbols that it leaves out moved so as to meet the equations there."""
        solved = self.solved
        signs = [signs if v in solved.free else POSITIVE for v, signs in enumerate(solved.facts.variables)]
        starts = sampling.around({v: to_float(x) for v, x in hint.items()}, signs, HINT_DRAWS, rng)
        unknowns = [v for v, g in enumerate(solved.generators) if g.is_Symbol and v not in hint]
        if not (self.equations and unknowns and any(v not in solved.free for v in hint)):
            return starts
        return sampling.solve(lambda values: solved.cloud(values).margins(self.equations), starts, unknowns)


def regions(formula: Formula, symbols: Sequence[sp.Symbol], hints: Sequence[Hint], seed: int = 0) -> list[BranchPoints]:
    """A region for each way of meeting the equations of `formula`, up to a limit."""
    found: list[BranchPoints] = []
    with_equations = [part for part in members(formula) if any(atom.signs == ZERO for atom in atoms(part))]
    bounds = [part for part in members(formula) if isinstance(part, Atom) and part.expr.is_Symbol]
    for branch in islice(branches(join(True, with_equations)), BRANCH_LIMIT):
        equations = [atom for atom in branch if atom.signs == ZERO]
        roots = [g for g in Ring([atom.expr for atom in equations]).generators if is_root(g)]
        stated = [*bounds, *equations, *atoms(laws(roots))]
        ring = BoundedRing([*symbols, *(atom.expr for atom in stated)], 2 * EQUATION_LIMIT)
        short = [atom for atom in stated if _fits(atom, ring) and len(ring.numerator(atom.expr)) <= EQUATION_LIMIT]
        with suppress(Contradiction, TooLarge):
            facts = Facts(ring).assume(short)
            for solved in islice(solved_forms(facts, frozen_variables(facts)), BRANCH_LIMIT):
                found.append(
                    BranchPoints(join(True, [formula, *branch]), solved, len(stated) - len(short), hints, seed)
                )
    return found[:BRANCH_LIMIT]


def _fits(atom: Atom, ring: Ring) -> bool:
    """Whether an atom is rational in a bounded ring's generators, and within its limit."""
    try:
        ring.ratio(atom.expr)
    except (KeyError, TooLarge):
        return False
    return True
