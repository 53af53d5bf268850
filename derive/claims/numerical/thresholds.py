"""The judge of a bifurcation value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import mpmath as mp
import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.domain_scan import Survey, census_in, members, stretches, survey
from derive.claims.numerical.printed import Printed, covers, number
from derive.claims.numerical.properties import inventory, leading_roots
from derive.claims.numerical.snapshot import Snapshot, counts, refutation
from derive.claims.numerical.turning_points import folds
from derive.claims.numerical.wording import besides, digits_beside, name, paragraph, sentence, setting
from derive.claims.record import Finding
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.numerics.newton import same
from derive.numerics.record import Number
from derive.topics.scans.record import Bifurcation
from derive.topics.scans.record_maps import CircleBifurcation

_NAMES = {"hopf": "Hopf", "neimark-sacker": "Neimark-Sacker", "fold": "saddle-node"}


@dataclass(frozen=True)
class BifurcationValue:
    """The context's equilibrium, or any, bifurcates at `value`, or somewhere. An empty field leaves that open."""

    parameter: sp.Symbol
    value: Printed | None
    kind: str = ""
    criticality: str = ""  # of a Hopf point: supercritical or subcritical
    side: str = ""  # of a Hopf point: above or below, where the cycles lie
    becomes: str = ""  # stable or unstable, as the parameter rises


def judge(claimed: BifurcationValue, context: ClaimContext) -> Iterator[Finding]:
    """One finding."""
    if claimed.kind == "turing" or (claimed.kind in ("flip", "neimark-sacker") and not context.model.index):
        models = "a model with diffusion" if claimed.kind == "turing" else "a map"
        raise Unavailable(f"This kind of point is judged only for {models}.")
    parameter, value, support = claimed.parameter, claimed.value, context.setting.support
    found = survey(context, parameter, (value.neighbourhood.inf, value.neighbourhood.sup) if value else ())
    points, stated = bifurcations(context, found), _wording(claimed, context)
    digits = digits_beside([value] if value else [])
    table = found.summary(partial(census_in, context, support), digits=digits)

    def is_placed(where: Number) -> bool:
        return (not value or covers(value.neighbourhood, where)) and _becomes(claimed, context, found, where)

    near = [point for point in points if is_placed(point.value)]
    answers = [_fits(claimed, point) for point in near]
    if True in answers or (not claimed.kind and any(map(is_placed, _borders(context, found)))):
        reason = found.finds([_described(context, near[answers.index(True)], digits)]) if True in answers else table
        yield Finding("confirmed", "computation", statement=stated, reason=reason)
        return
    alike = near or [point for point in points if point.kind == claimed.kind] or points
    correct = found.finds([_described(context, point, digits) for point in alike] or [("no such bifurcation",)])
    correct = correct if (claimed.kind or (points and not _borders(context, found))) and not claimed.becomes else table
    is_hidden = any(not point.decided for regime in found.regimes for point in members(context, regime, support))
    if value and not (found.complete or found.of_delay):  # a fold on a branch that continuation did not reach
        met = [point.value for point in found.scan.points]
        missed = [z for z in folds(context, found.scan) if all(abs(z - known) > 1e-5 * abs(z) for known in met)]
        is_hidden |= any(covers(value.neighbourhood, z) for z in missed)
    if (
        None in answers
        or is_hidden
        or not (found.complete or (value and (near or _is_uneventful(context, claimed, value))))
    ):
        yield Finding("undecided", statement=stated, reason=paragraph(correct, found.evidence))
    elif value and value.value in context.model.domain[parameter]:
        snapshot = Snapshot(context, {parameter: value.value})
        facts = sentence("at ", setting(parameter, value.value), ", ", *inventory(snapshot, support))
        roots = leading_roots(snapshot, snapshot.on(support)) if support is not None else ()
        yield refutation(snapshot, stated, correct, facts, roots)
    else:
        yield refutation(None, stated, correct)


