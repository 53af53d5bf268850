"""The judge of a threshold in a model with diffusion, where it may be a Turing point."""

from collections.abc import Iterable
from dataclasses import replace

import mpmath as mp
import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.kinds import NUMERICAL
from derive.claims.numerical.printed import covers
from derive.claims.numerical.snapshot import Snapshot, refutation, values_of
from derive.claims.numerical.thresholds import BifurcationValue
from derive.claims.numerical.wording import besides, digits_beside, listed, sentence, setting
from derive.claims.record import Finding
from derive.dynamics.kinds import Ode
from derive.errors import Unavailable
from derive.numerics.newton import WORKING_DIGITS
from derive.topics.scans.scan import scan
from derive.topics.turing.onsets import dispersions, onsets

_KINETIC = next(kind for kind in NUMERICAL if kind.name == "threshold")


def judge(claimed: BifurcationValue, context: ClaimContext) -> Iterable[Finding]:
    """A threshold of no stated kind is refuted only if it belongs neither to the kinetics nor to diffusion."""
    if not context.model.diffusion or claimed.kind not in ("", "turing"):
        return _KINETIC.judge(claimed, context)
    kinetic = [] if claimed.kind else list(_KINETIC.judge(claimed, context))
    if kinetic and kinetic[0].outcome == "confirmed":
        return kinetic
    with mp.workdps(WORKING_DIGITS):
        found = _turing(claimed, context)
    is_kinetic = kinetic and found.outcome == "refuted" and (kinetic[0].outcome != "refuted" or not found.correct)
    return kinetic if is_kinetic else [found]


def _turing(claimed: BifurcationValue, context: ClaimContext) -> Finding:
    parameter, value, support = claimed.parameter, claimed.value, context.setting.support
    system, domain = context.audit.compiled.system, context.model.domain[parameter]
    centre = value.value if value else context.values.get(parameter, sp.S.One)
    ends = sorted([centre * sp.Rational(97, 1000), centre * sp.Rational(103, 10)]) if centre else [-1, 1]
    low, high = max(ends[0], domain.start), min(ends[1], domain.end)
    if low >= high:
        raise Unavailable("The stated value is far outside the parameter's domain.")
    others = {p: x for p, x in values_of(context, {parameter: centre}).items() if p != parameter}
    found = [p for p in onsets(system, scan(system, parameter, (low, high), others)) if support in (None, p.support)]
    found = [
        p
        for p in found
        if (p.admissible or not context.setting.assume) and (p.kind == "stationary" or not claimed.kind)
    ]
    where = (" at ", setting(parameter, centre)) if value else (" in ", parameter)
    details = f", where it becomes {claimed.becomes}" if claimed.becomes else ""
    stated = sentence("there is a Turing point", *where, *besides(context.setting.values, parameter), details)
    digits, side = (
        digits_beside([value] if value else []),
        {"unstable": "above", "stable": "below"}.get(claimed.becomes),
    )
    points = listed((setting(parameter, p.value, digits), f" (unstable {p.side} it)" * bool(p.side)) for p in found)
    facts = sentence("diffusion-driven instability sets in at ", *points) if found else ()
    if any((not value or covers(value.neighbourhood, p.value)) and side in (None, p.side) for p in found):
        return Finding("confirmed", "computation", statement=stated, reason=facts)
    if value and all(x in domain for x in (value.neighbourhood.inf, value.neighbourhood.sup)):
        near = [Snapshot(context, {parameter: x}) for x in (value.neighbourhood.inf, centre, value.neighbourhood.sup)]
        first, *rest = ([(d.support, d.instability) for d in dispersions(system, each.found)] for each in near)
        if all(first == other for other in rest):
            reason = ("Within a unit of the last digit, no equilibrium gains or loses a diffusion-driven instability.",)
            return refutation(near[1], stated, facts, reason)
    return Finding("undecided", statement=stated, reason=facts or ("No Turing point was found.",))


WITH_DIFFUSION = replace(_KINETIC, judge=judge, supports=(Ode,))
