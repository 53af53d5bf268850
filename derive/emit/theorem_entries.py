"""A statement of the report as an item of the results file, with its formulas in the syntax of a model file."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.emit.plain_text import if_set, plain
from derive.prover import conclusions as c
from derive.prover.theorem import Proviso, Theorem

_KINDS: dict[type, str] = {c.NoCycle: "no cycle"}  # the others are named by their class


def statement_entry(
    topic: str,
    subject: str,
    hypotheses: Sequence[Boolean],
    conclusion: Mapping[str, Any],
    iff: bool,
    evidence: str,
    example: Mapping[sp.Symbol, sp.Expr] | None,
    **more: Any,
) -> dict[str, Any]:
    """The keys that every statement has, and those of `more` that are not empty."""
    entry = {"topic": topic, "subject": subject, "hypotheses": hypotheses, "conclusion": conclusion}
    return _written(entry | {"iff": iff, "evidence": evidence, "example": example} | if_set(**more))


def theorem_entry(theorem: Theorem) -> dict[str, Any]:
    """An item of the list "theorems"."""
    kind = type(theorem.conclusion)
    return statement_entry(
        theorem.topic,
        theorem.subject,
        theorem.hypotheses,
        {"kind": _KINDS.get(kind, kind.__name__.lower())} | _written(theorem.conclusion),
        theorem.iff,
        "proof",
        theorem.example,
        setting=theorem.setting,
        generic=theorem.generic,
        definitions={step.symbol: step.value for step in theorem.definitions},
        provisos=list(map(_proviso, theorem.provisos)),
        weights=theorem.weights,
        region=theorem.region,
        staying=theorem.staying,
    )


def _proviso(proviso: Proviso) -> dict[str, Any]:
    entry = {"equilibria": proviso.name, "present": sorted(proviso.face.present, key=str)}
    return entry | {"each": None if proviso.condition is sp.true else proviso.condition, "most": proviso.most}


def _written(value: Any) -> Any:
    """`value` as JSON holds it, with every formula as text."""
    if isinstance(value, sp.Basic):
        return plain((value,))
    if is_dataclass(value):
        return {field.name: _written(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _written(item) for key, item in value.items()}
    return list(map(_written, value)) if isinstance(value, list | tuple) else value
