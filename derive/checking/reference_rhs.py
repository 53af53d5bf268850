"""The equations as the user typed them, evaluated without SymPy: the ground truth of every check."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from operator import itemgetter
from typing import Any

import mpmath as mp
import sympy as sp

from derive.model.model import Model
from derive.model.tree import Node

_STEP_DIGITS = 400  # a one-sided step so short that even x**1.05 shows its zero slope at x = 0

_Formula = Callable[[Mapping[str, Any]], Any]  # of the value of each name


def typed_rhs(model: Model, point: Mapping[sp.Symbol, Any], library: Any = mp) -> list[Any]:
    """The right-hand side at `point`, in mpmath at the current precision.

    With NumPy as the `library` it is in floats, and with Fraction exact, for rational equations.
    A delayed state that `point` leaves out takes the value of the present state.
    """
    known = {symbol.name: _number(value, library) for symbol, value in point.items()}
    for item in model.delayed:
        known.setdefault(item.symbol.name, known[item.state.name])
    return [formula(known) for formula in _formulas(model, library)]


def typed_partial(model: Model, point: Mapping[sp.Symbol, Any], variables: Sequence[sp.Symbol]) -> list[Any]:
    """The mixed partial derivative of the right-hand side in `variables`, by mpmath's finite differences."""
    distinct = list(dict.fromkeys(variables))
    orders = [variables.count(variable) for variable in distinct]
    start = [_number(point[variable], mp) for variable in distinct]
    derivative = mp.diff(lambda *x: mp.matrix(typed_rhs(model, {**point, **dict(zip(distinct, x))})), start, orders)
    return list(derivative)


def typed_matrices(model: Model, point: Mapping[sp.Symbol, Any]) -> list[mp.matrix]:
    """At a constant solution, the derivative in the present state and then in the state at each delay."""
    size = len(model.states)
    parts = [mp.zeros(size) for _ in range(1 + len(model.delays))]
    places = {state: (0, state) for state in model.states}
    places |= {item.symbol: (1 + model.delays.index(item.delay), item.state) for item in model.delayed}
    point = {**point, **{symbol: _number(point[state], mp) for symbol, (_, state) in places.items()}}
    with mp.workdps(2 * _STEP_DIGITS):
        step = mp.mpf(10) ** -_STEP_DIGITS
        here = typed_rhs(model, point)
        for symbol, (lag, state) in places.items():
            for row, value in enumerate(typed_rhs(model, {**point, symbol: point[symbol] + step})):
                parts[lag][row, model.states.index(state)] = (value - here[row]) / step
    return parts


def _number(value: Any, library: Any) -> Any:
    if isinstance(value, (float, mp.mpf)) or not isinstance(value, (Fraction, sp.Rational)):  # the first is quicker
        return value
    if library is Fraction:
        return Fraction(value.numerator, value.denominator)
    return _rounded(value.numerator, value.denominator, mp.mp.prec) if library is mp else float(value)


@lru_cache(maxsize=1024)
def _rounded(numerator: int, denominator: int, bits: int) -> Any:
    """Finite differences ask for the same parameters and constants again and again."""
    return mp.fdiv(mp.mpf(numerator, prec=bits), denominator, prec=bits)


@lru_cache(maxsize=16)
def _formulas(model: Model, library: Any) -> list[_Formula]:
    """A simulation asks for the rates too often to read each node's kind every time."""
    return [_formula(tree, library) for tree in model.typed]


def _formula(node: Node, library: Any) -> _Formula:
    if node.kind == "name":
        return itemgetter(node.text)
    if node.kind == "number":
        exact = Fraction(node.text)
        if library is mp:  # at the precision of each call
            return lambda _: _rounded(exact.numerator, exact.denominator, mp.mp.prec)
        number = _number(exact, library)
        return lambda _: number
    parts = [_formula(child, library) for child in node.children]
    first, *others = parts
    match node.kind:
        case "sum":
            return lambda known: sum([part(known) for part in others], first(known))
        case "product":
            return lambda known: math.prod([part(known) for part in others], start=first(known))
        case "negative":
            return lambda known: -first(known)
        case "reciprocal":
            return lambda known: 1 / first(known)
        case "power":
            return lambda known: first(known) ** others[0](known)
        case _:
            return lambda known: getattr(library, node.text)(*[part(known) for part in parts])
