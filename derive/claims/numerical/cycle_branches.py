"""The branches of cycles along a parameter of a claim, and the values at which they say to test it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import mpmath as mp
import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.domain_scan import spread
from derive.topics.cycles.record import ScanCycles
from derive.topics.cycles.search import branch_from, branches_of
from derive.topics.cycles.topic import CYCLES
from derive.topics.scans.record import Scan

WORK = 1_000_000  # for one branch: about a second, since a file may have many claims


def branches_near(context: ClaimContext, scan: Scan, samples: Sequence[sp.Rational]) -> ScanCycles:
    """The branches of `scan`, over a range that holds `samples`. Those of the model's own scan are used if it does."""
    for own in context.audit.results[CYCLES].scans:
        if own.scan.values == scan.values and own.scan.range[0] <= min(samples) and max(samples) <= own.scan.range[1]:
            return own
    marks = [*samples, *(sp.Rational(mp.nstr(point.value, 3)) for point in scan.points if point.hopf)]
    low, high = min(marks), max(marks)
    margin = (high - low) / 4 or abs(high) / 4
    ends = max(low - min(margin, (low - scan.range[0]) / 2), scan.range[0]), min(high + margin, scan.range[1])
    if not ends[0] < ends[1] or not context.audit.results.supports(CYCLES):
        return ScanCycles(scan, ())
    window, system = replace(scan, range=ends), context.audit.compiled.system
    key = ("cycles", scan.parameter, *ends, *scan.values.values())
    return context.audit.once(key, lambda: branches_of(window, partial(branch_from, system, window, work=WORK)))


def unsampled(found: ScanCycles, span: sp.Interval, samples: Sequence[sp.Rational]) -> list[sp.Rational]:
    """A value in each part of `span` between changes of the stable cycles that holds none of `samples`."""
    low, high = float(max(span.start, found.scan.range[0])), float(min(span.end, found.scan.range[1]))
    cuts = sorted({end for piece in found.stable_ranges(low, high) for end in piece[:2]}) if low < high else []
    parts = [(a, b) for a, b in pairwise([low, *cuts, high]) if b - a > 1e-5 * abs(b)] if cuts else []
    return [spread(mp.mpf(a), mp.mpf(b), 1)[0] for a, b in parts if not any(a < value < b for value in samples)]
