"""The equilibria of a face as the zeros of one function in an interval, and conditions for bounds on their number."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.algebra.polynomials import Ring, coefficients, irreducible_factors
from derive.errors import TooLarge
from derive.prover.conditions import less, renamed, signed, zero
from derive.prover.signs import Assumptions
from derive.topics.existence.elimination import Eliminated, Factors, eliminations
from derive.topics.existence.sign_rules import MANY, SignRules

MOST_WAYS = 4
MOST_DEGREE = 8


class OneEquation:
    """Each equilibrium gives its own zero of `function` between `low` and `high`; if `is_exact`, each zero gives one.

    `known` speaks of the parameters alone. `inside` is what an equilibrium must meet, beside being positive.
    """

    def __init__(self, way: Eliminated, inside: Sequence[Boolean], known: Assumptions) -> None:
        self.variable, self.function, self._known = way.variable, way.function, known
        values: dict[sp.Symbol, sp.Expr] = {}
        needs = []
        for pivot in reversed(way.pivots):
            bottom = pivot.bottom.xreplace(values)
            values[pivot.state] = pivot.top.xreplace(values) / bottom
            needs += [] if pivot.is_defined else [sp.Ne(bottom, 0, evaluate=False)]
            needs += [] if pivot.is_positive else [signed(values[pivot.state])]
        needs += [renamed(condition, values) for condition in inside]
        found = self._interval([signed(self.variable), *needs])
        self.is_exact = found is not None
        self.low, self.high, self._closed = found or (sp.S.Zero, sp.oo, False)

    def at_least(self, number: int) -> Boolean:
        """What suffices for `number` equilibria or more."""
        if number <= 0 or not (self.is_exact and self._rules):
            return sp.S(number <= 0)
        return sp.And(self._room, self._rules.at_least(number))

    def at_most(self, number: int) -> Boolean:
        """What suffices for `number` equilibria or fewer."""
        if number >= MANY:
            return sp.true
        empty = sp.false if self._closed else sp.Not(self._room)
        return sp.Or(empty, sp.And(self._room, self._rules.at_most(number)) if self._rules else sp.false)

    def crossed(self, places: Sequence[sp.Expr]) -> int:
        """A number of equilibria that the intermediate value theorem gives, from the ends and one of `places`."""
        if not (self.is_exact and self._is_smooth and self._known.holds(self._room)):
            return 0
        first, last = self._sign_at(self.low), self._sign_at(self.high)
        if first * last < 0:
            return 1
        for place in places if first or last else ():
            opposite = signed(self.function.xreplace({self.variable: place}), -(first or last))
            goals = (*self._between(self.low, self.high, False, place), opposite)
            if all(self._known.holds(goal, "thorough") for goal in goals):
                return abs(first) + abs(last)
        return 0

    def is_unique(self) -> bool:
        """Whether the slope has one sign at all zeros, since two neighbouring zeros cannot be crossed the same way."""
        at_zero = self._known.assuming(*self._between(self.low, self.high, self._closed), zero(self.function))
        slope = differentiate(self.function, self.variable)
        return self._is_smooth and any(at_zero.holds(signed(slope, side), "thorough") for side in (1, -1))

    @cached_property
    def _is_smooth(self) -> bool:
        """Whether the function is continuous from zero on, and differentiable beyond."""
        u, parts = self.variable, [g for g in Ring([self.function]).generators if g.has(self.variable)]

        def is_plain(part: sp.Expr) -> bool:
            if isinstance(part, sp.exp | sp.tanh | sp.sin | sp.cos):
                return bool(part.args[0].is_polynomial(u))
            return part == u or bool(part.is_Pow and part.base == u and self._known.holds(signed(part.exp)))

        return all(map(is_plain, parts)) and not self.function.as_numer_denom()[1].has(u)

    def _sign_at(self, end: sp.Expr) -> int:
        if end is sp.oo:
            value = self._rules.coefficients[0] if self._rules else sp.S.Zero
        else:
            value = self.function.xreplace({self.variable: end}).replace(
                lambda p: p.is_Pow and p.base == 0, lambda _: 0
            )
        return next((side for side in (1, -1) if self._known.holds(signed(value, side))), 0)

    @property
    def _room(self) -> Boolean:
        return sp.true if self.high is sp.oo else less(self.low, self.high)

    @cached_property
    def _rules(self) -> SignRules | None:
        """For the polynomial whose positive roots t are the zeros low + t, or (low + high*t)/(1 + t)."""
        u, ring = self.variable, Ring([self.function], [self.variable])
        parts = [ring.expression(c) for c in coefficients(ring.numerator(self.function), 0)]
        if len(parts) > MOST_DEGREE + 1 or any(g.has(u) for g in ring.generators[1:]):
            return None
        top, bottom = (self.low + u, 1) if self.high is sp.oo else (self.low + self.high * u, 1 + u)
        mapped = sp.Add(*[c * top**k * bottom ** (len(parts) - 1 - k) for k, c in enumerate(parts)])
        factors = Factors([mapped], self._known, [u])
        above, below = factors.ring.ratio(mapped)
        values = [factors.ring.expression(c) / factors.ring.expression(below) for c in coefficients(above, 0)]
        values += [sp.S.Zero] * (len(parts) - len(values))
        return SignRules(values[::-1], self._known, factors.unsigned, self._closed)

    def _between(self, low: sp.Expr, high: sp.Expr, closed: bool, place: sp.Expr | None = None) -> list[Boolean]:
        place = self.variable if place is None else place
        return [less(low, place), *([] if high is sp.oo else [less(place, high, not closed)])]

    def _interval(self, needs: list[Boolean]) -> tuple[sp.Expr, sp.Expr, bool] | None:
        """An interval that holds all values that meet `needs`, and in which all zeros meet them."""
        u, known = self.variable, self._known
        positive = known.assuming(signed(u))
        left = [need for need in needs if not positive.holds(need)]
        if not left:
            return sp.S.Zero, sp.oo, False
        admissible, cuts = known.assuming(*needs), self._cuts(left)
        lows = [sp.S.Zero, *(cut for cut in cuts if admissible.holds(less(cut, u)))]
        highs = [(cut, not admissible.holds(less(u, cut))) for cut in cuts if admissible.holds(less(u, cut, False))]
        for at_zeros, low, (high, closed) in product((False, True), lows, [(sp.oo, False), *highs]):
            there = known.assuming(*self._between(low, high, closed), *[zero(self.function)] * at_zeros)
            if all(there.holds(need) for need in (signed(u), *left)):
                return low, high, closed
        return None

    def _cuts(self, needs: Sequence[Boolean]) -> list[sp.Expr]:
        """The zeros of the linear factors of `needs`."""
        gaps = [need.lhs - need.rhs for need in needs if need.is_Relational]
        ring, found = Ring(gaps, [self.variable]), []
        for factor in (f for gap in gaps for poly in ring.ratio(gap) for f in irreducible_factors(poly)):
            if factor.degrees()[0] == 1:
                tail, lead = map(ring.expression, coefficients(factor, 0))
                if tail != 0 and not (tail / lead).has(self.variable) and self._known.sign(lead):
                    found.append(-tail / lead)
        return list(dict.fromkeys(found))


def reductions(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], inside: Sequence[Boolean], known: Assumptions
) -> Iterator[OneEquation]:
    """Up to MOST_WAYS, for the positive solutions of `equations` that meet `inside`."""
    if not unknowns or len(equations) != len(unknowns):
        return
    positive = known.assuming(*map(signed, unknowns))
    further = [condition for condition in inside if not positive.holds(condition)]
    for way in islice(eliminations(equations, unknowns, positive), MOST_WAYS):
        with suppress(TooLarge):
            yield OneEquation(way, further, known)
