"""What the propositions on zero roots, Hopf points and delays state, and a point at which each statement applies."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.algebra.steps import Let, Step, run
from derive.analysis.critical_points import DIGITS, CriticalSet, Point, Start, holds
from derive.analysis.stability import Linearisation
from derive.analysis.taylor import Taylor
from derive.analysis.workings import Workings

Side = Literal["above", "below"]
Direction = Literal["forward", "backward"]

MOST_POINTS = 16  # admissible points that are tried as examples


@dataclass(frozen=True)
class SimpleZero:
    """Zero is a simple characteristic root."""


@dataclass(frozen=True)
class Bifurcates:
    """A bifurcation in `parameter`. On `side` of it lie the two equilibria of a fold, or else the root is positive."""

    kind: Literal["fold", "transcritical", "pitchfork"]
    parameter: sp.Symbol
    side: Side | None


@dataclass(frozen=True)
class Branches:
    """The new equilibria lie where the critical root is positive (forward) if `quantity` < 0, and else backward.

    At a transcritical point these are the ones that meet `inside`. `direction` is set if the sign is proved.
    """

    kind: Literal["transcritical", "pitchfork"]
    parameter: sp.Symbol
    quantity: sp.Expr
    direction: Direction | None
    inside: Boolean | None


@dataclass(frozen=True)
class StableAtCriticalPoint:
    """Asymptotically stable if all other roots have negative real parts: `within` the domain, or on both sides."""

    within: bool


@dataclass(frozen=True)
class UnstableAtCriticalPoint:
    """Solutions that start in the domain leave along the centre manifold."""


@dataclass(frozen=True)
class ImaginaryPair:
    """The block has the roots +-i*`omega`. Its others have negative real parts exactly if `others` are positive."""

    omega: sp.Symbol
    others: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Crosses:
    """The real part of the root i*`omega` changes with `parameter` at `speed`, which has `sign` if that is set."""

    omega: sp.Symbol
    parameter: sp.Symbol
    speed: sp.Expr
    sign: int | None


@dataclass(frozen=True)
class StableWithDelay:
    """All roots have negative real parts at every delay, or at the given one if the coefficients depend on it."""


@dataclass(frozen=True)
class UnstableWithDelay:
    """A root is real and positive at every delay; or, without `always`, at some delay one is not on the left."""

    always: bool


@dataclass(frozen=True)
class CriticalDelays:
    """i*`omega` is a root where `omega`*`lag` is `phase`, and moves right as the lag grows if `direction` > 0.

    The coefficients are held fixed. Without `is_exact` this holds of only some of the frequencies.
    """

    omega: sp.Symbol
    lag: sp.Expr
    phase: sp.Expr
    direction: sp.Expr
    is_exact: bool


AtZeroRoot = SimpleZero | Bifurcates | Branches | StableAtCriticalPoint | UnstableAtCriticalPoint
Conclusion = AtZeroRoot | ImaginaryPair | Crosses | StableWithDelay | UnstableWithDelay | CriticalDelays


@dataclass(frozen=True)
class Statement:
    """At each admissible point of `where` that meets `regular` and `hypotheses`, `conclusion` holds of `states`.

    With `iff`, it holds at no other such point that meets `regular`. Conditions are in the parameters, the states at
    the equilibrium and the names that `steps` define.
    """

    where: CriticalSet
    states: tuple[sp.Symbol, ...]  # of the diagonal block, or all
    steps: tuple[Step, ...]
    conclusion: Conclusion
    hypotheses: tuple[Boolean, ...] = ()
    regular: tuple[Boolean, ...] = ()  # that the formulas' divisors are not zero
    iff: bool = False
    example: Point | None = None  # every statement of a result has one

    @property
    def kind(self) -> str:
        """The conclusion's name in lower-case words, such as "stable at critical point"."""
        return re.sub(r"(?<=.)(?=[A-Z])", " ", type(self.conclusion).__name__).lower()

    def values(self, point: Point) -> Evaluator | None:
        """The values of all names at `point`, or None where they are not defined."""
        with suppress(ZeroDivisionError):
            at = run(self.steps, point, DIGITS)
            return at if all(holds(condition, at) for condition in self.regular) else None
        return None


