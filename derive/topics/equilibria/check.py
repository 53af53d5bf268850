"""Checks of the symbolic equilibria: each family solves the typed equations, and no equilibrium is left out."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import DIGITS, Evaluator, Point
from derive.checking.check import Check, close, compare
from derive.checking.reference_equilibria import confirmed, distinct, newton_limits
from derive.checking.reference_rhs import typed_rhs
from derive.checking.residues import Residue, exact_value
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.model.sampling import generic_parameters
from derive.topics.equilibria.check_samples import members
from derive.topics.equilibria.record import Equilibrium

POINTS = 3
_SEARCHED = 12  # equilibria at the generic parameters


def check_equilibrium(model: Model, family: Equilibrium) -> list[Check]:
    """Put the family's formulas back into the equations, exactly where everything is rational."""
    sets = generic_parameters(model, POINTS)
    name = f"equilibrium {family.name}"
    formulas = [*family.coordinates.values(), *family.constraints]
    if (family.polynomial or not family.unknowns) and all(map(_is_rational, [*formulas, *model.rhs])):
        method = "exact back-substitution" + (" of every root" if family.polynomial else "")
        # The baseline may be a special case of the formulas; a generic set is not.
        outcomes = [_solves_exactly(model, family, values, values is not model.values) for values in sets]
        checks = compare(name, method, outcomes, "parameter set")
    else:
        points = [point for values in sets for point in members(model, family, values)]
        checks = compare(name, "50-digit back-substitution", (_solves(model, point) for point in points))
    if family.radicals:
        outcomes = [_radicals_agree(family, values) for values in sets]
        checks += compare(f"radicals of {family.name}", "sum and product of the roots", outcomes, "parameter set")
    return checks


def check_coverage(model: Model, families: Sequence[Equilibrium], states: Iterable[Sequence[Any]]) -> list[Check]:
    """The `states` at the baseline belong to families, and so does what Newton's method finds at generic parameters."""
    found = [(model.values, state) for state in states]
    if not any(family.is_continuum for family in families):
        values = generic_parameters(model, 1)[-1]
        guesses = islice(distinct(newton_limits(model, values)), _SEARCHED)
        found += [(values, state) for state in confirmed(model, values, guesses)]
    outcomes = []
    for values, state in found:
        at = Evaluator({**values, **dict(zip(model.states, state))})
        verdicts = [_belongs(family, at) for family in families]
        outcomes.append(True if True in verdicts else None if None in verdicts else False)
    return compare("list of equilibria", "membership of equilibria found numerically", outcomes)


def _is_rational(expr: sp.Expr) -> bool:
    parts = sp.preorder_traversal(expr)
    return all(p.is_Add or p.is_Mul or p.is_Symbol or p.is_Rational or (p.is_Pow and p.exp.is_Integer) for p in parts)


def _solves_exactly(model: Model, family: Equilibrium, values: Values, generic: bool) -> bool | None:
    known: Point = {symbol: Fraction(value.p, value.q) for symbol, value in values.items()}
    try:
        if family.polynomial:
            coefficients = [exact_value(c, known) for c in family.polynomial.explicit]
            if not any(coefficients[:-1]):
                raise ZeroDivisionError
            known[family.polynomial.variable] = Residue.root(coefficients)
        for state, value in family.coordinates.items():
            known[state] = exact_value(value, known)
        for state in family.support:
            _ = 1 / known[state]  # a root that belongs to a lower face is a spurious factor
        residuals = typed_rhs(model, known, Fraction)
        residuals += [exact_value(e, known) for e in (*family.constraints, *family.equations)]
    except UNDEFINED:
        return False if generic else None
    return not any(residuals)


def _solves(model: Model, point: Point) -> bool | None:
    """Whether the residual is as small as a change in the 25th digit of the states would make it."""
    with mp.workdps(DIGITS):
        try:
            residuals = typed_rhs(model, point)
            moved = [typed_rhs(model, point | {x: point[x] * (1 + mp.mpf(10) ** -25)}) for x in model.states]
        except UNDEFINED:
            return None
        return all(abs(f) <= 1e-30 + sum(abs(other[k] - f) for other in moved) for k, f in enumerate(residuals))


def _radicals_agree(family: Equilibrium, values: Values) -> bool | None:
    assert family.polynomial is not None
    at = Evaluator(values)
    with mp.workdps(DIGITS):
        try:
            a, b, c = map(at, family.polynomial.explicit)
            first, second = map(at, family.radicals)
            return close(first + second, -b / a) and close(first * second, c / a)
        except UNDEFINED:
            return None


def _belongs(family: Equilibrium, at: Evaluator) -> bool | None:
    """Whether the point satisfies the family's formulas; None if these do not apply there."""
    with mp.workdps(DIGITS):
        try:
            if any(at(state) != 0 for state, value in family.coordinates.items() if value == 0):
                return False
            if any(_vanishes(divisor, at) for divisor in family.nonzero):
                return None
            matches = all(close(at(state), at(value), 12) for state, value in family.coordinates.items())
            return matches and all(_vanishes(constraint, at) for constraint in family.constraints)
        except UNDEFINED:
            return None


def _vanishes(expr: sp.Expr, at: Evaluator) -> bool:
    return bool(abs(at(expr)) <= 1e-12 * _magnitude(expr, at))


def _magnitude(expr: sp.Expr, at: Evaluator) -> Any:
    """What the value would be without cancellation."""
    if expr.is_Add or expr.is_Mul:
        return (mp.fsum if expr.is_Add else mp.fprod)(_magnitude(part, at) for part in expr.args)
    return abs(at(expr))
