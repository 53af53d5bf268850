"""Critical conditions at an equilibrium: which parameters to vary, and the value at which each meets the condition."""

from collections.abc import Sequence
from itertools import islice

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import compact, shortest, size
from derive.algebra.polynomials import Ring, irreducible_factors
from derive.algebra.steps import Let
from derive.algebra.substitution import isolate
from derive.errors import TooLarge
from derive.topics.local.derivation import PRINTED_SIZE, LocalDerivation
from derive.topics.local.record import CriticalValue

_SOLVED_SIZE = 100  # a longer equation has no solution that is short enough to print


def critical_values(
    sheet: LocalDerivation, condition: sp.Expr, wanted: Sequence[sp.Symbol] | None
) -> tuple[CriticalValue, ...]:
    """`condition` = 0 solved for each of the `wanted` parameters that can bring it about.

    By default those are the ones that the file names or scans. If none of them can, the simplest choice is made.
    """
    model = sheet.model
    named = [*model.bifurcations.get(sheet.equilibrium.name, ()), *model.scans] if wanted is None else wanted
    found = tuple(filter(None, (_solve(sheet, condition, p) for p in dict.fromkeys(named))))
    return found if found or wanted is not None else _simplest(sheet, condition, model.parameters)


def critical_sheet(sheet: LocalDerivation, condition: sp.Expr, known: Sequence[CriticalValue] = ()) -> LocalDerivation:
    """A sheet for the set where `condition` is 0, which eliminates a parameter that it gives explicitly."""
    if all(critical.value is None or critical.implicit for critical in known):
        spelt = sheet.spelt(condition)
        fixed = [p for p in sheet.model.parameters if not sheet.equilibrium.unknowns or not _moves(sheet, spelt, p)]
        known = _simplest(sheet, condition, fixed)
    best = min(known, key=_cost, default=None)
    if best is None or best.value is None or best.implicit:
        return sheet.on(condition)
    return sheet.on(condition, Let(best.parameter, sheet.equilibrium.at(sheet.spelt(best.value))))


def _simplest(sheet: LocalDerivation, condition: sp.Expr, parameters: Sequence[sp.Symbol]) -> tuple[CriticalValue, ...]:
    """The best of the first few parameters that can meet the condition, or nothing."""
    spelt = sheet.spelt(condition)
    ranked = sorted(parameters, key=lambda p: (not spelt.has_free(p), _moves(sheet, spelt, p), spelt.count(p)))
    tried = islice(filter(None, (_solve(sheet, condition, p) for p in ranked)), 3)
    return tuple(sorted(tried, key=_cost)[:1])


def _cost(critical: CriticalValue) -> tuple[bool, bool, int]:
    return critical.value is None, critical.implicit, 0 if critical.value is None else size(critical.value)


def _moves(sheet: LocalDerivation, expr: sp.Expr, parameter: sp.Symbol) -> bool:
    """Whether a state in `expr` may change with `parameter`."""
    family = sheet.equilibrium
    values = [family.at(x) for x in family.support if expr.has_free(x)]
    if any(value.has_free(parameter) for value in values):
        return True
    is_unknown = any(value.has_free(*family.unknowns) for value in values)
    return is_unknown and any(equation.has_free(parameter) for equation in family.equations)


def _solve(sheet: LocalDerivation, condition: sp.Expr, parameter: sp.Symbol) -> CriticalValue | None:
    """Try with the moving states written out, then with only what shows the parameter. None if it has no effect."""
    spelt = sheet.spelt(condition)
    moves = _moves(sheet, spelt, parameter)
    if not moves and not spelt.has_free(parameter):
        return None
    shown = {s: value for s in condition.free_symbols if (value := sheet.spelt(s)).has_free(parameter)}
    forms = [spelt, condition.xreplace(shown)]
    closed = sheet.closed(spelt) if moves else spelt
    if closed is None:
        closed = sheet.closed(spelt**2)  # mirror images share the square of a state
    if closed is not None:
        forms.insert(0, closed)
    for form in dict.fromkeys(forms):
        factors = _vanishing(sheet, form)
        if factors is None:
            continue
        if not any(f.has_free(parameter) or _moves(sheet, sheet.spelt(f), parameter) for f in factors):
            if all(f.free_symbols <= sheet.model.domain.keys() for f in factors):
                return None
        elif len(factors) == 1 and (value := _isolated(sheet, form, factors[0], parameter)) is not None:
            return CriticalValue(parameter, value, _moves(sheet, sheet.spelt(value), parameter))
    return CriticalValue(parameter, None, closed is None)


def _vanishing(sheet: LocalDerivation, equation: sp.Expr) -> list[sp.Expr] | None:
    """The factors through which `equation` can vanish, or None if it is too long to factor."""
    if size(equation) > _SOLVED_SIZE:
        return None
    ring = Ring([equation])
    try:
        top = ring.numerator(equation)
    except TooLarge:
        return None
    if len(top) > _SOLVED_SIZE:
        return None
    factors = [ring.expression(factor) for factor in irreducible_factors(top)]
    return [f for f in factors if len(factors) == 1 or not sheet.is_nonzero(f)]


def _isolated(sheet: LocalDerivation, equation: sp.Expr, factor: sp.Expr, parameter: sp.Symbol) -> sp.Expr | None:
    """The value of `parameter` at which `factor`, the one factor of `equation` that can vanish, does."""
    found = isolate(factor, parameter, sheet.model.values)
    if found is None:
        return None
    value = found.step.value
    # Moving the other terms across keeps the form in which the condition is read.
    rest, moving = equation.as_independent(parameter, as_Add=True)
    slope = differentiate(moving, parameter)
    if not slope.has_free(parameter) and moving.xreplace({parameter: sp.S.Zero}) == 0:
        value = shortest(value, -rest / compact(slope, sheet.model.values))
    return value if size(value) <= PRINTED_SIZE else None
