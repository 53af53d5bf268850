"""The direction of the bifurcation at R0 = 1, by the coefficients a and b of Castillo-Chavez and Song (2004)."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import mpmath as mp
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.algebra.compact import compact, shortened, size
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring
from derive.algebra.steps import Let, inline, run
from derive.errors import UNDEFINED, Unavailable
from derive.model.naming import free_stems, numbered
from derive.model.sampling import is_inside
from derive.topics.endemic.record import ThresholdBifurcation
from derive.topics.endemic.setting import OneStrain
from derive.topics.next_generation.forms import is_small, tidy
from derive.topics.next_generation.matrices import solve_by_blocks, spectral_radius
from derive.topics.next_generation.signs import KnownSigns
from derive.topics.next_generation.solving import solved_for

SHORT = 70  # symbols
MOST_TERMS = 600


def threshold_bifurcation(setting: OneStrain) -> ThresholdBifurcation | None:
    """The null vectors have a 1 for the first class that new infections enter, and are positive in the others."""
    if (critical := setting.critical) is None:
        return None
    model, signs, states, point = setting.model, setting.signs, setting.present, setting.epidemic.disease_free.point
    infected, unit = setting.strain.infected, setting.strain.entered[0]

    def there(expr: sp.Expr) -> sp.Expr:
        return shortened(expr.xreplace(point), signs.values)

    slopes = {(x, y): differentiate(setting.rates[x], y) for x in states for y in states}
    jacobian = {place: there(slope) for place, slope in slopes.items()}
    right_stem, left_stem = islice(free_stems(model, "wvuzy"), 2)
    w = dict(zip(states, numbered(model, right_stem)))
    v = {x: name for x, name in zip(states, numbered(model, left_stem)) if x in infected}
    others = [x for x in infected if x != unit]
    right = _solved(jacobian, others, {unit: sp.S.One}, signs)
    left = _solved({(y, x): entry for (x, y), entry in jacobian.items()}, others, {unit: sp.S.One}, signs)
    rest = _solved(jacobian, [x for x in states if x not in infected], {x: w[x] for x in infected}, signs)
    mixed = [(x, y, z) for x in infected for y in infected for z in states if slopes[x, y].has(z)]
    a = sp.Add(*[(1 if z in infected else 2) * v[x] * w[y] * w[z] * there(slopes[x, y].diff(z)) for x, y, z in mixed])
    b = sp.Add(*[v[x] * w[y] * jacobian[x, y].diff(critical.symbol) for x in infected for y in infected])
    ones = {w[unit]: sp.S.One, v[unit]: sp.S.One}
    a, b = (tidy(each.xreplace(ones), signs.values) for each in (a, b))
    right_steps = [Let(w[x], right[x]) for x in infected]
    right_steps += [Let(w[x], rest[x].xreplace(ones)) for x in states if x not in infected]
    left_steps = [Let(v[x], left[x]) for x in infected]
    in_infected = inline(a, right_steps[len(infected) :])
    in_parameters = inline(in_infected, [*right_steps, *left_steps])
    backward, written = _direction(signs, in_infected, in_parameters, critical)
    backward = sp.Gt(a, 0, evaluate=False) if backward is None else backward
    value = _at_baseline(setting, critical, [*right_steps, *left_steps], a)
    shown = written if written is not None and size(written) <= SHORT else None
    return ThresholdBifurcation(critical, tuple(right_steps), tuple(left_steps), a, b, backward, shown, value)


def _solved(
    matrix: Mapping[tuple[sp.Symbol, sp.Symbol], sp.Expr],
    unknown: Sequence[sp.Symbol],
    known: Mapping[sp.Symbol, sp.Expr],
    signs: KnownSigns,
) -> dict[sp.Symbol, sp.Expr]:
    """The vector with the `known` entries that the rows of the `unknown` ones send to zero."""
    block = sp.Matrix(len(unknown), len(unknown), [-matrix[x, y] for x in unknown for y in unknown])
    rhs = [sp.Add(*[matrix[x, y] * value for y, value in known.items()]) for x in unknown]
    return {**known, **dict(zip(unknown, solve_by_blocks(block, rhs, signs.values)))}


def _direction(
    signs: KnownSigns, in_infected: sp.Expr, in_parameters: sp.Expr, critical: Let
) -> tuple[Boolean | None, sp.Expr | None]:
    """Where a > 0, and a itself, if they are short. The sign is often plain while the infected entries are names."""
    sign = signs.sign(in_infected) if is_small(in_infected) else None
    whole = inline(in_parameters, [critical])
    if (
        not is_small(critical.value)
        or size(whole) > 20 * SHORT
        or sum(map(len, Ring([whole]).ratio(whole))) > MOST_TERMS
    ):
        return sp.S(sign > 0) if sign else None, None
    if (written := compact(whole, signs.values)) == 0:
        raise Unavailable("a is zero")
    if sign := sign or signs.sign(in_parameters):
        return sp.S(sign > 0), written
    side, doubts = signs.split(critical.value)
    if len(doubts) == 1:  # R0 can be 1 only where the critical value is positive
        signs = replace(signs, positive=(*signs.positive, side * doubts[0]))
    sign, factors = signs.split(written)
    if not factors:
        return sp.S(sign > 0), written
    condition = _readable(compact(sign * sp.Mul(*factors), signs.values), signs)
    return condition if size(condition) <= 2 * SHORT else None, written


def _readable(positive: sp.Expr, signs: KnownSigns) -> Boolean:
    """`positive` > 0 as a bound on one parameter, or else with its gains on one side and its losses on the other."""
    bounds = []
    for p in sorted(positive.free_symbols, key=str):
        value = solved_for(positive, p, signs.values)
        if value is not None and not value.has(sp.log) and (slope := signs.sign(positive.diff(p))):
            bounds.append((sp.Gt if slope > 0 else sp.Lt)(p, value, evaluate=False))
    losses = sp.Add(*[term for term in sp.Add.make_args(positive) if term.could_extract_minus_sign()])
    return min(bounds, key=size, default=sp.Gt(positive - losses, -losses, evaluate=False))


def _at_baseline(setting: OneStrain, critical: Let, steps: Sequence[Let], a: sp.Expr) -> Any:
    if setting.model.unvalued:
        return None
    with suppress(*UNDEFINED):
        value = Evaluator(setting.epidemic.values)(critical.value)
        values = {**setting.epidemic.values, critical.symbol: value}
        is_possible = not mp.im(value) and is_inside(setting.model.domain[critical.symbol], value)
        if is_possible and abs(spectral_radius(setting.strain, values) - 1) < 1e-14:
            return run(steps, values)(a)
    return None
