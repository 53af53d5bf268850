"""Numbers for resolved expressions at a point of their context, trusted only where two precisions agree."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import Evaluator, Valuation
from derive.algebra.steps import run
from derive.algebra.subexpressions import parts
from derive.claims import crossing
from derive.claims.claim_context import ClaimContext
from derive.errors import UNDEFINED

ROUGH, FINE = 30, 60  # digits
SHOWN = 7  # digits of a number that is not exact
MOST_SHOWN = 15
EXACT_SIZE = 10_000  # a fraction with a longer numerator or denominator is shown as a decimal


def evaluator(context: ClaimContext, point: Valuation, digits: int) -> Evaluator:
    """Knows `point`, and the Hassard steps there if the context names any. May raise ZeroDivisionError."""
    absent = {x: 0 for x, at in context.point.items() if at == 0 and not context.setting.moving}
    known = {**absent, **context.setting.values, **point}
    steps = crossing.chain(context).steps if context.setting.hassard else ()
    return context.audit.once(("at", digits, bool(steps), *known.items()), lambda: run(steps, known, digits))


def value(context: ClaimContext, expr: sp.Expr, point: Valuation) -> Any:
    """The value of `expr`, or None at a pole and where a root, a logarithm or an arccosine leaves the reals."""
    try:
        rough, fine = (evaluator(context, point, digits)(expr) for digits in (ROUGH, FINE))
        at = evaluator(context, point, FINE)
        partial = [x for x in parts(expr) if isinstance(x, sp.log | sp.acos) or (x.is_Pow and not x.exp.is_Integer)]
        if any(not _is_real(at(part)) and _is_real(at(part.args[0])) for part in partial):
            return None
    except (*UNDEFINED, OverflowError):
        return None
    return fine if mp.isfinite(fine) and not differ(rough, fine) else None


def differ(a: Any, b: Any, rough: bool = False) -> bool:
    """Whether two values differ by more than rounding; if `rough`, by more than a float's."""
    with mp.workdps(FINE):
        return bool(abs(a - b) > (1e-12 if rough else 1e-18) * max(abs(a), abs(b), 1e-3))


def shown(number: Any, digits: int = SHOWN) -> sp.Expr:
    """A short fraction as it is, and any other number rounded for the reader."""
    if isinstance(number, sp.Rational) and max(abs(number.p), number.q) < EXACT_SIZE:
        return number
    with mp.workdps(FINE):
        number = mp.mpmathify(number.evalf(FINE) if isinstance(number, sp.Basic) else number)
        pair = [x if abs(x) > 1e-18 * abs(number) and abs(x) > 1e-24 else 0 for x in (mp.re(number), mp.im(number))]
    real, imaginary = (sp.Float(mp.nstr(x, digits), 15) if x else sp.S.Zero for x in pair)
    return real + imaginary * sp.I


def told_apart(numbers: Sequence[Any]) -> list[sp.Expr]:
    """The numbers as shown, with more digits if two that differ would otherwise look alike."""
    with mp.workdps(FINE):
        values = [mp.mpmathify(x.evalf(FINE) if isinstance(x, sp.Basic) else x) for x in numbers]
        gaps = [abs(a - b) / max(abs(a), abs(b)) for a, b in combinations(values, 2) if differ(a, b)]
        digits = max([SHOWN, *(min(MOST_SHOWN, int(3 - mp.log10(gap))) for gap in gaps)])
    return [shown(number, digits) for number in numbers]


def coordinate(number: sp.Expr) -> sp.Expr:
    """As `shown`, but a decimal that ends keeps all its digits, since rounding may carry it across a threshold."""
    return shown(number, MOST_SHOWN if number.is_Rational and 10**MOST_SHOWN % number.q == 0 else SHOWN)


def _is_real(number: Any) -> bool:
    return not differ(number, mp.re(number))
