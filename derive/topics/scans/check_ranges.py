"""That a scan has missed no point: inside each range of its table, the equilibria keep their number and stability.

The equilibria come from Newton's method on the equations as typed, and their unstable roots are counted by the argument
principle. Neither is how the scan found them.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.checking.check import Check
from derive.checking.reference_equilibria import (
    ParameterValues,
    confirmed,
    distinct,
    has_settled,
    in_domain,
    newton_limits,
    newton_step,
)
from derive.checking.reference_linearisation import LINEAR_DIGITS, TypedLinearisation
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.numerics.record import SteadyStates
from derive.topics.baseline.check import outcome, shown, stability_faults
from derive.topics.scans.record import Regime, Scan

METHOD = "Newton's method and the argument principle on the equations as typed, near both ends of each range"
_PROBES = (0.0213, 0.9787)  # where in each range the equilibria are found again
_RANGE_LIMIT = 16  # of one scan, spread over it; a long delay can give hundreds


class _Fold(Exception):
    """A branch turns back at the value in the message."""


def check_ranges(model: Model, scan: Scan) -> Check:
    """One check for the whole table of `scan`."""
    name = f"No change between the points in {scan.parameter}"
    regimes = [regime for regime in scan.regimes if regime.sample.points or not regime.sample.continua]
    if not regimes:
        return Check(name, METHOD, None, "no equilibrium is isolated")
    with mp.workdps(LINEAR_DIGITS):
        chosen = regimes[:: 1 + len(regimes) // _RANGE_LIMIT]
        return outcome(name, METHOD, [fault for regime in chosen for fault in _faults(model, scan, regime)])


def _faults(model: Model, scan: Scan, regime: Regime) -> Iterator[str]:
    sample, parameter, width = regime.sample, scan.parameter, regime.end - regime.start
    for point in sample.points:
        yield from stability_faults(model, sample.values, point)
    if width < (1e-9 if scan.certified else 1e-3) * max(abs(regime.start), abs(regime.end)):
        return  # floats do not resolve it, or its ends may be known to only six digits
    for share in _PROBES:
        value = float(regime.start + share * width)
        values = {**sample.values, parameter: mp.mpf(value)}
        guesses = [] if sample.continua else list(newton_limits(model, values))
        for point in sample.points:
            try:
                guesses += _followed(model, sample.values, parameter, point.state, value)
            except _Fold as fold:
                yield f"the branch through {shown(point.state)} turns back at {parameter} = {fold}"
        guesses = list(distinct(guesses))
        # High precision is slow, so it is used only to confirm what floats suggest.
        if _surplus(model, values, guesses, sample) and (
            extra := _surplus(model, values, list(confirmed(model, values, guesses)), sample)
        ):
            yield f"at {parameter} = {value:.6g} the table has no equilibrium with the stability of {shown(extra[0])}"


def _followed(
    model: Model, values: ParameterValues, parameter: sp.Symbol, state: Sequence[Any], goal: float
) -> list[np.ndarray]:
    """The equilibrium that `state` becomes as `parameter` moves to `goal`, or nothing if its branch is lost.

    Raises _Fold where the steps shrink to nothing while the state stays and the determinant falls to zero.
    """
    x, here = np.array(state, dtype=float), float(values[parameter])
    moving, span = np.flatnonzero(x), goal - here
    step, path = span / 2, []
    for _ in range(200):
        if here == goal or not moving.size:
            return [x]
        there = goal if abs(step) >= abs(goal - here) else here + step
        if corrected := _corrected(model, {**values, parameter: there}, x, moving):
            (x, determinant), here, step = corrected, there, 1.5 * step
            if not in_domain(model, x[None])[0]:
                break
            path.append((here, x, determinant))
        elif abs(step := step / 3) < 1e-9 * abs(span):
            earlier = [(y, size) for value, y, size in path if abs(value - here) > 1e-5 * abs(span)]
            if earlier and np.allclose(x, earlier[-1][0], rtol=0.1, atol=0) and path[-1][2] < 0.1 * earlier[-1][1]:
                raise _Fold(f"{here:.6g}")
            break
    return []


def _corrected(
    model: Model, values: ParameterValues, start: np.ndarray, moving: np.ndarray
) -> tuple[np.ndarray, float] | None:
    """The equilibrium near `start` and the size of its determinant, if the steps to it shrink from the first."""
    x, last = start[None], 0.7
    scale = np.abs(start[moving]) + 1e-3 * np.abs(start).max()
    for _ in range(8):
        x, step, determinants = newton_step(model, values, x, moving)
        if has_settled(x, step).any():
            return x[0], abs(determinants[0])
        if not len(x) or not (size := np.abs(step[0, moving] / scale).max()) < last:
            break
        last = size / 2
    return None


def _surplus(model: Model, values: ParameterValues, states: Sequence[Any], sample: SteadyStates) -> list[Any]:
    """The `states` that are left when each equilibrium of `sample` has taken one with its face and its stability."""

    def face(state: Sequence[Any]) -> list[bool]:
        return [bool(value) for x, value in zip(model.states, state) if model.domain[x].start >= 0]

    unjudged = [face(point.state) for point in sample.points if point.unstable is None]
    listed = sorted((point.unstable, face(point.state)) for point in sample.points if point.unstable is not None)
    counted = [(_unstable_roots(model, values, x), x) for x in states if face(x) not in unjudged]
    left = []
    for counts, state in sorted(counted, key=lambda pair: pair[0].stop):
        if match := next((item for item in listed if item[0] in counts and item[1] == face(state)), None):
            listed.remove(match)
        else:
            left.append(state)
    return left


def _unstable_roots(model: Model, values: ParameterValues, state: Sequence[Any]) -> range:
    """The possible counts, since roots near the axis may count either way; none where there is no Jacobian."""
    try:
        linear = TypedLinearisation(model, {**values, **dict(zip(model.states, map(mp.mpf, state)))})
        margin = 1.0137e-7 * linear.radius
        return range(linear.roots_beyond(margin), linear.roots_beyond(-margin) + 1)
    except (*UNDEFINED, np.linalg.LinAlgError):
        return range(0)
