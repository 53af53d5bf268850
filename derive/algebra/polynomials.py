"""The polynomial kernel: SymPy expressions in and out of FLINT's multivariate rings."""

import random
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import cache, lru_cache
from typing import Any, cast

import flint
import sympy as sp

from derive.errors import UNDEFINED, TooLarge

Poly = flint.fmpz_mpoly
Ratio = tuple[Poly, Poly]  # numerator and denominator, coprime

PRODUCT_LIMIT = 30_000_000  # pairs of terms in one multiplication
_REMEMBERED_TERMS = 200
_sort_key = lru_cache(maxsize=4096)(sp.default_sort_key)


class Ring:
    """Integer polynomials in the generators of some expressions.

    A generator is a symbol, or a part that is not rational, such as exp(-d*tau), x**n or sqrt(u). Generators count
    as independent, so a zero found here is a zero, but a nonzero result may still vanish through sqrt(u)**2 = u.
    """

    def __init__(
        self, exprs: Iterable[sp.Expr], first: Sequence[sp.Symbol] = (), most_terms: int | None = None
    ) -> None:
        """The ring in which all `exprs` are fractions. The generators are `first`, then the others, sorted.

        With `most_terms`, an expression of which a part multiplies out to more is TooLarge.
        """
        self._most_terms = most_terms
        found: set[sp.Expr] = set()
        for expr in exprs:
            _collect_generators(expr, found)
        self.generators: tuple[sp.Expr, ...] = (*first, *sorted(found - set(first), key=_sort_key))
        self.index = {generator: i for i, generator in enumerate(self.generators)}
        self.context, variables = _context(max(1, len(self.generators)))
        self.one: Poly = self.context.constant(1)
        self._known: dict[sp.Expr, Ratio] = {g: (x, self.one) for g, x in zip(self.generators, variables)}

    def ratio(self, expr: sp.Expr) -> Ratio:
        """`expr` as a fraction in lowest terms. A denominator that is identically zero is a ZeroDivisionError."""
        found = self._known.get(expr)
        if found is None:
            found = self._known[expr] = self._convert(expr)
        return found

    def pinned(self) -> "Ring":
        """This ring with an arbitrary integer for each generator, in which a nonzero value shows without expanding."""
        rng, ring = random.Random(0), copy(self)
        ring._known = {g: (self.one * rng.randrange(10**3, 10**4), self.one) for g in self.generators}
        return ring

    def numerator(self, expr: sp.Expr) -> Poly:
        """The numerator of `expr` in lowest terms."""
        return self.ratio(expr)[0]

    def expression(self, poly: Poly) -> sp.Expr:
        """`poly` as an expanded SymPy expression."""
        return sp.Add(
            *[
                sp.Mul(int(coefficient), *[g if k == 1 else g ** int(k) for g, k in zip(self.generators, powers) if k])
                for powers, coefficient in poly.terms()
            ]
        )

    def _convert(self, expr: sp.Expr) -> Ratio:
        if expr.is_Rational:
            return self.context.constant(expr.p), self.context.constant(expr.q)
        if expr is sp.zoo or expr is sp.nan:
            raise ZeroDivisionError(expr)
        if expr.is_Add or expr.is_Mul:
            combine = add_ratios if expr.is_Add else multiply_ratios
            total = self.ratio(expr.args[0])
            for part in expr.args[1:]:
                total = combine(total, self.ratio(part))
                if self._most_terms and sum(map(len, total)) > self._most_terms:
                    raise TooLarge(f"an expression has more than {self._most_terms:,} terms")
            return total
        base, power = _integer_power(expr)
        if power == 1:
            raise KeyError(f"{expr} is not a generator of this ring")
        top, bottom = self.ratio(base)
        if power < 0:
            if top.is_zero():
                raise ZeroDivisionError(expr)
            top, bottom = (bottom, top) if top.leading_coefficient() > 0 else (-bottom, -top)
        return raise_to(top, abs(power)), raise_to(bottom, abs(power))


@cache
def _context(size: int) -> tuple[Any, tuple[Poly, ...]]:
    """FLINT's ring in `size` variables, and those variables."""
    context = flint.fmpz_mpoly_ctx.get(("x", size), "lex")
    return context, context.gens()


def multiply(a: Poly, b: Poly, limit: int = PRODUCT_LIMIT) -> Poly:
    """a*b, or TooLarge if that takes more than `limit` pairs of terms."""
    if len(a) * len(b) > limit:
        raise TooLarge(f"a product of polynomials with {len(a):,} and {len(b):,} terms")
    return a * b


