"""Global stability by any given sum of Volterra terms and a convex quadratic, if the prover can sign its derivative."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import compact
from derive.algebra.minors import determinant
from derive.dynamics.kinds import is_ode
from derive.prover.conditions import nonzero, signed
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.theorem import NoProof, Theorem
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability.limit_sets import Coordinates, attracting, downstream, lasalle, rates_of
from derive.topics.global_stability.record import Candidate, States
from derive.topics.global_stability.volterra_derivative import multiplied_out


def signed_candidate(premises: Premises, name: str, support: Sequence[sp.Symbol], candidate: sp.Expr) -> Theorem:
    """That the equilibrium of `premises` is globally stable. The function needs no hypothesis beyond `premises`."""
    model, starred = premises.model, stars(premises.model, support)
    candidate = candidate.xreplace({model.starred(x): value for x, value in starred.items()})
    point = {x: value for x, value in starred.items() if candidate.has(x)}
    left_out, rates = [x for x in starred if x not in point], [rates_of(model)[x] for x in point]
    if not is_ode(model):
        raise NoProof("a given function has no integral for a delay")
    if not set(left_out) <= set(downstream(premises.region)) or sp.Tuple(*rates).has(*left_out):
        raise NoProof("the given function leaves out a state")
    gradient = {x: differentiate(candidate, x) for x in point}
    strict = replace(premises, fixed=True, thorough=True).defined(*gradient.values())
    volterra = _require_least(strict, point, gradient)
    premises = regular(premises.keeping(volterra))
    inner = replace(premises, thorough=True)
    derivative = sp.Add(*[slope * rate for slope, rate in zip(gradient.values(), rates)])
    if not inner.proves(signed(derivative, -1, False)):
        raise NoProof("it is not shown that the given function never rises")
    pinned: list[sp.Symbol] = []
    for x, value in point.items():
        if replace(inner, region=inner.region.narrowed([nonzero(x - value)])).proves(signed(derivative, -1)):
            pinned.append(x)
    limit = lasalle(premises, point, pinned)
    return attracting(premises, name, support, volterra, Candidate(candidate, derivative, limit), limit)


def _require_least(premises: Premises, point: Coordinates, gradient: Coordinates) -> States:
    """The states with a Volterra term, or NoProof unless the function is convex, and least at `point` alone."""
    region, volterra, slopes = premises.region, [], {}
    for x, slope in gradient.items():
        pole = multiplied_out(region, slope).get(1 / x, sp.S.Zero)
        if pole != 0 and point[x] != 0 and premises.model.domain[x].start >= 0 and premises.proves(signed(pole, -1)):
            volterra.append(x)
            slope = slope - pole / x + pole / point[x]
        slopes[x] = compact(slope)
        if not region.is_linear(slopes[x]):
            raise NoProof("the given function is not a sum of Volterra terms and a quadratic", slope)
    hessian = sp.Matrix(list(slopes.values())).jacobian(list(point))
    curved = [k for k in range(hessian.rows) if any(hessian.row(k))]
    blocks = (list(block) for count in range(len(curved)) for block in combinations(curved, count + 1))
    if not all(premises.proves(signed(compact(determinant(hessian[b, b])), 1, False)) for b in blocks):
        raise NoProof("the given function is not shown to be convex")
    gaps = sp.Matrix([x - value for x, value in point.items()])
    tangent = sp.Add(*[compact(slopes[x].xreplace(point)) * gap for x, gap in zip(point, gaps)])
    excess = tangent + (gaps.T * hessian * gaps)[0, 0] / 2
    loose = [nonzero(x - value) for x, value in point.items() if x not in volterra]
    rest = excess.xreplace({x: point[x] for x in volterra})
    if not premises.proves(signed(excess, 1, False)) or not all(
        replace(premises, region=replace(region, boundaries=()).narrowed([away])).proves(signed(rest)) for away in loose
    ):
        raise NoProof("the given function is not shown to be least at the equilibrium alone")
    return tuple(volterra)
