"""The judge of a property: at given parameter values, over a range, or near an end of the domain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.attractors import Attractors
from derive.claims.numerical.cycle_branches import branches_near, unsampled
from derive.claims.numerical.domain_scan import Survey, between, census_in, sinks_in, survey
from derive.claims.numerical.printed import Range
from derive.claims.numerical.properties import Census, Portrait
from derive.claims.numerical.snapshot import Snapshot, refutation
from derive.claims.numerical.turning_points import double_eigenvalues, folds
from derive.claims.numerical.wording import besides, listed, paragraph, place, sentence, setting, shown, within
from derive.claims.record import Finding
from derive.emit.plain_text import Text
from derive.model.model import Values
from derive.numerics.record import Number
from derive.topics.cycles.record import ScanCycles
from derive.topics.scans.record import Regime

SAMPLES = 8  # in each regime, of a type or a coordinate, which can change inside one
RUNS = 3  # in each regime, of what needs a simulation; with a delay, where runs are slow, there is one

Property = Census | Portrait | Attractors


@dataclass(frozen=True)
class Tail:
    """The values of a parameter beyond some threshold that the paper does not give."""

    parameter: sp.Symbol
    side: Literal["small", "large"]


@dataclass(frozen=True)
class Observed:
    """`property` holds at the context's parameters with the changes in `where`, or throughout `where`."""

    property: Property
    where: Values | Range | Tail


def judge(statement: Observed, context: ClaimContext) -> Iterator[Finding]:
    """One finding."""
    if isinstance(statement.where, Range):
        yield _over_range(statement.property, statement.where, context)
    elif isinstance(statement.where, Tail):
        yield _over_tail(statement.property, statement.where, context)
    else:
        yield _at_values(statement.property, Snapshot(context, statement.where))


def range_wording(values: Range, context: ClaimContext) -> Text:
    """The range as the opening of a sentence."""
    return ("for ", values.parameter, " in ", values.span, *besides(context.setting.values, values.parameter), ", ")


def _at_values(claimed: Property, snapshot: Snapshot) -> Finding:
    seen = claimed.observe(snapshot)
    stated = sentence(*place(snapshot.changes), ", ", *claimed.wording(snapshot.context))
    method = sentence(f"the equilibria were found by {snapshot.found.method}")
    if seen.holds is False:
        finding = refutation(snapshot, stated, sentence(*seen.facts), values=seen.values)
        return replace(finding, changes_conclusion=not seen.misprint)
    if seen.holds is None:
        return Finding("undecided", statement=stated, reason=sentence(*seen.facts), tried=(snapshot.found.method,))
    return Finding("confirmed", "computation", statement=stated, reason=paragraph(sentence(*seen.facts), method))


def _over_range(claimed: Property, values: Range, context: ClaimContext) -> Finding:
    parameter, span = values.parameter, values.span
    found = survey(context, parameter, (span.start, span.end))
    stated = sentence(*range_wording(values, context), *claimed.wording(context))
    hints = [hint[parameter] for hint in context.setting.hints if parameter in hint and hint[parameter] in values.core]
    samples = hints + [
        value for piece in found.pieces(values.core) for value in _samples(claimed, context, found, piece)
    ]
    samples += [end for end in context.model.domain[parameter].args[:2] if end in span and end not in samples]
    along: list[ScanCycles] = []
    if (
        isinstance(claimed, Attractors)
        and samples
        and claimed.rests_on_cycles(Snapshot(context, {parameter: v}) for v in samples)
    ):
        along = [branches_near(context, found.scan, [*samples, *(end for end in span.args[:2] if end.is_finite)])]
        samples += unsampled(along[0], values.core, samples)
    finding = _sampled(claimed, context, found, samples, stated, span, along)
    slivers = [
        (setting(parameter, piece.start),)
        for piece in found.pieces(span)[1:]
        if not any(piece.start == inner.start for inner in found.pieces(values.core)[1:])
    ]
    if finding.outcome != "confirmed" or not slivers:
        return finding
    note = sentence("the equilibria change at ", *listed(slivers), ", within one unit of a printed end")
    return replace(finding, reason=paragraph(finding.reason, note))


