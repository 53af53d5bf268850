"""Python and SymPy values as the text that a model file would hold, so that both pass the same checks."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from derive.errors import InputError


def transcribe(value: Any) -> Any:
    """`value` with every expression, number and interval in it written out. A float means the decimal that it shows."""
    if isinstance(value, Mapping):
        return {transcribe(key): transcribe(item) for key, item in value.items()}
    if _is_sequence(value):
        return [transcribe(item) for item in value]
    if isinstance(value, sp.Basic):
        return _Printer({"full_prec": False}).doprint(value)
    return str(value) if isinstance(value, Real) and not isinstance(value, bool) else value


def symbols_in(value: Any) -> Iterator[sp.Symbol]:
    """The SymPy symbols in what `transcribe` takes, whose assumptions the text does not keep."""
    if isinstance(value, Mapping):
        yield from symbols_in([*value.keys(), *value.values()])
    elif _is_sequence(value):
        for item in value:
            yield from symbols_in(item)
    elif isinstance(value, sp.Basic):
        yield from sp.ordered(value.atoms(sp.Symbol))


def _is_sequence(value: Any) -> bool:
    """A NumPy array counts, and is known by its dimensions so that reading a model need not import NumPy."""
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


class _Printer(StrPrinter):
    """SymPy prints its constants as E, I and pi, which in a model are the user's own names."""

    def _print(self, expr: Any, **options: Any) -> str:
        if expr is sp.E:
            return "exp(1)"
        if isinstance(expr, sp.NumberSymbol) or expr is sp.I:
            raise InputError(f"The constant {expr} cannot stand in a model. Use a Symbol, or a decimal number.")
        return str(super()._print(expr, **options))

    def _print_And(self, expr: sp.And) -> str:
        return " and ".join(map(self._print, expr.args))

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        return self._print(expr.expr) + "'" * int(expr.derivative_count)

    def _print_Interval(self, expr: sp.Interval) -> str:
        return interval_text(expr)


def interval_text(interval: sp.Interval) -> str:
    """An interval as a model file writes it."""
    ends = f"{interval.start}, {interval.end}".replace("oo", "inf")
    return f"{'(' if interval.left_open else '['}{ends}{')' if interval.right_open else ']'}"
