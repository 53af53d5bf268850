"""Expressions as fractions of polynomials, with a new symbol for each part that is not rational."""

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from flint import fmpq

from derive.algebra.evaluation import DIGITS
from derive.algebra.polynomials import Poly, Ring
from derive.algebra.roots import Ends

LARGEST_ROOT = 5  # x**(1/5) is an algebraic unknown; x**(1/10) would make the degrees too high
LARGEST_POWER = 64


class PolynomialForm:
    """A ring for `exprs`, whose generators are `symbols`, the `radicals` and the `opaque` parts.

    A radical is a real root that is not negative, tied to its base by one of `relations`. Nothing is known of an
    opaque part. Unlike a bare Ring, this never reads exp(-3.01*x) as a power of degree 301.
    """

    def __init__(self, exprs: Iterable[sp.Expr], symbols: Sequence[sp.Symbol], largest_root: int = LARGEST_ROOT):
        self._largest_root = largest_root
        self._names: dict[sp.Expr, sp.Symbol] = {}
        self._rewritten: dict[sp.Expr, sp.Expr] = {}
        self.radicals: dict[sp.Symbol, tuple[sp.Expr, int]] = {}  # name -> base and index
        self.opaque: dict[sp.Symbol, sp.Expr] = {}
        for expr in exprs:
            self._rewrite(expr)
        self.ring = Ring([], first=[*symbols, *self._names.values()])

    @property
    def relations(self) -> list[Poly]:
        """For each radical, the polynomial that defines it."""
        return [self.ring.numerator(name**index - self._rewrite(base)) for name, (base, index) in self.radicals.items()]

    def ratio(self, expr: sp.Expr) -> tuple[Poly, Poly]:
        """The numerator and denominator of one of `exprs`. One that is nowhere defined is a ZeroDivisionError."""
        return self.ring.ratio(self._rewrite(expr))

    def expression(self, poly: Poly) -> sp.Expr:
        """`poly` with the named parts written out again."""
        return self.ring.expression(poly).xreplace({name: part for part, name in self._names.items()})

    def box(self, domain: dict[sp.Symbol, sp.Interval]) -> dict[int, Ends]:
        """The closure of `domain`, and the range of each radical, by the numbers of the generators."""
        intervals = domain | dict.fromkeys(self.radicals, sp.Interval(0, sp.oo))
        return {self.ring.index[x]: (_end(i.start), _end(i.end)) for x, i in intervals.items()}

    def _rewrite(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._rewritten:
            self._rewritten[expr] = expr if _is_rational(expr) else self._rebuild(expr)
        return self._rewritten[expr]

    def _rebuild(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._rewrite, expr.args))
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q <= self._largest_root and _is_small(expr.exp):
            base, index = self._rewrite(expr.base), expr.exp.q
            if index > 1:
                base = self._name(sp.Pow(expr.base, sp.Rational(1, index), evaluate=False))
                self.radicals[base] = expr.base, index
            return base**expr.exp.p
        self.opaque[self._name(expr)] = expr
        return self._name(expr)

    def _name(self, part: sp.Expr) -> sp.Symbol:
        return self._names.setdefault(part, sp.Symbol(f"#{len(self._names)}"))


def with_values(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """`expr` at `values`. An exponent such as 1.471 becomes a float: SymPy would write 4.8**1.471 in radicals."""
    if not expr.args:
        return values.get(expr, expr)
    parts = [with_values(part, values) for part in expr.args]
    if expr.is_Pow and parts[1].is_Rational and not (parts[1].q <= LARGEST_ROOT and _is_small(parts[1])):
        parts[1] = sp.Float(parts[1], DIGITS)
    return expr if tuple(parts) == expr.args else expr.func(*parts)


def _is_rational(expr: sp.Expr) -> bool:
    if expr.is_Pow:
        return bool(expr.exp.is_Integer) and _is_small(expr.exp) and _is_rational(expr.base)
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_rational, expr.args))
    return bool(expr.is_Symbol or expr.is_Rational or expr is sp.zoo or expr is sp.nan)


def _is_small(exponent: sp.Rational) -> bool:
    return bool(abs(exponent.p) <= LARGEST_POWER)


def _end(value: sp.Expr) -> fmpq | None:
    return fmpq(value.p, value.q) if value.is_Rational else None
