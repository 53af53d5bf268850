"""Differentiation that keeps a sum of rational terms a sum of short rational terms."""

import sympy as sp


def differentiate(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative of `expr`."""
    return expr.diff(variable)
