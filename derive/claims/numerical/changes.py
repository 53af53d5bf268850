"""The judge of a succession of attractors as one parameter rises."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.attractors import Attractors
from derive.claims.numerical.domain_scan import Survey, members, sinks_in, spread, stretches, survey
from derive.claims.numerical.printed import Printed, covers
from derive.claims.numerical.snapshot import Snapshot, refutation
from derive.claims.numerical.wording import besides, digits_beside, listed, paragraph, sentence, setting, shown
from derive.claims.record import Finding
from derive.emit.plain_text import Text
from derive.topics.scans.record import Regime

Border: TypeAlias = Printed | sp.Interval | None  # a printed threshold, a bracket round one, or none


@dataclass(frozen=True)
class Changes:
    """Each of `stages` gives way to the next at one of `borders`, with nothing in between."""

    parameter: sp.Symbol
    stages: tuple[Attractors, ...]
    borders: tuple[Border, ...]


def judge(claimed: Changes, context: ClaimContext) -> Iterator[Finding]:
    """One finding. The stable equilibria come from the scan, and each stage is then tested at one value."""
    parameter, size = claimed.parameter, len(claimed.stages)
    brackets = [border.neighbourhood if isinstance(border, Printed) else border for border in claimed.borders]
    found = survey(context, parameter, [end for b in brackets if b is not None for end in (b.inf, b.sup)])
    describe = partial(sinks_in, context)
    runs = [run for _, run in stretches(found.regimes, describe)]
    digits = digits_beside(border for border in claimed.borders if isinstance(border, Printed))
    stated, table = _wording(claimed, context), found.summary(describe, digits=digits)
    for chosen in (runs[k : k + size] for k in range(len(runs) - size + 1)):
        ordered = all(_allows(stage, context, run[0]) for stage, run in zip(claimed.stages, chosen))
        if ordered and all(b is None or covers(b, run[0].start) for b, run in zip(brackets, chosen[1:])):
            yield _tested(claimed, context, chosen, stated, table)
            return
    # A cycle can end away from any bifurcation of equilibria, and a root on the axis hides a change of stability.
    unseen = any(a.supports == b.supports for a, b in pairwise(claimed.stages))
    unseen |= any(not point.decided for regime in found.regimes for point in members(context, regime))
    for snapshot, stage in _beside_borders(claimed, context, brackets, found):
        seen = None if stage.allows(snapshot.sinks) else stage.observe(snapshot)
        if seen and seen.holds is False:
            facts = sentence("at ", setting(parameter, snapshot.values[parameter]), ", ", *seen.facts)
            yield refutation(snapshot, stated, table, facts, seen.values)
            return
    if found.complete and not unseen:
        yield refutation(None, stated, table)
    else:
        yield Finding("undecided", statement=stated, reason=paragraph(table, found.evidence))


def _allows(stage: Attractors, context: ClaimContext, regime: Regime) -> bool:
    return stage.allows(point for point in members(context, regime) if point.stable)


def _tested(
    claimed: Changes, context: ClaimContext, runs: Sequence[Sequence[Regime]], stated: Text, table: Text
) -> Finding:
    """Each stage must show at one value of its stretch: in the middle, or else nearer to a change."""
    tests = []
    for k, (stage, run) in enumerate(zip(claimed.stages, runs)):
        start, end = run[0].start, run[-1].end
        first, *_, last = spread(start, end, 5)
        for value in [*spread(start, end, 1), *[first] * (k > 0), *[last] * (k < len(runs) - 1)]:
            seen = stage.observe(Snapshot(context, {claimed.parameter: value}))
            facts = sentence("at ", setting(claimed.parameter, value), ", ", *seen.facts)
            if seen.holds:
                break
        else:
            return Finding("undecided", statement=stated, reason=paragraph(table, facts))
        tests += [facts] if stage.cycle else []
    return Finding("confirmed", "computation", statement=stated, reason=paragraph(table, *tests))


def _beside_borders(
    claimed: Changes, context: ClaimContext, brackets: Sequence[sp.Set | None], found: Survey
) -> Iterator[tuple[Snapshot, Attractors]]:
    """The ends of each bracket, each with the stage that is claimed there.

    They count only if the stable equilibria change at most once inside the bracket.
    """
    runs = stretches(found.regimes, partial(sinks_in, context))
    for bracket, stages in zip(brackets, pairwise(claimed.stages)):
        if bracket is not None and sum(covers(bracket, run[0].start) for _, run in runs[1:]) <= 1:
            for value, stage in zip((bracket.inf, bracket.sup), stages):
                if value in context.model.domain[claimed.parameter]:
                    yield Snapshot(context, {claimed.parameter: value}), stage


def _wording(claimed: Changes, context: ClaimContext) -> Text:
    def border(given: Border) -> Text:
        if isinstance(given, sp.Interval):
            return (" between ", shown(given.start), " and ", shown(given.end))
        return (" at ", shown(given.value)) if given else ()

    steps = [("to ", *stage.names(context.model), *border(b)) for stage, b in zip(claimed.stages[1:], claimed.borders)]
    opening = ("as ", claimed.parameter, " rises", *besides(context.setting.values, claimed.parameter))
    return sentence(
        *opening, ", ", *claimed.stages[0].names(context.model), " gives way ", *listed(steps, ", and that ")
    )
