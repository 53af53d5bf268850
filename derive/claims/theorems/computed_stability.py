"""Stability with a delay from the characteristic roots at single parameter sets, where no closed criterion decides."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.values import shown
from derive.numerics.record import SteadyState
from derive.prover.signs import Point, holds_at
from derive.topics.delay.switches import switches

SAMPLES = 12
STRETCHES = 6  # between critical delays, at one parameter set


def by_roots(stable: bool, hypotheses: Hypotheses) -> Finding | None:
    """Refutes that the equilibrium is `stable`, or not, at a sample. Confirms it if `set` leaves no parameter free."""
    context, model = hypotheses.context, hypotheses.context.model
    for point in hypotheses.modelled.points(SAMPLES):
        for place, state in _along_delay(hypotheses, point):
            if state.decided and state.stable != stable:
                return _refutation(hypotheses, place, state)
    if context.setting.symbols or not context.setting.values.keys() >= set(model.parameters):
        return None
    found = context.audit.compiled.equilibria(context.values)
    states = [p for p in found.points if p.support == context.setting.support]
    if found.certified and not found.continua and states and all(p.decided and p.stable == stable for p in states):
        return Finding("confirmed", "computation", reason=("The rightmost characteristic roots were computed.",))
    return None


def stable_again(hypotheses: Hypotheses) -> Finding | None:
    """Refutes that the equilibrium is unstable at all delays above the first critical one."""
    free = Hypotheses(amended(hypotheses.context, crossing=False))
    for point in free.modelled.points(SAMPLES):
        for place, state in _along_delay(free, point, later=True):
            if state.decided and state.stable:
                found = _refutation(free, place, state)
                return replace(found, reason=(*found.reason, " The delay there is past its first critical value."))
    return None


def _refutation(hypotheses: Hypotheses, point: Point, state: SteadyState) -> Finding:
    roots = "every characteristic root has a negative" if state.stable else "a characteristic root has a positive"
    reason = f"At the point below, {roots} real part."
    return Finding("refuted", "computation", reason=(reason,), witness=hypotheses.witness(point))


def _along_delay(hypotheses: Hypotheses, point: Point, later: bool = False) -> Iterator[tuple[Point, SteadyState]]:
    """The point's equilibrium at its own delay and between its switches; if `later`, only past the first crossing."""
    audit = hypotheses.context.audit
    if (state := _state(hypotheses, point)) is None:
        return
    if not later:
        yield point, state
    found = audit.compiled.equilibria({p: point[p] for p in audit.model.parameters})
    for record in switches(audit.taylor, replace(found, points=(state,))):
        if record.delay in hypotheses.context.setting.values or not record.sequences:
            continue
        ends = [float(end) for stretch in record.stable for end in stretch if end < float("inf")][:STRETCHES]
        for low, high in zip(ends, [*ends[1:], 1.2 * max(ends, default=0)]):
            for delay in (low + share * (high - low) for share in (0.5, 0.05)):
                moved = point | {record.delay: sp.Rational(str(shown(delay, 4)))}
                is_met = all(holds_at(condition, moved) for condition in hypotheses.conditions)
                if is_met and (not later or moved[record.delay] > record.sequences[0].first):
                    yield from ((moved, there) for there in [_state(hypotheses, moved)] if there is not None)


def _state(hypotheses: Hypotheses, point: Point) -> SteadyState | None:
    """The computed equilibrium that is the point's own."""
    context, model = hypotheses.context, hypotheses.context.model
    if not all(point[p].is_Rational for p in model.parameters):
        return None
    wanted = [float(point[x]) if context.point[x] != 0 else 0.0 for x in model.states]
    found = context.audit.compiled.equilibria({p: point[p] for p in model.parameters})
    return next((p for p in found.points if all(abs(a - b) <= 1e-10 * abs(b) for a, b in zip(p.state, wanted))), None)
