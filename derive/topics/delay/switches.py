"""The critical delays of each equilibrium at given parameter values, and the delays at which it is stable."""

import heapq
from collections.abc import Iterator, Mapping
from itertools import count, islice
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import DIGITS
from derive.algebra.matrices import diagonal_blocks
from derive.algebra.steps import Let, run
from derive.dynamics.taylor import Taylor
from derive.errors import UNDEFINED
from derive.numerics.record import Number, SteadyState, SteadyStates
from derive.topics.delay.characteristic_equation import characteristic
from derive.topics.delay.record import Characteristic, DelaySequence, HassardChain, Switches

CROSSING_LIMIT = 400
_NEGLIGIBLE = mp.mpf(10) ** -20


class _Degenerate(Exception):
    """Counting crossings does not apply; the message can follow "because"."""


def switches(table: Taylor, found: SteadyStates, chain: HassardChain | None = None) -> tuple[Switches, ...]:
    """One record for each equilibrium with a Jacobian.

    There is none unless every delay is a multiple of one parameter that occurs in no coefficient.
    """
    model = table.model
    symbols = {symbol for delay in model.delays for symbol in delay.free_symbols}
    if len(symbols) != 1 or table.depends_on_delay:
        return ()
    (delay,) = symbols
    if not all((lag / delay).is_Rational for lag in model.delays):
        return ()
    with mp.workdps(DIGITS):
        return tuple(_switches(table, delay, found, p, chain) for p in found.points if p.type != "not smooth")


def _switches(
    table: Taylor, delay: sp.Symbol, found: SteadyStates, point: SteadyState, chain: HassardChain | None
) -> Switches:
    known = {**found.values, **dict(zip(table.model.states, point.state))}
    at = run(table.of_order(1), known)
    entries = {step.symbol: at(step.symbol) for step in table.of_order(1)}
    matrices = [matrix.applyfunc(lambda name: name if entries.get(name) else 0) for matrix in table.matrices]
    unstable = 0
    sequences: list[DelaySequence] = []
    try:
        for block in diagonal_blocks(sum(matrices[1:], matrices[0])):
            parts = [matrix.extract(block, block) for matrix in matrices]
            unstable += _unstable_roots(at.matrix(sum(parts[1:], parts[0])))
            sequences += _sequences(characteristic(table.model, parts), entries, delay)
    except _Degenerate as reason:
        return Switches(point, delay, None, (), (), str(reason))
    sequences.sort(key=lambda sequence: sequence.first)
    ranges, gap = _stable_ranges(unstable, sequences)
    values = _hassard(chain, known, sequences) if chain and sequences else None
    return Switches(point, delay, unstable, tuple(sequences), ranges, gap, values)


def _unstable_roots(jacobian: mp.matrix) -> int:
    roots = [jacobian[0, 0]] if jacobian.rows == 1 else mp.eig(jacobian, left=False, right=False)
    if any(abs(mp.re(root)) <= _NEGLIGIBLE * mp.mnorm(jacobian, 1) for root in roots):
        raise _Degenerate("a root lies on the imaginary axis already without delay")
    return sum(mp.re(root) > 0 for root in roots)


def _sequences(equation: Characteristic, entries: Mapping[sp.Symbol, Any], delay: sp.Symbol) -> Iterator[DelaySequence]:
    crossings = equation.crossings
    if len(equation.terms) == 1:
        return
    if crossings is None:
        raise _Degenerate("the characteristic equation holds too many multiples of the delay")
    multiples = {int(sp.factor_terms(lag) / sp.factor_terms(crossings.lag)): part for lag, part in equation.terms}
    for omega in _frequencies(list(map(run(equation.steps, entries), crossings.polynomial))):
        # Solving for z = exp(-i*omega*lag) drops spurious frequencies, and finds every phase where one has several.
        at = run(equation.steps, {**entries, equation.root: 1j * omega})
        parts = [multiples.get(k, sp.S.Zero) for k in range(max(multiples), -1, -1)]
        values, slopes = [at(part) for part in parts], [at(part.diff(equation.root)) for part in parts]
        turn = omega * at(crossings.lag / delay)
        for z in _roots(values):
            if abs(abs(z) - 1) > 1e-14:
                continue
            # 1/(d(lambda)/d(lag)) is this ratio less lag/lambda, which is imaginary.
            pull, slope = 1j * omega * z * mp.polyval(values, z, derivative=True)[1], mp.polyval(slopes, z)
            rate = mp.re(slope * mp.conj(pull))
            if abs(rate) <= 1e-12 * abs(slope) * omega * mp.fsum(values, absolute=True):
                raise _Degenerate("a root on the imaginary axis is multiple or does not cross it")
            yield DelaySequence(omega, -mp.arg(z) % (2 * mp.pi) / turn, 2 * mp.pi / turn, int(mp.sign(rate)))


def _frequencies(polynomial: list[Number]) -> list[Number]:
    """The square roots of the distinct positive roots. The mean of a cluster gives a multiple root in full."""
    roots = _roots(polynomial)
    clusters = {tuple(other for other in roots if abs(other - root) <= 1e-9 * abs(root)) for root in roots}
    means = [mp.fsum(cluster) / len(cluster) for cluster in clusters]
    floor = _NEGLIGIBLE * max(map(abs, roots), default=0)
    return sorted(mp.sqrt(mp.re(x)) for x in means if mp.re(x) > floor and abs(mp.im(x)) < _NEGLIGIBLE * abs(x))


def _roots(polynomial: list[Number]) -> list[Number]:
    """The roots but for 0 and infinity."""
    places = [k for k, coefficient in enumerate(polynomial) if coefficient]
    try:
        return mp.polyroots(polynomial[places[0] : places[-1] + 1], maxsteps=600, extraprec=4 * mp.mp.prec)
    except mp.libmp.NoConvergence:
        raise _Degenerate("the roots of the frequency equation could not be separated") from None


def _stable_ranges(unstable: int, sequences: list[DelaySequence]) -> tuple[tuple[tuple[Number, Number], ...], str]:
    """Count the unstable roots through the crossings, until those to the right have overtaken the others for good."""
    events = heapq.merge(*[_delays(sequence) for sequence in sequences])
    falling = sum(sequence.direction < 0 for sequence in sequences)
    ranges, start = [], mp.mpf(0)
    for value, direction in islice(events, CROSSING_LIMIT):
        if unstable == 0:
            ranges.append((start, value))
        unstable, start = unstable + 2 * direction, value
        # Each falling sequence has a faster rising one, on which it gains at most one crossing in any range.
        if unstable > 2 * falling:
            return tuple(ranges), ""
    if sequences:
        return tuple(ranges), f"only the first {CROSSING_LIMIT} crossings were followed"
    return () if unstable else ((start, mp.inf),), ""


def _delays(sequence: DelaySequence) -> Iterator[tuple[Number, int]]:
    return ((sequence.first + k * sequence.period, sequence.direction) for k in count())


def _hassard(
    chain: HassardChain, known: Mapping[sp.Symbol, Any], sequences: list[DelaySequence]
) -> dict[sp.Symbol, Number] | None:
    first = sequences[0]
    if any(other.first - first.first < 1e-10 * first.first for other in sequences[1:]):
        return None
    inputs = {chain.delay: first.first, chain.omega: first.omega}
    try:
        at = run(chain.steps, {**known, **inputs})
    except UNDEFINED:
        return None
    names = [name for step in chain.steps for name in ((step.symbol,) if isinstance(step, Let) else step.symbols)]
    return inputs | {name: mp.chop(at(name), mp.mpf(10) ** -35) for name in names}
