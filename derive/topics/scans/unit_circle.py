"""Which bifurcation of a map a multiplier other than 1 on the unit circle is, and the numbers that describe it."""

from collections.abc import Sequence
from functools import lru_cache

import mpmath as mp
import sympy as sp

from derive.algebra.steps import Let, Step, run
from derive.dynamics.taylor import Taylor, taylor
from derive.errors import UNDEFINED
from derive.numerics.newton import WORKING_DIGITS
from derive.numerics.one_parameter_system import OneParameterSystem
from derive.numerics.poles import pole_before
from derive.numerics.record import Number
from derive.numerics.stability import spectrum
from derive.numerics.system import System, SystemPoint
from derive.topics.jury.normal_forms import flip_form, neimark_sacker_form, speed_steps
from derive.topics.jury.record import NormalForm
from derive.topics.scans.record import Bifurcation
from derive.topics.scans.record_maps import CircleBifurcation

MAP_NOTES = {
    "centre": "keeps a pair of multipliers on the unit circle over a range of values, and has no Neimark-Sacker point",
    "non-hyperbolic": "keeps a multiplier at 1 or -1 over a range of values, where linearisation does not decide",
}
_EQUAL = 1e-12  # a double multiplier has only half the digits of its point
_ZERO = 1e-22  # of a coefficient or a speed, in units of the state and the parameter


def circle_bifurcations(family: OneParameterSystem, point: SystemPoint) -> list[Bifurcation]:
    """One entry for the multiplier -1 and one for each pair on the circle: none where two real ones have product 1."""
    try:
        roots = spectrum(point)
    except UNDEFINED:
        return []
    flips = [root for root in roots if abs(root + 1) < _EQUAL]
    pairs = [root for root in roots if abs(root.imag) > _EQUAL and not family.system.dynamics.growth(root)]
    critical = [root for root in roots if abs(abs(root) - 1) < _EQUAL]
    angles = [+mp.pi] if flips and abs(mp.fprod(root + 1 for root in flips)) < 1e-20 else []
    for theta in sorted(mp.arg(root) for root in pairs if root.imag > 0):
        angles += [] if any(abs(theta - other) < _EQUAL for other in angles) else [theta]
    outside = any(abs(root) > 1 + _EQUAL for root in roots)
    return [_bifurcation(family, point, theta, critical, outside) for theta in angles]


def _bifurcation(
    family: OneParameterSystem, point: SystemPoint, theta: Number, critical: Sequence[Number], outside: bool
) -> CircleBifurcation:
    is_flip, value = theta == +mp.pi, point(family.parameter)
    table, form, moving = _steps(family.system, family.parameter, is_flip)
    known = point.known | ({form.theta: theta} if form.theta else {})
    mu = mp.expj(theta)
    is_regular = sum(abs(root - mu) < _EQUAL or abs(root - 1) < _EQUAL for root in critical) == 1
    resonance = None if is_flip else next((k for k in (3, 4) if abs(mu**k - 1) < _EQUAL), None)
    speed = coefficient = None
    if is_regular:
        speed = _last((*table.of_order(1, 2), *form.eigenvectors, *moving), known, abs(value))
    if is_regular and resonance != 3 and not any(abs(root - mu**2) < _EQUAL for root in critical):
        coefficient = _last((*table.steps, *form.steps), known, max(map(abs, point.state)) ** 2)
    faults = {
        "the multiplier -1 is double, a 1:2 resonance": is_flip and sum(abs(z + 1) < _EQUAL for z in critical) > 1,
        "another multiplier lies on the unit circle": len(critical) > (1 if is_flip else 2),
        f"a strong resonance 1:{resonance}": resonance,
        "the map has too few derivatives here": coefficient is None or speed is None,
        "the multiplier meets the circle with speed zero": not speed,
        "the cubic coefficient is zero": not coefficient,
    }
    return CircleBifurcation(
        parameter=family.parameter,
        kind="flip" if is_flip else "neimark-sacker",
        value=value,
        state=point.state,
        support=point.support,
        admissible=point.admissible,
        degenerate=next((fault for fault, applies in faults.items() if applies), ""),
        pole=pole_before(point),
        on_boundary=bool(point.boundaries),
        theta=theta,
        speed=speed,
        coefficient=coefficient,
        already_unstable=outside,
    )


@lru_cache(maxsize=8)
def _steps(system: System, parameter: sp.Symbol, is_flip: bool) -> tuple[Taylor, NormalForm, tuple[Step, ...]]:
    table = taylor(system.model, system.derivatives)
    form = flip_form(table) if is_flip else neimark_sacker_form(table)
    return table, form, speed_steps(table, form, parameter)


def _last(steps: Sequence[Step], known: dict[sp.Symbol, Number], unit: Number) -> Number | None:
    """The real number that the last step defines, which is in units of 1/`unit`; None if it has no value.

    Where a state is zero, a derivative of x**n has a value only as a limit, so it is taken just beside.
    """
    assert isinstance(steps[-1], Let)
    values = []
    for offset in (0, mp.mpf(10) ** -200, mp.mpf(10) ** -400):
        try:
            values.append(
                mp.re(run(steps, {s: x or offset for s, x in known.items()}, WORKING_DIGITS)(steps[-1].symbol))
            )
        except UNDEFINED:
            continue
        if mp.isfinite(found := values[-1]) and (not offset or len(values) > 1 and mp.almosteq(*values[-2:], 1e-15)):
            return found if abs(found) * (unit or 1) > _ZERO else mp.mpf(0)
    return None
