"""Global stability by a Lyapunov function whose derivative is a quadratic form: its weights, and when it falls."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import connected_components

from derive.algebra.calculus import differentiate
from derive.algebra.compact import compact, shortened, size
from derive.algebra.steps import Let, inline
from derive.dynamics.faces import on_face
from derive.dynamics.kinds import is_ode
from derive.model.naming import free_stems, numbered
from derive.prover.conclusions import Stable
from derive.prover.conditions import signed
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.stoichiometry import conversions, rows_of, weighted
from derive.prover.suprema import multiple
from derive.prover.theorem import NoProof, Theorem
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability.definiteness import MOST_COUPLED, definite, sylvester
from derive.topics.global_stability.limit_sets import attracting, downstream, in_turn, lasalle, reached, sole_delay
from derive.topics.global_stability.quadratic_derivative import Deviations, Pair, Weights
from derive.topics.global_stability.record import DelayIntegral, LaSalle, Lyapunov

MOST_STATES = 8
SHORT_FORM = 24  # symbols; a longer quadratic form has names for its coefficients


def quadratic_stability(
    premises: Premises, name: str, support: Sequence[sp.Symbol], last: sp.Symbol | None = None
) -> Theorem:
    """That the equilibrium of `premises` is globally stable, by the first of the engine's functions that shows it."""
    _require_damping(premises, support)
    failures = []
    last = last or next((x for x in support if x in premises.model.denominators), None)
    for terms in (replace(terms, last=last) for terms in _choices(premises, support)):
        linked, weights = _weigh(premises, terms)
        options = [(linked, weights)]
        if premises.fixed and set(weights.values()) != {1}:
            options.append((premises, dict.fromkeys(weights, sp.S.One)))
        for option in options:
            try:
                return _prove(*option, terms, name)
            except NoProof as failure:
                failures.append(failure)
    raise failures[0]


def candidate_stability(premises: Premises, name: str, support: Sequence[sp.Symbol], candidate: sp.Expr) -> Theorem:
    """The same by a given sum of linear, Volterra and quadratic terms."""
    model, starred = premises.model, stars(premises.model, support)
    candidate = candidate.xreplace({model.starred(x): value for x, value in starred.items()})
    left_out = [x for x in model.states if not candidate.has(x)]
    rates = model.steady(sp.Tuple(*[f for x, f in zip(model.states, model.rhs) if x not in left_out]))
    if not set(left_out) <= set(downstream(premises.region)) or rates.has(*left_out):
        raise NoProof("the given function leaves out a state")
    point = {x: value for x, value in starred.items() if x not in left_out}
    kinds = [Deviations(premises.region, starred, point, volterra) for volterra in ((), _logarithmic(premises, point))]
    found = {x: _weight_in(premises, candidate, x, kinds) for x in point}
    volterra = tuple(x for x, (_, kind) in found.items() if x in kind.volterra)
    terms = Deviations(premises.region.keeping(volterra), starred, point, volterra)
    return _prove(premises, {x: weight for x, (weight, _) in found.items()}, terms, name, given=True)


def basin(premises: Premises, name: str, support: Sequence[sp.Symbol]) -> Theorem:
    """That the quadratic form is definite at an interior equilibrium, so that the function marks out a basin."""
    if not is_ode(premises.model):
        raise NoProof("the method is for equations without delay")
    terms = [terms for terms in _choices(premises, support) if not terms.limited][-1]
    premises, weights = _weigh(premises, terms)
    names, argument = _written(premises, terms, weights)
    if terms.absent or len(terms.present) > MOST_COUPLED or any((x, x) not in names for x in terms.present):
        raise NoProof("the quadratic form is not definite")
    starred, entries = stars(premises.model, support), {pair: step.symbol for pair, step in names.items()}
    minors = [minor for block in _blocks(terms.present, names) for minor in sylvester(block, entries)]
    premises = regular(premises.keeping(terms.volterra))
    premises = premises.defining(*[Let(step.symbol, step.value.xreplace(starred)) for step in names.values()])
    idle = tuple(x for x in downstream(premises.region) if x not in terms.point)
    argument = replace(argument, minors=tuple(minors), limit=LaSalle(downstream=idle))
    premises = premises.assuming(*map(signed, minors))
    return premises.conclude(
        "global", name, Stable(tuple(starred.values())), argument, region=premises.region.boundaries
    )


