"""Checks of the centre manifold and of Sotomayor's scalars, on the typed equations at points of the critical set."""

from dataclasses import replace
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.algebra.steps import run
from derive.checking.check import Check, close, compare
from derive.checking.reference_rhs import typed_rhs
from derive.dynamics.taylor import Taylor
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.topics.local.check import check_excluded, check_statements, has_signs, meets
from derive.topics.local.check_points import DIGITS, Point, generic_members
from derive.topics.local.record import preceded
from derive.topics.stability.record import Linearisation
from derive.topics.zero_eigenvalue.record import CentreManifold, Unfolding, ZeroRoot, ZeroRoots

_REACH = 1e-17  # along the manifold, in its own unit of length: too short for fourth-order terms to show
_AGREEMENT = 12  # digits


def check_zero_roots(table: Taylor, found: ZeroRoots) -> list[Check]:
    """Land on each critical set, compare the formulas there, and attack the statements."""
    linear = found.linearisation
    checks = check_excluded(table, linear, found.excluded, f"absence of a zero root at {linear.equilibrium.name}")
    for number, root in enumerate(found.roots, 1):
        label = f"bifurcation.{linear.equilibrium.name}.{number}"
        where = f"{linear.equilibrium.name}, zero root of {', '.join(map(str, root.manifold.states))}"
        with mp.workdps(DIGITS):
            checks += [replace(check, result=label) for check in _check_root(table, linear, root, where)]
        checks += check_statements(f"sides and stability at {where}", root.statements, label)
    return checks


def _check_root(table: Taylor, linear: Linearisation, root: ZeroRoot, where: str) -> list[Check]:
    model, manifold = table.model, root.manifold
    stated = root.statements[0]
    shapes: list[bool] = []
    tests: list[bool] = []
    for point in filter(None, (stated.example, *generic_members(stated.where))):
        signed = stated.where.admits(point)
        try:
            at = run(preceded(table, linear, manifold.steps), point, DIGITS)
            others = [run(preceded(table, linear, manifold.steps + u.steps), point, DIGITS) for u in root.unfoldings]
        except UNDEFINED:
            continue
        divisors = (manifold.scale.symbol, manifold.minor, *_other_determinants(linear, manifold))
        if any(abs(at(divisor)) < 1e-10 for divisor in divisors):
            continue  # a baseline of small integers may well give a double zero root
        scalars = (manifold.scale, manifold.quadratic, manifold.bare, manifold.cubic, manifold.a2, manifold.a3)
        shapes.append(_is_invariant(model, manifold, point, at) and (not signed or has_signs(at, scalars)))
        agreeing = [_unfolds(model, manifold, u, point, there, signed) for u, there in zip(root.unfoldings, others)]
        tests.append(_scalars_agree(model, manifold, point, at) and all(agreeing))
    return [
        *compare(
            f"centre manifold at {where}", "its invariance under the equations as typed", shapes, "critical point"
        ),
        *compare(
            f"Sotomayor's test at {where}", "finite differences of the equations as typed", tests, "critical point"
        ),
    ]


def _other_determinants(linear: Linearisation, manifold: CentreManifold) -> list[sp.Expr]:
    return [block.coefficients[-1].value for block in linear.blocks if block.states != manifold.states]


def _is_invariant(model: Model, manifold: CentreManifold, point: Point, at: Evaluator) -> bool:
    """Whether X(u(t)) solves the equations to third order in u, where u follows the reduced equation."""
    series = [[point[x], *map(at, terms)] for x, *terms in zip(model.states, manifold.v, manifold.h2, manifold.h3)]
    a2, a3 = at(manifold.a2.symbol), at(manifold.a3.symbol)
    size = max(1, a2**2, abs(a3), *(max(abs(v), h2**2, abs(h3)) for _, v, h2, h3 in series))
    u = _REACH / mp.sqrt(size)
    rate, rate_slope = a2 * u**2 + a3 * u**3, 2 * a2 * u
    now = [mp.polyval(terms[::-1], u, derivative=True) for terms in series]
    moved = point | {x: value for x, (value, _) in zip(model.states, now)}
    for item in model.delayed:
        lag = at(item.delay)
        earlier = u - lag * rate + lag**2 * rate * rate_slope / 2
        moved[item.symbol] = mp.polyval(series[model.states.index(item.state)][::-1], earlier)
    gaps = [abs(f - rest - x[1] * rate) for f, rest, x in zip(typed_rhs(model, moved), typed_rhs(model, point), now)]
    return max(gaps) < 1e-10 * size * u**3 and series[model.states.index(manifold.pivot)][1:] == [1, 0, 0]


def _scalars_agree(model: Model, manifold: CentreManifold, point: Point, at: Evaluator) -> bool:
    w, v, h2 = ([at(x) for x in vector] for vector in (manifold.w, manifold.v, manifold.h2))
    pairs = [(0, _derivative(model, point, w, [{x: 1}], [1])) for x in model.states]
    along, bend = dict(zip(model.states, v)), dict(zip(model.states, h2))
    bare = _derivative(model, point, w, [along], [3])
    pairs += [
        (at(manifold.quadratic.symbol), _derivative(model, point, w, [along], [2])),
        (at(manifold.bare.symbol), bare),
        (at(manifold.cubic.symbol), bare + 6 * _derivative(model, point, w, [along, bend], [1, 1])),
        (at(manifold.quadratic.symbol), 2 * at(manifold.a2.symbol) * at(manifold.scale.symbol)),
    ]
    return any(w) and all(close(ours, typed, _AGREEMENT) for ours, typed in pairs)


def _unfolds(
    model: Model, manifold: CentreManifold, unfolding: Unfolding, point: Point, at: Evaluator, signed: bool
) -> bool:
    w, along = [at(x) for x in manifold.w], dict(zip(model.states, map(at, manifold.v)))
    varied: Point = {unfolding.critical.parameter: 1}
    pairs = [
        (at(unfolding.first.symbol), _derivative(model, point, w, [varied], [1])),
        (at(unfolding.mixed.symbol), _derivative(model, point, w, [varied, along], [1, 1])),
    ]
    if unfolding.drift is not None and unfolding.speed is not None:
        branch = varied | dict(zip(model.states, map(at, unfolding.drift)))
        pairs += [(0, rate) for rate in _derivative(model, point, None, [branch], [1])]
        pairs.append((at(unfolding.speed.symbol), _derivative(model, point, w, [branch, along], [1, 1])))
    agree = all(close(ours, typed, _AGREEMENT) for ours, typed in pairs) and meets(at, unfolding.critical)
    if not signed or not agree:
        return agree
    if unfolding.speed is None:
        slope = -at(unfolding.first.symbol) * at(manifold.quadratic.symbol)
    else:
        slope = at(unfolding.speed.symbol) * at(manifold.scale.symbol)
    is_on_side = unfolding.side in (None, "above" if slope > 0 else "below")
    return is_on_side and has_signs(at, (unfolding.first, unfolding.mixed, unfolding.speed))


def _derivative(model: Model, point: Point, w: list[Any] | None, directions: list[Point], orders: list[int]) -> Any:
    """A directional derivative of the typed equations along constant solutions, projected on `w` if that is given."""

    def value(*steps: Any) -> Any:
        moved = {s: x + sum(h * d[s] for h, d in zip(steps, directions) if s in d) for s, x in point.items()}
        rates = typed_rhs(model, moved)
        return mp.matrix(rates) if w is None else mp.fdot(w, rates)

    return mp.diff(value, [0] * len(orders), orders)
