"""The judge of a sequence of changes in the stability of one equilibrium, as a delay or another parameter rises."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.changes import Border
from derive.claims.numerical.domain_scan import members, stretches, survey
from derive.claims.numerical.printed import Printed, covers
from derive.claims.numerical.snapshot import refutation
from derive.claims.numerical.wording import besides, digits_beside, listed, name, paragraph, sentence, shown
from derive.claims.record import Finding
from derive.emit.plain_text import Text
from derive.topics.scans.record import Regime

_STABLE, _UNSTABLE, _ABSENT, _UNCLEAR = ("stable",), ("unstable",), ("no such equilibrium",), ("no single type",)


@dataclass(frozen=True)
class StabilitySwitches:
    """The context's equilibrium loses and gains stability by turns at `borders`, with no other change between."""

    parameter: sp.Symbol
    starts_stable: bool
    borders: tuple[Border, ...]

    @property
    def stages(self) -> list[Text]:
        """What the equilibrium is before, between and after the borders."""
        return [(_UNSTABLE, _STABLE)[(self.starts_stable + k) % 2] for k in range(len(self.borders) + 1)]


def judge(claimed: StabilitySwitches, context: ClaimContext) -> Iterator[Finding]:
    """One finding, from the scan of the parameter's domain."""
    brackets = [border.neighbourhood if isinstance(border, Printed) else border for border in claimed.borders]
    found = survey(context, claimed.parameter, [end for b in brackets if b is not None for end in (b.inf, b.sup)])
    describe, stages = partial(_stability, context), claimed.stages
    runs = stretches(found.regimes, describe)
    digits = digits_beside(border for border in claimed.borders if isinstance(border, Printed))
    stated, table = _wording(claimed, context), found.summary(describe, digits=digits)
    for chosen in (runs[k : k + len(stages)] for k in range(len(runs) - len(stages) + 1)):
        is_placed = all(b is None or covers(b, run[0].start) for b, (_, run) in zip(brackets, chosen[1:]))
        if is_placed and [text for text, _ in chosen] == stages:
            yield Finding("confirmed", "computation", statement=stated, reason=table)
            return
    if (found.complete or (found.of_delay and not found.blind)) and all(text != _UNCLEAR for text, _ in runs):
        yield refutation(None, stated, table)
    else:
        yield Finding("undecided", statement=stated, reason=paragraph(table, found.evidence))


def _stability(context: ClaimContext, regime: Regime) -> Text:
    points = members(context, regime, context.setting.support)
    kinds = {(_STABLE if point.stable else _UNSTABLE) if point.decided else _UNCLEAR for point in points}
    return _ABSENT if not kinds else kinds.pop() if len(kinds) == 1 else _UNCLEAR


def _wording(claimed: StabilitySwitches, context: ClaimContext) -> Text:
    def place(border: Border) -> Text:
        if isinstance(border, sp.Interval):
            return (" from between ", shown(border.start), " and ", shown(border.end))
        return (" from ", shown(border.value)) if border else ()

    stages = [(*stage, *place(border)) for stage, border in zip(claimed.stages, (None, *claimed.borders))]
    opening = ("as ", claimed.parameter, " rises", *besides(context.setting.values, claimed.parameter), ", ")
    subject = name(context.model, context.setting.support or ())
    return sentence(*opening, *subject, " is ", *listed(stages, ", then ", ", then "))
