"""What a finding must show before it is issued: a proof a point of its hypotheses, and a witness a true point."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator, Valuation
from derive.algebra.subexpressions import parts, symbols_in
from derive.claims.claim_context import ClaimContext
from derive.claims.display import listed
from derive.claims.record import Finding
from derive.errors import UNDEFINED
from derive.prover.conditions import signed

ROUNDING = sp.Float("1e-5")  # the relative error of a coordinate that is shown to six digits
NOISE = 1e-18

NO_EXAMPLE = "No point was found at which the hypotheses hold, so the statement may be empty."


def issued(finding: Finding, context: ClaimContext, hypothetical: bool) -> Finding:
    """`finding`, qualified if it is proved with no example. A point that is not what it is said to be is a bug.

    The points of a `hypothetical` statement, unlike those of a numerical one, must meet the context's hypotheses.
    """
    for point in filter(None, (finding.example, finding.witness.point if finding.witness else None)):
        if (broken := _broken(context, point, hypothetical)) is not None:
            raise RuntimeError(f"the point {dict(point)} does not satisfy {broken}")
    is_proved = (finding.outcome, finding.evidence) == ("confirmed", "proof")
    if is_proved and finding.example is None and not finding.empty:
        return finding.qualified(NO_EXAMPLE)
    return finding if is_proved else replace(finding, example=None)


def only_where(finding: Finding, context: ClaimContext, needs: Sequence[Boolean]) -> Finding:
    """A proved `finding`, qualified by those of its `requirements` that the hypotheses are not known to meet."""
    named = listed(context, needs, instead="nonzero divisors and real roots")
    return finding.qualified("It is proved only where it is defined, which needs ", *named) if needs else finding


def requirements(exprs: Iterable[sp.Basic]) -> list[Boolean]:
    """That no divisor in `exprs` is zero, and that every root and logarithm is real."""
    found = []
    for part in chain.from_iterable(map(parts, exprs)):
        if part.is_Pow and part.exp.is_Integer:
            found += [sp.Ne(part.base, 0, evaluate=False)] if part.exp < 0 else []
        elif part.is_Pow or isinstance(part, sp.log):
            found.append(signed(part.args[0], strict=not part.is_Pow or bool(part.exp.is_negative)))
    return [need for need in dict.fromkeys(found) if need is not sp.true]


def _broken(context: ClaimContext, point: Valuation, hypothetical: bool) -> Boolean | None:
    """The first domain, equation or hypothesis that the point, as it is printed, misses by more than rounding."""
    model = context.model
    stars = {x: point[model.starred(x)] for x in model.states if model.starred(x) in point}
    tests: list[tuple[Iterable[Boolean], Valuation]] = [(model.bounds(*model.parameters, *model.states), point)]
    if stars:
        state = dict.fromkeys(model.states, sp.S.Zero) | stars
        at_rest = {**dict.fromkeys(model.parameters, sp.S.One), **context.values, **point, **state}
        tests += [(model.bounds(*stars), stars), ((sp.Eq(f, 0, evaluate=False) for f in model.steady_rhs), at_rest)]
    if hypothetical:
        is_resting = bool(context.point) and not context.setting.moving
        named = {s: x for s, x in point.items() if s not in model.states} | stars if is_resting else point
        tests.append(((*context.conditions, *context.given), named))
    return next((c for conditions, at in tests for c in conditions if _fails(c, at)), None)


def _fails(condition: Boolean, point: Valuation) -> bool:
    """Whether `condition` has a value at `point`, and is false however the decimals there were rounded."""
    if isinstance(condition, sp.And | sp.Or):
        return (any if isinstance(condition, sp.And) else all)(_fails(part, point) for part in condition.args)
    used = symbols_in(condition)
    if not isinstance(condition, Relational) or isinstance(condition, sp.Ne) or not used <= point.keys():
        return False

    def gap(moved: Valuation) -> complex:
        at = Evaluator({s: moved.get(s, point[s]) for s in used})
        return complex(at(sp.Add(condition.lhs, -condition.rhs, evaluate=False)))

    try:
        found = gap({})
        miss = abs(found) if isinstance(condition, sp.Eq) else found.real * (1 if "<" in condition.rel_op else -1)
        errors = (abs(gap({s: point[s] * (1 + ROUNDING)}) - found) for s in used if not point[s].is_Rational)
        return miss > NOISE and miss > 2 * sum(errors)
    except UNDEFINED:  # a typed quotient such as x/x, on the face where it cancels
        return False