def raise_to(poly: Poly, power: int) -> Poly:
    """poly**power, or TooLarge."""
    if power < 2 or len(poly) < 2:
        return poly**power
    half = raise_to(poly, power // 2)
    return multiply(multiply(half, half), poly ** (power % 2))


def add_ratios(a: Ratio, b: Ratio) -> Ratio:
    """The sum of two fractions, in lowest terms."""
    if a[1].is_one() and b[1].is_one():
        return a[0] + b[0], a[1]
    if a[1].is_one() or b[1].is_one():
        return multiply(a[0], b[1]) + multiply(b[0], a[1]), a[1] * b[1]
    shared = a[1] if a[1] == b[1] else a[1].gcd(b[1])
    top = multiply(a[0], b[1] / shared) + multiply(b[0], a[1] / shared)
    common = top.gcd(shared)
    return top / common, multiply(a[1] / common, b[1] / shared)


def multiply_ratios(a: Ratio, b: Ratio) -> Ratio:
    """The product of two fractions, in lowest terms."""
    if a[1].is_one() and b[1].is_one():
        return multiply(a[0], b[0]), a[1]
    left, right = a[0].gcd(b[1]), b[0].gcd(a[1])
    return multiply(a[0] / left, b[0] / right), multiply(a[1] / right, b[1] / left)


def coefficients(poly: Poly, variable: int) -> list[Poly]:
    """The coefficients of `poly` in the generator numbered `variable`, lowest power first."""
    x = poly.context().gen(variable)
    found = []
    while not poly.is_zero():
        poly, rest = divmod(poly, x)
        found.append(rest)
    return found


def pseudo_remainder(poly: Poly, divisor: Poly, variable: int, limit: int = PRODUCT_LIMIT) -> Poly:
    """The remainder of `poly` by `divisor` in one generator, times a divisor of a power of the leading coefficient."""
    degree = divisor.degrees()[variable]
    x = poly.context().gen(variable)
    leading = divisor // x**degree
    while not poly.is_zero() and (current := poly.degrees()[variable]) >= degree:
        head = poly // x**current
        shared = head.gcd(leading)
        poly = multiply(poly, leading / shared, limit) - multiply(head / shared, divisor, limit) * x ** (
            current - degree
        )
    return poly


def factorise(poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """An integer, and the irreducible factors with their multiplicities, each with a positive leading coefficient."""
    if poly.is_constant():
        return int(poly.leading_coefficient()) if poly else 0, []
    number, factors = _remembered(_ByValue(poly)) if len(poly) <= _REMEMBERED_TERMS else _factorise(poly)
    return number, list(factors)


class _ByValue:
    """A polynomial as a key, since FLINT's are not hashable."""

    def __init__(self, poly: Poly) -> None:
        self.poly, self._key = poly, (poly.context(), repr(poly))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByValue) and self._key == other._key


@lru_cache(maxsize=8192)
def _remembered(key: _ByValue) -> tuple[int, list[tuple[Poly, int]]]:
    """The prover meets the same factors again and again."""
    return _factorise(key.poly)


def _factorise(poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    monomial = poly.term_content()
    number, rest = int(monomial.leading_coefficient()), poly / monomial
    factors = [(poly.context().gen(k), int(power)) for k, power in enumerate(monomial.degrees()) if power]
    # Most parameters occur linearly, and a*x + b is irreducible once gcd(a, b) is out: far cheaper than factoring.
    while 1 in (degrees := rest.degrees()):
        common = rest.gcd(rest.derivative(degrees.index(1)))
        factor = rest / common
        sign = 1 if factor.leading_coefficient() > 0 else -1
        factors.append((sign * factor, 1))
        number, rest = sign * number, common
    if rest.is_constant():
        return number * int(rest.leading_coefficient()), factors
    # Over the rationals, because python-flint overflows when it sorts integer factors with long coefficients.
    integers = rest.context()
    content, others = flint.fmpq_mpoly_ctx.from_context(integers).from_dict(rest.to_dict()).factor()
    factors += [(integers.from_dict({m: c.p for m, c in factor.terms()}), int(power)) for factor, power in others]
    return number * int(content), factors


def irreducible_factors(poly: Poly) -> list[Poly]:
    """The distinct irreducible factors of positive degree, each with a positive leading coefficient."""
    return [factor for factor, _ in factorise(poly)[1]]


def specialise(poly: Poly, values: Mapping[int, int]) -> Poly:
    """`poly` with integers put for the generators that `values` numbers."""
    return poly.subs(cast("dict[str | int, int]", dict(values)))


def is_zero(expr: sp.Expr) -> bool:
    """Whether `expr` vanishes identically as a rational function of its generators.

    >>> x = sp.Symbol("x")
    >>> is_zero(1 / (x - 1) - 1 / (x + 1) - 2 / (x**2 - 1))
    True
    """
    with suppress(*UNDEFINED):
        if not Ring([expr]).pinned().numerator(expr).is_zero():
            return False
    return Ring([expr]).numerator(expr).is_zero()


def _integer_power(expr: sp.Expr) -> tuple[sp.Expr, int]:
    """Split off the integer in an exponent: exp(-2*a*x) is exp(a*x)**-2, and u**(3/2) is sqrt(u)**3."""
    base, exponent = expr.as_base_exp()
    if exponent.is_Integer:
        return base, int(exponent)
    number, rest = exponent.as_coeff_Mul(rational=True)
    return base ** (rest / number.q), number.p


def _collect_generators(expr: sp.Expr, found: set[sp.Expr]) -> None:
    pending, seen = [expr], set()
    while pending:
        part = pending.pop()
        if part in seen or part.is_Rational:
            continue
        seen.add(part)
        if part.is_Add or part.is_Mul:
            pending.extend(part.args)
            continue
        base, power = _integer_power(part)
        if power == 1:
            found.add(part)
        else:
            pending.append(base)