def bifurcations(context: ClaimContext, found: Survey) -> list[Bifurcation]:
    """Those in the domain that involve the context's equilibrium, also as the branch that meets a lower one."""
    support, domain = context.setting.support, context.model.domain[found.scan.parameter]
    changes = _borders(context, found)
    open_ends = [number(end) for end, is_open in zip(domain.args[:2], domain.args[2:]) if is_open]

    def involves(point: Bifurcation) -> bool:
        if support in (None, point.support):
            return True
        return not point.hopf and set(point.support) < set(support or ()) and _is_among(point, changes)

    return [p for p in found.scan.points if counts(context, p) and involves(p) and not _is_among(p, open_ends)]


def _borders(context: ClaimContext, found: Survey) -> list[Number]:
    """Where the context's equilibria change in number or in stability, be it by leaving the domain."""
    return [
        run[0].start for _, run in stretches(found.regimes, partial(census_in, context, context.setting.support))[1:]
    ]


def _becomes(claimed: BifurcationValue, context: ClaimContext, found: Survey, where: Number) -> bool:
    """Whether stability changes at `where` as stated, if that is stated."""
    for sides in pairwise(found.regimes if claimed.becomes else ()):
        if same([sides[1].start], [where]):
            below, above = (sum(p.stable for p in members(context, side, context.setting.support)) for side in sides)
            return above > below if claimed.becomes == "stable" else above < below
    return not claimed.becomes


def _is_among(point: Bifurcation, values: Sequence[Number]) -> bool:
    return any(same([point.value], [value]) for value in values if mp.isfinite(value))


def _fits(claimed: BifurcationValue, point: Bifurcation) -> bool | None:
    if claimed.kind not in ("", point.kind):
        return None if point.degenerate else False
    if isinstance(point, CircleBifurcation) and point.side:
        return claimed.criticality in ("", _criticality(point)) and claimed.side in ("", point.side)
    if point.hopf is None:
        return None if claimed.kind and point.degenerate else True
    if not point.hopf.speed or ((claimed.criticality or claimed.side) and not point.hopf.side):
        return None
    return claimed.criticality in ("", _criticality(point)) and claimed.side in ("", point.hopf.side)


def _criticality(point: Bifurcation) -> str:
    if isinstance(point, CircleBifurcation) and point.side:
        return "supercritical" if point.is_supercritical else "subcritical"
    return "" if not (point.hopf and point.hopf.l1) else "supercritical" if point.hopf.l1 < 0 else "subcritical"


def _is_uneventful(context: ClaimContext, claimed: BifurcationValue, value: Printed) -> bool:
    """Whether the equilibria are alike at the printed value and at both ends of its neighbourhood, found afresh."""
    domain = context.model.domain[claimed.parameter]
    unit = value.unit or abs(value.value) / 10**6
    low, high = (
        next((v for k in (1, 2, 4) if (v := value.value + side * unit / k) in domain), None) for side in (-1, 1)
    )
    if low is None or high is None:
        return False
    snapshots = [Snapshot(context, {claimed.parameter: v}) for v in (low, (low + high) / 2, high)]
    first, *others = (snapshot.found.signature(context.model) for snapshot in snapshots)
    return all(first == other for other in others)


def _title(criticality: str, kind: str) -> str:
    return " ".join(filter(None, ("a", criticality, _NAMES.get(kind, kind), "bifurcation")))


def _wording(claimed: BifurcationValue, context: ClaimContext) -> Text:
    parameter, support = claimed.parameter, context.setting.support
    subject = () if support is None else (" of ", *name(context.model, support))
    where = (" at ", setting(parameter, claimed.value.value)) if claimed.value else (" in ", parameter)
    details = f", with the cycles {claimed.side} it" if claimed.side else ""
    details += f", where it becomes {claimed.becomes}" if claimed.becomes else ""
    title = _title(claimed.criticality, claimed.kind) if claimed.kind else "a threshold"
    return sentence(f"there is {title}", *subject, *where, *besides(context.setting.values, parameter), details)


def _described(context: ClaimContext, point: Bifurcation, digits: int) -> Text:
    text = (f"{_title(_criticality(point), point.kind)} of ", *name(context.model, point.support))
    text += (" at ", setting(point.parameter, point.value, digits))
    if point.hopf and point.hopf.side:
        l1 = setting(sp.Symbol("l_1"), point.hopf.l1)
        return (*text, " (", l1, f", cycles {point.hopf.side})")
    return (*text, f" ({point.degenerate})") if point.degenerate else text
