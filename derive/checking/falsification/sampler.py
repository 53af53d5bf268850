"""The points at which a statement is attacked: its edges as well as generic ones.

It shares no draw with the prover or with the search for theorems, so that it does not share their blind spots. Every
edge is one more equation: a closed end or another non-strict inequality as an equality, a zero inside a domain, two
equal parameters. Values are drawn for all symbols but one for each equation, and the equations are solved for those.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from itertools import combinations, cycle, islice
from typing import Any

import flint
import mpmath as mp
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.algebra.elimination import decompose
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.polynomials import Poly, Ring
from derive.algebra.solutions import real_solutions
from derive.algebra.subexpressions import parts, symbols_in
from derive.errors import UNDEFINED, TooLarge
from derive.model.model import Model
from derive.prover.conditions import is_met
from derive.prover.signs import Point, holds_at

TRIES = 12  # draws for one edge
FIRST_TRIES = 150  # draws for a first point, from which the others stray
REACH = 1e8  # the most by which a parameter differs from its baseline; trials in floats resolve no more
MOST_ROOTS = 12  # by Bezout's bound; a choice of unknowns that allows more is too costly
LONGEST_EDGE = 200  # symbols; a longer equation, such as a Hurwitz determinant, cannot be multiplied out
MOST_TERMS = 50_000  # of an equation that is multiplied out; a longer one is not solved
DECADES = (0.3, 0.5, 1, 1, 2)  # how far a draw strays

Edge = tuple[sp.Expr, ...]  # what vanishes there; nothing at a generic point

EFFORT = ContextVar("effort", default=1)  # multiplies every count of points


@contextmanager
def effort(factor: int) -> Iterator[None]:
    """Make every attack within the block try `factor` times as many points."""
    token = EFFORT.set(factor)
    try:
        yield
    finally:
        EFFORT.reset(token)


def samples(
    model: Model, conditions: Sequence[Boolean], count: int, seed: int = 0, near: Sequence[Mapping] = ()
) -> Iterator[Point]:
    """Up to `count` distinct points of the parameters' domains at which `conditions` are defined and hold.

    A point has a value for every parameter and every symbol of `conditions`. It is rational, but for a symbol that an
    equation forces to be irrational, which has 50 digits. Edges and generic points come by turns, an edge first.
    `near` are points from which to stray: they need not meet the conditions, and are left out. See also `effort`.
    """
    count *= EFFORT.get()
    return islice(_Sampler(model, conditions, seed, near).points(3 * count + 3), count)


class _Sampler:
    def __init__(self, model: Model, conditions: Sequence[Boolean], seed: int, near: Sequence[Mapping]) -> None:
        self.model, self.rng = model, random.Random(seed)
        divisors = [sp.Ne(d, 0, evaluate=False) for d in model.denominators if d.free_symbols <= {*model.parameters}]
        self.conditions = list(dict.fromkeys(map(_plain, [*model.bounds(*model.parameters), *divisors, *conditions])))
        self.holding = {condition: symbols_in(condition) for condition in self.conditions}
        self.parts = dict.fromkeys(part for condition in self.conditions for part in parts(condition))
        self.divisors = [part.base for part in self.parts if part.is_Pow and part.exp.is_negative]
        self.symbols = sorted({*model.parameters}.union(*self.holding.values()), key=str)
        self.domain = {**model.domain, **{model.starred(x): model.domain[x] for x in model.states}}
        self.near = near
        self.found: list[Point] = []
        self._systems: dict[tuple[sp.Expr, ...], _Equations] = {}

    def points(self, turns: int) -> Iterator[Point]:
        """The points that so many edges give, generic ones included."""
        for edge in islice(self._edges(), turns):
            tries = TRIES if self.found or edge else FIRST_TRIES
            point = next(filter(None, (self._draw(edge) for _ in range(tries))), None)
            if point is not None:
                self.found.append(point)
                yield point
            elif not (self.found or edge):
                return

    def _edges(self) -> Iterator[Edge]:
        relations = [part for part in self.parts if isinstance(part, sp.Le | sp.Ge) and size(part) <= LONGEST_EDGE]
        ends = [relation.lhs - relation.rhs for relation in sorted(relations, key=sp.default_sort_key)]
        ends += [s for s in self.symbols if s in self.domain and self.domain[s].start < 0 < self.domain[s].end]
        equal = [p - q for p, q in combinations(self.model.parameters, 2)]
        for group in (ends, equal):
            self.rng.shuffle(group)
        closed: list[Edge] = [(end,) for end in ends]
        closed += [*combinations(ends, 2)][: len(ends)]
        pairs: list[Edge] = [(difference,) for difference in equal]
        generic: list[Edge] = [()]
        first = cycle(closed) if closed else None
        turns = [first, cycle(generic), first, cycle(pairs) if pairs else None]
        return (next(stream) for stream in cycle(filter(None, turns)))

    def _draw(self, edge: Edge) -> Point | None:
        start, share = (
            self.rng.choice([*(self.near or [self.model.values]), *self.found]),
            self.rng.choice((0.2, 0.5, 1)),
        )
        decades = self.rng.choice(DECADES)
        point = {s: self._value(s, start.get(s), decades * (self.rng.random() < share)) for s in self.symbols}
        ends = [(end, *end.as_coeff_Add()) for end in edge]
        pinned = {symbol: -constant for _, constant, symbol in ends if symbol.is_Symbol}
        point |= pinned  # not solved for, since such a symbol may stand in an exponent
        equations = (
            *(end for end, _, rest in ends if not rest.is_Symbol),
            *(e for condition in self.conditions for e in self._equations(condition)),
        )
        try:
            if equations not in self._systems:
                self._systems[equations] = _Equations(equations)
            unknowns = self._systems[equations].unknowns(self.rng, pinned)
            settled = [c for c in self.conditions if self.holding[c].isdisjoint(unknowns)]
            at = Evaluator(point)
            if not all(is_met(condition, at) for condition in settled):
                return None
            solutions = self._systems[equations].solutions(unknowns, point)
        except (TooLarge, *UNDEFINED):
            return None
        return next(filter(self._is_new_example, (point | solution for solution in solutions)), None)

    def _is_new_example(self, point: Point) -> bool:
        at = Evaluator(point)
        if point in (*self.found, *self.near) or not all(is_met(condition, at) for condition in self.conditions):
            return False
        ratios = [abs(at(p) / float(usual)) for p, usual in self.model.values.items() if usual and point[p]]
        if not all(1 / REACH < ratio < REACH for ratio in ratios):
            return False
        if all(value.is_Rational for value in point.values()):  # rounding may have hidden a pole
            return all(holds_at(condition, point) for condition in self.conditions)
        return all(abs(at(divisor)) > 1e-30 for divisor in self.divisors)

    def _equations(self, condition: Boolean) -> list[sp.Expr]:
        """Those of one branch of `condition`, chosen at random."""
        if isinstance(condition, sp.Eq):
            return [condition.lhs - condition.rhs]
        if isinstance(condition, sp.Or):
            return self._equations(self.rng.choice(condition.args))
        return [e for part in condition.args for e in self._equations(part)] if isinstance(condition, sp.And) else []

    def _value(self, symbol: sp.Symbol, start: sp.Expr | None, decades: float) -> sp.Rational:
        """`start`, or a number of three digits within so many `decades` of it."""
        if start is not None and not decades:
            return start if start.is_Rational else sp.Rational(f"{float(start):.6g}")
        domain = self.domain.get(symbol)
        low, high = (0.0, math.inf) if domain is None else (float(domain.start), float(domain.end))
        centre = float(start or self.model.values.get(symbol) or 1)
        value = centre * 10 ** (self.rng.uniform(-1, 1) * (decades or 1))
        if low < 0 < high and self.rng.random() < 0.3:
            value = -value
        if not low < value < high:
            ends = (low + abs(value), high - abs(value))
            value = self.rng.uniform(low, high) if math.isfinite(high - low) else ends[math.isfinite(high)]
        return sp.Rational(*Fraction(f"{value:.3g}").as_integer_ratio())


class _Equations:
    """Expressions that are to vanish, as polynomials in their symbols and in their parts that are not rational."""

    def __init__(self, exprs: Sequence[sp.Expr]) -> None:
        ring = Ring(exprs)
        self.generators = ring.generators
        self.tops = [top for top in map(ring.numerator, exprs) if not top.is_zero()]
        self._places = ring.index
        rationals = flint.fmpq_mpoly_ctx.from_context(ring.context)
        self._is_short = all(len(top) <= MOST_TERMS for top in self.tops)
        self._over_rationals = [rationals.from_dict(top.to_dict()) for top in self.tops if self._is_short]
        self._degrees = [
            {g: int(k) for g, k in zip(self.generators, top.degrees()) if k > 0 and g.is_Symbol}
            for top in sorted(self.tops, key=len)
        ]
        self._uses = Counter(g for degrees in self._degrees for g in degrees)
        self.enclosed = {s for g in self.generators if not g.is_Symbol for s in g.free_symbols}

    def unknowns(self, rng: random.Random, pinned: Point) -> list[sp.Symbol]:
        """A symbol for each equation, as a rule of low degree and in few others. The shortest choose first."""
        chosen: list[sp.Symbol] = []
        for degrees in self._degrees:
            taken = {*chosen, *pinned, *self.enclosed}
            if options := [g for g in degrees if g not in taken]:
                chosen += rng.choices(options, [degrees[g] ** -3 * self._uses[g] ** -2 for g in options])
        return chosen

    def solutions(self, unknowns: Sequence[sp.Symbol], point: Point) -> list[Point]:
        """The isolated real solutions for `unknowns`, with the other symbols as in `point`."""
        enclosing = [g for g in self.generators if not g.is_Symbol]
        values = dict(zip(enclosing, map(Evaluator(point, DIGITS + 10), enclosing))) if enclosing else {}
        if not self._is_short or any(isinstance(value, mp.mpc) or mp.isinf(value) for value in values.values()):
            return []
        if not unknowns:
            return [{}]
        values |= point
        sought = [self._places[x] for x in unknowns]
        known = {k: _fraction(values[g]) for k, g in enumerate(self.generators) if k not in sought}
        places = range(len(unknowns))
        polys = [_specialised(top, known, sought) for top in self._over_rationals]
        if math.prod(max(1, int(poly.total_degree())) for poly in polys) > MOST_ROOTS:
            return []
        sets = [found for found in decompose(polys, places, []) if not found.free]
        roots = [root for found in sets for root in real_solutions(found, dict.fromkeys(places, (None, None)))]
        return [{x: _number(root[k]) for k, x in enumerate(unknowns)} for root in roots]


def _specialised(top: flint.fmpq_mpoly, known: dict[Any, flint.fmpq], sought: Sequence[int]) -> Poly:
    """`top` at the `known` values of its generators, with integer coefficients, in a ring of the `sought` ones."""
    terms = list(top.subs(known).terms())
    scale, context = math.lcm(*(int(c.q) for _, c in terms)), flint.fmpz_mpoly_ctx.get(("x", len(sought)), "lex")
    return context.from_dict({tuple(powers[k] for k in sought): (c * scale).p for powers, c in terms})


def _plain(condition: Boolean, negated: bool = False) -> Boolean:
    """`condition` without Not, so that it fails where it is not defined, and so that its edges can be read off."""
    if isinstance(condition, sp.Not):
        return _plain(condition.args[0], not negated)
    if isinstance(condition, sp.And | sp.Or):
        kind = sp.And if isinstance(condition, sp.And) != negated else sp.Or
        plain = tuple(_plain(part, negated) for part in condition.args)
        return kind(*plain) if negated or plain != condition.args else condition
    return (condition.negated if condition.is_Relational else ~condition) if negated else condition


def _fraction(value: Any) -> flint.fmpq:
    if isinstance(value, sp.Rational):
        return flint.fmpq(value.p, value.q)
    return flint.fmpq(*map(int, mp.libmp.to_rational(value._mpf_)))


def _number(root: Any) -> sp.Expr:
    """The short fraction with these 50 digits, if there is one."""
    digits = Fraction(*map(int, mp.libmp.to_rational(root._mpf_)))
    short = digits.limit_denominator(10**18)
    is_rational = abs(short - digits) <= abs(digits) / 10 ** (DIGITS - 3)
    return sp.Rational(*short.as_integer_ratio()) if is_rational else sp.Float(root, DIGITS)
