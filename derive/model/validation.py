"""Faults that show only when the parameters have their values: a zero divisor, a root of a negative number, a lead."""

import sympy as sp

from derive.model.equations import Equations
from derive.model.expressions import evaluate
from derive.model.model import Model, Values
from derive.model.sampling import generic_points
from derive.model.scope import TIME, Scope
from derive.model.tree import ExpressionError, Node

_DIGITS = 50


def check_soundness(model: Model, equations: Equations) -> None:
    """Raise InputError unless the equations are defined at the baseline and look only into the past."""
    symbols = {symbol.name: symbol for symbol in model.arguments + model.parameters}
    baseline = Scope(symbols | {p.name: value for p, value in _floats(model.values, _DIGITS).items()})
    for entry, tree in zip(equations.states.values(), model.typed):
        with entry.located():
            try:
                evaluate(tree, baseline)
            except ExpressionError as error:
                raise ExpressionError(f"{error} Check the values of the parameters in it.", error.position) from None
    points = list(generic_points(model, 8))
    for divisor, (entry, node) in equations.denominators.items():
        if all(_vanishes(divisor, {**point, **model.values}) for point in points):
            with entry.located():
                raise ExpressionError("Division by zero: this divisor is 0 at the values given.", node.position)
    settings: list[Values] = [
        {},
        *model.scenarios.values(),
        *({p: end} for p, ends in model.scans.items() for end in ends),
    ]
    for item, (entry, node) in equations.delayed.items():
        relevant = [setting for setting in settings if not setting or setting.keys() & item.delay.free_symbols]
        trials: list[list[Values]] = [points]
        trials += [[{**point, **model.values, **setting} for point in points] for setting in relevant]
        with entry.located():
            if any(all(_leads(node, point) and not _vanishes(item.delay, point) for point in t) for t in trials):
                message = f"The delay {item.delay} is negative, so this state lies in the future."
                raise ExpressionError(f"{message} A delay is written {item.state}(t - tau).", node.position)


def _floats(values: Values, digits: int) -> dict[sp.Symbol, sp.Expr]:
    """Powers of floats cost little, however large they grow."""
    return {symbol: sp.Float(value, digits) if value else value for symbol, value in values.items()}


def _leads(delayed: Node, point: Values) -> bool:
    """Whether the time of a delayed state is ahead of t."""
    names = {symbol.name: value for symbol, value in _floats(point, _DIGITS).items()}
    return bool(evaluate(delayed.children[0], Scope(names | {TIME: sp.S.Zero})).is_extended_positive)


def _vanishes(expr: sp.Expr, point: Values) -> bool:
    """Whether the value is rounding error alone. Functions and roots stand as further unknowns."""
    opaque = [part for part in expr.atoms(sp.Function, sp.Pow) if not (part.is_Pow and part.exp.is_Integer)]
    values = {symbol: point[symbol] for symbol in expr.free_symbols}
    values |= {part: sp.Rational(1009, 613 + i * i) for i, part in enumerate(sorted(opaque, key=sp.default_sort_key))}
    rough, fine = (expr.xreplace(_floats(values, digits)) for digits in (_DIGITS, 2 * _DIGITS))
    return bool(rough.is_Number and fine.is_Number and fine.is_finite and abs(fine - rough) * 1000 >= abs(fine))
