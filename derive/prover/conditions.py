"""Inequalities as a paper would print them: no denominators, no factor of fixed sign, no part that the rest implies."""

from collections.abc import Mapping, Sequence
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import Compactor, size
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Poly, Ring, factorise
from derive.errors import UNDEFINED
from derive.prover.signs import Assumptions

Case = tuple[Boolean, ...]

NEGLIGIBLE = 1e-30  # at 50 digits
MOST_CASES = 16
SLACK = 2  # symbols that clearing denominators may add
LONG_CONDITION = 150  # symbols; a longer condition is neither factored nor tested for redundancy


class AnyOf(sp.Or):
    """A disjunction as it stands. SymPy's own sorts its parts, which for Hurwitz determinants takes many seconds."""

    def __new__(cls, *conditions: Boolean) -> "AnyOf":
        return sp.Basic.__new__(cls, *conditions)


def margin(condition: Boolean) -> sp.Expr:
    """What is positive where an inequality holds strictly."""
    return condition.gts - condition.lts


def is_strict(condition: Boolean) -> bool:
    """Whether an inequality excludes equality."""
    return condition.rel_op in ("<", ">")


def less(small: sp.Expr, large: sp.Expr, strict: bool = True) -> Boolean:
    """The inequality as it stands. SymPy's own operators spend long on trying to decide it."""
    small, large = sp.S(small), sp.S(large)
    return (sp.Lt if strict else sp.Le)(small, large, evaluate=small.is_Number and large.is_Number)


def signed(expr: sp.Expr, sign: int = 1, strict: bool = True) -> Boolean:
    """That `expr` has the given sign."""
    if sign < 0:
        return less(expr, 0, strict)
    return (sp.Gt if strict else sp.Ge)(expr, 0, evaluate=expr.is_Number)


def zero(expr: sp.Expr) -> Boolean:
    """That `expr` is zero."""
    return sp.Eq(expr, 0, evaluate=False)


def nonzero(expr: sp.Expr) -> Boolean:
    """That `expr` is not zero, with what is subtracted on the right."""
    sides = _sides(signed(expr))
    return sp.Ne(sides.gts, sides.lts, evaluate=False)


def closed(condition: Boolean) -> Boolean:
    """The inequality with equality allowed."""
    return less(condition.lts, condition.gts, strict=False)


def renamed(condition: Boolean, values: Mapping[sp.Symbol, sp.Expr]) -> Boolean:
    """A relation with `values` put in, again as it stands."""
    if not condition.is_Relational:
        return condition.func(*[renamed(part, values) for part in condition.args]) if condition.args else condition
    sides = [side.xreplace(values) for side in condition.args]
    return condition.func(*sides, evaluate=all(side.is_Number for side in sides))


def is_met(condition: Boolean, at: Evaluator) -> bool:
    """Whether relations joined by And, Or and Not hold at a point, to 30 digits."""
    if isinstance(condition, sp.Not):
        return not is_met(condition.args[0], at)
    if not condition.is_Relational:
        parts = (is_met(part, at) for part in condition.args)
        return any(parts) if isinstance(condition, sp.Or) else condition is not sp.false and all(parts)
    try:
        left, right = map(at, condition.args)
    except UNDEFINED:
        return False
    if left.imag or right.imag:
        return False
    gap = (left - right) / max(1, abs(left))
    return ("=" if abs(gap) < NEGLIGIBLE else ">" if gap > 0 else "<") in condition.rel_op.replace("!=", "<>")


def either(cases: Sequence[Case]) -> Case:
    """The conditions that say that one of `cases` holds."""
    if len(cases) == 1:
        return cases[0]
    shared = tuple(c for c in (cases[0] if cases else ()) if all(c in case for case in cases))
    return (*shared, sp.Or(*[sp.And(*[c for c in case if c not in shared]) for case in cases]))


def readable(assumptions: Assumptions, conditions: Sequence[Boolean]) -> list[Case]:
    """The cases in which all `conditions` hold under `assumptions`: none if they never do, one empty case if always."""
    cases: list[Case] = [()]
    for condition in conditions:
        grown = []
        for case in cases:
            known = assumptions.assuming(*case) if case else assumptions
            grown += [(*case, *more) for more in _cases(known, condition)]
        cases = grown if len(grown) <= MOST_CASES else [(*case, condition) for case in cases]
    return [independent(assumptions, case) for case in cases]


def independent(assumptions: Assumptions, conditions: Sequence[Boolean]) -> Case:
    """`conditions` without those that the others are shown to imply, other than by taking a root or a logarithm."""
    kept = list(dict.fromkeys(conditions))
    for condition in sorted(kept, key=size, reverse=True):
        others = [other for other in kept if other != condition]
        plain = [other for other in others if _is_defined(other)]
        if plain and size(condition) <= LONG_CONDITION and assumptions.assuming(*plain).holds(condition):
            kept = others
    return tuple(kept)


