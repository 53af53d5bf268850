"""Short forms of rational expressions: factor, collect each factor by its best variable, and repeat."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import prod
from typing import Any

import sympy as sp

from derive.algebra.evaluation import Valuation
from derive.algebra.polynomials import Poly, Ratio, Ring, coefficients, factorise, irreducible_factors
from derive.algebra.steps import Let
from derive.errors import TooLarge

_FACTOR_LIMIT = 2_000  # terms
_SEARCH_LIMIT = 200  # terms; a longer polynomial is split without comparing the alternatives


def compact(expr: sp.Expr, typical: Valuation | None = None) -> sp.Expr:
    """An expression equal to `expr`, in lowest terms, factored and short.

    Where `typical` gives values to all symbols of a factor, the factor is turned so that it is positive there.

    >>> a, x = sp.symbols("a x")
    >>> compact((a * x**2 - a) / (x - 1))
    a*(x + 1)
    """
    if expr.is_Atom:
        return expr
    ring = Ring([expr])
    return Compactor(ring, typical).fraction(ring.ratio(expr))


def shortened(expr: sp.Expr, typical: Valuation | None = None, positive: bool = False) -> sp.Expr:
    """The shorter of `expr` and its compact form, which is not built when its term count already rules it out."""
    if expr.is_Atom:
        return expr
    ring = Ring([expr], most_terms=10 * _FACTOR_LIMIT)
    try:
        ratio = ring.ratio(expr)
    except TooLarge:
        return expr
    if sum(map(len, ratio)) > _FACTOR_LIMIT or sum(
        len(factor) for poly in ratio for factor, _ in factorise(poly)[1]
    ) > size(expr):
        return expr
    return shortest(Compactor(ring, typical).fraction(ratio, positive), expr)


@lru_cache(maxsize=4096)  # substitution shares subtrees, which would otherwise be walked exponentially often
def size(expr: sp.Basic) -> int:
    """The number of symbols and numbers that a reader sees: a quick measure for choosing between forms."""
    if expr.is_Atom:
        return int(expr is not sp.S.NegativeOne)
    return sum(map(size, expr.args))


def shortest(*forms: sp.Expr) -> sp.Expr:
    """The first of the shortest among equal expressions."""
    return min(forms, key=size)


def abbreviate(exprs: Sequence[sp.Expr], names: Iterator[sp.Symbol]) -> tuple[tuple[Let, ...], list[sp.Expr]]:
    """Name the sums whose repetition costs a reader more than a name does. A name uses only earlier names."""
    counts: Counter[sp.Expr] = Counter()
    pending = list(exprs)
    while pending:
        part = pending.pop()
        counts[part] += 1
        if counts[part] == 1 or not part.is_Add:
            pending.extend(part.args)
    steps: list[Let] = []

    @cache
    def rewritten(part: sp.Expr) -> sp.Expr:
        args = tuple(map(rewritten, part.args))
        short = part if args == part.args else part.func(*args)
        if part.is_Add and counts[part] > 1 and size(short) > 2 and (counts[part] - 1) * (size(short) - 1) > 5:
            steps.append(Let(next(names), short))
            return steps[-1].symbol
        return short

    shortened_exprs = list(map(rewritten, exprs))
    return tuple(steps), shortened_exprs


class Compactor:
    """Writes polynomials of one ring in short form, remembering the factors that it has met."""

    def __init__(self, ring: Ring, typical: Valuation | None = None) -> None:
        self.ring = ring
        self._typical = [(typical or {}).get(generator) for generator in ring.generators]
        self._written: dict[str, tuple[int, sp.Expr, bool]] = {}

    def fraction(self, ratio: Ratio, positive: bool = False) -> sp.Expr:
        """The short form of a numerator over a denominator.

        A leading minus is moved into a difference if that has no typical sign, or in any case if `positive` is set.
        """
        number, parts = sp.S.One, []
        for poly, side in zip(ratio, (1, -1)):
            content, factors = factorise(poly)
            number *= sp.Integer(content) ** side
            for factor, power in factors:
                sign, written, settled = self._irreducible(factor)
                number *= sign**power
                parts.append((written, side * power, settled))
        for k, (written, power, settled) in sorted(enumerate(parts), key=lambda item: item[1][2]):
            if number < 0 and power % 2 and (positive or not settled) and _is_difference(written):
                number, parts[k] = -number, (-written, power, settled)
        return sp.Mul(number, *[written**power for written, power, _ in parts])

    def _irreducible(self, poly: Poly) -> tuple[int, sp.Expr, bool]:
        """A sign, the short form of `poly` times that sign, and whether that form is typically positive."""
        if len(poly) == 1:
            return 1, self.ring.generators[poly.degrees().index(1)], True
        key = str(poly)
        if key not in self._written:
            terms = list(poly.terms())
            written, typical = self._sum(poly), self._typical_sign(terms)
            balance = sum(-1 if term.as_coeff_Mul()[0] < 0 else 1 for term in written.args)
            _, lowest = min(terms, key=lambda term: sum(term[0]))
            sign = 1 if (typical or balance or lowest) > 0 else -1
            self._written[key] = sign, written if sign > 0 else -written, bool(typical)
        return self._written[key]

    def _sum(self, poly: Poly) -> sp.Expr:
        uses = Counter(k for powers in poly.monoms() for k, power in enumerate(powers) if power)
        shared = sorted((k for k in uses if uses[k] > 1), key=lambda k: (-uses[k], k))
        if not shared:
            return self.ring.expression(poly)
        splits = (_split(poly, k) for k in shared)
        groups = next(splits) if len(poly) > _SEARCH_LIMIT or len(shared) == 1 else min(splits, key=_estimate)
        return sp.Add(*[self.fraction((group, self.ring.one)) for group in groups])

    def _typical_sign(self, terms: Sequence[tuple[tuple[int, ...], Any]]) -> int:
        """The sign at the typical point, or 0 if unknown. 1 - c*y counts as positive, since modellers mean it so."""
        if all(c > 0 for _, c in terms):
            return 1
        if not any(terms[-1][0]) and len(terms) == 2 and abs(terms[-1][1]) == 1 and sum(terms[0][0]) > 1:
            return int(terms[-1][1])
        if any(k and value is None for powers, _ in terms for value, k in zip(self._typical, powers)):
            return 0
        point = [Fraction(value.p, value.q) if value else Fraction(0) for value in self._typical]
        total = sum(int(c) * prod(v ** int(k) for v, k in zip(point, powers) if k) for powers, c in terms)
        return int(bool(total > 0)) - int(bool(total < 0))


def _is_difference(expr: sp.Expr) -> bool:
    """Whether `expr` is a sum with terms of both signs, other than the 1 - m of a fraction that is left over."""
    return expr.is_Add and 1 not in expr.args and len({term.as_coeff_Mul()[0] < 0 for term in expr.args}) == 2


def _split(poly: Poly, variable: int) -> list[Poly]:
    x = poly.context().gen(variable)
    return [c * x**power for power, c in enumerate(coefficients(poly, variable)) if not c.is_zero()]


def _estimate(groups: list[Poly]) -> int:
    """The symbols in the groups when each is factored and its factors are expanded."""
    factors = [factor for group in groups for factor in (irreducible_factors(group) if len(group) > 1 else [group])]
    return sum(max(1, len(powers) - powers.count(0)) for factor in factors for powers in factor.monoms())
