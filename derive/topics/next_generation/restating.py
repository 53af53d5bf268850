"""Formulas in the file's named terms, conditions in terms of R0, and conditions on R0 without its roots."""

from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import compact, size
from derive.algebra.steps import Let
from derive.errors import TooLarge
from derive.model.model import Model
from derive.topics.next_generation.derivation import reproduction_number
from derive.topics.next_generation.forms import is_small
from derive.topics.next_generation.record import ReproductionNumber, States
from derive.topics.next_generation.signs import KnownSigns, typical_values


def constant_terms(model: Model) -> list[Let]:
    """The file's named terms that stand for formulas in the parameters alone."""
    terms = [Let(*item) for item in model.notation.terms.items() if not item[1].has(*model.arguments)]
    return [term for term in terms if term.value.free_symbols and not term.value.is_Atom]


def in_named_terms(model: Model, item: Any) -> Any:
    """An expression or a matrix, with the file's terms in the parameters put in wherever that shortens it."""
    if isinstance(item, sp.MatrixBase):
        return item.applyfunc(lambda entry: in_named_terms(model, entry))
    if isinstance(item, Relational):
        return item.func(*[in_named_terms(model, side) for side in item.args], evaluate=False)
    for term in sorted(constant_terms(model), key=lambda term: -size(term.value)):
        if term.value.free_symbols <= item.free_symbols:
            item = min(item, item.xreplace({term.value: term.symbol}), item.subs(term.value, term.symbol), key=size)
    return item


def apart(formula: sp.Expr) -> list[sp.Expr]:
    """A product with a root, as the factor in front and the root: in one fraction the root would not be legible."""
    roots = [factor for factor in sp.Mul.make_args(formula) if factor.is_Pow and not factor.exp.is_Integer]
    return [formula / roots[0], roots[0]] if len(roots) == 1 and formula.is_Mul else [formula]


def in_reproduction_numbers(model: Model, condition: Any, support: States = ()) -> Any:
    """`condition` as R0 > 1, R0 < 1 or the like, if that is what it says; or else as it is.

    It may hold the states of the disease-free state, if it is about the one equilibrium that has this `support`.
    """
    found = reproduction_number(model)
    if found is None or not isinstance(condition, Relational) or found.disease_free.given:
        return condition
    difference, signs = condition.lhs - condition.rhs, KnownSigns(model.domain, typical_values(model))
    point = found.disease_free.point
    if support and support == tuple(x for x in point if point[x] != 0) and found.disease_free.is_isolated:
        difference = difference.xreplace({**point, **{model.starred(x): point[x] for x in point}})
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
        pairs: list[tuple[Any, Any]] = []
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


def invasion_symbol(group: States) -> sp.Symbol:
    """The name of an absent group's reproduction number, after its first class."""
    return sp.Symbol(f"R_{group[0].name.replace('_', '')}_cal")
