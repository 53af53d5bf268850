"""The exact derivative of a separable Lyapunov function, as a quadratic form in the deviations and a remainder.

A present state x contributes x - x* - x* log(x/x*), whose derivative is (x - x*)*f/x, or else (x - x*)**2/2; an
absent state contributes itself. On the equilibrium's face, f or f/x is a sum of divided differences times deviations,
since it vanishes at the equilibrium. The remainder is what the absent states add. A delayed deviation is one more
variable of the form, and gets its square from an integral.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement

import sympy as sp

from derive.algebra.compact import compact
from derive.dynamics.faces import on_face, per_capita
from derive.prover.divided_differences import divided_difference
from derive.prover.region import Region
from derive.prover.stoichiometry import Link, Rows, collected, constant_ratio, rows_of
from derive.prover.suprema import magnitude, pieces
from derive.prover.theorem import NoProof
from derive.topics.global_stability.limit_sets import held_at, rates_of, with_lags

Weights = Mapping[sp.Symbol, sp.Expr]
Pair = tuple[sp.Symbol, sp.Symbol]


@dataclass(frozen=True, eq=False)
class Deviations:
    """The terms of a Lyapunov function for `equilibrium`, of which `point` lists the states that have a term."""

    region: Region
    equilibrium: Mapping[sp.Symbol, sp.Expr]
    point: Mapping[sp.Symbol, sp.Expr]
    volterra: tuple[sp.Symbol, ...]  # the present states with a logarithmic term
    limited: tuple[sp.Symbol, ...] = ()  # absent states whose limit on themselves is a square of the form
    last: sp.Symbol | None = None  # a state that others are measured against, as a total or a capacity

    @cached_property
    def present(self) -> list[sp.Symbol]:
        """The states that are measured from their starred value."""
        domain = self.region.model.domain
        return [x for x, value in self.point.items() if value != 0 or domain[x].start < 0 or x in self.limited]

    @cached_property
    def absent(self) -> list[sp.Symbol]:
        """The other states, which are zero at the equilibrium and never negative."""
        return [x for x in self.point if x not in self.present]

    @cached_property
    def variables(self) -> dict[sp.Symbol, sp.Expr]:
        """The present states, also at each delay, with their values at the equilibrium."""
        return held_at(self.region.model, self.point, self.present)

    def memories(self, weights: Weights) -> dict[sp.Symbol, sp.Expr]:
        """For each delayed state, the weight of the integral of its squared deviation: half of its cross terms."""
        found: dict[sp.Symbol, sp.Expr] = {}
        for y in (y for y in self.variables if y not in self.present):
            sizes = {x: magnitude(self.region, self._slopes[x, y]) for x in self.present if self._slopes[x, y] != 0}
            if None in sizes.values():
                raise NoProof("the slope of a rate in a delayed state has no constant bound", y)
            found |= {y: sp.Add(*[weights[x] * most for x, most in sizes.items()]) / 2} if sizes else {}
        return found

    def function(self, weights: Weights) -> sp.Expr:
        """The Lyapunov function."""
        terms = {x: x if x in (*self.absent, *self.limited) else (x - star) ** 2 / 2 for x, star in self.point.items()}
        terms |= {x: x - self.point[x] - self.point[x] * sp.log(x / self.point[x]) for x in self.volterra}
        terms |= {x: sp.log(x / self.point[x]) + self.point[x] / x - 1 for x in terms if self._divisor(x) == x**2}
        return sp.Add(*[weights[x] * term for x, term in terms.items()])

    def gradient(self, x: sp.Symbol) -> sp.Expr:
        """The derivative of the term in `x`, at weight 1."""
        return sp.S.One if x in self.absent else (x - self.point[x]) / self._divisor(x)

    def links(self, cancelling: bool) -> list[Link]:
        """Weights that cancel a pair of cross terms, or else make them equal, where their ratio is constant."""
        found = []
        for x, y in combinations(self.present, 2):
            forward, backward = self._slopes[x, y], self._slopes[y, x]
            ratio = constant_ratio(self.region, forward, backward) if forward != 0 and backward != 0 else None
            if ratio is not None and self.region.assumptions.sign(ratio) == (sign := -1 if cancelling else 1):
                found.append(Link(x, y, sign * ratio))
        return found

    def coefficients(self, weights: Weights) -> dict[Pair, sp.Expr]:
        """The nonzero coefficient of each product of two deviations in minus the derivative."""
        found, memories, steady = {}, self.memories(weights), self.region.model.steady
        for x, y in combinations_with_replacement(self.variables, 2):
            sides = [(a, b) for a, b in dict.fromkeys([(x, y), (y, x)]) if a in self.present]
            parts = [-weights[a] * part for a, b in sides for part in sp.Add.make_args(self._slopes[a, b]) if part != 0]
            parts += [c if z == x else -c for z, c in memories.items() if x == y and x in (z, steady(z))]
            if (total := sp.Add(*collected(self.region, parts))) != 0:
                found[x, y] = total
        return found

    def remainder(self, weights: Weights) -> list[sp.Expr]:
        """The pieces of the derivative that vanish with the absent states."""
        parts = []
        for x in self.point:
            if x in self.absent:
                parts += [weights[x] * piece for piece in self._rows[x]]
                continue
            for piece in self._rows[x]:
                if (extra := self._off_face(piece)) != 0:
                    moved = [part * extra / self._divisor(x) for part in (x, -self.point[x])]
                    parts += [weights[x] * part for term in moved for part in pieces(self.region, term)]
        return collected(self.region, parts)

    def invasion(self, weights: Weights) -> dict[sp.Symbol, sp.Expr]:
        """The multiple of each `limited` state that the derivative has beside the form and the remainder."""
        model = self.region.model
        there = held_at(model, self.point, self.point)
        return {x: weights[x] * per_capita(rates_of(model)[x], x).xreplace(there) for x in self.limited}

    @cached_property
    def _rows(self) -> Rows:
        return rows_of(self.region)

    def _divisor(self, x: sp.Symbol) -> sp.Expr:
        """Of the derivative of the term in `x`. A population that is another's capacity divides it twice."""
        model = self.region.model
        is_capacity = x == self.last and x in model.denominators and on_face(model, rates_of(model)[x], [x]) == 0
        return x ** ((x in self.volterra) * (1 + is_capacity) + (x in self.limited))

    def _turn(self, x: sp.Symbol, y: sp.Symbol) -> tuple[bool, bool]:
        """In the rate of `x`: its own state goes last, so that the diagonal holds no other; but first, given `last`."""
        return y == self.last, (y == x) == (self.last is None)

    def _on_face(self, piece: sp.Expr) -> sp.Expr:
        if (value := on_face(self.region.model, piece, with_lags(self.region.model, self.absent))) is None:
            raise NoProof("a term is not defined on the equilibrium's face", piece)
        return value

    def _off_face(self, piece: sp.Expr) -> sp.Expr:
        rest = self._on_face(piece)
        return piece if rest == 0 else sp.S.Zero if rest == piece else compact(piece - rest)

    @cached_property
    def _slopes(self) -> dict[Pair, sp.Expr]:
        """The divided differences of each rate."""
        slopes = dict.fromkeys(((x, y) for x in self.present for y in self.variables), sp.S.Zero)
        for x in self.present:
            for piece in self._rows[x]:
                rate = self._on_face(piece) / self._divisor(x)
                for y, value in sorted(self.variables.items(), key=lambda item: self._turn(x, item[0])):
                    slopes[x, y] += divided_difference(rate, y, value)
                    rate = rate.xreplace({y: value})
        return slopes
