"""The order in which a person writes factors and terms. It never depends on SymPy's own order or on a hash."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.model.model import Model

Key = tuple[Any, ...]

# What a factor is made of, in the order of writing.
NUMBER, PARAMETER, DERIVED, STATE, VARIABLE = range(5)
_VARIABLES = re.compile(r"(lambda|omega|[vyu]\d+|theta)(_hat)*")  # the names of roots, frequencies, directions and lags
_ROOTS = re.compile(r"(lambda|omega)(_hat)*")
_COEFFICIENTS = re.compile(r"f_\d+__\d+(_hat)*")  # of Taylor's formula, which lead their terms


def is_negative(term: sp.Expr) -> bool:
    """Whether `term` is written with a minus in front."""
    lead = term.args[0] if term.is_Mul else term
    has_minus = bool(lead.is_Number and lead is not sp.nan and (lead.p < 0 if lead.is_Rational else lead < 0))
    return has_minus != bool(term.is_Mul and sum(map(is_turned, term.args)) % 2)


def is_turned(factor: sp.Expr) -> bool:
    """Whether a product gives up the minus of this factor, a sum of negative terms: r(-x - y) is -r(x + y)."""
    return bool(factor.is_Add and all(map(is_negative, factor.args)))


class Ordering:
    """Parameters come before states, each in the order of the model file, and then the `sums` that have a name."""

    def __init__(self, model: Model, sums: Sequence[sp.Symbol] = ()) -> None:
        self._delays = {delay for delay in model.delays if delay.is_Symbol}
        self._keys: dict[sp.Basic, Key] = {}
        for k, parameter in enumerate(model.parameters):
            self._keys[parameter] = (PARAMETER, 0, ((0, k),))
        for k, state in enumerate(model.arguments):
            self._keys[state] = (STATE, 0, ((2, 2 * k + 1),))
        for k, state in enumerate(model.states):
            self._keys[model.starred(state)] = (STATE, 0, ((2, 2 * k),))
        for k, name in enumerate(sums, len(model.arguments)):
            self._keys[model.starred(name)] = (STATE, 0, ((2, 2 * k),))
            self._keys[name] = (STATE, 0, ((2, 2 * k + 1),))

    def key(self, expr: sp.Basic) -> Key:
        """The latest kind of symbol in `expr`, then its shape (symbol, sum or function), then its parts."""
        if expr not in self._keys:
            self._keys[expr] = self._key(expr)
        return self._keys[expr]

    def _key(self, expr: sp.Basic) -> Key:
        if expr.is_Symbol:
            kind = VARIABLE if _VARIABLES.fullmatch(expr.name) else DERIVED
            padded = re.sub(r"\d+", lambda digits: digits[0].zfill(6), expr.name)
            return kind, 0, ((1, "" if _COEFFICIENTS.fullmatch(expr.name) else "~", padded, expr.name),)
        if expr.is_Rational:
            return NUMBER, 0, ((-2, expr.p, expr.q),)
        if expr.is_Atom:
            return NUMBER, 1, ((-1, str(expr)),)
        parts = [self.key(arg) for arg in expr.args]
        kind = max((part[0] for part in parts), default=NUMBER)
        if (expr.is_Pow and expr.exp.is_Integer) or isinstance(expr, sp.conjugate):
            return kind, parts[0][1], (*parts[0][2], (3, expr.func.__name__, tuple(parts[1:])))
        if expr.is_Mul:
            parts.sort(key=lambda part: (part[0] == NUMBER, part))
            return kind, 1, tuple(item for part in parts for item in part[2])
        if expr.is_Add:
            return kind, 2, ((4, len(parts), tuple(sorted(parts))),)
        shape = 0 if expr.is_Pow and expr.base.is_Symbol and not expr.exp.is_Rational else 3
        return kind, shape, (*parts[0][2], (5, expr.func.__name__, tuple(parts))) if parts else ()

    def factors(self, factors: list[sp.Expr]) -> list[sp.Expr]:
        """Numbers, parameters, sums of parameters, states, sums with states, and functions last.

        A delay follows the root or the frequency that it multiplies.
        """
        found = sorted(factors, key=lambda f: (self.key(f)[1] == 3 and self.key(f)[0] > 0, self.key(f)))
        delays, rest = [f for f in found if f in self._delays], [f for f in found if f not in self._delays]
        place = next((k + 1 for k, f in enumerate(rest) if f.is_Symbol and _ROOTS.fullmatch(f.name)), 0)
        return [*rest[:place], *delays, *rest[place:]] if place else found

    def terms(self, expr: sp.Expr, by: sp.Symbol | None = None) -> list[sp.Expr]:
        """Falling powers of `by`, or of an evident variable; otherwise positive terms first, and simple ones first."""
        terms = sorted(expr.args, key=lambda term: (is_negative(term), self.key(term)[0], self.key(term)[2]))
        powers = [_powers(term) for term in terms]
        variable = by or self._variable(powers)
        falling = [terms[k] for k in sorted(range(len(terms)), key=lambda k: -powers[k].get(variable, 0))]
        return falling if by or not is_negative(falling[0]) else terms

    def _variable(self, powers: list[dict[sp.Expr, int]]) -> sp.Symbol | None:
        """The symbol in which three or more terms all have different powers, as in a polynomial."""
        if len(powers) < 3:
            return None
        for symbol in sorted({s for term in powers for s, n in term.items() if n > 1}, key=self.key, reverse=True):
            if self.key(symbol)[0] >= STATE and len({term.get(symbol, 0) for term in powers}) == len(powers):
                return symbol
        return None


def _powers(term: sp.Expr) -> dict[sp.Expr, int]:
    pairs = [factor.args if factor.is_Pow else (factor, sp.S.One) for factor in sp.Mul.make_args(term)]
    return {base: int(power) for base, power in pairs if base.is_Symbol and power.is_Integer}
