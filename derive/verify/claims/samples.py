"""Seeded points of a locus. The free symbols get short numbers, and the equations give the rest."""

import operator
import random
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, Any

import mpmath as mp
import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import coefficients

if TYPE_CHECKING:
    from derive.verify.claims.locus import Component, Locus

DIGITS = 90  # of a coordinate that is not rational
TRIES = 1_500

Sample = dict[sp.Symbol, sp.Expr]  # Rationals, and Floats

_SHORT = [sp.Rational(n) for n in ("1", "2", "3", "4", "5", "1/2", "1/4", "1/5", "1/10", "3/4")]
_COMPARISONS = {"<": operator.lt, "<=": operator.lt, ">": operator.gt, ">=": operator.gt, "!=": operator.ne}


class Sampler:
    """Finds points as they are asked for, taking the components in turn, and remembers them."""

    def __init__(self, locus: "Locus") -> None:
        self._locus = locus
        self._found: list[Sample] = []
        self._tries = 0
        self._rng = random.Random(0)
        self._pools = {symbol: _pools(span) for symbol, span in locus.domain.items()}
        self._steps = [self._written(component) for component in locus.components]
        self._ends = {s: (float(span.start), float(span.end)) for s, span in locus.domain.items()}

    def __iter__(self) -> Iterator[Sample]:
        for k in count():
            while k == len(self._found) and self._tries < TRIES and self._steps:
                turn, which = divmod(self._tries, len(self._steps))
                self._tries += 1
                self._found += filter(None, [self._attempt(self._steps[which], self._draw(turn))])
            if k == len(self._found):
                return
            yield self._found[k]

    def _written(self, component: "Component") -> list[tuple[sp.Expr, list[sp.Expr]]]:
        """Each generator that is solved for, with the coefficients of its polynomial, in the order of solving."""
        ring = self._locus.field.ring
        return [
            (ring.generators[k], [*map(ring.expression, coefficients(poly, k)[::-1])]) for k, poly in component[::-1]
        ]

    def _draw(self, turn: int) -> Sample:
        """The hints come first. The numbers get longer and more spread out as points are found or tries fail."""
        level = min(2, len(self._found) // 4 + turn // 150)
        point = {symbol: self._rng.choice(pools[level]) for symbol, pools in self._pools.items()}
        hints = self._locus.hints
        return point | {s: v for s, v in hints[turn // 3].items() if s in point} if turn < 3 * len(hints) else point

    def _attempt(self, steps: list[tuple[sp.Expr, list[sp.Expr]]], start: Sample) -> Sample | None:
        try:
            return self._completed(steps, start, 15, exact=False) and self._completed(steps, start, DIGITS, exact=True)
        except (ZeroDivisionError, ValueError, OverflowError, TypeError, mp.libmp.NoConvergence):
            return None

    def _completed(
        self, steps: list[tuple[sp.Expr, list[sp.Expr]]], start: Sample, digits: int, exact: bool
    ) -> Sample | None:
        """`start`, with the values that the pivots dictate, if that is a point of the locus."""
        point, small = dict(start), mp.mpf(10) ** -(2 * digits // 3)
        with mp.workdps(digits):
            for generator, parts in steps:
                symbol = min(generator.free_symbols, key=sp.default_sort_key)
                point[symbol] = self._root(generator, symbol, parts, point, exact)
                if not self._ends[symbol][0] + 1e-9 < float(point[symbol]) < self._ends[symbol][1] - 1e-9:
                    return None
            at = Evaluator(point, digits)
            inside = not exact or all(point[s] in span for s, span in self._locus.domain.items() if s in self._hinted)
            if inside and all(_holds(condition, at, small) for condition in self._locus.restrictions):
                return point if not exact or all(abs(at(e)) < small for e in self._locus.equations) else None
        return None

    @property
    def _hinted(self) -> set[sp.Symbol]:
        return {symbol for hint in self._locus.hints for symbol in hint}

    def _root(self, generator: sp.Expr, symbol: sp.Symbol, parts: list[sp.Expr], point: Sample, exact: bool) -> sp.Expr:
        """The real solution for `symbol` that is nearest to its value in `point`."""
        if generator != symbol:
            equation = sp.Add(*[part * generator**k for k, part in enumerate(parts[::-1])])
            root = mp.findroot(
                lambda x: Evaluator({**point, symbol: x}, mp.mp.dps)(equation), mp.mpmathify(point[symbol])
            )
        elif exact and len(parts) == 2 and (value := -parts[1].xreplace(point) / parts[0].xreplace(point)).is_Rational:
            return value
        else:
            values = [*map(Evaluator(point, mp.mp.dps), parts)]
            if abs(values[0]) < mp.sqrt(mp.eps) * max(map(abs, values)):
                raise ZeroDivisionError(parts[0])
            roots = [-values[1] / values[0]] if len(parts) == 2 else mp.polyroots(values, 200, extraprec=mp.mp.prec)
            root = min((x for x in roots if abs(mp.im(x)) < mp.sqrt(mp.eps)), key=lambda x: abs(x - point[symbol]))
        return sp.Float(_real(root), mp.mp.dps)


def _pools(span: sp.Interval) -> list[list[sp.Rational]]:
    """Numbers inside `span`: short ones, then two-digit ones, then ones of all sizes."""
    wider = [sp.Rational(n, 10) for n in range(1, 60)]
    widest = [sp.Rational(n, 1000) * 10**k for n in (13, 17, 23, 37, 53, 71) for k in range(4)]
    low, high = float(span.start), float(span.end)
    pools = []
    for pool in (_SHORT, wider, widest):
        inside = [x for x in [*pool, *(-x for x in pool if low < 0)] if low < x.p / x.q < high]
        if not inside and span.start.is_finite and span.end.is_finite:
            inside = [span.start + (span.end - span.start) * x for x in pool if x < 1]
        pools.append(inside or [span.start + x if span.start.is_finite else span.end - x for x in pool])
    return pools


def _real(value: Any) -> Any:
    if abs(mp.im(value)) > mp.sqrt(mp.eps) * (1 + abs(value)):
        raise ValueError("not real")
    return mp.re(value)


def _holds(condition: Boolean, at: Evaluator, small: Any) -> bool:
    """Whether `condition` holds with room to spare, so that rounding cannot have decided it."""
    if isinstance(condition, Relational):
        gap = _real(at(condition.lhs) - at(condition.rhs))
        return condition.rel_op != "==" and abs(gap) > small and _COMPARISONS[condition.rel_op](gap, 0)
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(_holds(part, at, small) for part in condition.args)
    return (
        _holds(condition.to_nnf(simplify=False), at, small) if isinstance(condition, sp.Not) else condition is sp.true
    )
