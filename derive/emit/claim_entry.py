"""A verdict as an item of the results file, with its sentences in plain text."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from derive.verify.claims.claim import Derived
from derive.verify.claims.verdict import Finding, Text, Verdict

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

    _print_LatticeOp = _print_Function

    def _print_Interval(self, span: sp.Interval) -> str:
        ends = (self._print(end.evalf() if end.is_Rational and end.q > 1 else end) for end in span.args[:2])
        return "[("[bool(span.left_open)] + ", ".join(ends) + "])"[bool(span.right_open)]

    def _print_Derived(self, name: Derived) -> str:
        return name.name

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "i"

    def _print_Infinity(self, _: Any) -> str:
        return "inf"


def claim_entry(verdict: Verdict) -> dict[str, Any]:
    """An item of the list "claims". A confirmed claim has its reason, and any other the findings that decide it."""
    entry: dict[str, Any] = {"id": verdict.id, "verdict": verdict.outcome, "evidence": verdict.evidence}
    entry |= if_set(where=verdict.where, empty=verdict.empty, changes_conclusion=verdict.changes_conclusion)
    if verdict.outcome == "confirmed":
        reasons = dict.fromkeys(plain(found.reason) for found in verdict.findings)
        qualifications = dict.fromkeys(plain(found.qualification).rstrip(".") for found in verdict.findings)
        examples = [_point(found.example) for found in verdict.findings if found.example]
        return entry | if_set(
            reason=" ".join(reasons).strip(),
            qualification=" ".join(f"{text}." for text in qualifications if text),
            examples=[point for k, point in enumerate(examples) if point not in examples[:k]],
        )
    return entry | {"findings": [_finding(found) for found in verdict.deciding]}


def plain(text: Text) -> str:
    """A sentence, with its formulas in the syntax of a claims file."""
    printer = _Plain({"full_prec": False})
    return "".join(part if isinstance(part, str) else printer.doprint(part).replace("**", "^") for part in text)


def _finding(found: Finding) -> dict[str, Any]:
    entry = if_set(label=found.label, stated=plain(found.statement), correct=plain(found.correct))
    entry |= if_set(diagnosis=plain(found.diagnosis), reason=plain(found.reason), tried=found.tried)
    if witness := found.witness:
        point = _point(witness.point)
        entry["witness"] = if_set(point=point, values=[[plain(label), plain((x,))] for label, x in witness.values])
    return entry


def _point(point: Mapping[sp.Symbol, sp.Expr]) -> dict[str, str]:
    return {str(symbol): plain((value,)) for symbol, value in point.items()}


def if_set(**fields: Any) -> dict[str, Any]:
    """The fields that are not empty."""
    return {name: value for name, value in fields.items() if value}
