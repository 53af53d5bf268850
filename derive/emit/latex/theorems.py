"""Filters that pick out theorems and lay out their parts for the formula filters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.analysis.theorems.theorem import Finding, Theorem
from derive.emit.latex.printer import Printer
from derive.model.model import Model


def theorem_filters(model: Model) -> dict[str, Callable[..., Any]]:
    """The filters, by name."""
    printer = Printer(model)

    def about(findings: Iterable[Finding], topic: str, subject: str | None = None) -> list[Finding]:
        return [found for found in findings if found.topic == topic and subject in (None, found.subject)]

    def proved(findings: Iterable[Finding]) -> list[Finding]:
        return [found for found in findings if isinstance(found, Theorem)]

    def unproved(findings: Iterable[Finding]) -> list[Finding]:
        return [found for found in findings if not isinstance(found, Theorem)]

    def kind(record: object) -> str:
        return type(record).__name__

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

    def changed(values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """The parameters and free weights that are not as in the baseline."""
        stars = set(map(model.starred, model.states))
        return {
            s: v for s, v in values.items() if v != model.values.get(s) and s not in stars and s not in model.states
        }

    def total(states: Sequence[sp.Symbol]) -> sp.Expr:
        return sp.Add(*states)

    def states_of(values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        return {x: values[x] for x in model.states if x in values}

    def rate_of(quantity: sp.Expr) -> str:
        written = printer.expression(quantity)
        return r"\frac{\mathrm{d}}{\mathrm{d}t} " + (written if quantity.is_Atom else f"({written})")

    def tight(text: str) -> str:
        """The text as one paragraph."""
        return "\n".join(line for line in text.splitlines() if line.strip())

    offered: list[Callable[..., Any]] = [
        about,
        proved,
        unproved,
        kind,
        chained,
        changed,
        total,
        states_of,
        rate_of,
        tight,
    ]
    return {function.__name__: function for function in offered}


def _follows(first: Boolean, second: Boolean) -> bool:
    are_rising = all(isinstance(condition, sp.Lt | sp.Le) for condition in (first, second))
    return are_rising and first.rhs == second.lhs and not first.rhs.is_Number
