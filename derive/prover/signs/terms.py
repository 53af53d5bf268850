"""Signs read off an expression as it is written, term by term and factor by factor, without expanding it."""

from functools import reduce

import sympy as sp

from derive.errors import UNDEFINED, TooLarge
from derive.prover.signs.factors import factorise
from derive.prover.signs.facts import Facts
from derive.prover.signs.formulas import ANY, NONZERO, Signs, plus, raised, sign_of_number, times

SHORT = 40  # nodes of a sum that is expanded and looked up when its terms differ in sign


class TermSigns:
    """Signs under facts in which no variable has been changed, wherever the expression is defined."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._known: dict[sp.Expr, tuple[Signs, int]] = {}

    def __call__(self, expr: sp.Expr) -> Signs:
        """The signs that the terms of `expr` leave possible."""
        return reduce(plus, (self._measured(term)[0] for term in sp.Add.make_args(expr)))

    def _measured(self, expr: sp.Expr) -> tuple[Signs, int]:
        if expr not in self._known:
            self._known[expr] = self._measure(expr)
        return self._known[expr]

    def _measure(self, expr: sp.Expr) -> tuple[Signs, int]:
        if expr.is_Rational:
            return sign_of_number(expr.p), 1
        if expr.is_Pow and expr.exp.is_Integer and expr.exp.p:
            signs, size = self._measured(expr.base)
            return raised(signs, expr.exp.p), size * abs(expr.exp.p)
        if not (expr.is_Add or expr.is_Mul):
            return self._looked_up(expr), 1
        found, sizes = zip(*map(self._measured, expr.args))
        signs = reduce(plus if expr.is_Add else times, found)
        if expr.is_Add and signs & signs - 1 and sum(sizes) <= SHORT:
            signs = signs & self._looked_up(expr) or signs
        return signs, sum(sizes)

    def _looked_up(self, expr: sp.Expr) -> Signs:
        try:
            top, bottom = (self.facts.sign(factorise(poly))[0] for poly in self.facts.ring.ratio(expr))
        except (KeyError, TooLarge, *UNDEFINED):
            return ANY
        return times(top, bottom & NONZERO or ANY)
