"""The equilibria along the whole domain of one parameter.

Where elimination applies, one certified scan covers the domain. Otherwise a window round the baseline is scanned, and
widened until the equilibria at the powers of ten beyond it are like those at its edges. That cannot work for a delay,
whose Hopf points never end: its window reaches past the last change of stability that the crossing frequencies give.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, groupby, islice, pairwise

import mpmath as mp
import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.printed import number
from derive.claims.numerical.snapshot import counts, values_of
from derive.claims.numerical.wording import DIGITS, Support, counted, listed, name, paragraph, sentence, shown, within
from derive.emit.plain_text import Text
from derive.errors import TooLarge
from derive.numerics.record import Number, SteadyState, SteadyStates
from derive.topics.delay.switches import switches
from derive.topics.scans.record import Regime, Scan
from derive.topics.scans.scan import scan

FAR_SAMPLES = 3  # beyond each edge of a window


@dataclass(frozen=True)
class Survey:
    """A scan whose outer regimes are extended to the ends of the domain. Samples back them as far as `reach`."""

    scan: Scan
    regimes: tuple[Regime, ...]
    reach: tuple[sp.Expr, sp.Expr]
    complete: bool  # certified on the whole domain
    of_delay: bool = False
    blind: bool = False  # nothing is known of the values above the scan

    @property
    def evidence(self) -> Text:
        """A sentence on how far the survey can be trusted."""
        parameter, (low, high) = self.scan.parameter, self.scan.range
        if self.complete:
            return sentence("a certified scan covers every ", parameter)
        how = "a certified scan covers " if self.scan.certified else "continuation, which is not certified, covers "
        outer = (", with one sample for each power of ten from ", shown(self.reach[0]), " to ", shown(self.reach[1]))
        window = (parameter, " from ", shown(low), " to ", shown(high), *outer * (self.reach != (low, high)))
        if self.of_delay:
            beyond = "longer delays were not examined" if self.blind else "no equilibrium changes stability later"
            window += (f", and {beyond}",)
        return paragraph(sentence(how, *window), *((note,) for note in self.scan.notes))

    def finds(self, clauses: Iterable[Text]) -> Text:
        """A sentence on what the survey found, which says how."""
        how = "a certified scan" if self.complete else "a scan, which is not certified,"
        return sentence(f"{how} finds ", *listed(clauses, "; ", "; "))

    def summary(
        self, describe: Callable[[Regime], Text], values: sp.Interval | None = None, digits: int = DIGITS
    ) -> Text:
        """A sentence on what holds in each stretch of `values`, or of the domain."""
        regimes: Sequence[Regime] = self.regimes if values is None else self.pieces(values)
        if self.blind:
            high = number(self.scan.range[1])
            regimes = [replace(regime, end=min(regime.end, high)) for regime in regimes if regime.start < high]
        runs = stretches(regimes, describe)
        return self.finds(
            (*text, " for ", *within(self.scan.parameter, run[0].start, run[-1].end, digits)) for text, run in runs
        )

    def pieces(self, values: sp.Interval) -> list[Regime]:
        """The regimes, cut down to `values`. One that only touches them is left out."""
        low, high = number(values.start), number(values.end)
        cut = [replace(regime, start=max(regime.start, low), end=min(regime.end, high)) for regime in self.regimes]
        return [piece for piece in cut if piece.start < piece.end and not _coincide(piece.start, piece.end)]

    def reaches(self, values: sp.Interval) -> bool:
        """Whether the survey says anything of the upper end of `values`."""
        return not self.blind or bool(values.end <= self.scan.range[1])

    def probes(self, piece: Regime, size: int, ends: Sequence[Number] = ()) -> list[sp.Rational]:
        """`size` values spread over `piece`, and one close to each of its `ends`."""
        values = spread(piece.start, piece.end, size)
        for end in ends:
            inner = number(values[0] if end == piece.start else values[size - 1])
            if mp.isinf(end):
                values += [values[0 if end < 0 else size - 1] * 10**k for k in (1, 2)]
            else:
                low, high = sorted(end + (inner - end) / k for k in (50, 200))
                values += spread(low, high, 1)
        return values


def between(piece: Regime, cuts: Iterable[Number]) -> list[sp.Rational]:
    """Two values in each part into which `cuts` divide `piece`; none if they leave it whole."""
    inner = [z for z in cuts if piece.start + 1e-6 * abs(z) < z < piece.end - 1e-6 * abs(z)]
    parts = pairwise([piece.start, *inner, piece.end]) if inner else ()
    return [value for start, end in parts for value in spread(start, end, 2)]


def survey(context: ClaimContext, parameter: sp.Symbol, marks: Iterable[sp.Expr] = ()) -> Survey:
    """The survey of `parameter`, with the others as in the context. A window holds all of `marks`."""
    domain, compiled = context.model.domain[parameter], context.audit.compiled
    others = {p: value for p, value in values_of(context, {parameter: sp.S.One}).items() if p != parameter}

    def scanned(low: sp.Expr, high: sp.Expr) -> Scan:
        key = ("scan", parameter, low, high, *others.values())
        return context.audit.once(key, lambda: scan(compiled.system, parameter, (low, high), others))

    def whole() -> Scan | None:
        try:
            return None if context.model.delays else scanned(domain.start, domain.end)
        except TooLarge:
            return None

    found = context.audit.once(("whole scan", parameter, *others.values()), whole)
    if found and found.certified:
        return Survey(found, found.regimes, found.range, complete=True)

    def signature(value: sp.Rational) -> object:
        sample = compiled.equilibria({**others, parameter: value})
        return sample.signature(context.model) if all(point.unstable is not None for point in sample.points) else None

    inner = [mark for mark in marks if domain.start < mark < domain.end]
    centre = context.model.values.get(parameter, next(iter(inner), sp.S.One))
    of_delay = any(delay.has(parameter) for delay in context.model.delays)
    last = _last_switch(context, compiled.equilibria({**others, parameter: centre})) if of_delay else None
    inner += [last] if last and last < domain.end else []
    ladders = [list(_ladder(domain, side, [centre, *inner], of_delay)) for side in (-1, 1)]
    edges, reach = [], []
    for ladder in ladders:
        known = [(v, s) for k, v in enumerate(ladder) if (s := signature(v)) is not None or not k]
        edges.append(next(v for k, (v, s) in enumerate(known) if all(s == later for _, later in known[k:])))
        reach.append(known[-1][0])
    found = scanned(*edges)
    exact = [point.value for point in found.points]

    def settled(cut: Number) -> Number:
        """Where a branch leaves the domain, continuation gives few digits."""
        return cut if found.certified or cut in exact else mp.mpf(mp.nstr(cut, 4))

    cuts = [number(domain.start), *(settled(regime.start) for regime in found.regimes[1:]), number(domain.end)]
    regimes = tuple(replace(regime, start=a, end=b) for regime, (a, b) in zip(found.regimes, pairwise(cuts)))
    return Survey(found, regimes, (reach[0], reach[1]), False, of_delay, blind=of_delay and last is None)


def _last_switch(context: ClaimContext, found: SteadyStates) -> sp.Rational | None:
    """A delay beyond which each equilibrium stays stable or stays unstable; None if none is known."""
    records = switches(context.audit.taylor, found)
    if found.continua or not records or any(record.gap for record in records):
        return None
    ends = [end for record in records for _, end in record.stable if mp.isfinite(end)]
    return sp.Rational(mp.nstr(max(ends, default=mp.mpf(0)), 3))


def _coincide(a: Number, b: Number) -> bool:
    return mp.isfinite(b - a) and b - a <= 1e-20 * abs(a)


def stretches(regimes: Sequence[Regime], describe: Callable[[Regime], Text]) -> list[tuple[Text, list[Regime]]]:
    """The runs of neighbouring regimes that have one description."""
    return [(text, list(run)) for text, run in groupby(regimes, describe)]


def members(context: ClaimContext, regime: Regime, support: Support | None = None) -> list[SteadyState]:
    """The equilibria of a regime that the claim counts."""
    return [p for p in regime.sample.points if support in (None, p.support) and counts(context, p)]


def sinks_in(context: ClaimContext, regime: Regime) -> Text:
    """Names the stable equilibria of a regime."""
    names = [name(context.model, point.support) for point in members(context, regime) if point.stable]
    return (*listed(sorted(names, key=str)), " stable") if names else ("no stable equilibrium",)


def census_in(context: ClaimContext, support: Support | None, regime: Regime) -> Text:
    """Counts the equilibria of a regime on `support`."""
    points = members(context, regime, support)
    label = () if support is None else name(context.model, support)
    kind = (" ", *label) if label and not isinstance(label[0], str) else (" of this kind",) if label else ()
    return (counted(len(points)), *kind, *([f" ({sum(point.stable for point in points)} stable)"] if points else []))


def spread(start: Number, end: Number, size: int) -> list[sp.Rational]:
    """`size` short decimals between `start` and `end`, in order. Towards an infinite end each is twice the last."""
    if mp.isinf(start) and not mp.isinf(end):
        return [-value for value in reversed(spread(-end, -start, size))]
    if mp.isinf(start):
        return spread(mp.mpf(-size), mp.mpf(size), size)
    if mp.isinf(end):
        cuts = [start + (abs(start) or 1) * (2**k - 1) for k in range(size + 1)]
    elif 0 < 10 * start < end:
        cuts = [start * (end / start) ** share for share in mp.linspace(0, 1, size + 1)]
    else:
        cuts = mp.linspace(start, end, size + 1)
    # The shares are not round, so that no rounding error in a round end can change the choice.
    return [_shortest(a + (b - a) * 0.2013, b - (b - a) * 0.1973) for a, b in pairwise(cuts)]


def _shortest(low: Number, high: Number) -> sp.Rational:
    """A decimal between the two with the fewest digits. It is never 0, where terms drop out of a model."""
    for places in count(-int(mp.ceil(mp.log10(max(abs(low), abs(high)))))):
        value = int(mp.nint((low + high) / 2 * mp.mpf(10) ** places) or 1) / sp.Integer(10) ** places
        if low <= number(value) <= high:
            break
    return value


def _ladder(domain: sp.Interval, side: int, marks: list[sp.Rational], is_delay: bool) -> Iterator[sp.Rational]:
    """Values beyond all `marks` that approach one end of the domain, by powers of ten.

    None is round, since a bifurcation at the very edge of a window would hide the regime beyond it.
    A long delay has many Hopf points and costs much, so its ladder is one short step.
    """
    end, is_open = (domain.start, domain.left_open) if side < 0 else (domain.end, domain.right_open)
    last = side * max(side * mark for mark in marks)
    if end.is_finite and (not is_open or side * last >= side * end):
        return iter([end])
    if end.is_finite:
        gap = _power(abs(end - last) * 5 / 6, 10, mp.floor)
        return (end - side * gap * 97 / 100 / 10**k for k in range(FAR_SAMPLES + 1))
    size = _power(max(map(abs, marks)) * 6 / 5 or sp.S.One, 2 if is_delay else 10, mp.ceil)
    return islice((side * size * 103 / 100 * 10**k for k in count()), 1 if is_delay else FAR_SAMPLES + 1)


def _power(value: sp.Rational, base: int, rounding: Number) -> sp.Rational:
    return sp.Integer(base) ** int(rounding(mp.chop(mp.log(number(value), base) + 1e-12)))
