"""Decides "under these hypotheses, this condition holds": proved with a certificate, refuted at a point, or neither.

Conditions are SymPy relationals joined by And, Or and Not, in real symbols without assumptions. A comparison is neither
true nor false where a denominator vanishes, or where a root or a logarithm is not real.
"""

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Point
from derive.prover.signs.assumptions import Assumptions
from derive.prover.signs.decision import Certificate, ChangeOfVariable, Decision, Deduction, Effort
from derive.prover.signs.rechecking import holds_at, recheck
from derive.prover.signs.regions import Hint

__all__ = [
    "Certificate",
    "Assumptions",
    "Decision",
    "Deduction",
    "Effort",
    "Hint",
    "Point",
    "ChangeOfVariable",
    "decide",
    "find_point",
    "holds_at",
    "points",
    "recheck",
    "sign",
]


def decide(
    conclusion: Boolean, hypotheses: Iterable[Boolean], hints: Sequence[Hint] = (), effort: Effort = "thorough"
) -> Decision:
    """Whether `conclusion` follows from `hypotheses`. An `Assumptions` object makes repeated questions cheaper.

    >>> a, b = sp.symbols("a b")
    >>> decide(a / b + b / a >= 2, [a > 0, b > 0]).proved
    True
    >>> decide(a / b + b / a > 2, [a > 0, b > 0]).refuted
    True
    """
    return Assumptions(hypotheses, hints).decide(conclusion, effort)


def find_point(conditions: Iterable[Boolean], hints: Sequence[Hint] = ()) -> Point | None:
    """An exact point in short numbers that meets `conditions`, or None if none was found."""
    return Assumptions(conditions, hints).find_point()


def points(conditions: Iterable[Boolean], count: int, hints: Sequence[Hint] = (), seed: int = 0) -> list[Point]:
    """Up to `count` distinct exact points that meet `conditions`, from moderate to far-flung."""
    return Assumptions(conditions, hints).points(count, seed)


def sign(expr: sp.Expr, hypotheses: Iterable[Boolean], effort: Effort = "quick") -> int | None:
    """1, -1 or 0 if `expr` is shown to be always positive, negative or zero, and otherwise None."""
    return Assumptions(hypotheses).sign(expr, effort)