def _require_damping(premises: Premises, support: Sequence[sp.Symbol]) -> None:
    """Along the line on which one state alone deviates, its term must not rise."""
    model, starred = premises.model, stars(premises.model, support)
    for x, f in zip(model.states, model.rhs):
        entry = on_face(model, differentiate(f, x), [y for y in model.states if y not in support])
        if x in support and entry is not None and premises.quick.proves(signed(model.steady(entry).xreplace(starred))):
            raise NoProof(
                "its Jacobian always has a positive diagonal entry, so that every sum of Volterra and quadratic terms "
                "rises somewhere near it"
            )


def _weight_in(
    premises: Premises, candidate: sp.Expr, state: sp.Symbol, kinds: Sequence[Deviations]
) -> tuple[sp.Expr, Deviations]:
    """The constant multiple of one kind of term that has the candidate's derivative in `state`."""
    slope = differentiate(candidate, state)
    for kind, values in product(kinds, ({}, premises.formulas)):
        if not premises.region.moves(weight := compact((slope / kind.gradient(state)).xreplace(values))):
            return weight, kind
    raise NoProof("the given function is not a sum of linear, Volterra and quadratic terms", candidate)


def _logarithmic(premises: Premises, point: Mapping[sp.Symbol, sp.Expr]) -> tuple[sp.Symbol, ...]:
    return tuple(x for x, value in point.items() if value != 0 and premises.model.domain[x].start >= 0)


def _choices(premises: Premises, support: Sequence[sp.Symbol]) -> Iterator[Deviations]:
    """Volterra terms for all present states; then quadratic terms for those that have an inflow at zero; then with the
    absent states that limit themselves in the quadratic form, as diagonal stability has them (Goh, 1977)."""
    model = premises.model
    if len(model.states) > MOST_STATES:
        raise NoProof(f"the method is for at most {MOST_STATES} states")
    idle = downstream(premises.region)
    point = {x: value for x, value in stars(model, support).items() if x not in idle}
    every = _logarithmic(premises, point)
    closed = tuple(x for x in every if on_face(model, model.rhs[model.states.index(x)], [x]) == 0)
    is_planar = len(model.states) <= 2 and is_ode(model) and not premises.fixed  # where geometry supposes less
    limited = () if is_planar else tuple(x for x in point if point[x] == 0 and _limits_itself(premises, x))
    for volterra, squared in dict.fromkeys([(every, ()), (closed, ()), (every, limited)]):
        yield Deviations(premises.region.keeping(volterra), stars(model, support), point, volterra, squared)


def _limits_itself(premises: Premises, state: sp.Symbol) -> bool:
    """Whether every term of a state's rate is a multiple of it, and the rate per capita falls with it."""
    model, region = premises.model, premises.region
    growth = [piece / state for piece in rows_of(region)[state]]
    is_closed = model.domain[state].start == 0 and all(on_face(model, part, [state]) is not None for part in growth)
    return is_closed and premises.quick.proves(signed(differentiate(sp.Add(*growth), state), -1))


def _weigh(premises: Premises, terms: Deviations) -> tuple[Premises, dict[sp.Symbol, sp.Expr]]:
    """Cancel cross terms and conversions. Each further group of states gets a weight that is still free."""
    region, model = terms.region, premises.model
    flows = [link for link in conversions(region, rows_of(region)) if {link.source, link.target} & set(terms.absent)]
    groups = weighted(list(terms.point), [*terms.links(cancelling=True), *flows, *terms.links(cancelling=False)])
    groups.sort(key=lambda group: not group.keys() & set(terms.present))
    free = tuple(w for w, _ in zip(numbered(model, next(free_stems(model, "wk"))), groups[1:]))
    weights = {x: scale * weight for scale, group in zip((1, *free), groups) for x, weight in group.items()}
    return replace(premises.knowing(*map(signed, free)) if free else premises, weights=free), weights


