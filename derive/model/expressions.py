"""A tree becomes a SymPy expression, with a bound on every number that SymPy would work out on the way."""

import operator
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model import limits
from derive.model.model import DelayedState
from derive.model.resolution import resolve
from derive.model.scope import FUNCTIONS, TIME, Scope
from derive.model.tree import ExpressionError, Node

_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "=": sp.Eq, "!=": sp.Ne}
_CONNECTIVES = {"and": sp.And, "or": sp.Or, "not": sp.Not}


def build(node: Node, scope: Scope) -> Any:
    """The expression, matrix or condition that a parsed tree means. Comparisons keep both sides unevaluated."""
    return evaluate(resolve(node, scope), scope)


def evaluate(node: Node, scope: Scope) -> Any:
    """The value of a tree that is already resolved."""
    if node.kind == "number":
        return sp.Rational(Fraction(node.text))
    if node.kind == "name":
        return delayed_state(node, scope).symbol if node.children else scope.names[node.text]
    if node.kind == "call" and node.text in scope.functions:
        return scope.functions[node.text](node.children)
    parts = []
    for child in node.children:
        part = evaluate(child, scope)
        if _is_condition(part) != (node.kind in _CONNECTIVES):
            wanted = "a comparison such as x < 1" if node.kind in _CONNECTIVES else "a quantity, not a comparison"
            raise ExpressionError(f"This must be {wanted}.", child.position)
        parts.append(part)
    if node.kind in _CONNECTIVES:
        return _CONNECTIVES[node.kind](*parts)
    if any(isinstance(part, sp.MatrixBase) for part in parts):
        return _matrix_operation(node, parts)
    return _operation(node, parts)


def delayed_state(node: Node, scope: Scope) -> DelayedState:
    """What a resolved x(t - delay) stands for. With no delay, its symbol is the state itself."""
    now, state = sp.Dummy(TIME), scope.names[node.text]
    time = evaluate(node.children[0], replace(scope, names={TIME: now} | _used(node.children[0], scope)))
    delay = now - time if isinstance(time, sp.Expr) else now
    if delay.has(now):
        message = f"The time must be t minus a constant delay, as in {state}(t - tau)."
        raise ExpressionError(message, node.position)
    if any(part.kind == "name" and part.text in scope.states for part in node.children[0].walk()):
        raise ExpressionError("This delay depends on a state. Only constant delays are supported.", node.position)
    name = f"{state}(t - ({delay}))" if delay.is_Add else f"{state}(t - {delay})"
    return DelayedState(state if delay == 0 else sp.Symbol(name), state, delay)


def _used(node: Node, scope: Scope) -> dict[str, Any]:
    return {part.text: scope.names[part.text] for part in node.walk() if part.text in scope.names}


def _is_condition(value: Any) -> bool:
    return isinstance(value, Boolean) and not isinstance(value, sp.Expr)


def _operation(node: Node, parts: list[sp.Expr]) -> Any:
    match node.kind:
        case "compare":
            return _RELATIONS[node.text](*parts, evaluate=False)
        case "negative":
            return -parts[0]
        case "sum" | "product":
            _bound(sum(map(_constant_bits, parts)) if node.kind == "product" else 0, node)
            value = (sp.Add if node.kind == "sum" else sp.Mul)(*parts)
        case "reciprocal":
            value = _power(parts[0], sp.S.NegativeOne, node)
        case "power":
            value = _power(parts[0], parts[1], node)
        case _:
            value = _function(parts[0], node)
    for term in sp.Add.make_args(value):
        _bound(_bits(term.as_coeff_Mul()[0]), node)
    for factor in sp.Mul.make_args(value):
        if factor.is_Pow:
            _check_exponent(factor.exp, node)
    return value


def _power(base: sp.Expr, exponent: sp.Expr, node: Node) -> sp.Expr:
    _check_exponent(exponent, node)
    if base == 0 and exponent.could_extract_minus_sign():
        raise ExpressionError("Division by zero.", node.position)
    if base.is_number and base.is_negative and not (exponent.is_Number and (exponent - int(exponent)).is_zero):
        raise ExpressionError("This power of a negative number is not real.", node.position)
    if exponent.is_Rational:
        # SymPy takes whole powers out of a root, at a cost that grows with the exponent's numerator.
        size = _constant_bits(base)
        _bound(size * max(abs(exponent.p) // exponent.q, 1), node)
        if size * max(abs(exponent.p), exponent.q) > 50 * limits.NUMBER_BITS:
            raise ExpressionError("This exponent has too many digits. Make it a parameter.", node.position)
    return base**exponent


def _function(argument: sp.Expr, node: Node) -> sp.Expr:
    if _function_depth(node) > limits.FUNCTION_NESTING:
        message = f"Functions are nested deeper than the limit of {limits.FUNCTION_NESTING}."
        raise ExpressionError(message, node.position)
    if argument.is_Float and abs(argument) > 2**limits.NUMBER_BITS:
        raise _too_large(node)
    if node.text == "sqrt":
        return _power(argument, sp.S.Half, node)
    if node.text == "log" and argument.is_number and argument.is_nonpositive:
        raise ExpressionError("The logarithm needs a positive argument.", node.position)
    if node.text in ("exp", "cosh", "sinh"):
        if argument.is_number and abs(argument.evalf(5)) > limits.NUMBER_BITS // 2:
            raise _too_large(node)
        for term in sp.Add.make_args(argument):
            multiple, rest = term.as_coeff_Mul()
            if isinstance(rest, sp.log):  # SymPy turns exp(n*log(x)) into x^n
                _power(rest.args[0], multiple, node)
    return FUNCTIONS[node.text](argument)


def _bits(number: sp.Expr) -> int:
    return int(max(abs(number.p), number.q).bit_length()) if number.is_Rational else 1


def _constant_bits(product: sp.Expr) -> int:
    """The size of the numbers in the constant factors."""
    return sum(
        _bits(number) - 1 for factor in sp.Mul.make_args(product) if factor.is_number for number in factor.atoms()
    )


def _function_depth(node: Node) -> int:
    return (node.kind == "call") + max(map(_function_depth, node.children), default=0)


def _bound(bits: int, node: Node) -> None:
    if bits > limits.NUMBER_BITS:
        raise _too_large(node)


def _too_large(node: Node) -> ExpressionError:
    return ExpressionError(
        f"This makes a number past the limit of {limits.NUMBER_BITS * 3 // 10} digits.", node.position
    )


def _check_exponent(exponent: sp.Expr, node: Node) -> None:
    constant = exponent.evalf(5) if exponent.is_number else exponent.as_coeff_Add()[0]
    if abs(constant) > limits.EXPONENT:
        raise ExpressionError(f"This makes an exponent past the limit of {limits.EXPONENT}.", node.position)


def _matrix_operation(node: Node, parts: list[Any]) -> Any:
    try:
        match node.kind:
            case "sum" | "product":
                return reduce(operator.add if node.kind == "sum" else operator.mul, parts)
            case "negative":
                return -parts[0]
            case "power" if isinstance(parts[1], sp.Integer) and 0 <= parts[1] <= limits.EXPONENT:
                return parts[0] ** parts[1]
            case "compare" if node.text in ("=", "!="):
                return _RELATIONS[node.text](*parts, evaluate=False)
    except (TypeError, ValueError):
        raise ExpressionError("The shapes of these matrices do not fit.", node.position) from None
    raise ExpressionError("A matrix or a vector cannot stand here.", node.position)
