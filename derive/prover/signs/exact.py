"""The truth of a formula at one point, by rational and ball arithmetic. No witness is given without it."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from operator import add, mul
from typing import Any

import flint
import sympy as sp

from derive.algebra.polynomials import is_zero
from derive.errors import UNDEFINED
from derive.prover.signs.formulas import ANY, NEGATIVE, POSITIVE, ZERO, Atom, Formula, Signs, sign_of_number

PRECISIONS = (128, 1024)  # bits
SEPARATION_LIMIT = 400_000  # bits spent on showing that an algebraic number is zero

_BALL_FUNCTIONS: dict[type, Callable[..., Any]] = {
    sp.exp: flint.arb.exp,
    sp.log: flint.arb.log,
    sp.tanh: flint.arb.tanh,
    sp.atan: flint.arb.atan,
    sp.sin: flint.arb.sin,
    sp.cos: flint.arb.cos,
    sp.Abs: abs,
    sp.Max: lambda *balls: reduce(flint.arb.max, balls),
    sp.Min: lambda *balls: reduce(flint.arb.min, balls),
    type(sp.pi): flint.arb.pi,
    type(sp.E): flint.arb.const_e,
}


class ExactPoint:
    """Signs at a point whose coordinates are exact real numbers."""

    def __init__(self, point: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.point = point
        self._known: dict[int, dict[sp.Expr, Any]] = {}

    def truth(self, formula: Formula) -> bool | None:
        """Whether `formula` holds here, or None if that cannot be told."""
        if isinstance(formula, Atom):
            signs = self.signs(formula.expr)
            return None if signs == ANY else bool(signs & formula.signs)
        unknown = False
        for part in formula.parts:
            found = self.truth(part)
            if found is (not formula.every):
                return found
            unknown |= found is None
        return None if unknown else formula.every

    def signs(self, expr: sp.Expr) -> Signs:
        """The sign of `expr`, or ANY if it is undefined or cannot be told from zero."""
        try:
            for bits in PRECISIONS:
                value = self.value(expr, bits)
                if isinstance(value, flint.fmpq):
                    return sign_of_number(value)
                if value > 0 or value < 0:
                    return POSITIVE if value > 0 else NEGATIVE
            return self._near_zero(expr) if value.is_finite() else ANY
        except UNDEFINED:
            return ANY

    def value(self, expr: sp.Expr, bits: int) -> Any:
        """A rational, or else a ball that holds the value. The ball is not finite if the value is not real."""
        with flint.ctx.workprec(bits):
            return self._value(expr, self._known.setdefault(bits, {}))

    def _value(self, expr: sp.Expr, known: dict[sp.Expr, Any]) -> Any:
        if expr not in known:
            if expr.is_Symbol:
                known[expr] = self._value(self.point[expr], known)
            elif isinstance(expr, sp.CRootOf):
                known[expr] = real_roots(_integers(expr))[expr.index]
            else:
                known[expr] = _apply(expr, [self._value(part, known) for part in expr.args])
        return known[expr]

    def _near_zero(self, expr: sp.Expr) -> Signs:
        """Liouville: an algebraic number of degree d and height h bits is zero or at least 2**(-d*h) in size."""
        degrees: dict[sp.Expr, int] = {}
        bits = (self._height(expr, degrees, {}) + 1) * math.prod(degrees.values())
        if bits > SEPARATION_LIMIT:
            return ZERO if _cancels(expr.xreplace(self.point)) else ANY
        value = self.value(expr, 2 * int(bits) + PRECISIONS[-1])
        if abs(value) < flint.arb(2) ** -int(bits + 1):
            return ZERO
        return POSITIVE if value > 0 else NEGATIVE if value < 0 else ANY

    def _height(self, expr: sp.Expr, degrees: dict[sp.Expr, int], known: dict[sp.Expr, float]) -> float:
        """A bound on the Weil height in bits, or infinity. Each root that is met enters its degree in `degrees`."""
        if expr in known:
            return known[expr]
        value = self.value(expr, PRECISIONS[0])
        height = math.inf
        if isinstance(value, flint.fmpq):
            height = value.height_bits()
        elif expr.is_Symbol:
            height = self._height(self.point[expr], degrees, known)
        elif isinstance(expr, sp.CRootOf):
            degrees[expr] = expr.poly.degree()
            height = sum(map(abs, _integers(expr))).bit_length()
        elif expr.is_Add or expr.is_Mul:
            height = sum(self._height(part, degrees, known) + 1 for part in expr.args)
        elif expr.is_Pow and expr.exp.is_Rational:
            degrees[expr] = expr.exp.q
            height = self._height(expr.base, degrees, known) * abs(expr.exp.p)
        known[expr] = height
        return height


def real_roots(coefficients: list[int]) -> list[Any]:
    """Balls round the real roots of an integer polynomial, lowest power first, in increasing order."""
    roots: Any = flint.fmpz_poly(coefficients).complex_roots()
    return sorted((root.real for root, _ in roots if root.imag.is_zero()), key=lambda ball: ball.mid())


def bounds(number: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    """Rationals strictly below and above a real constant, which agree to about ten digits."""
    ball = flint.arb(ExactPoint({}).value(number, PRECISIONS[0]))
    if not 1e-100 < abs(ball) < 1e100:
        return None
    middle = sp.Rational(f"{float(ball):.12g}")
    low, high = middle - abs(middle) / 10**10, middle + abs(middle) / 10**10
    return (low, high) if flint.fmpq(low.p, low.q) < ball < flint.fmpq(high.p, high.q) else None


def _cancels(number: sp.Expr) -> bool:
    """Whether a number is zero whatever its exponentials are. Taken as powers of exp(1/q) they would be too long."""
    bases: dict[sp.Expr, sp.Symbol] = {}
    powers = {}
    for node in sorted(number.atoms(sp.exp, type(sp.E)), key=lambda node: abs(node.as_base_exp()[1].evalf())):
        exponent = node.as_base_exp()[1]
        base = next((b for b in bases if (exponent / b).is_Integer and abs(exponent / b) <= 20), exponent)
        powers[node] = bases.setdefault(base, sp.Dummy()) ** (exponent / base)
    return is_zero(number.xreplace(powers))


def _integers(root: sp.CRootOf) -> list[int]:
    return [int(coefficient) for coefficient in reversed(root.poly.all_coeffs())]


def _apply(expr: sp.Expr, values: list[Any]) -> Any:
    if expr.is_Rational:
        return flint.fmpq(expr.p, expr.q)
    if expr.is_Add or expr.is_Mul:
        return reduce(add if expr.is_Add else mul, values)
    if expr.is_Pow:
        return _power(*values)
    if isinstance(expr, sp.Abs | sp.Max | sp.Min) and all(isinstance(value, flint.fmpq) for value in values):
        return abs(*values) if isinstance(expr, sp.Abs) else (max if isinstance(expr, sp.Max) else min)(values)
    return _BALL_FUNCTIONS[expr.func](*map(flint.arb, values)) if expr.func in _BALL_FUNCTIONS else flint.arb.nan()


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, flint.fmpq) and abs(exponent.p) <= 1000:
        if exponent.q == 1:
            return base ** int(exponent.p)
        if isinstance(base, flint.fmpq) and base >= 0 and exponent.q <= 1000:
            root = flint.fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
            if root ** int(exponent.q) == base:
                return root ** int(exponent.p)
    return flint.arb(base) ** flint.arb(exponent)
