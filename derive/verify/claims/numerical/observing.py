"""The judge of a property: at given parameter values, over a range, or near an end of the domain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import sympy as sp

from derive.model.model import Values
from derive.numerics.records import Regime
from derive.verify.claims.numerical.attractors import Attractors
from derive.verify.claims.numerical.printed import Range, number
from derive.verify.claims.numerical.properties import Census, Portrait
from derive.verify.claims.numerical.snapshot import Snapshot, refutation
from derive.verify.claims.numerical.survey import Survey, census_in, sinks_in, spread, summary, survey
from derive.verify.claims.numerical.wording import besides, listed, paragraph, place, sentence, setting, shown, within
from derive.verify.claims.scene import Scene
from derive.verify.claims.verdict import Finding, Text

SAMPLES = 3  # in each regime, of what can change inside one; with a delay, where runs are slow, there is one

Property = Census | Portrait | Attractors


@dataclass(frozen=True)
class Tail:
    """The values of a parameter beyond some threshold that the paper does not give."""

    parameter: sp.Symbol
    side: Literal["small", "large"]


@dataclass(frozen=True)
class Observed:
    """`property` holds at the scene's parameters with the changes in `where`, or throughout `where`."""

    property: Property
    where: Values | Range | Tail


def judge(statement: Observed, scene: Scene) -> Iterator[Finding]:
    """One finding."""
    if isinstance(statement.where, Range):
        yield _over_range(statement.property, statement.where, scene)
    elif isinstance(statement.where, Tail):
        yield _over_tail(statement.property, statement.where, scene)
    else:
        yield _at_values(statement.property, Snapshot(scene, statement.where))


def range_wording(values: Range, scene: Scene) -> Text:
    """The range as the opening of a sentence."""
    return ("for ", values.parameter, " in ", values.span, *besides(scene.setting.values, values.parameter), ", ")


def _at_values(claimed: Property, snapshot: Snapshot) -> Finding:
    seen = claimed.observe(snapshot)
    stated = sentence(*place(snapshot.changes), ", ", *claimed.wording(snapshot.scene))
    method = sentence(f"the equilibria were found by {snapshot.found.method}")
    if seen.holds is False:
        return refutation(snapshot, stated, sentence("we find that ", *seen.facts), values=seen.values)
    if seen.holds is None:
        return Finding("undecided", statement=stated, reason=sentence(*seen.facts), tried=(snapshot.found.method,))
    return Finding("confirmed", "computation", statement=stated, reason=paragraph(sentence(*seen.facts), method))


def _over_range(claimed: Property, values: Range, scene: Scene) -> Finding:
    parameter, span = values.parameter, values.span
    found = survey(scene, parameter, (span.start, span.end))
    stated = sentence(*range_wording(values, scene), *claimed.wording(scene))
    hints = [hint[parameter] for hint in scene.setting.hints if parameter in hint and hint[parameter] in values.core]
    samples = hints + [value for piece in found.pieces(values.core) for value in _samples(claimed, scene, found, piece)]
    finding = _sampled(claimed, scene, found, samples, stated, found.pieces(span))
    slivers = [
        (setting(parameter, piece.start),)
        for piece in found.pieces(span)[1:]
        if not any(piece.start == inner.start for inner in found.pieces(values.core)[1:])
    ]
    if finding.outcome != "confirmed" or not slivers:
        return finding
    note = sentence("the equilibria change at ", *listed(slivers), ", within one unit of a printed end")
    return replace(finding, reason=paragraph(finding.reason, note))


def _over_tail(claimed: Property, tail: Tail, scene: Scene) -> Finding:
    """A failure in the outermost regime refutes only if it lasts to the end of the domain."""
    parameter = tail.parameter
    found = survey(scene, parameter)
    last = found.regimes[-1 if tail.side == "large" else 0]
    opening = (f"for all {tail.side} enough ", parameter, *besides(scene.setting.values, parameter), ", ")
    stated = sentence(*opening, *claimed.wording(scene))
    samples = _samples(claimed, scene, found, last)
    finding = _sampled(claimed, scene, found, samples, stated, list(found.regimes))
    if isinstance(claimed, Attractors):
        lasting = not claimed.allows(Snapshot(scene, {parameter: samples[0]}).sinks)
    else:
        lasting = claimed.is_settled_by_scan
    if finding.outcome != "refuted" or (lasting and found.complete):
        return finding
    why = ("it fails at the values tried with ", *within(parameter, last.start, last.end), ", but may hold further on")
    return Finding("undecided", statement=stated, reason=paragraph(sentence(*why), found.evidence))


def _samples(claimed: Property, scene: Scene, found: Survey, piece: Regime) -> list[sp.Rational]:
    """Values in `piece`. Beside a subcritical Hopf point a large cycle is likely, so one is added at the nearer end."""
    values = spread(piece.start, piece.end, 1 if claimed.is_settled_by_scan or scene.model.delays else SAMPLES)
    regime = next(regime for regime in found.regimes if regime.start <= piece.start < regime.end)
    for point in found.scan.points if isinstance(claimed, Attractors) else ():
        if point.hopf and point.hopf.side and point.hopf.l1 > 0:
            border, end = (regime.start, piece.start) if point.hopf.side == "above" else (regime.end, piece.end)
            if border == point.value:
                values += spread(*sorted((end, end + (number(values[0]) - end) / 50)), 1)
    return values


def _sampled(
    claimed: Property, scene: Scene, found: Survey, samples: list[sp.Rational], stated: Text, regimes: list[Regime]
) -> Finding:
    """The finding from a test at each of `samples`. A refutation sums up `regimes`."""
    parameter, open_ones = found.scan.parameter, []
    for value in samples:
        snapshot = Snapshot(scene, {parameter: value})
        seen = claimed.observe(snapshot)
        facts = sentence("at ", setting(parameter, value), ", ", *seen.facts)
        if seen.holds is False:
            is_attractor = isinstance(claimed, Attractors)
            describe = partial(sinks_in, scene) if is_attractor else partial(census_in, scene, claimed.support)
            reason = paragraph(facts, found.evidence)
            return refutation(snapshot, stated, summary(parameter, regimes, describe), reason, seen.values)
        open_ones += [facts] if seen.holds is None else []
    if open_ones:
        return Finding("undecided", statement=stated, reason=paragraph(open_ones[0], found.evidence))
    how = claimed.test if isinstance(claimed, Attractors) else "the statement was tested"
    tested = sentence(f"in each regime {how}, at ", parameter, " = ", *listed((shown(value),) for value in samples))
    return Finding("confirmed", "computation", statement=stated, reason=paragraph(found.evidence, tested))
