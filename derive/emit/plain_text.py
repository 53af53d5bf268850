"""Formulas and sentences as the results file holds them."""

from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

Text = tuple[str | sp.Basic, ...]

_SPELLINGS = {"Max": "max", "Min": "min", "Abs": "abs", "conjugate": "conj"}


class _Plain(StrPrinter):
    """Writes formulas as a claims file does."""

    def _print_Relational(self, relation: Any) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op.replace('==', '=')} {self._print(relation.rhs)}"

    def _print_And(self, condition: Any) -> str:
        return " and ".join(map(self._operand, condition.args))

    def _print_Or(self, condition: Any) -> str:
        return " or ".join(map(self._operand, condition.args))

    def _print_Not(self, condition: Any) -> str:
        return f"not ({self._print(condition.args[0])})"

    def _operand(self, condition: Any) -> str:
        return f"({self._print(condition)})" if isinstance(condition, sp.And | sp.Or) else self._print(condition)

    def _print_Function(self, call: Any) -> str:
        name = call.func.__name__
        return f"{_SPELLINGS.get(name, name)}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Max = _print_Min = _print_Function

    def _print_Interval(self, span: sp.Interval) -> str:
        ends = (self._print(end.evalf() if end.is_Rational and end.q > 1 else end) for end in span.args[:2])
        return "[("[bool(span.left_open)] + ", ".join(ends) + "])"[bool(span.right_open)]

    def _print_Derived(self, name: sp.Symbol) -> str:
        return name.name

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "i"

    def _print_Infinity(self, _: Any) -> str:
        return "inf"


def plain(text: Text) -> str:
    """A sentence, with its formulas in the syntax of a claims file."""
    printer = _Plain({"full_prec": False})
    return "".join(part if isinstance(part, str) else printer.doprint(part).replace("**", "^") for part in text)


def if_set(**fields: Any) -> dict[str, Any]:
    """The fields that are not empty."""
    return {name: value for name, value in fields.items() if value}


# A sentence: plain text and SymPy objects in turn, such as ("the trace at ", point, " is ", value, ".").
