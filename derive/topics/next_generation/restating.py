"""Formulas in the file's named terms, conditions in terms of R0, and conditions on R0 without its roots."""

from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import compact, size
from derive.errors import TooLarge
from derive.model.model import Model
from derive.topics.next_generation.derivation import known_signs, reproduction_number
from derive.topics.next_generation.matrices import is_small
from derive.topics.next_generation.record import ReproductionNumber


def in_named_terms(model: Model, item: Any) -> Any:
    """An expression or a matrix, with the file's terms in the parameters put in wherever that shortens it."""
    if isinstance(item, sp.MatrixBase):
        return item.applyfunc(lambda entry: in_named_terms(model, entry))
    terms = {name: value for name, value in model.notation.terms.items() if not value.has(*model.arguments)}
    for name, value in sorted(terms.items(), key=lambda term: -size(term[1])):
        if not value.is_Atom and value.free_symbols and value.free_symbols <= item.free_symbols:
            item = min(item, item.xreplace({value: name}), item.subs(value, name), key=size)
    return item


def in_reproduction_numbers(model: Model, condition: Any) -> Any:
    """`condition` as R0 > 1, R0 < 1 or the like, if it is that wherever the hypotheses of R0 hold; or else as it is.

    Where R0 has hypotheses the two could differ outside them, so a page that uses this must state them.
    """
    found = reproduction_number(model)
    if found is None or not isinstance(condition, Relational) or found.disease_free.given:
        return condition
    difference, signs = condition.lhs - condition.rhs, known_signs(model, found)
    for strain in found.strains:
        if strain.rational is None or not difference.free_symbols <= set(model.parameters):
            continue
        if (
            difference.free_symbols >= strain.rational.free_symbols
            and is_small(difference)
            and is_small(strain.rational)
        ):
            with suppress(TooLarge, ZeroDivisionError):
                if sign := signs.sign(compact(difference / (strain.rational - 1))):
                    return (condition if sign > 0 else condition.reversed).func(found.symbol(strain), 1, evaluate=False)
    return condition


def without_roots(found: ReproductionNumber, relation: type[Relational]) -> Boolean | None:
    """The condition relation(R0, 1) with no root and no maximum in it; or None if that could change its meaning."""
    if any(
        strain.margin is None or (found.hypotheses and strain.rational != strain.formula) for strain in found.strains
    ):
        return None

    def below(order: type[Relational]) -> list[Relational]:
        """Both roots of a real quadratic are below 1 if it is positive at 1 and their mean is below 1."""
        pairs = []
        for strain in found.strains:
            if strain.rational is not None:
                pairs += [(strain.rational, 1)]
            else:
                pairs += [(0, strain.margin), ((strain.matrix**strain.power).trace(), 2 * strain.power)]
        return [order(*(found.in_parameters(sp.S(side)) for side in pair), evaluate=False) for pair in pairs]

    if relation in (sp.Lt, sp.Le):
        return sp.And(*below(relation))
    if relation in (sp.Gt, sp.Ge):
        return sp.Or(*[part.negated for part in below(sp.Le if relation is sp.Gt else sp.Lt)])
    return below(relation)[0] if len(below(relation)) == 1 else None
