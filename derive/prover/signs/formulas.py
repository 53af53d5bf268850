"""Conditions in negation normal form, over atoms that say which signs an expression may have."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.prover.signs.decision import Relation

Signs = int  # a set of signs, as bits
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NONPOSITIVE, NONZERO, NONNEGATIVE, ANY = 3, 5, 6, 7

RELATIONS: dict[Signs, Relation] = {
    NEGATIVE: "<",
    ZERO: "==",
    POSITIVE: ">",
    NONPOSITIVE: "<=",
    NONZERO: "!=",
    NONNEGATIVE: ">=",
}
SIGNS: dict[str, Signs] = {relation: signs for signs, relation in RELATIONS.items()}


class Unsupported(Exception):
    """The statement holds something that is not known to be a real number or a comparison of two."""


def sign_of_number(number: Any) -> Signs:
    """The one sign of an exact number."""
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO


def opposite(signs: Signs) -> Signs:
    """The signs of -x."""
    return signs & ZERO | (signs & NEGATIVE) << 2 | (signs & POSITIVE) >> 2


def times(a: Signs, b: Signs) -> Signs:
    """The signs of a product."""
    return (b if a & POSITIVE else 0) | (opposite(b) if a & NEGATIVE else 0) | a & ZERO


def plus(a: Signs, b: Signs) -> Signs:
    """The signs of a sum."""
    either = (a | b) & NONZERO
    return ANY if either == NONZERO and ZERO not in (a, b) else either | a & b & ZERO


def raised(signs: Signs, power: int) -> Signs:
    """The signs of a nonzero integer power, where it is defined."""
    if power < 0:
        signs = signs & NONZERO or ANY
    return signs if power % 2 else signs & ZERO | (POSITIVE if signs & NONZERO else 0)


@dataclass(frozen=True)
class Atom:
    """The sign of `expr` is one of `signs`."""

    expr: sp.Expr
    signs: Signs


@dataclass(frozen=True)
class Junction:
    """All of `parts` hold if `every`, and otherwise at least one does."""

    every: bool
    parts: tuple["Formula", ...]


Formula = Atom | Junction


def join(every: bool, parts: Iterable[Formula]) -> Formula:
    """A junction without repeated parts or nested junctions of its own kind."""
    flat = tuple(dict.fromkeys(inner for part in parts for inner in members(part, every)))
    return flat[0] if len(flat) == 1 else Junction(every, flat)


def members(formula: Formula, every: bool = True) -> tuple[Formula, ...]:
    """The conjuncts of `formula` if `every`, and otherwise its disjuncts."""
    return formula.parts if isinstance(formula, Junction) and formula.every == every else (formula,)


def negation(formula: Formula) -> Formula:
    """The formula that holds where `formula` is defined and fails."""
    if isinstance(formula, Atom):
        return Atom(formula.expr, ANY ^ formula.signs)
    return Junction(not formula.every, tuple(map(negation, formula.parts)))


def atoms(formula: Formula) -> Iterator[Atom]:
    """Every atom, in order."""
    if isinstance(formula, Atom):
        yield formula
    else:
        for part in formula.parts:
            yield from atoms(part)


def branches(formula: Formula) -> Iterator[tuple[Atom, ...]]:
    """The conjunctions of the disjunctive normal form, lazily."""
    if isinstance(formula, Atom):
        yield (formula,)
    elif formula.every:
        yield from (sum(choice, ()) for choice in product(*map(branches, formula.parts)))
    else:
        for part in formula.parts:
            yield from branches(part)


def substituted(formula: Formula, values: Mapping[sp.Symbol, sp.Expr]) -> Formula:
    """`formula` with values for some symbols."""
    if isinstance(formula, Atom):
        return Atom(formula.expr.xreplace(values), formula.signs)
    return join(formula.every, (substituted(part, values) for part in formula.parts))


def read(condition: Boolean | bool) -> Formula:
    """The normal form of relationals joined by And, Or, Not, Implies, Equivalent or Xor."""
    if condition is True or condition is sp.true or condition is False or condition is sp.false:
        return Junction(bool(condition), ())
    if isinstance(condition, sp.Rel) and all(isinstance(side, sp.Expr) for side in condition.args):
        left, right = condition.args
        if left == 0:
            return Atom(right, opposite(SIGNS[condition.rel_op]))
        # Left unevaluated, so that a denominator on both sides still bounds the statement.
        return Atom(left if right == 0 else sp.Add(left, -right, evaluate=False), SIGNS[condition.rel_op])
    if isinstance(condition, sp.And | sp.Or):
        return join(isinstance(condition, sp.And), map(read, condition.args))
    if isinstance(condition, sp.Not):
        return negation(read(condition.args[0]))
    if isinstance(condition, sp.Implies | sp.Equivalent | sp.Xor):
        return read(condition.to_nnf(simplify=False))
    raise Unsupported(f"{condition} is not a comparison")


def write(formula: Formula) -> Boolean:
    """`formula` as a SymPy condition."""
    if isinstance(formula, Atom):
        return sp.Rel(tidy(formula.expr), 0, RELATIONS[formula.signs], evaluate=False)
    return (sp.And if formula.every else sp.Or)(*map(write, formula.parts))


def tidy(expr: sp.Expr) -> sp.Expr:
    """An atom's expression with its two sides added up."""
    return sp.Add(*expr.args) if expr.is_Add else expr
