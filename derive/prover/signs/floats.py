"""How nearly a formula holds at many points at once, in floating point. This only proposes witnesses."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derive.algebra.polynomials import Poly
from derive.prover.signs.exact import ExactPoint
from derive.prover.signs.formulas import NEGATIVE, POSITIVE, ZERO, Atom, Formula, members

Array = NDArray[Any]
Sized = tuple[Any, Any]  # arrays or scalars: values, and what they would be if no term cancelled another, or None

NOISE = 1e-11  # a value this small beside its terms may be zero
EQUAL = 1e-8  # the same for an equation that was solved
BEST, BARELY, WORST = 20.0, 1e-20, -1000.0  # BARELY is for a weak inequality that is an equality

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


class FloatPoints:
    """Expressions at `count` points, each shared subexpression computed once. Call it with NumPy's errors off.

    `sizes` are those of symbols that were themselves computed, and steer a descent towards their bounds.
    """

    def __init__(
        self, values: Mapping[sp.Expr, Array | np.float64], count: int, sizes: Mapping[sp.Expr, Array] | None = None
    ) -> None:
        self.count, self._sizes = count, sizes or {}
        self._known: dict[sp.Expr, Sized] = {symbol: (value, None) for symbol, value in values.items()}

    def score(self, formula: Formula) -> Array:
        """Positive where `formula` seems to hold, and the lower the further it is from holding."""
        every = isinstance(formula, Atom) or formula.every
        parts = members(formula, every)
        if not parts:
            return np.full(self.count, BEST if every else WORST)
        scores = self._scores([part for part in parts if isinstance(part, Atom)])
        if inner := [self.score(part) for part in parts if not isinstance(part, Atom)]:
            scores = np.vstack([scores, *inner])
        return conjoined(scores) if every else scores.max(axis=0)

    def margins(self, exprs: Sequence[sp.Expr]) -> Array:
        """For each, half the logarithm of the positive terms over the negative ones: smooth on a log scale."""
        values, sizes = np.empty((2, len(exprs), self.count))
        for row, expr in enumerate(exprs):
            values[row], size = self.sized(expr)
            sizes[row] = self._sizes.get(expr, 0) if size is None else size
        return np.arctanh(values / (np.maximum(sizes, np.abs(values)) * (1 + 1e-15) + 1e-300))

    def sized(self, expr: sp.Expr) -> Sized:
        """The values of `expr`, and their sizes unless nothing cancels in it."""
        found = self._known.get(expr)
        if found is None:
            found = self._known[expr] = self._compute(expr)
        return found

    def _scores(self, atoms: Sequence[Atom]) -> Array:
        margins = self.margins([atom.expr for atom in atoms])
        signs, distances = np.array([atom.signs for atom in atoms], dtype=int)[:, None], np.abs(margins)
        inside = signs & np.where(margins > 0, POSITIVE, NEGATIVE) > 0
        scores = np.where(inside, distances, -distances) - NOISE
        level = (signs & ZERO > 0) & (distances < np.where(signs == ZERO, EQUAL, 1e-15))
        return np.fmax(np.where(level, np.where(signs == ZERO, BEST, BARELY), scores), WORST)

    def _compute(self, expr: sp.Expr) -> Sized:
        if expr.is_Add:
            terms = [self.sized(part) for part in expr.args]
            return sum(value for value, _ in terms), sum(abs(value) if size is None else size for value, size in terms)
        if expr.is_Mul:
            return reduce(_product, map(self.sized, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            (base, size), power = self.sized(expr.base), expr.exp.p
            value = 1 / base**-power if power < 0 else base**power
            return value, None if size is None or power < 1 else size * abs(base) ** (power - 1)
        if expr.func in _FUNCTIONS:
            return _FUNCTIONS[expr.func](*[self.sized(part)[0] for part in expr.args]), None
        return np.float64(to_float(expr)), None


def _product(a: Sized, b: Sized) -> Sized:
    """A product is as near to cancelling as its nearest factor."""
    if a[1] is None:
        return a[0] * b[0], None if b[1] is None else abs(a[0]) * b[1]
    return a[0] * b[0], a[1] * abs(b[0]) if b[1] is None else np.maximum(a[1] * abs(b[0]), abs(a[0]) * b[1])


def to_float(number: sp.Expr | float) -> float:
    """A real constant as a float."""
    return float(ExactPoint({}).value(number, 128) if isinstance(number, sp.Expr) and not number.is_Number else number)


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
        terms = self.powers @ np.maximum(np.log(np.abs(rows)), -1e6)
        size = np.abs(self.coefficients) @ np.exp(terms, out=terms)
        for variable in np.flatnonzero((rows < 0).any(axis=1)):
            terms[self.powers[:, variable] % 2 == 1] *= np.where(rows[variable] < 0, -1.0, 1.0)
        return self.coefficients @ terms, size
