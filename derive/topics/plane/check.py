"""The second route to a plane: its curves, its points and its steps in symbols, against the equations as typed."""

from collections.abc import Mapping
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.algebra.steps import Let, run
from derive.checking.check import Check, close, compare
from derive.checking.reference_linearisation import LINEAR_DIGITS, TypedLinearisation, determinant
from derive.checking.reference_rhs import typed_matrices
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.model.sampling import generic_points
from derive.topics.plane.check_coefficients import has_coefficients
from derive.topics.plane.record import KINDS, BifurcationCurve, Codim2Point, Plane, TakensSteps

_MEASURED = 8  # normal forms of one kind


def check_plane(model: Model, plane: Plane) -> list[Check]:
    """Each curve at one place, the roots at each point, and the coefficients."""
    checks: list[Check] = []
    with mp.workdps(LINEAR_DIGITS):
        if curves := [curve for curve in plane.curves if curve.kind in plane.kinds and curve.admissible.any()]:
            method = "the right-hand side as typed and its critical root, in the middle of each curve"
            agrees = all(_is_critical(model, plane, curve) for curve in curves)
            checks.append(Check("the curves in the plane", method, agrees, "" if agrees else "a curve is not critical"))
        if plane.points:
            method = "the right-hand side as typed and its critical roots; elimination against continuation"
            outcomes = (_has_roots(model, plane, point) and _is_listed(plane, point) for point in plane.points)
            checks += compare("the points of codimension 2", method, outcomes)
        forms = [point for point in plane.points if point.coefficients and not point.degenerate]
        if measured := [point for kind in KINDS for point in [p for p in forms if p.kind == kind][:_MEASURED]]:
            method = "harmonic balance and displaced roots, on the equations as typed"
            outcomes = (has_coefficients(model, {**plane.values, **point.values}, point) for point in measured)
            checks += compare("the normal forms of codimension 2", method, outcomes)
    return checks


def _is_critical(model: Model, plane: Plane, curve: BifurcationCurve) -> bool:
    k = np.flatnonzero(curve.admissible)[curve.admissible.sum() // 2]
    place = dict(zip((*plane.ranges, *model.states), map(mp.mpf, (*curve.values[k], *curve.states[k]))))
    linear = TypedLinearisation(model, {**plane.values, **place})
    moved = TypedLinearisation(model, {**plane.values, **{s: 1.001 * x + 1e-9 for s, x in place.items()}})
    size = max(linear.radius, moved.radius)
    root = 0j if curve.omega is None else 1j * curve.omega[k]
    spread = mp.zeros(len(model.states))
    if curve.k is not None:
        spread = mp.diag(list(map(Evaluator({**plane.values, **place}), model.diffusion))) * curve.k[k] ** 2
    near, far = (abs(determinant(linear.characteristic(root + h * size) + spread)) for h in (0, 1e-4))
    scale = size * np.abs(curve.states).max() + mp.norm(moved.values)
    return bool(mp.norm(linear.values) <= 1e-6 * scale and near <= 0.1 * far)


def _has_roots(model: Model, plane: Plane, point: Codim2Point) -> bool:
    linear = TypedLinearisation(model, {**plane.values, **point.values, **dict(zip(model.states, point.state))})
    roots = [mp.mpc(0, omega) for omega in point.omegas] + [mp.mpc(0)] * (point.kind not in ("bautin", "double-hopf"))

    def vanishes(root: Any, order: int) -> bool:
        step = mp.mpf(10) ** -15 * linear.radius
        near, far = (abs(determinant(linear.characteristic(root + h))) for h in (step, 1e3 * step))
        return bool(near <= 2 * 1e-3**order * far)

    at_rest = mp.norm(linear.values) <= 1e-25 * (1 + linear.radius * max(map(abs, point.state)))
    return at_rest and all(vanishes(root, 1 + (point.kind == "bogdanov-takens")) for root in roots)


def _is_listed(plane: Plane, point: Codim2Point) -> bool:
    """A point that continuation alone found refutes a list that elimination calls complete."""
    return point.eliminated or not point.interior or point.kind not in plane.proved


def check_takens(model: Model, taylor: tuple[Let, ...], takens: TakensSteps, plane: Plane | None) -> list[Check]:
    """The steps against differences of the typed Jacobian, and against the numbers at each such point of the plane."""
    steps, (a, b) = (*taylor, *takens.steps), (step.symbol for step in takens.coefficients)
    name, outcomes = "the Bogdanov-Takens coefficients in symbols", list[bool | None]()
    with mp.workdps(LINEAR_DIGITS):
        for drawn in generic_points(model, 3):  # the identities need no equilibrium
            point = {symbol: mp.mpf(value.p) / value.q for symbol, value in drawn.items()}
            try:
                at = run(steps, point)
                slopes = _slopes(model, point, [at(q.symbol) for q in takens.vector])
                outcomes.append(all(map(close, (at(a), at(b)), slopes)))
            except UNDEFINED:
                outcomes.append(None)
        for found in plane.points if plane else ():
            if plane and found.kind == "bogdanov-takens" and not found.degenerate:
                at = run(steps, {**plane.values, **found.values, **dict(zip(model.states, found.state))})
                if max(abs(at(q.symbol)) for q in takens.vector) > 1e-20:
                    known = found.coefficients
                    outcomes.append(close(abs(at(a)), known["a"]) and close(at(b) * mp.sign(at(a)), known["b"]))
    return compare(name, "differences of the Jacobian as typed, and the normal forms in numbers", outcomes)


def _slopes(model: Model, point: Mapping[sp.Symbol, Any], vector: list[Any]) -> list[Any]:
    """The derivatives of -det J/2 and of the trace along the unit vector."""
    step = mp.mpf(10) ** -45
    moved = {x: point[x] + step * entry / mp.norm(vector) for x, entry in zip(model.states, vector)}
    here, there = (typed_matrices(model, at)[0] for at in (point, {**point, **moved}))
    return [(determinant(here) - determinant(there)) / (2 * step), sum((there - here)[k, k] for k in range(2)) / step]
