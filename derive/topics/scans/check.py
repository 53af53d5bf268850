"""The points of a scan against the equations as typed."""

from collections.abc import Iterator, Mapping
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.steps import solved
from derive.checking.check import Check
from derive.checking.reference_linearisation import LINEAR_DIGITS, TypedLinearisation, determinant
from derive.checking.reference_rhs import typed_rhs
from derive.model.model import Model
from derive.topics.baseline.check import is_equilibrium, outcome, shown
from derive.topics.scans.check_ranges import check_ranges
from derive.topics.scans.record import Bifurcation, Hopf, Scan


def check_scan(model: Model, result: Scan) -> list[Check]:
    """One check for each point, and one that nothing changes between the points."""
    name = result.parameter.name
    checks = []
    with mp.workdps(LINEAR_DIGITS):
        for point in result.points:
            method = "the critical root and its speed" if point.hopf else "the null vectors and Sotomayor's scalars"
            title = f"{point.kind.capitalize()} point at {name} = {mp.nstr(point.value, 9)}, {shown(point.state)}"
            faults = list(_point_faults(model, {**result.values, result.parameter: point.value}, point))
            checks.append(outcome(title, f"{method}, from differences of the equations as typed", faults))
    return [*checks, check_ranges(model, result)]


def _point_faults(model: Model, values: Mapping[sp.Symbol, Any], point: Bifurcation) -> Iterator[str]:
    place = {**values, **dict(zip(model.states, point.state))}
    if not is_equilibrium(model, values, point.state):
        yield "it is no equilibrium"
    elif point.hopf:
        yield from _hopf_faults(model, place, point, point.hopf)
    else:
        yield from _steady_faults(model, place, point)


def _hopf_faults(model: Model, place: dict[sp.Symbol, Any], point: Bifurcation, hopf: Hopf) -> Iterator[str]:
    linear, root, h = TypedLinearisation(model, place), mp.mpc(0, hopf.omega), mp.mpf(10) ** -30
    value = determinant(linear.characteristic(root))
    if not hopf.omega > 0 or abs(value) > 1e-15 * abs(determinant(linear.characteristic(root * (1 + 1e-3)))):
        yield "i*omega is no characteristic root"
        return
    if hopf.speed is None:
        return
    moved = {**place, point.parameter: point.value + h}
    drift = solved(linear.characteristic(0), mp.matrix(typed_rhs(model, moved)) - linear.values)
    moved |= {x: place[x] + mp.chop(change, 1e-80) for x, change in zip(model.states, drift)}
    shift = determinant(TypedLinearisation(model, moved).characteristic(root)) - value
    speed = -shift / (determinant(linear.characteristic(root + h)) - value)
    if abs(speed.real - hopf.speed) > 1e-10 * abs(speed) + 1e-18:
        yield f"the root crosses at speed {mp.nstr(speed.real, 6)}, not {mp.nstr(hopf.speed, 6)}"
    elif hopf.side and (hopf.side == "above") != (speed.real * hopf.l1 < 0):
        yield "the cycles lie on the other side"


def _steady_faults(model: Model, place: dict[sp.Symbol, Any], point: Bifurcation) -> Iterator[str]:
    matrix, h = TypedLinearisation(model, place).characteristic(0), mp.mpf(10) ** -24
    with mp.workdps(70):
        left, sizes, right = mp.svd_r(matrix)
    last, norm = matrix.rows - 1, max(sizes) + 1e-6
    if sizes[last] > 1e-18 * norm:
        yield "the Jacobian is regular"
    if point.degenerate:
        return

    def projected(s: Any, m: Any) -> Any:
        moved = {x: place[x] + s * right[last, k] for k, x in enumerate(model.states)}
        return mp.fdot(left[:, last], typed_rhs(model, {**place, **moved, point.parameter: point.value + m})) / norm

    centre = projected(0, 0)
    slope = abs(projected(0, h**2) - centre) / h**2
    curvature = abs(projected(2 * h, 0) - 2 * projected(h, 0) + centre) / h**2
    # The thresholds overlap, so that a scalar that is small through its units alone fails neither way.
    agrees = {
        "fold": slope > 1e-28 and curvature > 1e-22,
        "transcritical": slope < 1e-14 and curvature > 1e-22,
        "pitchfork": slope < 1e-14 and curvature < 1e-8,
    }
    if not agrees.get(point.kind):
        yield f"Sotomayor's scalars are not those of a {point.kind} point"
