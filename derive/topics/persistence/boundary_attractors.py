"""Ways in which positive solutions are lost although no equilibrium on the boundary is linearly stable.

Each gives conditions on the parameters, and perhaps on a state of the boundary, under which that happens.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import terms
from derive.algebra.polynomials import Ring
from derive.dynamics.faces import per_capita, powers_of_zero
from derive.dynamics.kinds import is_ode
from derive.model.model import Model
from derive.prover.conditions import less, signed

MOST_SPECIES = 6
DENOMINATOR = 1000  # of the exponents of an average Lyapunov function


@dataclass(frozen=True)
class Collapse:
    """Where `conditions` hold, the rate of `state` over `scale` tends to the negative `rate` as the state vanishes."""

    state: sp.Symbol
    scale: sp.Expr
    rate: sp.Expr
    conditions: tuple[Boolean, ...]


def in_finite_time(model: Model) -> Iterator[Collapse]:
    """If x' is about -c*x**k with k < 1 near a state of the face x = 0, then x**(1 - k) falls at a steady rate."""
    for x, f in zip(model.states, model.rhs):
        whole = sp.expand_power_base(f, force=True)
        exponents = {p.exp for p in whole.atoms(sp.Pow) if p.base == x and not p.exp.is_Integer}
        for k in sorted(exponents, key=sp.default_sort_key) if model.domain[x].start == 0 else ():
            scaled = sp.Add(*[sp.powsimp(term / x**k, combine="exp") for term in terms(whole)])
            at_zero = sp.Tuple(scaled, *model.rhs, *model.denominators).xreplace({x: sp.S.Zero})
            vanishing = powers_of_zero(at_zero)
            at_zero = at_zero.xreplace(dict.fromkeys(vanishing, sp.S.Zero))
            if not (at_zero.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or k.has(*model.arguments)):
                rate, divisors = at_zero[0], at_zero[1 + len(model.rhs) :]
                limits = [signed(k), less(k, sp.S.One), *[signed(power.exp) for power in vanishing]]
                yield Collapse(x, x**k, rate, (*limits, *[sp.Ne(d, 0) for d in divisors], signed(rate, -1)))


def into_the_origin(model: Model) -> Iterator[Collapse]:
    """With a ratio-dependent term in the plane: x/y = y = 0 may be a sink of the equations for x/y and y."""
    origin = dict.fromkeys(model.states, sp.S.Zero)
    is_singular = any(divisor.xreplace(origin) == 0 for divisor in model.denominators)
    if len(model.states) != 2 or not (is_singular and is_ode(model) and model.is_rational):
        return
    for (x, f), (y, g) in permutations(zip(model.states, model.rhs)):
        rates = [(f / x).xreplace({x: x * y}), (g / y).xreplace({x: x * y})]
        ring = Ring(rates)
        tops, bottoms = zip(*[[ring.expression(p).xreplace(origin) for p in ring.ratio(rate)] for rate in rates])
        if 0 not in bottoms and model.domain[x].start == model.domain[y].start == 0:
            own, other = (top / bottom for top, bottom in zip(tops, bottoms))
            yield Collapse(x, y, own - other, (*[sp.Ne(d, 0) for d in bottoms], less(own, other), signed(other, -1)))


def attracting_boundary(model: Model, values: Mapping[sp.Symbol, sp.Expr]) -> list[sp.Rational] | None:
    """For Lotka-Volterra equations, positive exponents of a product of the states that decays at each equilibrium
    on the boundary, other than a repelling origin; or None.

    Time averages there are equilibria, so if solutions are bounded the boundary attracts (Hofbauer and Sigmund 1998).
    """
    from scipy.optimize import linprog

    count = len(model.states)
    rates = sp.Matrix([per_capita(f, x) for x, f in zip(model.states, model.steady_rhs)]).xreplace(values)
    slopes, own = rates.jacobian(model.states), rates.xreplace(dict.fromkeys(model.states, sp.S.Zero))
    if count > MOST_SPECIES or not all(entry.is_Rational for entry in (*slopes, *own)):
        return None
    growth = [] if all(rate > 0 for rate in own) else [own]
    for present in (list(chosen) for size in range(1, count) for chosen in combinations(range(count), size)):
        block, supply = slopes.extract(present, present), own.extract(present, [0])
        if block.det() == 0:
            if block.row_join(supply).rank() == block.rank():
                return None
        elif min(state := block.LUsolve(-supply)) > 0:
            growth.append(own + slopes.extract(list(range(count)), present) * state)
    if not growth:
        return None
    table = np.array([list(row) for row in growth], dtype=float)
    found = linprog(np.ones(count), A_ub=table, b_ub=-abs(table).max(axis=1), bounds=(1, None))
    exponents = [sp.Rational(p / min(found.x)).limit_denominator(DENOMINATOR) for p in found.x] if found.success else []
    return exponents if exponents and all(row.dot(exponents) < 0 for row in growth) else None
