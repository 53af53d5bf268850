"""Equations without their roots and exponentials, for each of which a new symbol stands."""

from collections.abc import Callable

import sympy as sp

from derive.algebra.polynomials import Ring
from derive.algebra.subexpressions import parts, replaced
from derive.claims.generators import canonical


class Rationaliser:
    """What vanishes for all values of the new symbols that meet `relations` and `domain` vanishes for the true ones.

    A function is first replaced by its value at 0 if `vanishes` holds of its argument.
    """

    def __init__(self, vanishes: Callable[[sp.Expr], bool]) -> None:
        self._vanishes = vanishes
        self._symbols: dict[sp.Expr, sp.Symbol] = {}
        self.relations: list[sp.Expr] = []
        self.domain: dict[sp.Symbol, sp.Interval] = {}

    def equation(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with a symbol, new if need be, for each of its real roots and exponentials."""
        for part in parts(self._settled(expr)):
            if _is_named(part) and (generator := Ring([part]).generators[0]) not in self._symbols:
                symbol = self._symbols[generator] = sp.Symbol(f"_generator{len(self._symbols)}")
                self.domain[symbol] = sp.Interval(0, sp.oo, left_open=isinstance(generator, sp.exp))
                if generator.is_Pow:
                    self.relations.append(symbol**generator.exp.q - self.equation(generator.base))
        return self.expression(expr)

    def expression(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the symbols that the equations have."""
        expr, powers = self._settled(expr), {}
        for part in filter(_is_named, parts(expr)):
            ring = Ring([part])
            if ring.generators[0] in self._symbols:
                top, bottom = ring.ratio(part)
                powers[part] = self._symbols[ring.generators[0]] ** int(top.total_degree() - bottom.total_degree())
        return replaced(expr, powers)

    def _settled(self, expr: sp.Expr) -> sp.Expr:
        functions = (part for part in parts(expr) if isinstance(part, sp.exp | sp.tanh))
        return canonical(replaced(expr, {part: part.func(0) for part in functions if self._vanishes(part.args[0])}))


def is_rational(expr: sp.Expr) -> bool:
    """Whether `expr` has no part for which a symbol would stand, and no hyperbolic tangent."""
    return not any(_is_named(part) or isinstance(part, sp.tanh) for part in parts(expr))


def _is_named(part: sp.Basic) -> bool:
    is_root = part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer
    return bool((is_root or isinstance(part, sp.exp)) and part.free_symbols and not part.has(sp.I))
