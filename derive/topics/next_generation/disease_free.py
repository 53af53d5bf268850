"""The disease-free state. In a closed population it is the one at which everybody is susceptible."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.utilities.iterables import connected_components

from derive.algebra.compact import compact, shortened
from derive.algebra.elimination import Triangular, decompose
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring, coefficients, is_zero
from derive.dynamics.faces import on_face, per_capita
from derive.errors import UNDEFINED, Unavailable
from derive.model.model import Model
from derive.topics.next_generation.flows import flows_of
from derive.topics.next_generation.record import DiseaseFree, States
from derive.topics.next_generation.signs import typical_values
from derive.topics.next_generation.solving import solved_for

Coordinates = dict[sp.Symbol, sp.Expr]


def disease_free(model: Model, infected: States, susceptible: States) -> DiseaseFree:
    """The equilibrium with susceptibles and without `infected`. Of several, one that is stable without them."""
    rates: Coordinates = {x: on_face(model, f, infected) for x, f in zip(model.states, model.steady_rhs)}
    if None in rates.values():
        raise Unavailable("the equations are not defined without the infected classes")
    if not all(is_zero(rates.pop(x)) for x in infected):
        raise Unavailable("the infected classes have an inflow, so that there is no disease-free state")
    for given in _special_values(model, rates):
        equations = {x: f.xreplace(given) for x, f in rates.items()}
        ranked = []
        for point in _solutions(equations):
            found = _all_susceptible(model, dict.fromkeys(infected, sp.S.Zero) | point, infected, susceptible, given)
            with suppress(*UNDEFINED):
                ranked += [(rank, found)] if (rank := _rank(model, found, equations, susceptible)) else []
        if ranked:
            return max(ranked, key=lambda pair: pair[0])[1]
    raise Unavailable("no disease-free state with susceptibles was found in closed form")


def initial_sizes(model: Model, state: DiseaseFree) -> dict[sp.Symbol, sp.Rational]:
    """The sizes of closed populations that [initial] gives."""
    sizes = {symbol: total.xreplace(model.initial) for symbol, total in state.sizes.items()}
    return {symbol: value for symbol, value in sizes.items() if value.is_Rational}


def _special_values(model: Model, rates: Coordinates) -> Iterator[Coordinates]:
    """Nothing, and then what the baseline has that may hold a population still: rates that are zero, or equal."""
    yield {}
    used = [p for p in model.parameters if p in model.values and any(f.has(p) for f in rates.values())]
    zero = {p: sp.S.Zero for p in used if model.values[p] == 0}
    ties = [{p: q} for p, q in combinations(used, 2) if model.values[p] == model.values[q] != 0]
    yield from (zero | tie for tie in [{}, *ties[:10]] if zero or tie)
    if len(ties) > 1:
        yield zero | {p: q for tie in ties for p, q in tie.items()}


def _solutions(equations: Coordinates) -> Iterator[Coordinates]:
    """The solutions that need no more than square roots. A state that is left free stands for itself."""
    states = list(equations)
    ring = Ring(equations.values(), first=states)
    if any(generator.has(*states) for generator in ring.generators[len(states) :]):
        yield from _one_by_one(equations)
        return
    ratios = [ring.ratio(f) for f in equations.values()]
    for system in decompose([top for top, _ in ratios], range(len(states)), [bottom for _, bottom in ratios]):
        yield from _back_substituted(ring, system)


def _one_by_one(equations: Coordinates) -> Iterator[Coordinates]:
    """The solutions of equations that are not rational, as with Ricker's births, while one has a single unknown."""
    if not equations:
        yield {}
    for x in [x for x, f in equations.items() if f.free_symbols & equations.keys() == {x}][:1]:
        rate = equations[x]
        is_zero_a_root = rate.xreplace({x: sp.S.Zero}) == 0
        root = solved_for(per_capita(rate, x) if is_zero_a_root else rate, x, {})
        for value in [sp.S.Zero] * is_zero_a_root + ([] if root is None else [root]):
            rest = {y: f.xreplace({x: value}) for y, f in equations.items() if y != x}
            yield from ({x: value} | point for point in _one_by_one(rest))


