"""How nearly a formula holds at many points at once, in floating point. This only proposes witnesses."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.polynomials import Poly
from derive.algebra.signs.exact import ExactPoint
from derive.algebra.signs.formulas import NEGATIVE, NONZERO, ZERO, Atom, Formula

Array = Any  # numpy.ndarray
Sized = tuple[Array, Array]  # values, and what they would be if no term cancelled another

NOISE = 1e-11  # a value this small beside its terms may be zero
EQUAL = 1e-8  # the same for an equation that was solved
BEST, WORST = 20.0, -1000.0

_FUNCTIONS: dict[type, Any] = {
    sp.exp: np.exp,
    sp.log: np.log,
    sp.tanh: np.tanh,
    sp.atan: np.arctan,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.Abs: np.abs,
    sp.Max: lambda *values: reduce(np.maximum, values),
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Pow: np.power,
}


class Cloud:
    """Expressions at `count` points, each shared subexpression computed once. Call it with NumPy's errors off."""

    def __init__(self, columns: Mapping[sp.Expr, Sized], count: int) -> None:
        self.count = count
        self._known = dict(columns)

    def score(self, formula: Formula) -> Array:
        """Positive where `formula` seems to hold, and the lower the further it is from holding."""
        if isinstance(formula, Atom):
            margin = self.margin(formula.expr)
            if formula.signs == ZERO:
                score = np.where(np.abs(margin) < EQUAL, BEST, -np.abs(margin))
            else:
                side = np.abs(margin) if formula.signs == NONZERO else -margin if formula.signs & NEGATIVE else margin
                score = side + (NOISE / 1000 if formula.signs & ZERO else -NOISE)
            return np.fmax(score, WORST)
        if not formula.parts:
            return np.full(self.count, BEST if formula.every else WORST)
        scores = np.array([self.score(part) for part in formula.parts])
        return conjoined(scores) if formula.every else scores.max(axis=0)

    def margin(self, expr: sp.Expr) -> Array:
        """Half the logarithm of the positive terms over the negative ones, which is smooth on a log scale."""
        value, size = self.sized(expr)
        margin = np.arctanh(value / (size * (1 + 1e-15) + 1e-300))
        return margin if np.ndim(margin) else np.full(self.count, margin)

    def sized(self, expr: sp.Expr) -> Sized:
        """The values of `expr` and their sizes."""
        found = self._known.get(expr)
        if found is None:
            found = self._known[expr] = self._compute(expr)
        return found

    def _compute(self, expr: sp.Expr) -> Sized:
        if expr.is_Add or expr.is_Mul:
            value, size = self.sized(expr.args[0])
            for part in expr.args[1:]:
                other, its = self.sized(part)
                value, size = (value + other, size + its) if expr.is_Add else (value * other, size * its)
            return value, size
        if expr.is_Pow and expr.exp.is_Integer and expr.exp.p > 0:
            value, size = self.sized(expr.base)
            return value**expr.exp.p, size**expr.exp.p
        if expr.func in _FUNCTIONS:
            value = _FUNCTIONS[expr.func](*[self.sized(part)[0] for part in expr.args])
        else:
            value = np.float64(to_float(expr))
        return value, np.abs(value)


def to_float(number: sp.Expr) -> float:
    """An exact real constant as a float."""
    return float(number if number.is_Number else ExactPoint({}).value(number, 64))


def conjoined(scores: Array) -> Array:
    """The score of a conjunction: the least of the rows if all are positive, else the sum of the shortfalls."""
    least = scores.min(axis=0)
    return np.where(least > 0, least, np.minimum(scores, 0).sum(axis=0))


class FloatPolynomial:
    """A polynomial that is evaluated at many points by one matrix product of logarithms."""

    def __init__(self, poly: Poly) -> None:
        self.variables = [v for v, degree in enumerate(poly.degrees()) if degree > 0]
        rows = [[int(powers[v]) for v in self.variables] for powers in poly.monoms()]
        self.powers = np.array(rows, dtype=float).reshape(len(rows), len(self.variables))
        self.coefficients = np.array([float(sp.Integer(int(c))) for c in poly.coeffs()])

    def __call__(self, values: Array) -> Sized:
        """At the columns of `values`, which has a row for each variable of the ring."""
        rows = values[self.variables]
        terms = np.exp(np.einsum("tv,vn->tn", self.powers, np.maximum(np.log(np.abs(rows)), -1e6)))
        size = np.einsum("t,tn->n", np.abs(self.coefficients), terms)
        if (rows < 0).any():
            terms *= 1 - 2 * (np.einsum("tv,vn->tn", self.powers, rows < 0) % 2)
        return np.einsum("t,tn->n", self.coefficients, terms), size