def _is_defined(condition: Boolean) -> bool:
    return all(part.is_Pow and part.exp.is_Integer for part in condition.atoms(sp.Pow, sp.log))


def _cases(assumptions: Assumptions, condition: Boolean) -> list[Case]:
    if not condition.is_Relational:
        return [] if condition is sp.false else [()] if condition is sp.true else [(condition,)]
    if (truth := assumptions.truth(condition)) is not None:
        return [()] if truth else []
    if size(condition) > LONG_CONDITION or isinstance(condition, sp.Ne):
        return [(condition,)]
    if isinstance(margin(condition), sp.log):
        return _cases(assumptions, less(1, margin(condition).args[0], is_strict(condition)))
    ring = Ring([margin(condition)])
    writers = [Compactor(ring, typical) for typical in (*assumptions.hints[:1], None)]
    sign, unsigned = _unsigned_factors(assumptions, writers[0], margin(condition))
    strict = is_strict(condition)
    if len(unsigned) == 1 and unsigned[0][1] == 1:
        short = _balanced(writers, sign * unsigned[0][0], strict)
        if isinstance(margin(short), sp.log):
            return _cases(assumptions, short)
        plain = _cancelled(assumptions, _sides(condition))
        return [(short if size(short) <= size(plain) + SLACK else plain,)]
    if len(unsigned) == 1 and unsigned[0][1] == 2 and strict and sign > 0:
        return [(signed(ring.expression(unsigned[0][0]) ** 2),)]
    if not strict or len(unsigned) > 3 or any(power % 2 == 0 for _, power in unsigned):
        return [(condition,)]
    choices = (signs for signs in product((1, -1), repeat=len(unsigned)) if sp.prod(signs) == sign)
    cases = [
        tuple(_balanced(writers, s * factor, True) for s, (factor, _) in zip(signs, unsigned)) for signs in choices
    ]
    return [case for case in cases if not assumptions.assuming(*case).holds(sp.false)]


def _sides(condition: Boolean) -> Boolean:
    """The inequality with what is subtracted on the left, and what is added on the right."""
    parts = sp.Add.make_args(margin(condition))
    losses = [part for part in parts if part.as_coeff_Mul()[0] < 0]
    return less(-sp.Add(*losses), sp.Add(*[part for part in parts if part not in losses]), is_strict(condition))


def _cancelled(assumptions: Assumptions, condition: Boolean) -> Boolean:
    """The inequality without the positive factors that its sides share, and without the denominators of products."""
    small, large = map(sp.Mul.make_args, condition.args)
    factors = [factor for factor in small if factor in large]
    if not any(side.is_Add for side in condition.args):
        factors += [factor for factor in (*small, *large) if factor.is_Pow and factor.exp.is_negative]
    shared = sp.Mul(*[factor for factor in dict.fromkeys(factors) if assumptions.sign(factor) == 1])
    return less(condition.lhs / shared, condition.rhs / shared, is_strict(condition))


def _unsigned_factors(assumptions: Assumptions, writer: Compactor, expr: sp.Expr) -> tuple[int, list[tuple[Poly, int]]]:
    """The product of the signs that are known, and the other factors with their powers."""
    sign, unsigned, ring = 1, [], writer.ring
    for poly, side in zip(ring.ratio(expr), (1, -1)):
        content, factors = factorise(poly)
        sign *= 1 if content > 0 else -1
        for factor, power in factors:
            if known := assumptions.sign(writer.fraction((factor, ring.one))):
                sign *= known ** int(power)
            elif side > 0 or power % 2:
                unsigned.append((factor, side * int(power)))
    return sign, unsigned


def _balanced(writers: Sequence[Compactor], poly: Poly, strict: bool) -> Boolean:
    """`poly` > 0, with what is subtracted on the left. Each writer may turn the factors of a term another way."""
    ring = writers[0].ring
    gains = ring.context.from_dict({powers: c for powers, c in poly.terms() if c > 0})
    sides = [writers[0].fraction((side, ring.one)) if side != 0 else sp.S.Zero for side in (gains - poly, gains)]
    forms = (_sides(signed(writer.fraction((poly, ring.one)), 1, strict)) for writer in writers)
    by_monomial, by_term = less(sides[0], sides[1], strict), next(forms)
    if 0 in by_term.args:
        by_term = min([by_term, *forms], key=lambda form: 0 in form.args)
    return by_term if size(by_term) < 0.8 * size(by_monomial) else by_monomial