def _back_substituted(ring: Ring, system: Triangular) -> list[Coordinates]:
    points = [{ring.generators[k]: ring.generators[k] for k in system.free}]
    for k, pivot in reversed(system.pivots):
        match [compact(ring.expression(c)) for c in coefficients(pivot, k)]:
            case [c, b]:
                roots = [-c / b]
            case [c, b, a]:
                roots = [(-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
            case _:
                return []
        points = [point | {ring.generators[k]: root.xreplace(point)} for point in points for root in roots]
    return [point for point in points if not any(value.has(sp.nan, sp.zoo) for value in point.values())]


def _all_susceptible(
    model: Model, point: Coordinates, infected: States, susceptible: States, given: Coordinates
) -> DiseaseFree:
    """`point`, with any freedom used up: nobody has yet recovered, and each population has its initial size."""
    sizes: Coordinates = {}
    totals: list[sp.Expr] = []
    flows = flows_of(model)
    later = {term.state for term in flows.gains if term.factors & set(infected)}
    populations = connected_components((model.states, [(source, term.state) for term, source in flows.sources.items()]))
    hosts: list[sp.Symbol] = []  # the susceptibles who have never been infected, or else the first of each population
    for members in populations:
        own = [x for x in susceptible if x in members]
        hosts += [x for x in own if x not in later] or own[:1]

    def impose(condition: sp.Expr) -> bool:
        nonlocal point
        condition = compact(condition.xreplace(point))
        for x in (x for x in model.states if condition.has(x) and not condition.diff(x).has(x)):
            value = -condition.xreplace({x: sp.S.Zero}) / condition.diff(x)
            pinned = {y: compact(at.xreplace({x: value})) for y, at in point.items()}
            if all(pinned[y] != 0 or point[y] == 0 for y in hosts):
                point = pinned
                return True
        return False

    if any(value.has(*model.states) for value in point.values()):
        limits = [c.lhs - c.rhs for c in model.assume if isinstance(c, sp.Ge | sp.Le)]
        for condition in (*[x for x in reversed(model.states) if x in later and x not in hosts], *limits):
            totals += [condition] if impose(condition) else []
        sums = [sp.Add(*members) for members in populations if set(members) & set(hosts)]
        for total in (*sums, *reversed(model.states)):
            symbol = _size(model, total, sizes)
            if impose(total - symbol):
                totals.append(total)
                sizes |= {symbol: total} if symbol.is_Symbol and symbol not in model.parameters else {}
    values = typical_values(model)
    return DiseaseFree({x: shortened(point[x], values) for x in model.states}, tuple(totals), sizes, given)


def _size(model: Model, total: sp.Expr, taken: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """What stands for the initial value of `total`: the parameter by which the incidence is divided, 1, or a name."""
    value = total.xreplace(model.initial)
    for divisor in (d for d in model.denominators if d in model.parameters and not total.is_Symbol):
        if model.values.get(divisor) == value or (not value.is_number and divisor.name == "N"):
            return divisor
    if value in (0, 1):
        return value
    first = next(x for x in model.states if total.has(x))
    names = [f"{first.name.replace('_', '')}_0"] if total.is_Symbol else ["N_0", f"N_{first.name.replace('_', '')}"]
    names = [f"{name.name.replace('_', '')}_0" for name, term in model.notation.terms.items() if term == total] + names
    return next((symbol for symbol in map(model.fresh, names) if symbol not in taken), model.fresh(f"{names[-1]}_bar"))


def _rank(model: Model, state: DiseaseFree, equations: Coordinates, susceptible: States) -> tuple[float, ...]:
    """How well `state` serves at the baseline; nothing if it is outside the domain, or has no susceptibles."""
    values = dict.fromkeys(state.sizes, sp.S.One) | initial_sizes(model, state) | dict(typical_values(model))
    at = Evaluator(values)
    numbers = {x: at(value) for x, value in state.point.items()}
    if any(mp.im(value) or value < -1e-40 for value in numbers.values()):
        return ()
    if susceptible and not any(numbers[x] > 0 for x in susceptible):
        return ()
    there = Evaluator(values | numbers)
    rows = [[float(mp.re(there(f.diff(x)))) if f.has(x) else 0.0 for x in equations] for f in equations.values()]
    is_stable = not rows or np.linalg.eigvals(rows).real.max() <= 1e-12 * np.abs(rows).max()
    hosts = [float(numbers[x]) for x in susceptible]
    return bool(is_stable), sum(value > 0 for value in hosts), sum(hosts)
