"""Global stability at every delay, where each state's limit on itself outweighs its interactions.

Each rate, per capita where possible, is a sum of slopes times deviations d. If the least self-limitations less the
largest other slopes form an M-matrix A, the vectors q and p with A q = A' p = det(A) are positive. Then the weights p/q
and 2|d_i d_j| <= d_i**2 q_j/q_i + d_j**2 q_i/q_j leave only negative squares (Goh, 1977; Gopalsamy, 1992).
"""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.compact import compact, shortened
from derive.algebra.minors import determinant, leading_minors, solve
from derive.algebra.steps import Let
from derive.dynamics.faces import on_face, per_capita
from derive.model.naming import free_stems, numbered
from derive.prover.conditions import signed
from derive.prover.divided_differences import divided_difference
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.suprema import magnitude, pieces, supremum
from derive.prover.theorem import NoProof, Theorem
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability.limit_sets import (
    Coordinates,
    attracting,
    downstream,
    held_at,
    lasalle,
    rates_of,
    with_lags,
)
from derive.topics.global_stability.record import DelayIntegral, Dominance

MOST_STATES = 5


def dominant_stability(premises: Premises, name: str, support: Sequence[sp.Symbol]) -> Theorem:
    """That the equilibrium of `premises` attracts every solution that starts with its own states positive."""
    model, idle = premises.model, downstream(premises.region)
    point = {x: value for x, value in stars(model, support).items() if x not in idle}
    if len(point) > MOST_STATES:
        raise NoProof(f"diagonal dominance is for at most {MOST_STATES} states")
    rates, there = rates_of(model), held_at(model, point, point)
    closed = [x for x in point if model.domain[x].start == 0 and on_face(model, rates[x], [x]) == 0]
    rates |= {x: per_capita(rates[x], x) for x in closed}
    positive = tuple(x for x in closed if x in support)
    premises = regular(premises.keeping(with_lags(model, positive)))
    slopes = {x: _slope_bounds(premises, x, rates[x], there) for x in point}
    matrix = sp.ImmutableMatrix(
        [[-sp.Add(*[slopes[x][z] for z in with_lags(model, [y])]) for y in point] for x in point]
    )
    minors = [compact(minor, model.values) for minor in leading_minors(matrix)]
    for minor in minors:
        premises = premises.needing(signed(minor), "each state's limit on itself outweighs its interactions")
    growth = {x: shortened(rates[x].xreplace(there)) for x in closed if x not in support}
    for rate in growth.values():
        premises = premises.needing(signed(rate, -1, False), "the absent states do not grow")

    vectors = [
        [Let(symbol, compact(value)) for symbol, value in zip(numbered(model, stem), solve(side, ones))]
        for ones in [[determinant(matrix)] * len(point)]
        for stem, side in zip(free_stems(model, "pquv"), (matrix.T, matrix))
    ]
    p, q = ({x: step.symbol for x, step in zip(point, vector)} for vector in vectors)
    terms = {x: x if x in growth else (x - star) ** 2 / 2 for x, star in point.items()}
    terms |= {x: x - point[x] - point[x] * sp.log(x / point[x]) for x in positive}
    integrals = [
        DelayIntegral(total / (2 * q[item.state]), (item.symbol - point[item.state]) ** 2, item.delay)
        for item in model.delayed
        if item.state in point and (total := sp.Add(*[p[x] * slopes[x][item.symbol] for x in point])) != 0
    ]
    squares = sp.Add(*[(p[x] + q[x]) / (2 * q[x] ** 2) * (x - star) ** 2 for x, star in point.items()])
    majorant = sp.Add(*[p[x] / q[x] * rate * x for x, rate in growth.items()]) - minors[-1] * squares
    function, limit = sp.Add(*[p[x] / q[x] * term for x, term in terms.items()]), lasalle(premises, point, point)
    argument = Dominance(function, tuple(integrals), (*vectors[0], *vectors[1]), matrix, majorant, limit)
    return attracting(premises, name, support, positive, argument, limit)


def _slope_bounds(premises: Premises, state: sp.Symbol, rate: sp.Expr, there: Coordinates) -> Coordinates:
    """The largest divided difference in `state` itself, and the largest size of that in each other argument."""
    region, parts, found = premises.region, list(pieces(premises.region, rate)), {}
    for y in sorted(there, key=lambda y: y == state):
        slope = sp.Add(*[divided_difference(part, y, there[y]) for part in parts])
        found[y] = slope if slope == 0 else (supremum if y == state else magnitude)(region, slope)
        parts = [part.xreplace({y: there[y]}) for part in parts]
        if found[y] is None:
            raise NoProof("the slope of a rate has no constant bound", slope)
    return found
