"""Seeded points of a locus. The free symbols get short numbers, and the equations give the rest."""

import operator
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

import flint
import mpmath as mp
import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Poly, coefficients
from derive.claims.generators import Field
from derive.errors import UNDEFINED

DIGITS = 90  # of a coordinate that is not rational
TRIES = 3_000

Sample = dict[sp.Symbol, sp.Expr]  # Rationals, and Floats

_SMALL = 1e-60
_SHORT = [sp.Rational(n) for n in ("1", "2", "3", "4", "5", "1/2", "1/4", "1/5", "1/10", "3/4")]
_COMPARISONS = {"<": operator.lt, "<=": operator.lt, ">": operator.gt, ">=": operator.gt, "!=": operator.ne}


class _Missed(Exception):
    """A draw leads to no real point."""


class Decomposed(Protocol):
    """Equations in triangular form, with the inequalities that their solutions must meet."""

    equations: Sequence[sp.Expr]
    restrictions: Sequence[Boolean]
    domain: Mapping[sp.Symbol, sp.Interval]
    hints: Sequence[Mapping[sp.Symbol, sp.Expr]]

    @property
    def field(self) -> Field:
        """The generators of the polynomials."""

    @property
    def components(self) -> Sequence[Sequence[tuple[int, Poly]]]:
        """For each triangular set, its main variables with their polynomials."""


@dataclass(frozen=True)
class _Step:
    """One pivot, ready for numbers."""

    generator: sp.Expr
    parts: tuple[Any, ...]  # the coefficients of its powers as flint.fmpq_mpoly, highest first
    opaque: tuple[sp.Expr, ...]  # the generators in them that are not symbols


