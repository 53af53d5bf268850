"""A verdict as an item of the results file, with its sentences in plain text."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from derive.claims.record import Finding, Verdict
from derive.emit.plain_text import if_set, plain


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


def _finding(found: Finding) -> dict[str, Any]:
    entry = if_set(label=found.label, stated=plain(found.statement), correct=plain(found.correct))
    entry |= if_set(diagnosis=plain(found.diagnosis), reason=plain(found.reason), tried=found.tried)
    if witness := found.witness:
        point = _point(witness.point)
        entry["witness"] = if_set(point=point, values=[[plain(label), plain((x,))] for label, x in witness.values])
    return entry


def _point(point: Mapping[sp.Symbol, sp.Expr]) -> dict[str, str]:
    return {str(symbol): plain((value,)) for symbol, value in point.items()}
