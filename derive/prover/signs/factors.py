"""Polynomials in factored form, with what their coefficients say about their signs."""

from collections.abc import Sequence
from functools import cached_property, reduce

import sympy as sp

from derive.algebra import polynomials
from derive.algebra.polynomials import Poly, Ratio, Ring, coefficients, multiply, multiply_ratios
from derive.errors import UNDEFINED, TooLarge
from derive.prover.signs.formulas import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    ZERO,
    Signs,
    Unsupported,
    sign_of_number,
    times,
)

FACTOR_LIMIT = 1500  # terms of a polynomial that is worth factoring
PART_LIMIT = 24  # the same, for a coefficient in one variable
PLAIN_LIMIT = 12  # the same, if all its coefficients have one sign
DEGREE_LIMIT = 24  # in one variable, of a substitution or a root
POWER_LIMIT = 60  # in one variable, of any polynomial: exp(0.123*x) is a high power, which takes long to factor
TERM_LIMIT = 40_000  # terms of any polynomial in a proof


class BoundedRing(Ring):
    """A ring that refuses, and remembers refusing, to expand an expression into very many terms."""

    def __init__(self, exprs: Sequence[sp.Expr], limit: int = TERM_LIMIT // 4) -> None:
        super().__init__(exprs)
        self.limit = limit
        self._refused: set[sp.Expr] = set()

    def ratio(self, expr: sp.Expr) -> Ratio:
        """`expr` as a fraction in lowest terms, or TooLarge."""
        if expr not in self._refused:
            self._refused.add(expr)
            try:
                top, bottom = super().ratio(expr)
            except UNDEFINED:
                self._refused.remove(expr)
                raise Unsupported("a denominator is zero everywhere") from None
            if len(top) + len(bottom) <= self.limit and max(*top.degrees(), *bottom.degrees()) <= POWER_LIMIT:
                self._refused.remove(expr)
                return top, bottom
        raise TooLarge("an expression with too many terms to expand")


class Factor:
    """A nonconstant primitive polynomial with a positive leading coefficient, irreducible unless it is long."""

    def __init__(self, poly: Poly) -> None:
        self.poly = poly
        self.degrees = {v: int(degree) for v, degree in enumerate(poly.degrees()) if degree}
        self.variable = next(iter(self.degrees)) if len(poly) == 1 else None
        self._coefficients: dict[int, list[Poly]] = {}
        self._parts: dict[int, list[Product]] = {}

    @cached_property
    def plain(self) -> bool:
        """Whether every coefficient is positive."""
        return bool(min(self.poly.coeffs()) > 0)

    @cached_property
    def _strides(self) -> list[int]:
        return self.poly.deflation()[1]

    def evident(self, variables: Sequence[Signs]) -> Signs:
        """The signs that the coefficients leave possible, given those of the variables."""
        if self.variable is not None:
            return variables[self.variable]
        if not self.plain or any(variables[v] & NEGATIVE and self._strides[v] % 2 for v in self.degrees):
            return ANY
        vanishing: dict[str | int, int] = {v: 0 for v in self.degrees if variables[v] & ZERO}
        return NONNEGATIVE if vanishing and self.poly.subs(vanishing).is_zero() else POSITIVE

    def coefficients(self, variable: int) -> list[Poly]:
        """The coefficients in one variable, lowest power first."""
        if variable not in self._coefficients:
            self._coefficients[variable] = coefficients(self.poly, variable)
        return self._coefficients[variable]

    def parts(self, variable: int) -> list["Product"]:
        """The same coefficients, factored."""
        if variable not in self._parts:
            self._parts[variable] = [factorise(part, PART_LIMIT) for part in self.coefficients(variable)]
        return self._parts[variable]


Powers = tuple[tuple[Factor, int], ...]
Product = tuple[Signs, Powers]  # the sign of a constant, and the other factors


def factorise(poly: Poly, limit: int = FACTOR_LIMIT) -> Product:
    """`poly` up to a positive constant."""
    if poly.is_constant():
        return (ZERO if poly.is_zero() else sign_of_number(poly.leading_coefficient())), ()
    if len(poly) > TERM_LIMIT or max(poly.degrees()) > 2 * POWER_LIMIT:
        raise TooLarge(f"a polynomial of degree {poly.total_degree()} with {len(poly):,} terms")
    constant, found = split(poly, limit)
    return sign_of_number(constant), tuple((Factor(factor), int(power)) for factor, power in found)


def factorise_product(polys: Sequence[Poly]) -> Product:
    """The product of `polys`, without multiplying it out."""
    products = [factorise(poly) for poly in polys]
    return reduce(times, (sign for sign, _ in products)), merged([power for _, powers in products for power in powers])


def merged(powers: list[tuple[Factor, int]]) -> Powers:
    """The same product with each factor once."""
    found: list[tuple[Factor, int]] = []
    for factor, power in powers:
        at = next((i for i, (other, _) in enumerate(found) if other.poly == factor.poly), None)
        if at is None:
            found.append((factor, power))
        else:
            found[at] = (factor, found[at][1] + power)
    return tuple(found)


def split(poly: Poly, limit: int = FACTOR_LIMIT) -> tuple[int, list[tuple[Poly, int]]]:
    """A constant and powers of factors whose product is `poly`. Only a monomial is taken out of a long one."""
    if len(poly) <= PLAIN_LIMIT or len(poly) <= limit and min(c := poly.coeffs()) < 0 < max(c):
        return polynomials.factorise(poly)
    monomial = poly.term_content() * (1 if poly.leading_coefficient() > 0 else -1)
    constant, found = polynomials.factorise(monomial)
    return constant, [*found, (poly / monomial, 1)]


def substitute(parts: Sequence[Poly], top: Poly, bottom: Poly) -> Poly:
    """The polynomial with coefficients `parts` at top/bottom, times `bottom` to its degree."""
    total, scale = parts[-1], bottom
    if len(top) + len(bottom) > 2 and (len(parts) - 1) * max(*top.degrees(), *bottom.degrees()) > DEGREE_LIMIT:
        raise TooLarge("a substitution of high degree")
    for k in range(len(parts) - 2, -1, -1):
        if len(total) * len(top) + len(parts[k]) * len(scale) > 20 * TERM_LIMIT:
            raise TooLarge("a substitution into a long polynomial")
        total = total * top + parts[k] * scale
        scale = multiply(scale, bottom) if k else scale
    return total


def ratio_at(ratio: Ratio, variable: int, value: Ratio) -> Ratio:
    """A fraction with another put for one variable, in lowest terms."""
    parts = [coefficients(poly, variable) or [poly] for poly in ratio]
    top, bottom = (substitute(found, *value) for found in parts)
    if bottom.is_zero():
        raise ZeroDivisionError
    excess, one = len(parts[0]) - len(parts[1]), bottom**0
    return multiply_ratios((top * value[1] ** max(-excess, 0), one), (one, bottom * value[1] ** max(excess, 0)))
