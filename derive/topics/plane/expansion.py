"""A model at one point in FLINT's arithmetic: its characteristic matrix, and its Taylor series to any order."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import sympy as sp
from flint import acb, acb_mat, acb_series, ctx

from derive.algebra.evaluation import Evaluator
from derive.errors import NotReal
from derive.model.model import Values
from derive.numerics.newton import WORKING_DIGITS
from derive.numerics.system import System

Monomial = tuple[int, ...]
Polynomial = Mapping[Monomial, Any]  # its coefficients are columns, with an entry for each state


def _reciprocal(x: Any) -> Any:
    if (x[0] if isinstance(x, acb_series) else x).contains(0):
        raise ZeroDivisionError("a denominator is zero or not defined")
    return 1 / x


_OPERATIONS: dict[type, Callable[..., Any]] = {
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.Pow: lambda base, power: base**power if isinstance(base * power, acb) else (base.log() * power).exp(),
    sp.tanh: lambda x: 1 - 2 * _reciprocal((2 * x).exp() + 1),
    **{function: operator.methodcaller(function.__name__) for function in (sp.exp, sp.log, sp.sin, sp.cos)},
}


class BallFunction:
    """`exprs` as a function of `arguments`, which may be balls or power series. Other symbols have their `values`."""

    def __init__(self, arguments: Sequence[sp.Symbol], exprs: Sequence[sp.Expr], values: Values) -> None:
        self._slots: dict[sp.Expr, int] = {argument: k for k, argument in enumerate(arguments)}
        self._arguments, self._constant = set(arguments), Evaluator(values, WORKING_DIGITS)
        self._steps: list[tuple[Callable[..., Any], list[int]]] = []
        self._results = [self._slot(sp.S(expr)) for expr in exprs]

    def __call__(self, *arguments: Any) -> list[Any]:
        """The value of each expression."""
        known = list(arguments)
        for operation, slots in self._steps:
            known.append(operation(*[known[k] for k in slots]))
        return [known[k] for k in self._results]

    def _slot(self, expr: sp.Expr) -> int:
        if expr not in self._slots:
            step: tuple[Callable[..., Any], list[int]]
            if self._arguments.isdisjoint(expr.free_symbols):
                number = acb(self._constant(expr))
                step = (lambda: number), []
            elif expr.is_Pow and expr.exp.is_Integer:
                power = int(expr.exp)
                step = (lambda x: x**power if power > 0 else _reciprocal(x) ** -power), [self._slot(expr.base)]
            else:
                step = _OPERATIONS[expr.func], [self._slot(part) for part in expr.args]
            self._steps.append(step)
            self._slots[expr] = len(self._slots)
        return self._slots[expr]


class BallSystem:
    """`system` as a function of its states and of the `free` parameters."""

    def __init__(self, system: System, free: Sequence[sp.Symbol], values: Values) -> None:
        self.model = model = system.model
        entries = [entry for matrix in system.jacobians for row in matrix for entry in row]
        self.rhs = BallFunction((*model.arguments, *free), model.rhs, values)
        self.linear = BallFunction((*model.states, *free), [*entries, *model.delays], values)


class Expansion:
    """The model about a constant solution, at FLINT's working precision."""

    def __init__(self, system: BallSystem, state: Sequence[Any], values: Sequence[Any]) -> None:
        self.system, self.size = system, len(state)
        self.state, self.values = [acb(x) for x in state], [acb(value) for value in values]
        flat, square = system.linear(*self.state, *self.values), self.size**2
        if not all(entry.is_finite() for entry in flat):
            raise NotReal("the right-hand side has no derivative here")
        count = 1 + len(system.model.delays)
        self.matrices = [acb_mat(self.size, self.size, flat[k * square : (k + 1) * square]) for k in range(count)]
        self.lags = [acb(0), *flat[count * square :]]

    def characteristic(self, root: Any, order: int = 0) -> Any:
        """The coefficient of (z - root)**order in the series of Delta(z) = z I - A0 - sum Ak exp(-z tauk)."""
        matrix = acb_mat(self.size, self.size) + (root if order == 0 else int(order == 1))
        for part, lag in zip(self.matrices, self.lags):
            matrix -= part * ((-root * lag).exp() * (-lag) ** order / math.factorial(order))
        return matrix

    def determinant(self, root: Any, block: Sequence[int]) -> Any:
        """Of the rows and columns `block` of the characteristic matrix."""
        matrix = self.characteristic(root)
        return acb_mat([[matrix[i, j].mid() for j in block] for i in block]).det().mid()

    def solve(self, matrix: Any, rhs: Any) -> Any:
        """A solution of matrix * x = rhs, where the matrix has a kernel of dimension 1."""
        return bordered(matrix, self._generic, self._generic, rhs)[0]

    def kernel(self, matrix: Any) -> Any:
        """A null vector of length 1, which is real if the matrix is, and moves smoothly with it."""
        vector = bordered(matrix, self._generic, self._generic, 0 * self._generic, 1)[0]
        return vector / dot(vector.conjugate(), vector).sqrt()

    def compose(self, histories: Sequence[Polynomial], order: int) -> Callable[[Monomial], Any]:
        """The coefficients, up to `order`, of the right-hand side with a polynomial added to the state at each lag.

        Kronecker's substitution makes the series univariate. Its leading digit is the degree, which is thus truncated.
        """
        model, count = self.system.model, len(next(iter(histories[0])))
        length = (order + 1) ** count

        def position(monomial: Monomial) -> int:
            return reduce(lambda total, digit: total * (order + 1) + digit, monomial[1:], sum(monomial))

        def series(lag: int, row: int) -> Any:
            terms: list[Any] = [self.state[row], *[0] * (length - 1)]
            for monomial, column in histories[lag].items():
                terms[position(monomial)] = column[row, 0].mid()
            return acb_series(terms, prec=length)

        places = [(0, row) for row in range(self.size)]
        places += [(1 + model.delays.index(item.delay), model.states.index(item.state)) for item in model.delayed]
        cap, ctx.cap = ctx.cap, length
        try:
            rows = [acb_series(row) for row in self.system.rhs(*[series(*place) for place in places], *self.values)]
        finally:
            ctx.cap = cap
        return lambda monomial: acb_mat([[row[position(monomial)]] for row in rows])

    @cached_property
    def _generic(self) -> Any:
        return acb_mat([[acb(k + 2).log() * (-1) ** (k // 2)] for k in range(self.size)]).mid()


def bordered(matrix: Any, column: Any, row: Any, rhs: Any, last: int = 0) -> tuple[Any, Any]:
    """The x and the number g for which matrix * x + g * column = rhs and row . x = last; or ZeroDivisionError."""
    rows = [[*entries, extra] for entries, extra in zip(matrix.tolist(), column.entries())] + [[*row.entries(), 0]]
    *x, g = acb_mat(rows).solve(acb_mat([[entry] for entry in (*rhs.entries(), last)]), algorithm="approx").entries()
    return acb_mat([[entry] for entry in x]), g


def dot(left: Any, right: Any) -> Any:
    """The sum of products of two columns, without conjugation."""
    return (left.transpose() * right)[0, 0]
