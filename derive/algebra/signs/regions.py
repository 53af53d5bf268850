"""The points of one branch of a formula: proposed in floats, shortened, and confirmed by exact arithmetic."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice, zip_longest

import numpy as np
import sympy as sp

from derive.algebra.polynomials import Ring
from derive.algebra.signs import sampling
from derive.algebra.signs.charts import Chart, absorbing, frozen_variables, landings
from derive.algebra.signs.decision import Point
from derive.algebra.signs.exact import ExactPoint
from derive.algebra.signs.facts import Contradiction, Facts
from derive.algebra.signs.floats import Array, Cloud, conjoined, to_float
from derive.algebra.signs.formulas import ZERO, Atom, Formula, atoms, branches, join, members
from derive.algebra.signs.functions import is_root, laws
from derive.algebra.signs.rounding import COMFORT, rounded, simplified
from derive.errors import TooLarge

Hint = Mapping[sp.Symbol, sp.Expr | float]

DRAWS, HINT_DRAWS = 512, 128
ROUNDS = 40
ATTEMPTS = 3  # float successes of one batch that may fail their exact test before the batch is given up
BRANCH_LIMIT = 6


class Region:
    """One branch of a formula's equations. `landing` solves them and keeps the other symbols as coordinates."""

    def __init__(self, formula: Formula, landing: Facts, hints: Sequence[Hint], seed: int) -> None:
        self.formula, self.landing, self.seed = formula, Chart(landing), seed
        index = landing.ring.index
        self.hints = [{index[s]: x for s, x in h.items() if s in index} for h in hints]
        self.hints = [hint for hint in self.hints if hint]
        self._batches: dict[int, tuple[Chart, Array, Cloud, Array]] = {}

    @cached_property
    def inner(self) -> Chart:
        """A chart that also meets the shorter inequalities."""
        facts = self.landing.facts
        with suppress(Contradiction, TooLarge):
            short = [part for part in members(self.formula) if isinstance(part, Atom) and _is_short(part, facts.ring)]
            facts = facts.assume(short)
            return Chart(absorbing(facts, frozen_variables(facts) | frozen_variables(self.landing.facts)))
        return self.landing

    def batches(self) -> Iterator[tuple[Chart, Array, Cloud, Array]]:
        """Charts with coordinates, their cloud and its scores, hints first. Each is made once."""
        for number in range(len(self.hints) + 1):
            if number not in self._batches:
                rng = sampling.Random([self.seed, number])
                if number < len(self.hints):
                    chart, coordinates = self.landing, self._near(self.hints[number], rng)
                else:
                    chart, coordinates = self.inner, sampling.draw(self.inner.facts.variables, DRAWS, rng)
                cloud = chart.lift(coordinates)[1]
                self._batches[number] = chart, coordinates, cloud, cloud.score(self.formula)
            yield self._batches[number]

    def drawn(self, extra: Formula, polish: bool) -> Point | None:
        """A point of the region that meets `extra`, among the stored draws."""
        for chart, coordinates, cloud, scores in self.batches():
            scores = conjoined(np.array([scores, cloud.score(extra)]))
            if (point := next(self.confirmed(chart, coordinates, scores, extra, polish), None)) is not None:
                return point
        return None

    def descended(self, extra: Formula, leads: Sequence[Facts] = ()) -> Point | None:
        """The same, by descent from the draws, or in the charts that a failed proof left."""
        rng = sampling.Random([self.seed, 1000])
        starts = [(chart, coordinates) for chart, coordinates, *_ in self.batches() if not leads]
        starts += [(Chart(facts), sampling.draw(facts.variables, DRAWS, rng)) for facts in leads]
        for chart, coordinates in starts:
            score = partial(_score, chart, join(True, [self.formula, extra]))
            ends, scores = sampling.descend(score, coordinates, chart.facts.variables, ROUNDS, rng)
            if (point := next(self.confirmed(chart, ends, scores, extra, True), None)) is not None:
                return point
        return None

    def shortened(self, point: Point) -> Point | None:
        """A point in short numbers near one of the region."""
        start = np.array([to_float(point.get(g, sp.S.One)) for g in self.landing.generators])
        return self._exact(self.landing, start, self.formula, True)

    def spread(self, count: int) -> Iterator[Point]:
        """Points from each batch by turns, at an even stride through it, and then the ends of descents."""
        streams = []
        for chart, coordinates, _, scores in self.batches():
            hits = np.flatnonzero(scores > 0)
            hits = hits[: max(count, len(hits) * 5 // 8)]  # the rest are extreme
            order = hits[np.argsort(np.arange(len(hits)) % max(1, len(hits) // count), kind="stable")]
            streams.append(self.confirmed(chart, coordinates[:, order], scores[order], self.formula, False))
        yield from (point for group in zip_longest(*streams) for point in group if point is not None)
        for number in range(min(count, 6)):
            rng = sampling.Random([self.seed, 2000 + number])
            variables, score = self.inner.facts.variables, partial(_score, self.inner, self.formula)
            ends, scores = sampling.descend(score, sampling.draw(variables, DRAWS, rng), variables, ROUNDS, rng)
            if not (scores > 0).any():
                return
            yield from self.confirmed(self.inner, ends, scores, self.formula, False)

    def confirmed(
        self, chart: Chart, coordinates: Array, scores: Array, extra: Formula, polish: bool
    ) -> Iterator[Point]:
        """Exact points from the successful columns, the comfortable ones first."""
        formula, failures = join(True, [self.formula, extra]), 0
        for column in sorted(np.flatnonzero(scores > 0), key=lambda k: (scores[k] < COMFORT, scores[k] < 1e-9)):
            start = coordinates[:, column : column + 1]
            values = dict(zip(chart.generators, chart.lift(start)[0][:, 0]))
            plain = np.array([values.get(g, 1.0) for g in self.landing.generators])
            point = self._exact(self.landing, plain, formula, polish)
            if point is None and chart is not self.landing:
                point = self._exact(chart, start[:, 0], formula, polish)
            if point is not None:
                yield point
            elif (failures := failures + 1) == ATTEMPTS:
                return

    def _exact(self, chart: Chart, start: Array, formula: Formula, polish: bool) -> Point | None:
        hints = self.hints if chart is self.landing else []
        hint = max(hints, key=lambda h: sum(_float(x) == start[v] for v, x in h.items()), default={})
        score, kept = partial(_score, chart, formula), {v: _float(x) for v, x in hint.items()}
        short = rounded(score, np.nan_to_num(start), kept, 1 if polish else 2)
        if short is None:
            return None
        for option in [simplified(score, short, chart.free, kept), short] if polish else [short]:
            exact = [
                hint[v] if kept.get(v) == x and isinstance(hint[v], sp.Rational) else sp.Rational(repr(float(x)))
                for v, x in enumerate(option)
            ]
            point = chart.exact(exact)
            if point is not None and ExactPoint(point).truth(formula):
                return point
        return None

    def _near(self, hint: Mapping[int, sp.Expr | float], rng: sampling.Random) -> Array:
        """Draws round a hint, with the symbols that it leaves out moved so as to meet the equations there."""
        facts, generators = self.landing.facts, self.landing.generators
        signs = [signs if v in self.landing.free else sampling.POSITIVE for v, signs in enumerate(facts.variables)]
        starts = sampling.around({v: _float(x) for v, x in hint.items()}, signs, HINT_DRAWS, rng)
        equations = [part.expr for part in members(self.formula) if isinstance(part, Atom) and part.signs == ZERO]
        unknowns = [v for v, g in enumerate(generators) if g.is_Symbol and v not in hint]
        if not (equations and unknowns and any(v not in self.landing.free for v in hint)):
            return starts

        def residuals(values: Array) -> Array:
            cloud = Cloud({g: (x, np.abs(x)) for g, x in zip(generators, values) if g.is_Symbol}, values.shape[1])
            return np.array([cloud.margin(equation) for equation in equations])

        return sampling.solve(residuals, starts, unknowns)


def regions(formula: Formula, symbols: Sequence[sp.Symbol], hints: Sequence[Hint], seed: int = 0) -> list[Region]:
    """A region for each way of meeting the equations of `formula`, up to a limit."""
    found: list[Region] = []
    with_equations = [part for part in members(formula) if any(atom.signs == ZERO for atom in atoms(part))]
    bounds = [part for part in members(formula) if isinstance(part, Atom) and part.expr.is_Symbol]
    for branch in islice(branches(join(True, with_equations)), BRANCH_LIMIT):
        equations = [atom for atom in branch if atom.signs == ZERO]
        roots = [g for g in Ring([atom.expr for atom in equations]).generators if is_root(g)]
        stated = [*bounds, *equations, *atoms(laws(roots))]
        ring = Ring([*symbols, *(atom.expr for atom in stated)])
        with suppress(Contradiction, TooLarge, ZeroDivisionError):
            facts = Facts(ring).assume(stated)
            hinted = frozenset(ring.index[s] for hint in hints for s in hint if s in ring.index)
            for landing in islice(landings(facts, frozen_variables(facts), hinted), BRANCH_LIMIT):
                found.append(Region(join(True, [formula, *branch]), landing, hints, seed))
    return found[:BRANCH_LIMIT]


def _score(chart: Chart, formula: Formula, coordinates: Array) -> Array:
    return chart.lift(coordinates)[1].score(formula)


def _float(number: sp.Expr | float) -> float:
    return to_float(number) if isinstance(number, sp.Expr) else float(number)


def _is_short(atom: Atom, ring: Ring) -> bool:
    """Whether an inequality is rational in the ring's generators, and cheap to expand."""
    if atom.signs == ZERO or sum(1 for _ in islice(sp.preorder_traversal(atom.expr), 150)) == 150:
        return False
    try:
        ring.ratio(atom.expr)
    except (KeyError, ZeroDivisionError):
        return False
    return True
