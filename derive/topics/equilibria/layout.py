"""Filters that lay out a family of equilibria for the formula filters."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive.emit.latex.lines import unbroken
from derive.emit.latex.printer import Printer
from derive.model.model import Model
from derive.topics.equilibria.record import Equilibrium, Polynomial


def family_filters(model: Model) -> dict[str, Callable[..., Any]]:
    """The filters, by name."""
    printer = Printer(model)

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

    def mapped(polynomial: Polynomial, low: sp.Expr, high: sp.Expr) -> str:
        """The polynomial in a variable t that runs through the interval as it runs through the positive numbers."""
        t = sp.Symbol("t")
        if high is sp.oo:
            return rf"\mathcal{{P}}\left({printer.expression(low + t)}\right)"
        inner = printer.expression((low + high * t) / (1 + t))
        return rf"(1 + t)^{{{polynomial.degree}}}\,\mathcal{{P}}\left({inner}\right)"

    return {"pattern": pattern, "roots": roots, "mapped": mapped}
