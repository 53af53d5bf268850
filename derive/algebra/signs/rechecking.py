"""A second look at a decision, from its record alone."""

from collections.abc import Iterable, Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.signs.decision import Decision
from derive.algebra.signs.exact import ExactPoint
from derive.algebra.signs.formulas import Unsupported, read
from derive.algebra.signs.functions import domain


def holds_at(condition: Boolean, point: Mapping[sp.Symbol, sp.Expr]) -> bool | None:
    """The exact truth of `condition` at `point`, or None where it is undefined or too close to call."""
    try:
        formula, at = read(condition), ExactPoint({s: sp.sympify(x, strict=True) for s, x in point.items()})
        return at.truth(formula) if at.truth(domain(formula)) else None
    except Unsupported:
        return None


def recheck(decision: Decision, conclusion: Boolean, hypotheses: Iterable[Boolean]) -> bool:
    """Whether the evidence of `decision` stands."""
    if decision.witness is not None:
        point = decision.witness
        return all(holds_at(h, point) for h in hypotheses) and holds_at(conclusion, point) is False
    return True
