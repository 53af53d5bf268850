"""The judge of a trend: a quantity at an equilibrium, or the size of a cycle, rises or falls with a parameter."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import mpmath as mp
import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.display import displayed
from derive.claims.numerical.cycle_branches import branches_near
from derive.claims.numerical.domain_scan import between, survey
from derive.claims.numerical.printed import Range
from derive.claims.numerical.property_check import range_wording
from derive.claims.numerical.snapshot import Snapshot, refutation, varying
from derive.claims.numerical.turning_points import extrema
from derive.claims.numerical.values import evaluate, site_of
from derive.claims.numerical.wording import DIGITS, paragraph, sentence, setting, shown
from derive.claims.record import Finding
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.numerics.record import Number

SAMPLES = 12  # in each regime
CYCLE_SAMPLES = 3
VISIBLE = 0.01  # a smaller relative change of a simulated amplitude shows nothing


@dataclass(frozen=True)
class Trend:
    """`expr` at the equilibrium moves strictly in one direction. Without it, the swing of every state does."""

    expr: sp.Expr | None
    rises: bool
    over: Range


def judge(claimed: Trend, context: ClaimContext) -> Iterator[Finding]:
    """One finding, from samples in each regime of the range, and on both sides of each extremum that is found."""
    parameter, core, of_cycle = claimed.over.parameter, claimed.over.core, claimed.expr is None
    context = varying(context, parameter)
    found, samples = survey(context, parameter, claimed.over.span.args[:2]), []
    turns = [] if claimed.expr is None else extrema(context, found.scan, context.resolve(claimed.expr))
    for piece in found.pieces(core):
        ends = () if of_cycle else (piece.start, piece.end)
        samples += sorted({*found.probes(piece, CYCLE_SAMPLES if of_cycle else SAMPLES, ends), *between(piece, turns)})
    along = [branches_near(context, found.scan, samples)] if of_cycle and samples else []
    snapshots = [Snapshot(context, {parameter: value}, along) for value in samples]
    rows = [_swings(s, parameter) if claimed.expr is None else _quantity(s, claimed.expr, parameter) for s in snapshots]
    subject = ("the amplitude of the cycle",) if claimed.expr is None else (displayed(context, claimed.expr),)
    verb = "rises" if claimed.rises else "falls"
    stated = sentence(*range_wording(claimed.over, context), *subject, f" {verb} as ", parameter, " rises")
    margin = VISIBLE if of_cycle else 1e-25

    def movement(label: Text, first: int, last: int) -> Text:
        a, b = rows[first][label], rows[last][label]
        digits = 3 if of_cycle else next((n for n in range(DIGITS, 16) if shown(a, n) != shown(b, n)), DIGITS)
        before, after = ((shown(rows[k][label], digits), " at ", setting(parameter, samples[k])) for k in (first, last))
        return sentence("", *label, " goes from ", *before, " to ", *after)

    unclear: Text = ()
    for k, (before, after) in enumerate(pairwise(rows)):
        for label in [label for label in before if label in after]:
            gain = (after[label] - before[label]) * (1 if claimed.rises else -1)
            floor = margin * max(abs(before[label]), abs(after[label]))
            if gain < -floor or (not of_cycle and rows[0][label] == rows[-1][label] and gain == 0):
                yield refutation(snapshots[k + 1], stated, movement(label, k, k + 1))
                return
            unclear = unclear or (movement(label, k, k + 1) if gain <= floor else ())
    if unclear or not found.reaches(core):
        yield Finding("undecided", statement=stated, reason=unclear or found.evidence)
        return
    how = (f"it {verb} from each to the next of {len(samples)} values of ", parameter, " from ", shown(samples[0]))
    reason = paragraph(sentence(*how, " to ", shown(samples[-1])), found.evidence)
    yield Finding("confirmed", "computation", statement=stated, reason=reason)


def _quantity(snapshot: Snapshot, expr: sp.Expr, parameter: sp.Symbol) -> dict[Text, Number]:
    """The value at the one equilibrium on the context's support, or at the one of them that is stable."""
    context, site = snapshot.context, {parameter: snapshot.values[parameter]}
    if context.setting.support is not None:
        points = snapshot.on(context.setting.support)
        points = points if len(points) == 1 else [point for point in points if point.stable]
        if len(points) != 1:
            raise Unavailable(f"At {parameter} = {float(site[parameter]):g} there is no single equilibrium to follow.")
        site |= site_of(context, points[0])
    found = evaluate(context, expr, site)
    if found.imag:
        raise Unavailable("The quantity is not real.")
    return {(displayed(context, expr),): found.real}


def _swings(snapshot: Snapshot, parameter: sp.Symbol) -> dict[Text, Number]:
    cycle = snapshot.cycle
    if cycle is None:
        raise Unavailable(f"At {parameter} = {float(snapshot.values[parameter]):g} no attracting cycle was found.")
    if not cycle.resolved:
        raise Unavailable(f"At {parameter} = {float(snapshot.values[parameter]):g} the cycle has too sharp a peak.")
    swings = zip(snapshot.model.states, cycle.swings.tolist())
    return {("the swing of ", x): mp.mpf(swing) for x, swing in swings if swing > 1e-6 * cycle.swings.max()}
