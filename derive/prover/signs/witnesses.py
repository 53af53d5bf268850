"""Exact points that meet some hypotheses and a further formula."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, product, zip_longest

import sympy as sp

from derive.algebra.evaluation import Point
from derive.prover.signs.exact import ExactPoint
from derive.prover.signs.facts import Facts
from derive.prover.signs.floats import WORST
from derive.prover.signs.formulas import NEGATIVE, POSITIVE, ZERO, Atom, Formula, Junction, Signs, atoms, join
from derive.prover.signs.functions import symbols_of
from derive.prover.signs.regions import BranchPoints, Hint, regions

ALWAYS, NEVER = Junction(True, ()), Junction(False, ())
LEAD_LIMIT = 2
CLEAR = 1e-4


class Finder:
    """Searches among the points of `formula`, and keeps its random draws for the next question."""

    def __init__(self, formula: Formula, hints: Sequence[Hint], seed: int = 0) -> None:
        self.formula, self.hints, self.seed = formula, hints, seed
        self._symbols = symbols_of(formula)
        self._stored: dict[tuple[sp.Symbol, ...], list[BranchPoints]] = {}

    @property
    def is_ready(self) -> bool:
        """Whether draws are stored, so that asking about them is cheap."""
        return bool(self._stored)

    def drawn(self, extra: Formula, polish: bool) -> Point | None:
        """A point that meets `extra`, from the hints and random draws. `polish` buys shorter numbers."""
        return self._hinted(extra) or _first(p for region in self._regions(extra) for p in region.drawn(extra, polish))

    def descended(self, extra: Formula, polish: bool) -> Point | None:
        """The same, by descent from the draws."""
        return _first(point for region in self._regions(extra)[:3] for point in region.descended(extra, polish))

    def led(self, extra: Formula, leads: Sequence[Facts], polish: bool) -> Point | None:
        """The same, by descent in the charts of the last cases that a proof left open."""
        pairs = product(self._regions(extra)[:1], leads[-LEAD_LIMIT:])
        return _first(point for region, facts in pairs for point in region.led(facts, extra, polish))

    def near(self, extra: Formula, model: Point, polish: bool) -> Point | None:
        """A point in short numbers near a solver's `model`, or else the model itself if it is a true point."""
        formula = join(True, [self.formula, extra])
        model = {symbol: model.get(symbol, sp.S.One) for symbol in symbols_of(formula)}
        point = _first(region.near(model, polish) for region in regions(formula, list(model), ()))
        return model if point is None and ExactPoint(model).truth(formula) else point

    def spread(self, count: int) -> list[Point]:
        """Up to `count` distinct points, taken in turn from each branch."""
        streams = [region.spread(count) for region in self._regions(ALWAYS)]
        drawn = (point for group in zip_longest(*streams) for point in group)
        return list(islice(_distinct(chain([self._hinted(ALWAYS)], drawn)), count))

    def seems_to_fail(self, goal: Formula) -> bool:
        """Whether `goal` is false at one of the draws by far more than rounding explains."""
        batches = (region.everywhere for region in self._regions(goal, stored=True))
        scores = (batch.cloud.score(goal)[batch.scores > CLEAR] for batch in batches)
        return any(((score < -CLEAR) & ((score > WORST / 2) | (goal == NEVER))).any() for score in scores)

    def signs_seen(self, expr: sp.Expr) -> Signs:
        """The signs that `expr` clearly takes among the draws."""
        seen = 0
        for batch in (region.everywhere for region in self._regions(Atom(expr, POSITIVE))):
            margins = batch.cloud.margins([expr])[0][batch.scores > CLEAR]
            seen |= POSITIVE * bool((margins > CLEAR).any()) | NEGATIVE * bool((margins < -CLEAR).any())
        return seen

    def _hinted(self, extra: Formula) -> Point | None:
        """The first complete hint that is an answer as it stands, or once it is put on the equations."""
        symbols, formula = dict.fromkeys((*self._symbols, *symbols_of(extra))), join(True, [extra, self.formula])
        for hint in self.hints:
            if all(isinstance(hint.get(symbol), sp.Rational) for symbol in symbols):
                stated = {symbol: hint[symbol] for symbol in symbols}
                has_equations = any(atom.signs == ZERO for atom in atoms(formula))
                charts = (region.solved for _ in range(has_equations) for region in self._regions(extra))
                landed = (chart.exact([stated.get(g, sp.S.One) for g in chart.generators]) for chart in charts)
                for point in chain([stated], landed):
                    if point is not None and ExactPoint(point).truth(formula):
                        return point
        return None

    def _regions(self, extra: Formula, stored: bool = False) -> list[BranchPoints]:
        new = tuple(symbol for symbol in symbols_of(extra) if symbol not in self._symbols)
        if not stored and any(atom.signs == ZERO for atom in atoms(extra)):
            return regions(join(True, [self.formula, extra]), [*self._symbols, *new], self.hints, self.seed)
        if new not in self._stored:
            self._stored[new] = regions(self.formula, [*self._symbols, *new], self.hints, self.seed)
        return self._stored[new]


def _first(points: Iterable[Point | None]) -> Point | None:
    return next((point for point in points if point is not None), None)


def _distinct(points: Iterable[Point | None]) -> Iterator[Point]:
    seen: list[Point] = []
    for point in points:
        if point is not None and point not in seen:
            seen.append(point)
            yield point
