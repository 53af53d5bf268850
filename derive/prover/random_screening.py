"""One cloud of random points, shared by all questions about a model. It screens conjectures and supplies examples.

The search for a theorem asks hundreds of questions, and a failed proof costs far more than a successful one. A
statement that clearly fails at some point is not put to the prover, which cannot change a result. The first points
are the baseline with few values changed, and later ones stray from it by up to three decades.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import Any
from zlib import crc32

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.prover.conditions import is_met
from derive.prover.signs import Assumptions, Effort, Point
from derive.prover.signs.floats import Array, FloatPoints, Sized

DRAWS = 2000
CLEAR = 1e-6  # of a value, relative to its terms


class RandomScreen(FloatPoints):
    """Random values for every symbol, except that each of the `solved` ones follows from the others."""

    def __init__(self, model: Model, solved: dict[sp.Symbol, sp.Expr] | None = None) -> None:
        super().__init__({}, DRAWS)
        self.model, self._solved = model, solved or {}
        self._verdicts: dict[Boolean, Array] = {}
        self._landed: dict[tuple[Boolean, ...], RandomScreen | None] = {(): self}
        self._contexts: dict[tuple[Boolean, ...], Assumptions] = {}

    def assumptions(self, hypotheses: Iterable[Boolean]) -> Assumptions:
        """The prover's assumptions for `hypotheses`, with the baseline as a hint, behind this screen."""
        key = tuple(hypotheses)
        if key not in self._contexts:
            self._contexts[key] = _Screened(key, self)
        return self._contexts[key]

    def nearest(self, conditions: Sequence[Boolean]) -> Iterator[Point]:
        """Exact points that meet `conditions`, first those that change the fewest values of the baseline."""
        (draws, inside), domains = self.meeting(conditions), _domains(self.model)
        held = {s for c in conditions if c not in domains for s in symbols_in(c)}
        usual = {p: value for p, value in self.model.values.items() if p not in held}
        changes = sum(
            (draws.sized(p)[0] != float(v) for p, v in self.model.values.items() if p in held), np.zeros(DRAWS)
        )
        hits = np.flatnonzero(inside)
        return draws._exact(conditions, hits[np.argsort(changes[hits], kind="stable")], usual)

    def spread(self, conditions: Sequence[Boolean], count: int) -> Iterator[Point]:
        """Up to `count` exact points that meet `conditions`, from near the baseline to far from it."""
        draws, inside = self.meeting(conditions)
        hits = np.flatnonzero(inside)
        return draws._exact(conditions, hits[len(hits) // (2 * count) :: max(1, len(hits) // count)][:count], {})

    def meeting(self, conditions: Sequence[Boolean]) -> tuple["RandomScreen", Array]:
        """Points on the equations among `conditions`, and which of them clearly meet the rest."""
        equations = tuple(c for c in conditions if isinstance(c, sp.Eq))
        if equations not in self._landed:
            solved = _solved(self.model, [equation.lhs - equation.rhs for equation in equations])
            self._landed[equations] = None if solved is None else RandomScreen(self.model, solved)
        if (draws := self._landed[equations]) is None:
            return self, np.zeros(DRAWS, bool)
        rows = [draws.verdicts(c) > 0 for c in conditions if not isinstance(c, sp.Eq)]
        return draws, np.logical_and.reduce([np.ones(DRAWS, bool), *rows])

    def sized(self, expr: sp.Expr) -> Sized:
        """The values of `expr`, drawing a symbol's when it is first met."""
        if not expr.is_Symbol:
            return super().sized(expr)
        return self.sized(self._solved[expr]) if expr in self._solved else (_column(self.model, expr), None)

    def verdicts(self, condition: Boolean) -> Array:
        """At each point, 1 where `condition` clearly holds, -1 where it clearly fails, and otherwise 0."""
        if condition not in self._verdicts:
            with np.errstate(all="ignore"):
                self._verdicts[condition] = np.zeros(DRAWS, np.int8) + self._judge(condition)
        return self._verdicts[condition]

    def _exact(self, conditions: Sequence[Boolean], columns: Iterable[int], given: Point) -> Iterator[Point]:
        """The same points without rounding. Only a pole that rounding hid could make one fail a condition now."""
        symbols = sorted({*self.model.parameters, *[s for c in conditions for s in symbols_in(c)]}, key=str)
        doubtful = [c for c in conditions if c not in _domains(self.model) and not isinstance(c, sp.Eq)]
        for column in columns:
            known: dict[sp.Expr, Any] = {symbol: Fraction(value.p, value.q) for symbol, value in given.items()}
            with suppress(*UNDEFINED):
                point = {symbol: sp.sympify(self._value(symbol, column, known), strict=True) for symbol in symbols}
                at = Evaluator(point)
                if all(is_met(condition, at) for condition in doubtful):
                    yield point

    def _value(self, expr: sp.Expr, column: int, known: dict[sp.Expr, Any]) -> Any:
        """At one point: a Fraction, which is quick, or an expression if the value is irrational."""
        if expr in known:
            return known[expr]
        parts = [self._value(part, column, known) for part in expr.args]
        if expr in self._solved:
            value = self._value(self._solved[expr], column, known)
        elif expr.is_Symbol:
            drawn, usual = _column(self.model, expr)[column], self.model.values.get(expr)
            value = Fraction(str(usual) if usual is not None and drawn == float(usual) else f"{drawn:.2g}")
        elif expr.is_Rational:
            value = Fraction(expr.p, expr.q)
        elif expr.is_Add or expr.is_Mul:
            value = (sum if expr.is_Add else prod)(parts)
        elif expr.is_Pow and expr.exp.is_Integer:
            value = parts[0] ** expr.exp.p
        else:
            value = expr.func(*[sp.sympify(part, strict=True) for part in parts]) if parts else expr
        known[expr] = value
        return value

    def _judge(self, condition: Boolean) -> Array:
        if isinstance(condition, sp.And | sp.Or):
            parts = np.array([self.verdicts(part) for part in condition.args])
            return parts.min(axis=0) if isinstance(condition, sp.And) else parts.max(axis=0)
        if isinstance(condition, sp.Not):
            return -self.verdicts(condition.args[0])
        if not condition.is_Relational:
            return np.array(1 if condition is sp.true else -1 if condition is sp.false else 0, np.int8)
        (left, left_size), (right, right_size) = map(self.sized, condition.args)
        noise = CLEAR * (
            abs(left if left_size is None else left_size) + abs(right if right_size is None else right_size)
        )
        above = (left - right > noise).astype(np.int8) - (right - left > noise)
        return {">": above, "<": -above, "=": -abs(above), "!": abs(above)}[condition.rel_op[0]]


@lru_cache(maxsize=4)
def screen_of(model: Model) -> RandomScreen:
    """The model's cloud, and with it every question that has been answered about the model."""
    return RandomScreen(model)


class _Screened(Assumptions):
    def __init__(self, hypotheses: Iterable[Boolean], draws: RandomScreen) -> None:
        super().__init__(hypotheses, [draws.model.values])
        self._shared = draws
        self._draws, self._inside = draws.meeting(self.hypotheses)

    def assuming(self, *more: Boolean) -> Assumptions:
        return self._shared.assumptions((*self.hypotheses, *more))

    def holds(self, conclusion: Boolean, effort: Effort = "quick") -> bool:
        is_refuted = (self._draws.verdicts(conclusion)[self._inside] < 0).any()
        return not is_refuted and super().holds(conclusion, effort)


@lru_cache(maxsize=256)
def _column(model: Model, symbol: sp.Symbol) -> Array:
    """Numbers of two digits, mixed with the baseline's value."""
    rng, progress = np.random.RandomState(crc32(symbol.name.encode())), np.linspace(0, 1, DRAWS)
    state = next((x for x in model.states if symbol == model.starred(x)), model.steady(symbol))
    usual, domain = model.values.get(symbol), model.domain.get(state, sp.Interval(0, sp.oo))
    column = abs(float(usual or 1)) * 10 ** (rng.uniform(-1, 1, DRAWS) * (1 + 2 * progress**2))
    if domain.start.is_finite and domain.end.is_finite:
        column = rng.uniform(float(domain.start), float(domain.end), DRAWS)
    elif domain.start < 0:
        column *= rng.choice([1, -1], DRAWS)
    unit = 10 ** (np.floor(np.log10(abs(column))) - 1)
    column = np.round(column / unit) * unit
    return column if usual is None else np.where(rng.random_sample(DRAWS) < np.sqrt(2 * progress), column, float(usual))


def _solved(model: Model, equations: Sequence[sp.Expr]) -> dict[sp.Symbol, sp.Expr] | None:
    """Each equation in turn is linear in a symbol that none of those still left holds."""
    solved, left = {}, list(equations)
    while left:
        options = (
            (equation, symbol)
            for equation, counts in zip(left, map(symbols_in, left))
            for symbol in sorted(counts, key=lambda s: (s in model.parameters, counts[s], s.name))
            if sum(symbol in symbols_in(other) for other in left) == 1 and _root(equation, symbol) is not None
        )
        if (option := next(options, None)) is None:
            return None
        left.remove(option[0])
        solved[option[1]] = _root(*option)
    return solved


@lru_cache(maxsize=1024)
def _root(equation: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    slope = slope_in(equation, symbol)
    return None if slope is None or slope == 0 else -equation.xreplace({symbol: sp.S.Zero}) / slope


def slope_in(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """The coefficient of `symbol`, if `expr` as written is of first degree in it."""
    holding = [part for part in expr.args if symbol in symbols_in(part)]
    if not holding:
        return sp.S(int(expr == symbol))
    if not (expr.is_Add or (expr.is_Mul and len(holding) == 1)):
        return None
    slopes = [slope_in(part, symbol) for part in holding]
    return None if None in slopes else expr.func(*slopes, *[x for x in expr.args if expr.is_Mul and x not in holding])


@lru_cache(maxsize=8192)
def symbols_in(item: sp.Basic) -> Counter[sp.Symbol]:
    """How often each symbol occurs. The result is shared, and must not be changed."""
    return Counter([item]) if item.is_Symbol else sum(map(symbols_in, item.args), Counter())


@lru_cache(maxsize=4)
def _domains(model: Model) -> frozenset[Boolean]:
    return frozenset(model.bounds(*model.parameters))