def _over_tail(claimed: Property, tail: Tail, context: ClaimContext) -> Finding:
    """A failure in the outermost regime refutes only if it lasts to the end of the domain."""
    parameter = tail.parameter
    found = survey(context, parameter)
    last = found.regimes[-1 if tail.side == "large" else 0]
    opening = (f"for all {tail.side} enough ", parameter, *besides(context.setting.values, parameter), ", ")
    stated = sentence(*opening, *claimed.wording(context))
    samples = sorted(_samples(claimed, context, found, last), reverse=tail.side == "large")
    domain = context.model.domain[parameter]
    span = domain if tail.side == "large" or not found.blind else sp.Interval(domain.start, found.scan.range[1])
    finding = _sampled(claimed, context, found, samples, stated, span)
    if isinstance(claimed, Attractors):
        lasting = not claimed.allows(Snapshot(context, {parameter: samples[0]}).sinks)
    else:
        lasting = claimed.is_settled_by_scan
    if finding.outcome != "refuted" or (lasting and found.complete):
        return finding
    why = ("it fails at the values tried with ", *within(parameter, last.start, last.end), ", but may hold further on")
    return Finding("undecided", statement=stated, reason=paragraph(sentence(*why), found.evidence))


def _samples(claimed: Property, context: ClaimContext, found: Survey, piece: Regime) -> list[sp.Rational]:
    """The values in `piece` at which to test: spread over it, near its doubtful ends, and between turning points."""
    cuts = [] if found.scan.certified or found.of_delay else folds(context, found.scan)
    if not (isinstance(claimed, Attractors) or claimed.is_settled_by_scan):
        cuts = sorted({*cuts, *double_eigenvalues(context, found.scan, claimed.support)})
    return list(dict.fromkeys([*_spread_over(claimed, context, found, piece), *between(piece, cuts)]))


def _spread_over(claimed: Property, context: ClaimContext, found: Survey, piece: Regime) -> list[sp.Rational]:
    ends, runs = (piece.start, piece.end), 1 if context.model.delays else RUNS
    if not isinstance(claimed, Attractors):
        if claimed.is_settled_by_scan:
            return found.probes(piece, 1, ends[1:] if found.blind else ())
        return found.probes(piece, SAMPLES, ends)
    regime = next(regime for regime in found.regimes if regime.start <= piece.start < regime.end)
    doubtful: list[Number] = []
    for end, border, side in zip(ends, (regime.start, regime.end), ("above", "below")):
        births = [p.hopf for p in found.scan.points if p.value == border and p.hopf and p.hopf.side == side]
        if claimed.cycle or claimed.start:  # a cycle can end anywhere, but not next to its birth
            doubtful += [end] * (end != border and not any(hopf.cycles_stable for hopf in births))
        else:  # an unstable cycle round a sink is often the border of another attractor's basin
            doubtful += [end] * any((hopf.l1 or 0) > 0 for hopf in births)
    return found.probes(piece, runs, doubtful)


def _sampled(
    claimed: Property,
    context: ClaimContext,
    found: Survey,
    samples: list[sp.Rational],
    stated: Text,
    span: sp.Interval,
    along: Sequence[ScanCycles] = (),
) -> Finding:
    """The finding from a test at each of `samples`. A refutation sums up `span`."""
    parameter, open_ones = found.scan.parameter, []
    snapshots = [Snapshot(context, {parameter: value}, along) for value in samples]
    if isinstance(claimed, Attractors):  # a wrong sink shows without a simulation
        snapshots.sort(key=lambda snapshot: claimed.allows(snapshot.sinks))
    for snapshot in snapshots:
        seen = claimed.observe(snapshot)
        facts = sentence("at ", setting(parameter, snapshot.values[parameter]), ", ", *seen.facts)
        if seen.holds is False:
            describe = partial(sinks_in, context)
            if not isinstance(claimed, Attractors):
                describe = partial(census_in, context, claimed.support)
            return refutation(snapshot, stated, found.summary(describe, span), facts, seen.values)
        open_ones += [facts] if seen.holds is None else []
        if open_ones and isinstance(claimed, Attractors) and claimed.allows(snapshot.sinks):
            break
    if open_ones or not (samples and found.reaches(span)):
        return Finding("undecided", statement=stated, reason=paragraph(*open_ones[:1], found.evidence))
    how = claimed.test if isinstance(claimed, Attractors) else "the statement was tested"
    tested = sentence(f"{how} at ", parameter, " = ", *listed((shown(value),) for value in sorted(samples)))
    return Finding("confirmed", "computation", statement=stated, reason=paragraph(found.evidence, tested))
