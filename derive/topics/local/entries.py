"""What the results file saves of the statements on zero roots, Hopf points and delays."""

from dataclasses import fields
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.steps import Let, Solve
from derive.emit.theorem_entries import statement_entry
from derive.topics.local.critical_set import ROUNDING
from derive.topics.local.record import LocalStatement

EXAMPLE_DIGITS = 10  # fewer than Newton's method fixes in floats, so that they are the same on every machine


def local_entry(topic: str, statement: LocalStatement) -> dict[str, Any]:
    """An item of the list "theorems"."""
    where, said = statement.where, statement.conclusion
    parts = {"bifurcation" if f.name == "kind" else f.name: getattr(said, f.name) for f in fields(said)}
    hypotheses = (*(sp.Eq(e, 0, evaluate=False) for e in where.conditions if e != 0), *statement.hypotheses)
    formulas = [x for part in parts.values() for x in (part if isinstance(part, tuple) else [part])]
    needed = sp.Tuple(*hypotheses, *statement.regular, *(x for x in formulas if isinstance(x, sp.Basic))).free_symbols
    definitions: dict[sp.Symbol, sp.Expr] = {}
    systems: list[dict[str, Any]] = []
    for step in reversed(statement.steps):
        if isinstance(step, Let) and step.symbol in needed:
            definitions = {step.symbol: step.value} | definitions
            needed |= step.value.free_symbols
        elif isinstance(step, Solve) and needed & set(step.symbols):
            systems.insert(0, {"unknowns": step.symbols, "matrix": step.matrix.tolist(), "rhs": step.rhs})
            needed |= sp.Tuple(step.matrix, *step.rhs).free_symbols
    example = sorted((statement.example or {}).items(), key=lambda item: item[0].name)
    return statement_entry(
        topic=topic,
        subject=where.family.name,
        hypotheses=hypotheses,
        conclusion={"kind": statement.kind, "states": statement.states} | parts,
        iff=statement.iff,
        evidence="proof",
        example={s: mp.nstr(mp.chop(x, ROUNDING), EXAMPLE_DIGITS) for s, x in example},
        regular=statement.regular,
        definitions=definitions,
        systems=systems,
    )
