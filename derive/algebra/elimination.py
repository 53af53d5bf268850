"""Triangular decomposition of a polynomial system, by factoring, pseudo-division and case splits."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from derive.algebra.polynomials import Poly, coefficients, irreducible_factors, pseudo_remainder, specialise
from derive.errors import TooLarge

TERM_LIMIT = 20_000
PAIR_LIMIT = 500_000  # of terms in one product; a larger one would leave a remainder beyond TERM_LIMIT
BIT_LIMIT = 300_000  # the terms of a polynomial, times the length of its longest coefficient


@dataclass(frozen=True)
class Triangular:
    """The solutions of `pivots` at which nothing in `nonzero` vanishes.

    A pivot is an unknown and an irreducible polynomial in it, in the unknowns of later pivots and in the `free` ones.
    Its leading coefficient is a product of members of `nonzero`. Solve from the last pivot to the first. If only the
    last pivot is nonlinear, all of its roots are solutions; otherwise `nonzero` has to be tested at each.
    """

    pivots: tuple[tuple[int, Poly], ...]
    free: tuple[int, ...]
    nonzero: tuple[Poly, ...]
    cancelled: tuple[Poly, ...] = ()  # factors in the parameters alone; where one is zero there may be more solutions


def decompose(
    polys: Sequence[Poly], unknowns: Sequence[int], nonzero: Sequence[Poly] = (), last: int | None = None
) -> list[Triangular]:
    """Split the complex solutions of `polys` = 0, `nonzero` != 0 into disjoint triangular sets.

    `unknowns` number generators of the ring. The other generators are generic parameters, so with none the answer is
    complete. The unknown `last` is eliminated after all others. Raises TooLarge when a polynomial outgrows a limit.

    >>> import sympy as sp
    >>> from derive.algebra.polynomials import Ring
    >>> x, y = sp.symbols("x y")
    >>> ring = Ring([], [x, y])
    >>> len(decompose([ring.numerator(x * (1 - y)), ring.numerator(y * (x - 1))], [0, 1], []))
    2
    """
    if any(poly.is_zero() for poly in nonzero):
        return []
    start = _Case((), (), tuple(unknowns), (), last).excluding(nonzero)
    return [found for case in start.including(polys) for found in case.solve()]


@dataclass(frozen=True)
class _Case:
    equations: tuple[Poly, ...]  # irreducible
    nonzero: tuple[Poly, ...]  # irreducible
    unknowns: tuple[int, ...]
    pivots: tuple[tuple[int, Poly], ...]
    last: int | None
    cancelled: tuple[Poly, ...] = ()

    def involved(self, poly: Poly) -> list[int]:
        degrees = poly.degrees()
        return [x for x in self.unknowns if degrees[x] > 0]

    def may_vanish(self, poly: Poly) -> list[Poly]:
        """The factors of `poly` that are not known to be nonzero."""
        return [f for f in _factors(poly) if self.involved(f) and f not in self.nonzero]

    def excluding(self, polys: Sequence[Poly]) -> "_Case":
        known = list(self.nonzero)
        for poly in polys:
            known += [f for f in _factors(poly) if f not in known]
        return replace(self, nonzero=tuple(known))

    def including(self, polys: Sequence[Poly]) -> Iterator["_Case"]:
        """The disjoint cases in which all `polys` vanish too: one for each choice of factors."""
        pending = sorted((poly for poly in polys if not poly.is_zero()), key=len)
        if not pending:
            if not any(f in self.nonzero for f in self.equations):
                yield self
            return
        factors = _factors(pending[0])
        if any(f in self.equations for f in factors):
            yield from self.including(pending[1:])
            return
        constants = [f for f in factors if not self.involved(f)]
        case = replace(self.excluding(constants), cancelled=(*self.cancelled, *constants))
        for factor in factors:
            if factor not in case.nonzero:
                yield from replace(case, equations=(*case.equations, factor)).including(pending[1:])
                case = replace(case, nonzero=(*case.nonzero, factor))

    def solve(self, variable: int | None = None) -> Iterator[Triangular]:
        """Take one step of Euclid's algorithm in `variable`, or in the best unknown, and go on with each case."""
        if not self.equations:
            yield Triangular(self.pivots, self.unknowns, self.nonzero, self.cancelled)
            return
        lone = [xs[0] for f in self.equations if len(xs := self.involved(f)) == 1]
        if len(lone) > len(set(lone)):
            return  # two irreducible polynomials in one unknown share no root
        choices = [(x, f) for f in self.equations for x in self.involved(f)]
        variable, pivot = min([c for c in choices if c[0] == variable] or choices, key=self._cost)
        rest = replace(self, equations=tuple(f for f in self.equations if f is not pivot))
        degree = pivot.degrees()[variable]
        leading = coefficients(pivot, variable)[-1]

        for case in rest.excluding([leading])._divided_by(pivot, variable):
            yield from case.solve(variable)
        tail = pivot - leading * pivot.context().gen(variable) ** degree
        for case in rest.including([leading, tail]):
            if case._is_inhabited():
                yield from case.solve(variable)

    def _cost(self, choice: tuple[int, Poly]) -> tuple[int, ...]:
        variable, poly = choice
        degree = poly.degrees()[variable]
        leading = coefficients(poly, variable)[-1]
        splits = bool(self.may_vanish(leading))
        return variable == self.last, degree, len(self.involved(poly)), splits, len(poly), -variable

    def _divided_by(self, pivot: Poly, variable: int) -> Iterator["_Case"]:
        """The cases left by reducing the equations modulo `pivot`, whose leading coefficient is not zero."""
        touched = [f for f in self.equations if f.degrees()[variable] > 0]
        remainders = [pseudo_remainder(f, pivot, variable, PAIR_LIMIT) for f in touched]
        case = replace(self, equations=tuple(f for f in self.equations if f not in touched))
        if any(r.degrees()[variable] > 0 for r in remainders):
            yield from replace(case, equations=(*case.equations, pivot)).including(remainders)
            return
        if pivot in self.nonzero:
            return
        if pivot.degrees()[variable] == 1:
            # What holds an earlier pivot's unknown was moved then, and moving it again would double the list each time.
            earlier = [x for x, poly in self.pivots if poly.degrees()[x] == 1]
            moved = [f for f in self.nonzero if (d := f.degrees())[variable] and not any(d[x] for x in earlier)]
            case = case.excluding([pseudo_remainder(f, pivot, variable, PAIR_LIMIT) for f in moved])
        unknowns = tuple(x for x in self.unknowns if x != variable)
        yield from replace(case, unknowns=unknowns, pivots=(*self.pivots, (variable, pivot))).including(remainders)

    def _is_inhabited(self) -> bool:
        """Whether a solution survives at arbitrary parameter values: a cheap test, as most side cases are empty."""
        rng = random.Random(0)
        used = {k for f in self.equations for k, degree in enumerate(f.degrees()) if degree > 0}
        if used <= set(self.unknowns):
            return True
        count = self.equations[0].context().nvars()
        nonzero = [f for f in self.nonzero if not any(f.degrees()[x] > 0 for x, _ in self.pivots)]
        values = {k: rng.randrange(10**6, 10**7) for k in range(count) if k not in self.unknowns}
        equations, nonzero = ([specialise(f, values) for f in group] for group in (self.equations, nonzero))
        return bool(decompose(equations, self.unknowns, nonzero))


def _factors(poly: Poly) -> list[Poly]:
    if len(poly) > TERM_LIMIT:
        raise TooLarge(f"elimination met a polynomial with more than {TERM_LIMIT:,} terms")
    if len(poly) > 20 and len(poly) * max(map(abs, poly.coeffs())).bit_length() > BIT_LIMIT:
        raise TooLarge(f"elimination met a polynomial of more than {BIT_LIMIT:,} bits")
    return irreducible_factors(poly)
