"""Exact arithmetic at a root of a polynomial: rational polynomials modulo that polynomial."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly


@dataclass(frozen=True)
class Residue:
    """`value` at every root of `modulus` at once. Dividing by what vanishes at any root is a ZeroDivisionError."""

    value: Any
    modulus: Any

    @classmethod
    def root(cls, coefficients: list[Fraction]) -> "Residue":
        """The root of the polynomial with these coefficients, highest power first."""
        modulus = fmpq_poly([fmpq(c.numerator, c.denominator) for c in reversed(coefficients)])
        return cls(fmpq_poly([0, 1]) % modulus, modulus)

    def __add__(self, other: Any) -> "Residue":
        return Residue(self.value + _polynomial(other), self.modulus)

    def __mul__(self, other: Any) -> "Residue":
        return Residue(self.value * _polynomial(other) % self.modulus, self.modulus)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Residue":
        return self * -1

    def __rtruediv__(self, other: Any) -> "Residue":
        common, inverse, _ = self.value.xgcd(self.modulus)
        if common.degree() != 0:
            raise ZeroDivisionError("a divisor vanishes at a root")
        return Residue(inverse / common[0], self.modulus) * other

    def __pow__(self, exponent: Fraction | int) -> "Residue":
        base = self if exponent >= 0 else 1 / self
        return math.prod([base] * abs(int(exponent)), start=Residue(fmpq_poly(1), self.modulus))

    def __bool__(self) -> bool:
        return not self.value.is_zero()


def exact_value(expr: sp.Expr, known: Mapping[sp.Symbol, Any]) -> Any:
    """A rational expression, at values that are fractions or residues."""
    if expr.is_Rational:
        return Fraction(expr.p, expr.q)
    if expr.is_Symbol:
        return known[expr]
    parts = [exact_value(part, known) for part in expr.args]
    return sum(parts) if expr.is_Add else math.prod(parts) if expr.is_Mul else parts[0] ** parts[1]


def _polynomial(number: Any) -> Any:
    return number.value if isinstance(number, Residue) else fmpq(number.numerator, number.denominator)
