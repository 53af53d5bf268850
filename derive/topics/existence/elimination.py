"""The equations of a face as one equation in one unknown, by steps that hold for all parameter values in question.

Unlike the families of equilibria, which are generic, this divides only by what is proved not to vanish.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations
from math import prod

import sympy as sp

from derive.algebra.polynomials import Poly, Ring, coefficients, factorise, irreducible_factors, pseudo_remainder
from derive.errors import TooLarge
from derive.prover.conditions import signed
from derive.prover.signs import Assumptions

SIGNED_TERMS = 40  # of a factor whose sign is sought with all hypotheses, and not with the domains alone
MOST_TERMS = 1_500  # of an equation

FORCE = sp.Symbol("_force")


@dataclass(frozen=True)
class Pivot:
    """`state` is `top`/`bottom`, in the unknowns that are eliminated later."""

    state: sp.Symbol
    top: sp.Expr
    bottom: sp.Expr
    is_defined: bool  # for all positive unknowns; otherwise only at the equilibria
    is_positive: bool  # likewise


@dataclass(frozen=True)
class Eliminated:
    """The positive solutions are the positive zeros of `function` at which all `pivots` have positive values."""

    variable: sp.Symbol
    function: sp.Expr
    pivots: tuple[Pivot, ...]
    rank: tuple[int, ...]  # low where it is easy to use

    @property
    def is_plain(self) -> bool:
        """Whether every positive zero gives a solution."""
        return all(pivot.is_positive for pivot in self.pivots)


class Factors:
    """Polynomials in the generators of `exprs`, with the signs that their factors have under `known`."""

    def __init__(self, exprs: Sequence[sp.Expr], known: Assumptions, first: Sequence[sp.Symbol] = ()) -> None:
        self.ring, self._known = Ring(exprs, first), known
        self._domains = Assumptions([c for c in known.hypotheses if len(c.free_symbols) == 1])
        self._signs: dict[str, int] = {}

    def sign(self, poly: Poly) -> int:
        """1 or -1 where that is proved, and otherwise 0."""
        if poly.is_zero():
            return 0
        content, factors = factorise(poly)
        return (1 if content > 0 else -1) * prod(self._sign(factor) ** power for factor, power in factors)

    def stripped(self, poly: Poly) -> Poly:
        """What has the same zeros, without repeated factors and those of known sign."""
        if len(poly) > MOST_TERMS:
            raise TooLarge(f"an equation with more than {MOST_TERMS:,} terms")
        return prod((f for f in irreducible_factors(poly) if not self._sign(f)), start=self.ring.one) if poly else poly

    def unsigned(self, expr: sp.Expr) -> sp.Expr:
        """A product with the sign of `expr`, without the factors of known sign."""
        top, bottom = self.ring.ratio(expr)
        if len(top) > 10 * MOST_TERMS:
            return expr
        (content, above), (_, below) = factorise(top), factorise(bottom)
        powers = [*above, *((factor, -power) for factor, power in below)]
        return sp.Mul(sp.sign(content), *[sp.S(self._sign(f) or self.ring.expression(f)) ** k for f, k in powers])

    def _sign(self, factor: Poly) -> int:
        key = repr(factor)
        if key not in self._signs:
            used = [x for x, degree in zip(self.ring.context.gens(), factor.degrees()) if degree]
            if len(factor) > 1 and min(factor.coeffs()) > 0 and all(self._sign(x) > 0 for x in used):
                self._signs[key] = 1
            elif len(factor) > MOST_TERMS:
                self._signs[key] = 0
            else:
                expr = self.ring.expression(factor)
                provers = [self._domains, self._known][: 1 + (len(factor) <= SIGNED_TERMS)]
                self._signs[key] = next((s for known in provers for s in (1, -1) if known.holds(signed(expr, s))), 0)
        return self._signs[key]


def eliminations(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], known: Assumptions
) -> Iterator[Eliminated]:
    """The ways that succeed, the easiest to use first. `known` has the unknowns positive, and ties none to another."""
    factors = Factors(equations, known.assuming(signed(FORCE)), [*unknowns, FORCE])
    found: dict[sp.Expr, Eliminated] = {}
    for polys in _systems(equations, unknowns, factors):
        for kept in reversed(range(len(polys))):
            with suppress(TooLarge):
                if (way := _eliminate(polys, kept, factors)) and way.function not in found:
                    found[way.function] = way
                    yield from [way] * way.is_plain
    yield from sorted((way for way in found.values() if not way.is_plain), key=lambda way: way.rank)


def _systems(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], factors: Factors) -> Iterator[list[Poly]]:
    """Polynomial equations with the same positive solutions."""
    for system in (*_with_force(equations, unknowns, factors), equations):
        with suppress(TooLarge):
            yield (polys := [factors.stripped(factors.ring.numerator(equation)) for equation in system])
            if (combined := _combined(polys, factors)) != polys:
                yield combined


def _with_force(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], factors: Factors
) -> Iterator[list[sp.Expr]]:
    """The equations with a further unknown, such as the force of infection I/N, for a divisor with several states."""
    ring = factors.ring
    powers = [p for p in sp.Tuple(*equations).atoms(sp.Pow) if p.exp == -1 and len(p.free_symbols & {*unknowns}) > 1]
    for power in sorted(powers, key=sp.default_sort_key)[:2]:
        own, first = next(pair for pair in zip(unknowns, equations) if pair[1].has(power))
        weight = first.xreplace({power: FORCE}).diff(FORCE)
        if not weight.has(FORCE) and not any(generator.has(power) for generator in ring.generators):
            for factor in irreducible_factors(ring.numerator(weight)):
                top = ring.expression(factor)
                if top != own and top.has(*unknowns) and factors.sign(factor * prod(ring.ratio(power))) > 0:
                    system = [e.xreplace({power: FORCE / top}) for e in equations]
                    yield [*system, FORCE * power.base - top]


def _combined(polys: list[Poly], factors: Factors) -> list[Poly]:
    """Equivalent equations of lower degree, by cancelling between two a parameter in which both are linear."""
    polys, count = list(polys), len(polys)

    def degree(poly: Poly) -> int:
        return max((sum(powers[:count]) for powers in poly.monoms()), default=0)

    for i, j in permutations(range(count), 2):
        for k in range(count, len(factors.ring.generators)):
            is_linear = polys[i].degrees()[k] == polys[j].degrees()[k] == 1
            if is_linear and degree(polys[i]) > 1 and factors.sign(coefficients(polys[j], k)[1]):
                shorter = factors.stripped(pseudo_remainder(polys[i], polys[j], k))
                polys[i] = shorter if 0 < degree(shorter) < degree(polys[i]) else polys[i]
    return polys


def _eliminate(polys: list[Poly], kept: int, factors: Factors) -> Eliminated | None:
    """Solve linear equations for all unknowns but the one numbered `kept`. One of the two coefficients has a sign."""
    ring, pivots = factors.ring, []
    left = [k for k in range(len(polys)) if k != kept]
    if any(g.has(ring.generators[k]) for g in ring.generators if not g.is_Symbol for k in left):
        return None
    while left:
        choices = []
        for i, k in ((i, k) for i, poly in enumerate(polys) for k in left if poly.degrees()[k] == 1):
            tail, lead = map(factors.sign, coefficients(polys[i], k))
            if tail or lead:
                choices.append((tail * lead >= 0, not lead, len(polys[i]), i, k))
        if not choices:
            return None
        may_be_negative, may_be_undefined, _, i, k = min(choices)
        top, bottom = map(ring.expression, coefficients(polys[i], k))
        pivots.append(Pivot(ring.generators[k], -top, bottom, not may_be_undefined, not may_be_negative))
        polys = [factors.stripped(pseudo_remainder(poly, polys[i], k)) for j, poly in enumerate(polys) if j != i]
        left.remove(k)
    (last,) = polys
    if last.is_zero():
        return None
    rank = (last.degrees()[kept] > 2, sum(not pivot.is_positive for pivot in pivots), last.degrees()[kept], len(last))
    return Eliminated(ring.generators[kept], ring.expression(last), tuple(pivots), rank)
