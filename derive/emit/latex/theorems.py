"""Filters that pick out theorems and lay out their parts for the formula filters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.emit.latex.printer import Printer
from derive.emit.latex.sharing import terms
from derive.model.model import Model
from derive.prover.theorem import ProofOutcome, Theorem

SHORT = 12  # symbols; a longer formula does not help to explain a failed proof


def theorem_filters(model: Model) -> dict[str, Callable[..., Any]]:
    """The filters, by name."""
    printer, stars = Printer(model, named=terms(model)), {*model.states, *map(model.starred, model.states)}

    def enclosed(quantity: sp.Expr) -> str:
        """The quantity as the argument of an operator."""
        shown = printer.abridged(quantity)
        return printer.expression(shown) if shown.is_Atom else f"({printer.expression(shown)})"

    def rate_of(quantity: sp.Expr) -> str:
        return r"\frac{\mathrm{d}}{\mathrm{d}t} " + enclosed(quantity)

    def changed(values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """The parameters and free weights that are not as in the baseline."""
        return {s: v for s, v in values.items() if v != model.values.get(s) and s not in stars}

    return {
        "about": about,
        "proved": lambda findings: [found for found in findings if isinstance(found, Theorem)],
        "unproved": lambda findings: [found for found in findings if not isinstance(found, Theorem)],
        "concluding": concluding,
        "kind": lambda record: type(record).__name__,
        "shared_hypotheses": shared_hypotheses,
        "chained": chained,
        "is_short": lambda formula: size(formula) <= SHORT,
        "changed": changed,
        "total": lambda states: sp.Add(*states),
        "states_of": lambda values: {x: values[x] for x in model.states if x in values},
        "enclosed": enclosed,
        "rate_of": rate_of,
        "tight": lambda text: "\n".join(line for line in text.splitlines() if line.strip()),
    }


def about(findings: Iterable[ProofOutcome], topic: str, subject: str | None = None) -> list[ProofOutcome]:
    """The findings on one topic, and on one equilibrium if `subject` names it."""
    return [found for found in findings if found.topic == topic and subject in (None, found.subject)]


def concluding(findings: Iterable[ProofOutcome], kind: str) -> list[Theorem]:
    """The theorems whose conclusion is of the named kind."""
    return [found for found in findings if isinstance(found, Theorem) and type(found.conclusion).__name__ == kind]


def shared_hypotheses(theorems: Sequence[Theorem]) -> list[Boolean]:
    """The hypotheses that several theorems all have."""
    common = theorems[0].hypotheses if len(theorems) > 1 else ()
    return [condition for condition in common if all(condition in other.hypotheses for other in theorems)]


def chained(conditions: Sequence[Boolean]) -> list[Boolean]:
    """The conditions, with a < b and b < c joined so that they print as a chain."""
    chains: list[list[Boolean]] = []
    for condition in conditions:
        chain = next((c for c in chains if _follows(c[-1], condition) or _follows(condition, c[0])), None)
        if chain is None:
            chains.append([condition])
        else:
            chain.insert(len(chain) if _follows(chain[-1], condition) else 0, condition)
    return [sp.And(*chain, evaluate=False) if len(chain) > 1 else chain[0] for chain in chains]


def _follows(first: Boolean, second: Boolean) -> bool:
    are_rising = all(isinstance(condition, sp.Lt | sp.Le) for condition in (first, second))
    return are_rising and first.rhs == second.lhs and not first.rhs.is_Number