def _prove(premises: Premises, weights: Weights, terms: Deviations, name: str, given: bool = False) -> Theorem:
    model = premises.model
    premises = regular(premises.keeping(terms.volterra))
    terms = replace(terms, region=premises.region)
    premises, weights, rates = _balance(premises, terms, weights)
    for weight in weights.values():
        premises = premises.needing(signed(weight), "the weights are positive")
    names, argument = _written(premises, terms, weights)
    squared = [x for x in terms.variables if (x, x) in names]
    pinned = [x for x in squared if x in terms.present]
    if any(not {x, y} <= set(squared) for x, y in names):
        raise NoProof("a cross term of the derivative has no square to outweigh it")
    estimates: list[Boolean] = []
    for block in _blocks(squared, names):
        premises, found = definite(premises, block, {pair: step for pair, step in names.items() if pair[0] in block})
        estimates += found
    strict = [x for x in terms.absent if rates[x] != 0]
    for x in list(strict):
        others = [*pinned, *[y for y in strict if y != x]]
        if not premises.quick.proves(signed(rates[x], -1)) and x in reached(in_turn(premises, terms.point, others)):
            strict.remove(x)
    for x in terms.absent:
        premises = premises.needing(signed(rates[x], -1, x in strict), "the function falls with each absent state")
    for rate in (invasion := terms.invasion(weights)).values():
        premises = premises.needing(signed(rate, -1, False), "the absent states do not grow")
    rates = {**rates, **invasion}
    majorant = sp.Add(*[shortened(rate, model.values) * x for x, rate in rates.items()])
    limit = lasalle(premises, terms.point, [*pinned, *strict])
    argument = replace(argument, majorant=majorant, limit=limit, estimates=tuple(estimates), given=given)
    if not estimates and (len(names) == 1 or size(inline(argument.form, argument.coefficients)) <= SHORT_FORM):
        argument = replace(argument, form=inline(argument.form, argument.coefficients), coefficients=())
    support = [x for x, value in terms.equilibrium.items() if value != 0]
    return attracting(premises, name, support, terms.volterra, argument, limit)


def _blocks(states: list[sp.Symbol], pairs: Iterable[Pair]) -> list[list[sp.Symbol]]:
    """The groups of states that cross terms couple."""
    return [[x for x in states if x in block] for block in connected_components((states, list(pairs)))]


def _balance(premises: Premises, terms: Deviations, weights: Weights) -> tuple[Premises, Weights, Weights]:
    """Bound the remainder by a rate times each absent state. A free weight is spent on making one rate zero."""
    rates = dict.fromkeys(terms.absent, sp.S.Zero)
    for piece in terms.remainder(weights):
        if bound := multiple(terms.region, piece, terms.absent):
            scale, state = bound.as_independent(*terms.absent, as_Add=False)
            rates[state] += scale
        elif terms.region.sign(piece) != -1:
            raise NoProof("a term of the derivative is not shown to be at most linear in the absent states", piece)
    is_diagonal = bool(premises.weights and terms.absent) and all(x == y for x, y in terms.coefficients(weights))
    free = [w for w in premises.weights if is_diagonal or not any(weights[x].has(w) for x in terms.present)]
    if not free:
        return premises, weights, rates
    for w in free:
        feeding = [x for x in terms.absent if rates[x].has(w) and not weights[x].has(w)]
        value = compact(-rates[feeding[0]].xreplace({w: 0}) / rates[feeding[0]].diff(w)) if feeding else sp.S.One
        weights = {x: shortened(weight.xreplace({w: value})) for x, weight in weights.items()}
        rates = {x: shortened(rate.xreplace({w: value}), premises.model.values) for x, rate in rates.items()}
    region = replace(premises.region, facts=tuple(fact for fact in premises.region.facts if not fact.has(*free)))
    return replace(premises, region=region, weights=tuple(w for w in premises.weights if w not in free)), weights, rates


def _written(premises: Premises, terms: Deviations, weights: Weights) -> tuple[dict[Pair, Let], Lyapunov]:
    """The named coefficients, and the function with its exact derivative."""
    model = premises.model
    stem = next(free_stems(model, "mqp"))
    names = {
        (x, y): Let(model.fresh(stem.format(f"{model.arguments.index(x) + 1}{model.arguments.index(y) + 1}")), value)
        for (x, y), value in terms.coefficients(weights).items()
    }
    gap = {x: x - value for x, value in terms.variables.items()}
    form = sp.Add(*[step.symbol * gap[x] * gap[y] for (x, y), step in names.items()])
    remainder = sp.Add(*terms.remainder(weights), *[rate * x for x, rate in terms.invasion(weights).items()])
    integrals = tuple(DelayIntegral(c, gap[y] ** 2, sole_delay(model, y)) for y, c in terms.memories(weights).items())
    return names, Lyapunov(terms.function(weights), form, tuple(names.values()), remainder, integrals=integrals)