def nonzero(*exprs: sp.Expr) -> tuple[Boolean, ...]:
    """That none of `exprs` is zero."""
    return tuple(sp.Ne(expr, 0, evaluate=False) for expr in exprs if not (expr.is_Number and expr != 0))


def preceded(table: Taylor, linear: Linearisation, steps: Sequence[Step]) -> tuple[Step, ...]:
    """`steps` after the Jacobian's entries and the Taylor coefficients that they use; the others need not exist."""
    parts = [sp.Tuple(s.value) if isinstance(s, Let) else sp.Tuple(s.matrix, *getattr(s, "rhs", ())) for s in steps]
    used = sp.Tuple(*parts).free_symbols
    return (*(s for s in table.steps if s.symbol in used), *linear.entries, *steps)


def with_examples(
    sheet: Workings, candidates: Sequence[Statement], parameter: sp.Symbol | None = None
) -> tuple[Statement, ...]:
    """Those of `candidates`, which share one critical set, for which a point is found that meets all they suppose.

    The baseline with only `parameter` moved is tried first. An equivalence needs only a point where it is defined.
    """
    examples: dict[int, Point] = {}
    for point in islice(_admissible(sheet, candidates[0].where, parameter), MOST_POINTS) if candidates else ():
        examples |= {k: point for k, s in enumerate(candidates) if k not in examples and _applies(sheet, s, point)}
        if len(examples) == len(candidates):
            break
    return tuple(replace(candidates[k], example=examples[k]) for k in sorted(examples))


def _admissible(sheet: Workings, where: CriticalSet, parameter: sp.Symbol | None) -> Iterator[Point]:
    """Newton's method from seeded starts, and then from a point of the prover's, which can find a thin set."""
    model = sheet.model
    yield from islice(where.points(where.at_baseline(parameter), admissible=True), 1)
    yield from where.points(where.generic_starts(seed=1), admissible=True)
    if (point := sheet.example()) is not None:
        with suppress(ZeroDivisionError):
            start = dict.fromkeys(where.unknowns, sp.S.One) | dict(model.values) | dict(point)
            at = Evaluator(start)
            start |= {x: at(where.family.at(x)).real for x in where.family.support}
            yield from where.points([Start(start)], admissible=True)
    yield from where.points([s for seed in (2, 3, 4) for s in where.generic_starts(seed)], admissible=True)


def _applies(sheet: Workings, statement: Statement, point: Point) -> bool:
    with suppress(ZeroDivisionError):
        at = statement.values(point)
        if at is None or not (statement.iff or all(holds(condition, at) for condition in statement.hypotheses)):
            return False
        return not isinstance(statement.conclusion, StableAtCriticalPoint) or _others_decay(sheet, at)
    return False


def _others_decay(sheet: Workings, at: Evaluator) -> bool:
    """Mikhailov's criterion: det Delta(z)/z turns by (n - 1)*pi/2 along the upper half of the imaginary axis."""
    parts = np.array([at.matrix(part).tolist() for part in sheet.linearisation.lagged], dtype=complex)
    lags, order = np.array([0, *(float(at(delay)) for delay in sheet.model.delays)]), parts.shape[1]
    z = 1j * np.geomspace(1e-7, 1e3, 2000) * (abs(np.linalg.eigvals(abs(parts).sum(axis=0))).max() or 1)
    matrices = np.multiply.outer(z, np.eye(order)) - np.einsum("mk,kij->mij", np.exp(-np.outer(z, lags)), parts)
    turn = np.unwrap(np.angle(np.linalg.slogdet(matrices)[0] / z))
    return bool(abs(turn[-1] - turn[0] - (order - 1) * np.pi / 2) < 0.5)
