"""Filters that lay out the model's equations, its equilibria and their linearisations for the formula filters."""

from collections.abc import Callable, Iterable
from math import isclose
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.analysis.critical_points import Point
from derive.analysis.equilibrium import Equilibrium, Polynomial
from derive.analysis.local_statements import Statement
from derive.analysis.stability import Block
from derive.emit.latex.lines import unbroken
from derive.emit.latex.ordering import is_negative
from derive.emit.latex.printer import Printer
from derive.model.expressions import evaluate
from derive.model.model import Model
from derive.model.scope import Scope


def statement_filters(model: Model) -> dict[str, Callable[..., Any]]:
    """The filters, by name. Each returns something that `inline` or `display` can print."""
    printer = Printer(model)
    scope = Scope({symbol.name: symbol for symbol in (*model.arguments, *model.parameters)})

    def rate(state: sp.Symbol) -> str:
        name = printer.expression(state)
        if name != unbroken(name):
            return rf"\frac{{\mathrm{{d}}}}{{\mathrm{{d}}t}} {name}"
        space = r"\," * name.startswith(r"\mathit")
        return rf"\frac{{\mathrm{{d}}{space}{name}}}{{\mathrm{{d}}t}}"

    def typed(state: sp.Symbol) -> str:
        """The right-hand side, with its terms in the order of the file."""
        node = model.typed[model.states.index(state)]
        parts = [evaluate(part, scope) for part in (node.children if node.kind == "sum" else [node])]
        return printer.sum([term for part in parts for term in (printer.order.terms(part) if part.is_Add else [part])])

    def pattern(equilibrium: Equilibrium, valued: bool = False) -> tuple[sp.Expr, ...]:
        """The states, with 0 for the absent ones and, if `valued`, their values for those that are very short."""
        short = {x: v for x, v in equilibrium.coordinates.items() if valued and v.count_ops() <= 1}
        return tuple(short.get(x, x) if x in equilibrium.support else sp.S.Zero for x in model.states)

    def roots(quadratic: Polynomial, radicals: tuple[sp.Expr, ...]) -> list[Any]:
        if quadratic.coefficients[1].value == 0:
            return [quadratic.variable, "=", r"\pm", radicals[0]]
        a, b, c = (printer.expression(step.symbol) for step in quadratic.coefficients)
        square = printer.expression(quadratic.coefficients[1].symbol ** 2)
        return [quadratic.variable, "=", unbroken(rf"\frac{{-{b} \pm \sqrt{{{square} - 4 {a} {c}}}}}{{2 {a}}}")]

    def characteristic(block: Block) -> list[Any]:
        coefficients = [1, *(step.symbol for step in block.coefficients)]
        return [sp.Add(*[c * model.fresh("lambda") ** k for k, c in enumerate(reversed(coefficients))]), "=", 0]

    def column(steps: Iterable[Let]) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([step.symbol for step in steps])

    def by_domain(symbols: Iterable[sp.Symbol]) -> list[tuple[sp.Interval, list[sp.Symbol]]]:
        """The symbols that share each domain, the largest group last."""
        groups: dict[sp.Interval, list[sp.Symbol]] = {}
        for symbol in symbols:
            groups.setdefault(model.domain[symbol], []).append(symbol)
        return sorted(groups.items(), key=lambda group: len(group[1]))

    def balanced(condition: Boolean) -> Boolean:
        """An inequality between a sum and zero, with the negative terms moved across."""
        if not (isinstance(condition, sp.Gt | sp.Ge | sp.Lt | sp.Le | sp.Eq) and condition.rhs == 0):
            return condition
        terms = sp.Add.make_args(condition.lhs)
        left, right = sp.Add(*[t for t in terms if not is_negative(t)]), sp.Add(*[-t for t in terms if is_negative(t)])
        if left == 0:
            return condition.func(left, right, evaluate=False).reversed
        return condition.func(left, right, evaluate=False)

    def zero(expr: sp.Expr) -> Boolean:
        return balanced(sp.Eq(expr, 0, evaluate=False))

    def departures(statement: Statement) -> Point:
        """The example without its absent states and without the parameters that are at the baseline."""
        point, support = statement.example or {}, statement.where.family.support
        moved = [p for p in model.parameters if p not in model.values or not isclose(point[p], model.values[p])]
        return {p: point[p] for p in moved} | {model.starred(x): point[x] for x in support}

    offered: list[Callable[..., Any]] = [rate, typed, pattern, roots, characteristic, column, by_domain, balanced, zero]
    offered.append(departures)
    return {function.__name__: function for function in offered}
