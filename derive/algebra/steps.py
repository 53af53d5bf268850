"""Named steps: a derivation that the report prints, the module evaluates and the engine runs at 50 digits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import DIGITS, Evaluator, pivoting
from derive.algebra.subexpressions import symbols_in


@dataclass(frozen=True)
class Let:
    """`symbol` stands for `value`."""

    symbol: sp.Symbol
    value: sp.Expr


@dataclass(frozen=True)
class Solve:
    """`symbols` is the solution of `matrix` * x = `rhs`."""

    symbols: tuple[sp.Symbol, ...]
    matrix: sp.ImmutableMatrix
    rhs: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Kernel:
    """`symbols` spans the null space of `matrix`, and its first nonzero entry is 1."""

    symbols: tuple[sp.Symbol, ...]
    matrix: sp.ImmutableMatrix


Step = Let | Solve | Kernel


def inline(expr: sp.Expr, steps: Iterable[Let]) -> sp.Expr:
    """`expr` with the names that `steps` define written out.

    >>> a, b, x = sp.symbols("a b x")
    >>> inline(b, [Let(a, x + 1), Let(b, a**2)])
    (x + 1)**2
    """
    steps = tuple(steps)
    needed = symbols_in(expr)
    for step in reversed(steps):
        if step.symbol in needed:
            needed |= symbols_in(step.value)
    written: dict[sp.Symbol, sp.Expr] = {}
    known = _inlined(steps)
    for k, step in enumerate(steps):
        if step.symbol in needed:
            if k not in known:
                known[k] = step.value.xreplace(written)
            written[step.symbol] = known[k]
    return expr.xreplace(written)


@lru_cache(maxsize=64)
def _inlined(steps: tuple[Let, ...]) -> dict[int, sp.Expr]:
    """The values written out so far, by place. Equal copies of a long expression are slow to compare; one is not."""
    return {}


def inlined_size(expr: sp.Basic, steps: Iterable[Let]) -> int:
    """How many symbols and numbers `inline` would write if nothing cancelled. That can be too many to write."""
    sizes: dict[sp.Basic, int] = {}

    def measure(part: sp.Basic) -> int:
        return sum(map(measure, part.args)) if part.args else sizes.get(part, 1)

    for step in steps:
        sizes[step.symbol] = measure(step.value)
    return measure(expr)


def run(steps: Iterable[Step], values: Mapping[sp.Symbol, Any], digits: int = DIGITS) -> Evaluator:
    """An evaluator that knows `values` and every name that `steps` define. A singular Solve is a ZeroDivisionError."""
    at = Evaluator(values, digits)
    with mp.workdps(digits):
        for step in steps:
            if isinstance(step, Let):
                at.assign(step.symbol, step.value)
                continue
            matrix = at.matrix(step.matrix)
            vector = solved(matrix, [at(e) for e in step.rhs]) if isinstance(step, Solve) else null_vector(matrix)
            for symbol, value in zip(step.symbols, vector):
                at.assign(symbol, value)
    return at


def solved(matrix: mp.matrix, rhs: Any) -> mp.matrix:
    """The x with `matrix` * x = `rhs`, or ZeroDivisionError."""
    with pivoting():
        return mp.lu_solve(matrix, rhs)


def null_vector(matrix: mp.matrix) -> list[Any]:
    """The right singular vector of the least singular value, scaled so that its first nonzero entry is 1."""
    *_, rows = mp.svd(matrix)
    vector = [mp.conj(entry) for entry in rows[rows.rows - 1, :]]
    pivot = next(entry for entry in vector if abs(entry) > mp.eps ** (1 / 3))
    return [entry / pivot for entry in vector]
