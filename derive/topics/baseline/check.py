"""Numerical equilibria against the equations as typed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import mpmath as mp
import sympy as sp

from derive.checking.check import Check
from derive.checking.reference_equilibria import STARTS, confirmed, distinct, newton_limits
from derive.checking.reference_linearisation import LINEAR_DIGITS, TypedLinearisation
from derive.checking.reference_rhs import typed_rhs
from derive.dynamics.kinds import dynamics_of
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.numerics.record import SteadyState, SteadyStates


def check_steady_states(model: Model, found: SteadyStates, whole: bool = True) -> list[Check]:
    """Each equilibrium is one and has its stability. If the list is meant to be `whole`, Newton's method adds none."""
    states = [point.state for point in found.points] + [continuum.witness for continuum in found.continua]
    with mp.workdps(LINEAR_DIGITS):
        residuals = [f"{shown(x)} is no equilibrium" for x in states if not is_equilibrium(model, found.values, x)]
        spectra = [fault for point in found.points for fault in stability_faults(model, found.values, point)]
    route = "the multipliers of" if model.index else "the argument principle on"
    checks = [
        outcome("Numerical equilibria", "substitution into the equations as typed, to 25 digits", residuals),
        outcome("Stability of the numerical equilibria", f"{route} the equations as typed", spectra),
    ]
    if whole and not found.continua:
        guesses = distinct(newton_limits(model, found.values), states)
        others = [f"{shown(state)} is not listed" for state in confirmed(model, found.values, guesses)]
        checks.append(outcome("No other equilibrium", f"Newton's method from {STARTS} seeded starts", others))
    return checks


def outcome(name: str, method: str, faults: Sequence[str]) -> Check:
    """A check that passes when there are no `faults`."""
    return Check(name, method, not faults, "; ".join(faults[:3]))


def shown(state: Sequence[Any]) -> str:
    """A state, for a message."""
    return "(" + ", ".join(mp.nstr(x, 6) for x in state) + ")"


def is_equilibrium(model: Model, values: Mapping[sp.Symbol, Any], state: Sequence[Any]) -> bool:
    """Whether each equation is zero, relative to how much it changes with the states."""
    point = {**values, **dict(zip(model.states, state))}
    try:
        residuals = typed_rhs(model, point)
        nearby = [typed_rhs(model, {**point, x: point[x] * (1 + mp.mpf(10) ** -5)}) for x in model.states]
    except UNDEFINED:
        return False
    return all(abs(f) <= 1e-20 * max(map(abs, moved)) + 1e-45 for f, *moved in zip(residuals, *nearby))


def stability_faults(model: Model, values: Values, point: SteadyState) -> Iterator[str]:
    """What the equations as typed contradict in the spectrum of `point`. Roots near the axis may count either way."""
    if point.unstable is None:
        return
    linear = TypedLinearisation(model, {**values, **dict(zip(model.states, point.state))})
    hyperbolic = point.type not in ("centre", "non-hyperbolic")
    dynamics = dynamics_of(model)
    gap = min((abs(float(dynamics.growth(root))) for root in point.eigenvalues), default=linear.radius)
    margin = linear.radius * (1e-11 if gap > 1e-6 * linear.radius else 1.0137e-6)
    least, most = linear.roots_beyond(margin), linear.roots_beyond(-margin)
    if not least <= point.unstable <= most - (not hyperbolic):
        yield f"{shown(point.state)} has between {least} and {most} unstable roots, and is listed as a {point.type}"
    if not all(linear.is_root(complex(root - dynamics.neutral)) for root in point.eigenvalues):
        yield f"a listed eigenvalue at {shown(point.state)} is no root"