class Sampler:
    """Finds points as they are asked for, taking the components in turn, and remembers them."""

    def __init__(self, locus: Decomposed) -> None:
        self._locus = locus
        self._found: list[Sample] = []
        self._tries = 0
        self._rng = random.Random(0)
        self._pools = {symbol: _pools(span) for symbol, span in locus.domain.items()}
        self._steps = [[self._step(*pivot) for pivot in reversed(component)] for component in locus.components]
        self._ends = {s: (float(span.start), float(span.end)) for s, span in locus.domain.items()}
        self._restrictions = [(condition, condition.free_symbols) for condition in locus.restrictions]

    def __iter__(self) -> Iterator[Sample]:
        for k in count():
            while k == len(self._found) and self._tries < TRIES and self._steps:
                turn, which = divmod(self._tries, len(self._steps))
                self._tries += 1
                with mp.workdps(DIGITS), suppress(_Missed, *UNDEFINED, OverflowError, mp.libmp.NoConvergence):
                    self._found += filter(None, [self._completed(self._steps[which], self._draw(turn))])
            if k == len(self._found):
                return
            yield self._found[k]

    def _step(self, variable: int, poly: Poly) -> _Step:
        generators = self._locus.field.ring.generators
        used = [g for k, g in enumerate(generators) if k != variable and poly.degrees()[k] > 0]
        parts = tuple(map(flint.fmpq_mpoly, coefficients(poly, variable)[::-1]))
        return _Step(generators[variable], parts, tuple(g for g in used if not g.is_Symbol))

    def _draw(self, turn: int) -> Sample:
        """The hints come first. The numbers get longer and more spread out as points are found or tries fail.

        Where points are rare, most draws keep much of one that was found.
        """
        rng, hints = self._rng, self._locus.hints
        level = min(2, len(self._found) // 4 + turn // 150)
        point = {symbol: rng.choice(pools[level]) for symbol, pools in self._pools.items()}
        if turn < 3 * len(hints):
            return point | {s: x for s, x in hints[turn // 3].items() if s in point and x in self._locus.domain[s]}
        if turn > 5 * len(self._found) > 0 and turn % 4:
            point |= {s: x for s, x in rng.choice(self._found).items() if x.is_Rational and rng.random() < 0.7}
        return point

    def _completed(self, steps: list[_Step], point: Sample) -> Sample | None:
        """`point`, with the values that the pivots dictate, if that is a point of the locus."""
        unknowns = [min(step.generator.free_symbols, key=sp.default_sort_key) for step in steps]
        if not all(_holds(c, _at(point, used)) for c, used in self._restrictions if used.isdisjoint(unknowns)):
            return None
        for k, (step, symbol) in enumerate(zip(steps, unknowns)):
            if symbol in unknowns[k + 1 :]:
                continue  # a sine, whose angle the step for the cosine will set
            point[symbol] = self._root(step, symbol, point)
            if not self._is_inside(symbol, point[symbol]):
                return None
        at = Evaluator(point, DIGITS)
        inside = all(_holds(condition, at) for condition, used in self._restrictions if not used.isdisjoint(unknowns))
        return point if inside and all(abs(at(e)) < _SMALL for e in self._locus.equations) else None

    def _is_inside(self, symbol: sp.Symbol, number: sp.Expr) -> bool:
        """Only an exact number can be told to lie on a closed end of the domain."""
        low, high = self._ends[symbol]
        if low + 1e-9 < float(number) < high - 1e-9:
            return True
        return bool(number.is_Rational and float(number) in (low, high) and number in self._locus.domain[symbol])

    def _root(self, step: _Step, symbol: sp.Symbol, point: Sample) -> sp.Expr:
        """The real solution for `symbol` that is nearest to its value in `point`."""
        if step.generator != symbol:

            def residual(x: Any) -> Any:
                moved = {**point, symbol: sp.Float(_real(x), DIGITS)}
                return mp.polyval([*map(_float, self._parts(step, moved))], _at(moved, moved)(step.generator))

            found = _real(mp.findroot(residual, mp.mpmathify(point[symbol]), verify=False))
            if abs(residual(found)) > _SMALL:
                raise _Missed
            return sp.Float(found, DIGITS)
        parts = self._parts(step, point)
        if abs(_float(parts[0])) <= _SMALL * max(abs(_float(part)) for part in parts):
            raise ZeroDivisionError(step.generator)
        if len(parts) > 2:
            roots = mp.polyroots([*map(_float, parts)], 200, extraprec=mp.mp.prec)
            real = [mp.re(x) for x in roots if abs(mp.im(x)) < _SMALL]
            if not real:
                raise _Missed
            return sp.Float(min(real, key=lambda x: abs(x - mp.mpmathify(point[symbol]))), DIGITS)
        root = -parts[1] / parts[0]
        exact = not step.opaque and root.height_bits() < 150
        return sp.Rational(int(root.p), int(root.q)) if exact else sp.Float(_float(root), DIGITS)

    def _parts(self, step: _Step, point: Sample) -> list[flint.fmpq]:
        known = {g: _real(_at(point, g.free_symbols)(g)) for g in step.opaque}
        values = [_fraction(point.get(g, known.get(g, sp.S.Zero))) for g in self._locus.field.ring.generators]
        return [part(*values) for part in step.parts]


def _at(point: Sample, symbols: Iterable[sp.Symbol]) -> Evaluator:
    return Evaluator({symbol: point[symbol] for symbol in symbols}, DIGITS)


def _fraction(number: Any) -> flint.fmpq:
    """A SymPy or mpmath number, exactly."""
    top, bottom = (number.p, number.q) if isinstance(number, sp.Rational) else mp.libmp.to_rational(number._mpf_)
    return flint.fmpq(int(top), int(bottom))  # mpmath's integers are gmpy2's if that is installed


def _float(number: flint.fmpq) -> Any:
    return mp.mpf(int(number.p)) / int(number.q)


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
    if not mp.isfinite(value) or abs(mp.im(value)) > mp.sqrt(mp.eps) * (1 + abs(value)):
        raise _Missed
    return mp.re(value)


def _holds(condition: Boolean, at: Evaluator) -> bool:
    """Whether `condition` holds with room to spare, so that rounding cannot have decided it."""
    if isinstance(condition, Relational):
        gap = _real(at(condition.lhs) - at(condition.rhs))
        return condition.rel_op != "==" and abs(gap) > _SMALL and _COMPARISONS[condition.rel_op](gap, 0)
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(_holds(part, at) for part in condition.args)
    return _holds(condition.to_nnf(simplify=False), at) if isinstance(condition, sp.Not) else condition is sp.true
