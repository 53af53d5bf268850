"""Upper limits of states that help one another, such as mutualists, by comparison with a cooperative system.

Each rate, or each rate per capita, is at most r - A*x. If A is a nonsingular M-matrix, the boxes below its equilibrium
plus s*inverse(A)*1 are crossed inwards for every s > 0, also where the help is delayed (Smith 1995).
"""

from collections.abc import Sequence

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from derive.algebra import minors
from derive.algebra.compact import shortened
from derive.algebra.steps import Let, inline
from derive.prover.conditions import signed
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.stoichiometry import collected, rows_of
from derive.prover.suprema import multiple, piece_bound
from derive.prover.theorem import NoProof
from derive.topics.boundedness.estimates import above_zero
from derive.topics.boundedness.record import Estimate, steps_of

MOST_MEMBERS = 4


def cooperating(region: Region, states: Sequence[sp.Symbol]) -> list[tuple[sp.Symbol, ...]]:
    """The groups of several `states` in which each gains, directly or not, from every other."""
    rows, model = rows_of(region), region.model
    gains = {x: model.steady(sp.Tuple(*[p for p in rows[x] if region.sign(p) != -1])) for x in states}
    links = [(x, y) for x in states for y in states if x != y and gains[x].has(y)]
    parts = strongly_connected_components((list(states), links))
    return [tuple(x for x in states if x in part) for part in parts if 1 < len(part) <= MOST_MEMBERS]


def joint_estimates(
    premises: Premises, region: Region, group: tuple[sp.Symbol, ...], earlier: Sequence[Estimate]
) -> tuple[Premises, list[Estimate]]:
    """The upper limit of each state of `group`, on a `region` that has the `earlier` limits.

    Those hold only in the end. Until then help per capita must be outweighed too, or the group could blow up first.
    """
    model, steps = premises.model, steps_of(earlier)
    tops = [each.limit.symbol for each in earlier]
    factors, rates = zip(*[_affine_majorant(region, x, group) for x in group])
    steady = sp.Matrix([model.steady(rate) for rate in rates])
    matrix = -steady.jacobian(group)
    for minor in minors.leading_minors(matrix):
        full = inline(minor, steps)
        if full.has(sp.Max, sp.Min):
            raise NoProof("a growth rate depends on an earlier bound", minor)
        if set(factors) != {1} and minor.has(*tops) and region.assumptions.sign(minor) != 1:
            raise NoProof("mutual help may outweigh self-limitation before an earlier bound holds", minor)
        premises = premises.needing(signed(full), "self-limitation outweighs mutual help")
    supply = [above_zero(premises, rate.xreplace(dict.fromkeys(group, sp.S.Zero))) for rate in steady]
    limits = [
        shortened(top, model.values) / minors.determinant(matrix) for top in matrix.adjugate() * sp.Matrix(supply)
    ]
    return premises.defined(rates), [
        Estimate(x, factor * rate, Let(model.marked(x, "max"), top), jointly=group)
        for x, factor, rate, top in zip(group, factors, rates, limits)
    ]


def _affine_majorant(region: Region, state: sp.Symbol, group: Sequence[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
    """`state` or 1, and a function of first degree that rises with the others, whose product is above its rate."""
    model = region.model
    parts = collected(region, rows_of(region)[state])
    helpers = [s for s in model.arguments if model.steady(s) in group]
    for factor in (state, sp.S.One):
        bounds = [_term_bound(region, part / factor, state, helpers) for part in parts]
        if None not in bounds and region.sign((total := sp.Add(*bounds)).diff(state)) != 1:
            return factor, total
    raise NoProof("a gain is more than linear in the states that it comes from")


def _term_bound(region: Region, term: sp.Expr, state: sp.Symbol, helpers: Sequence[sp.Symbol]) -> sp.Expr | None:
    if not region.moves(term) or not region.moves(term / state):
        return term
    if region.sign(term) == -1:
        return multiple(region, term, [state]) or sp.S.Zero
    if region.sign(term) != 1:
        return None
    return piece_bound(region, term) or multiple(region, term, helpers)
