"""A statement about an equilibrium as a paper argues it: in the entries of the Jacobian and their signs alone.

Each name is a free variable, of which only true things are said. So what holds of the outline holds of the statement.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.claims.theorems.hypotheses import CLEAR, Hypotheses, at_rest
from derive.claims.theorems.linearised import Linearised
from derive.errors import TooLarge
from derive.prover.conditions import signed
from derive.prover.signs import Assumptions

Names = Mapping[sp.Symbol, sp.Expr]  # short names for resolved expressions


class Outline:
    """What `hypotheses` say of the names of the Jacobian's entries, and of further `names`."""

    def __init__(self, hypotheses: Hypotheses, names: Names, at: Linearised | None = None) -> None:
        self.hypotheses, self.context, self.at = hypotheses, hypotheses.context, at
        self.names = {**(at.names if at else {}), **names}
        self._translated: dict[sp.Expr, sp.Expr | None] = {}

    def proves(self, goal: Boolean) -> bool:
        """Whether a goal in the names follows from their signs, and from the hypotheses that can be put in them."""
        return goal.free_symbols <= self.names.keys() and self.known.holds(goal, "thorough")

    def translate(self, condition: Boolean) -> Boolean | None:
        """A condition in the paper's notation, in the names alone; or None."""
        parts = [(self._expression if condition.is_Relational else self.translate)(part) for part in condition.args]
        if None in parts or not parts:
            return None
        return condition.func(*parts, evaluate=False) if condition.is_Relational else condition.func(*parts)

    @cached_property
    def known(self) -> Assumptions:
        """The signs of the names, and the hypotheses that can be put in them."""
        facts = [fact for c in self.context.setting.given for part in sp.And.make_args(c) for fact in self._facts(part)]
        sums = [entry for entry in self.at.named if entry.is_Add] if self.at else []
        for form in (*self.names, *sums):
            if (full := form.xreplace(self.names)).is_Rational:
                facts.append(sp.Eq(form, full, evaluate=False))
            elif form.name.startswith("_J") if form.is_Symbol and self.at else True:
                facts += [signed(form, sign)] if (sign := self.hypotheses.light.sign(full)) else []
        return Assumptions(facts)

    def _facts(self, condition: Boolean) -> Iterator[Boolean]:
        """A hypothesis in the names. A comparison also says that the abbreviations in it are defined."""
        if (found := self.translate(condition)) is not None:
            yield found
        elif isinstance(condition, sp.Ne):  # a test for degeneracy may be right only at the critical value
            difference = self.context.resolve(condition.lhs - condition.rhs)
            others = [name for name in self.names if not (self.at and name in self.at.names)]
            if (name := self._equal(difference, others, self.hypotheses)) is not None:
                yield sp.Ne(name, 0, evaluate=False)
        for name in self._abbreviations(condition) if condition.is_Relational else ():
            if (found := self._expression(name)) is not None:
                divisors = [power.base for power in found.atoms(sp.Pow) if power.exp.is_negative]
                yield from (sp.Ne(d, 0, evaluate=False) for d in sorted(divisors, key=sp.default_sort_key))

    def _abbreviations(self, expr: sp.Basic) -> list[sp.Symbol]:
        return sorted(expr.free_symbols & self.context.setting.definitions.keys(), key=str)

    def _expression(self, expr: sp.Expr) -> sp.Expr | None:
        if expr not in self._translated:
            self._translated[expr] = self._by_parts(expr)
            if self._translated[expr] is None and not (full := self.context.resolve(expr)).is_Matrix:
                self._translated[expr] = self._equal(full, self._forms, self._base)
        return self._translated[expr]

    def _by_parts(self, expr: sp.Expr) -> sp.Expr | None:
        if expr in self.context.setting.definitions:
            return self._expression(self.context.setting.definitions[expr])
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            return expr if expr.is_Rational else None
        if not (self._abbreviations(expr) or expr.atoms(AppliedUndef)):
            return None
        parts = []
        for part in expr.args:
            if (found := self._expression(part)) is None:
                return None
            parts.append(found)
        return expr.func(*parts)

    @cached_property
    def _forms(self) -> list[sp.Expr]:
        """The names, and the polynomials in them that a paper may write out."""
        polynomials = minors.charpoly(self.at.named) if self.at else []
        return [form for form in (*self.names, *(self.at.named if self.at else ()), *polynomials) if form != 0]

    @cached_property
    def _base(self) -> Hypotheses | None:
        return None if self.hypotheses.in_parameters else at_rest(self.context)

    def _equal(self, expr: sp.Expr, forms: list[sp.Expr], where: Hypotheses | None) -> sp.Expr | None:
        """The first of `forms`, or of their negatives, that is proved equal to a resolved expression."""
        for form in forms:
            full = form.xreplace(self.names)
            if full == expr:
                return form
            if where is None or (value := where.probe(expr)) is None or (other := where.probe(full)) is None:
                continue
            with suppress(TooLarge):
                for sign in (1, -1):
                    if abs(value - sign * other) <= CLEAR**0.5 * abs(value) and where.vanishes(expr - sign * full):
                        return sign * form
        return None
