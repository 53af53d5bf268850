"""The two ways to get numbers out of expressions: once at high precision, or many times in floating point."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, lru_cache
from traceback import walk_tb
from typing import Any

import mpmath as mp
import sympy as sp
from mpmath.libmp import mpf_mul

from derive.errors import NotReal

Point = dict[sp.Symbol, Any]  # a value for each symbol: exact, or of mpmath
Valuation = Mapping[sp.Symbol, Any]  # the same, where it is only read

DIGITS = 50


def _product(first: Any, *others: Any) -> Any:
    """As mpmath's operator rounds it, but with no object for each partial product of real numbers."""
    try:
        value, bits = first._mpf_, mp.mp.prec
        for factor in others:
            value = mpf_mul(value, factor._mpf_, bits, "n")
    except AttributeError:
        return math.prod(others, start=first)
    return mp.make_mpf(value)


@lru_cache(maxsize=4096)
def _rational(top: int, bottom: int, bits: int) -> Any:
    """At the current precision, of so many `bits`."""
    return mp.mpf(top) if bottom == 1 else mp.mpf(top) / bottom


_FUNCTIONS: dict[type, Callable[..., Any]] = {
    sp.exp: mp.exp,
    sp.log: mp.log,
    sp.tanh: mp.tanh,
    sp.atanh: mp.atanh,
    sp.sin: mp.sin,
    sp.cos: mp.cos,
    sp.acos: mp.acos,
    sp.atan: mp.atan,
    sp.atan2: lambda y, x: mp.atan2(mp.re(y), mp.re(x)),
    sp.Mod: lambda x, m: mp.re(x) % m,
    sp.conjugate: mp.conj,
    sp.re: mp.re,
    sp.im: mp.im,
    sp.Abs: abs,
    sp.sign: mp.sign,
    sp.Max: lambda *values: max(map(_ordered, values)),
    sp.Min: lambda *values: min(map(_ordered, values)),
    sp.Pow: mp.power,
    sp.Add: lambda *terms: mp.fsum(terms),
    sp.Mul: _product,
}


def _ordered(value: Any) -> Any:
    if mp.im(value):
        raise NotReal("complex numbers have no maximum or minimum")
    return mp.re(value)


class Evaluator:
    """Evaluates expressions with mpmath at one point, computing a shared subexpression once.

    A pole or another point without a value raises ZeroDivisionError, and a symbol without a value KeyError.

    >>> x = sp.Symbol("x")
    >>> mp.nstr(Evaluator({x: sp.Integer(2)})(sp.sqrt(x)), 25)
    '1.414213562373095048801689'
    """

    def __init__(self, values: Mapping[sp.Symbol, Any], digits: int = DIGITS) -> None:
        self.digits = digits
        self._known: dict[sp.Basic, Any] = {}
        self._bits = mp.libmp.dps_to_prec(digits)
        with self._precision():
            for symbol, value in values.items():
                self._known[symbol] = self._number(value)

    def assign(self, symbol: sp.Symbol, value: Any) -> None:
        """Give a value to a symbol that has none yet."""
        with self._precision():
            self._known[symbol] = self._number(value)

    def __call__(self, expr: sp.Expr) -> Any:
        """The value of `expr`, an mpf or an mpc."""
        with self._precision():
            return self._value(expr)

    def matrix(self, matrix: sp.MatrixBase) -> mp.matrix:
        """The value of every entry."""
        with self._precision():
            return mp.matrix([[self._value(entry) for entry in row] for row in matrix.tolist()])

    def _precision(self) -> AbstractContextManager[Any]:
        """Setting mpmath's precision costs more than most evaluations, and it is usually right already."""
        return nullcontext() if mp.mp.prec == self._bits else mp.workdps(self.digits)

    def _number(self, value: Any) -> Any:
        if isinstance(value, sp.Basic):
            return self._compute(value) if value.is_Rational else self._value(value)
        return mp.mpmathify(value)

    def _value(self, expr: sp.Expr) -> Any:
        value = self._known.get(expr)
        if value is None:
            value = self._known[expr] = self._compute(expr)
        return value

    def _compute(self, expr: sp.Expr) -> Any:
        if expr.is_Rational:
            return _rational(int(expr.p), int(expr.q), mp.mp.prec)  # SymPy leaves FLINT's integers in some exponents
        if expr.is_Pow and expr.exp.is_Integer:
            return self._value(expr.base) ** int(expr.exp.p)
        if expr.is_Symbol:
            raise KeyError(expr)
        if expr is sp.zoo or expr is sp.nan:
            raise ZeroDivisionError(expr)
        if expr.func in _FUNCTIONS:
            return _FUNCTIONS[expr.func](*map(self._value, expr.args))
        return expr._to_mpmath(mp.mp.prec)


@contextmanager
def pivoting() -> Iterator[None]:
    """Round one of mpmath's eliminations, so that any singular matrix is a ZeroDivisionError.

    On a column without a pivot mpmath itself raises TypeError. One from any other code is a bug, and passes.
    """
    try:
        yield
    except TypeError as error:
        *_, (frame, _) = walk_tb(error.__traceback__)
        if not frame.f_globals["__name__"].startswith("mpmath.matrices"):
            raise
        raise ZeroDivisionError("the matrix is singular") from None


def compile_floats(arguments: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> Callable[..., list[Any]]:
    """A NumPy function of `arguments` that returns the list of `exprs`. No name of the user's reaches its source."""
    body = [sp.sympify(expr, strict=True) for expr in exprs]
    slots = [sp.Symbol(f"_{index}") for index in range(len(arguments))]
    steps, body = _with_shared_parts(body, dict(zip(arguments, slots)))
    options = {"modules": [_numpy_names()], "printer": _printer(), "docstring_limit": 0, "use_imps": False}
    return sp.lambdify(slots, body, cse=lambda _: (steps, body), **options)


def _with_shared_parts(exprs: Sequence[sp.Expr], slots: Mapping[sp.Symbol, sp.Symbol]) -> tuple[list, list[sp.Expr]]:
    """`exprs` in `slots`, after steps that name each repeated sum. Written out, they can be exponentially longer."""
    counts: Counter[sp.Basic] = Counter()
    pending = list(exprs)
    while pending:
        counts[part := pending.pop()] += 1
        pending += part.args if counts[part] == 1 else ()
    steps: list[tuple[sp.Symbol, sp.Expr]] = []

    @cache
    def rewritten(part: sp.Expr) -> sp.Expr:
        if not part.args:
            return slots.get(part, part)
        parts = map(rewritten, part.args)
        value = part.func(*parts, evaluate=False) if part.is_Add or part.is_Mul or part.is_Pow else part.func(*parts)
        if not (part.is_Add and counts[part] > 1):
            return value
        steps.append((sp.Symbol(f"_s{len(steps)}"), value))
        return steps[-1][0]

    return steps, list(map(rewritten, exprs))


def _numpy_names() -> dict[str, Any]:
    import functools

    import numpy

    return {"numpy": numpy, "functools": functools, "reduce": functools.reduce}


def _printer() -> Any:
    # lambdify's own NumPy set-up runs `from numpy import *`, which loads f2py and the test tools.
    from sympy.printing.numpy import NumPyPrinter

    return NumPyPrinter({"fully_qualified_modules": True, "order": "none"})
