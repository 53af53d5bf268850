"""Filters that lay out the model's equations and conditions for the formula filters."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.emit.latex.lines import unbroken
from derive.emit.latex.ordering import is_negative
from derive.emit.latex.printer import Printer
from derive.emit.latex.sharing import terms
from derive.model.expressions import evaluate
from derive.model.model import Model
from derive.model.scope import Scope
from derive.model.tree import Node


def equation_filters(model: Model) -> dict[str, Callable[..., Any]]:
    """The filters, by name. Each returns something that `inline` or `display` can print."""
    printer = Printer(model, named=terms(model))
    names = {term.value: term.symbol for term in terms(model)}
    scope = Scope({symbol.name: symbol for symbol in (*model.arguments, *model.parameters, *names.values())})

    def named(node: Node) -> Node:
        """The tree with the file's terms by their names again."""
        if not (names and node.children):
            return node
        name = names.get(evaluate(node, scope))
        return Node("name", name.name) if name else replace(node, children=tuple(map(named, node.children)))

    def rate(state: sp.Symbol) -> str:
        """The left-hand side."""
        name = printer.expression(state)
        if model.index:
            return f"{name}({model.index} + 1)"
        d, gap = (r"\partial", " ") if model.diffusion else (r"\mathrm{d}", "")
        if name != unbroken(name):
            return rf"\frac{{{d}}}{{{d}{gap}t}} {name}"
        space = r"\," * name.startswith(r"\mathit")
        return rf"\frac{{{d}{space or gap}{name}}}{{{d}{gap}t}}"

    def typed(state: sp.Symbol) -> str:
        """The right-hand side, with its summands in the order of the file."""
        node = model.typed[model.states.index(state)]
        node = named(node.children[0] if model.index else node)
        parts = [evaluate(part, scope) for part in (node.children if node.kind == "sum" else [node])]
        return printer.sum([term for part in parts for term in (printer.order.terms(part) if part.is_Add else [part])])

    def spreading(state: sp.Symbol) -> list[Any]:
        """The diffusion term, to follow the right-hand side."""
        coefficient = model.diffusion[model.states.index(state)] if model.diffusion else 0
        if coefficient == 0:
            return []
        factor = "" if coefficient == 1 else printer.expression(coefficient)
        factor = rf"\left({factor}\right)" if sp.S(coefficient).is_Add else factor
        return ["+", rf"{factor}\,\nabla^2 {printer.expression(state)}"]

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
        parts = sp.Add.make_args(condition.lhs)
        left, right = sp.Add(*[t for t in parts if not is_negative(t)]), sp.Add(*[-t for t in parts if is_negative(t)])
        if left == 0:
            return condition.func(left, right, evaluate=False).reversed
        return condition.func(left, right, evaluate=False)

    def zero(expr: sp.Expr) -> Boolean:
        return balanced(sp.Eq(expr, 0, evaluate=False))

    offered: list[Callable[..., Any]] = [rate, typed, spreading, column, by_domain, balanced, zero]
    return {function.__name__: function for function in offered}
