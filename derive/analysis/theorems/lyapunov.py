"""Global stability by a Lyapunov function: its weights, and conditions under which it falls."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import connected_components

from derive.algebra.calculus import differentiate
from derive.algebra.compact import compact, shortened
from derive.algebra.steps import Let
from derive.analysis.faces import on_face
from derive.analysis.naming import free_stems, numbered
from derive.analysis.theorems.anchors import stars
from derive.analysis.theorems.arguments import Lyapunov
from derive.analysis.theorems.conclusions import Attracts, Stable
from derive.analysis.theorems.conditions import less, signed
from derive.analysis.theorems.deviations import Deviations, Pair, Weights, downstream, in_turn
from derive.analysis.theorems.flows import conversions, first_inflow, rows_of, weighted
from derive.analysis.theorems.invariance import staying
from derive.analysis.theorems.minors import leading_minors
from derive.analysis.theorems.premises import Premises
from derive.analysis.theorems.regularity import regular
from derive.analysis.theorems.suprema import magnitude, multiple, supremum
from derive.analysis.theorems.theorem import NoProof, Theorem

MOST_STATES = 8
MOST_COUPLED = 3  # deviations in one block of the quadratic form


def lyapunov_stability(premises: Premises, name: str, support: Sequence[sp.Symbol]) -> Theorem:
    """That the equilibrium of `premises` is globally stable, by the first of the engine's functions that shows it."""
    failures = []
    for terms in _choices(premises, support):
        try:
            return _prove(*_weigh(premises, terms), terms, name)
        except NoProof as failure:
            failures.append(failure)
    raise failures[0]


def candidate_stability(
    premises: Premises, name: str, support: Sequence[sp.Symbol], candidate: sp.Expr, known: Mapping[sp.Symbol, sp.Expr]
) -> Theorem:
    """The same by a given sum of linear, Volterra and quadratic terms. `known` gives closed forms of starred states."""
    model, starred = premises.model, stars(premises.model, support)
    candidate = candidate.xreplace({model.starred(x): value for x, value in starred.items()})
    point = {x: value for x, value in starred.items() if candidate.has(x)}
    if not starred.keys() - point.keys() <= set(downstream(premises.region)) or any(
        f.has(*(starred.keys() - point.keys())) for x, f in zip(model.states, model.rhs) if x in point
    ):
        raise NoProof("the given function leaves out a state")
    kinds = [Deviations(premises.region, point, volterra) for volterra in ((), _logarithmic(premises, point))]
    weights, volterra = {}, []
    for x in point:
        for kind in kinds:
            weight = differentiate(candidate, x) / kind.gradient(x)
            weight = next(
                (w for w in (compact(weight), compact(weight.xreplace(known))) if not kind.region.moves(w)), None
            )
            if weight is not None:
                weights[x] = weight
                volterra += [x] * (x in kind.volterra)
                break
        else:
            raise NoProof("the given function is not a sum of linear, Volterra and quadratic terms", candidate)
    terms = Deviations(premises.region.keeping(volterra), point, tuple(volterra))
    return _prove(premises, weights, terms, name, given=True)


def basin(premises: Premises, name: str, support: Sequence[sp.Symbol]) -> Theorem:
    """That the quadratic form is definite at an interior equilibrium, so that the function marks out a basin."""
    terms = [*_choices(premises, support)][-1]
    premises, weights = _weigh(premises, terms)
    names, argument = _written(premises, terms, weights)
    if terms.absent or len(terms.present) > MOST_COUPLED or any((x, x) not in names for x in terms.present):
        raise NoProof("the quadratic form is not definite")
    starred, minors = stars(premises.model, support), _minors(terms.present, {p: s.symbol for p, s in names.items()})
    premises = regular(premises.keeping(terms.volterra))
    premises = premises.defining(*[Let(step.symbol, step.value.xreplace(starred)) for step in names.values()])
    argument = replace(argument, minors=tuple(minors), downstream=tuple(x for x in starred if x not in terms.point))
    premises = premises.assuming(*map(signed, minors))
    return premises.conclude("global", name, Stable(tuple(starred.values())), argument, region=premises.region.walls)


def _logarithmic(premises: Premises, point: Mapping[sp.Symbol, sp.Expr]) -> tuple[sp.Symbol, ...]:
    return tuple(x for x, value in point.items() if value != 0 and premises.model.domain[x].start >= 0)


def _choices(premises: Premises, support: Sequence[sp.Symbol]) -> Iterator[Deviations]:
    """Volterra terms for all present states; then quadratic terms for those that have an inflow at zero."""
    model = premises.model
    if model.delays or len(model.states) > MOST_STATES:
        raise NoProof(f"the method is for at most {MOST_STATES} ordinary differential equations")
    idle = downstream(premises.region)
    point = {x: value for x, value in stars(model, support).items() if x not in idle}
    every = _logarithmic(premises, point)
    closed = tuple(x for x in every if on_face(model, model.rhs[model.states.index(x)], [x]) == 0)
    for volterra in dict.fromkeys([every, closed]):
        yield Deviations(premises.region.keeping(volterra), point, volterra)


def _weigh(premises: Premises, terms: Deviations) -> tuple[Premises, dict[sp.Symbol, sp.Expr]]:
    """Cancel cross terms and conversions. Each further group of states gets a weight that is still free."""
    region, model = terms.region, premises.model
    flows = [link for link in conversions(region, rows_of(region)) if {link.source, link.target} & set(terms.absent)]
    groups = weighted(list(terms.point), [*terms.links(), *flows])
    groups.sort(key=lambda group: not group.keys() & set(terms.present))
    free = tuple(w for w, _ in zip(numbered(model, next(free_stems(model, "wk"))), groups[1:]))
    weights = {x: scale * weight for scale, group in zip((1, *free), groups) for x, weight in group.items()}
    return replace(premises.knowing(*map(signed, free)) if free else premises, weights=free), weights


def _prove(premises: Premises, weights: Weights, terms: Deviations, name: str, given: bool = False) -> Theorem:
    model = premises.model
    if model.delays or first_inflow(model, terms.absent) != 0:
        raise NoProof("the equilibrium's face is not invariant")
    premises = regular(premises.keeping(terms.volterra))
    terms = terms if not premises.weights else replace(terms, region=premises.region)
    premises, weights, rates = _balance(premises, terms, weights)
    for weight in weights.values():
        premises = premises.needing(signed(weight), "the weights are positive")
    names, argument = _written(premises, terms, weights)
    pinned = [x for x in terms.present if (x, x) in names]
    if any(not {x, y} <= set(pinned) for x, y in names):
        raise NoProof("a cross term of the derivative has no square to outweigh it")
    estimates: list[Boolean] = []
    for block in connected_components((pinned, list(names))):
        premises, found = _definite(premises, terms, block, {p: s for p, s in names.items() if p[0] in block})
        estimates += found
    strict = [x for x in terms.absent if rates[x] != 0]
    for x in list(strict):
        others = [*pinned, *[y for y in strict if y != x]]
        if not premises.quick.proves(signed(rates[x], -1)) and x in in_turn(terms.region, terms.point, others):
            strict.remove(x)
    for x in terms.absent:
        premises = premises.needing(signed(rates[x], -1, x in strict), f"the derivative falls with {x}")
    followers = in_turn(terms.region, terms.point, [*pinned, *strict])
    if len(pinned) + len(strict) + len(followers) < len(terms.point):
        raise NoProof("the derivative vanishes on a set that is not shown to hold only the equilibrium")
    argument = replace(
        argument,
        majorant=sp.Add(*[rate * x for x, rate in rates.items()]),
        pinned=(*pinned, *strict),
        followers=tuple(followers),
        downstream=tuple(x for x in model.states if x not in terms.point),
        estimates=tuple(estimates),
        given=given,
    )
    point = tuple(
        terms.point.get(x, model.starred(x) if sp.Tuple(*premises.setting).has(model.starred(x)) else sp.S.Zero)
        for x in model.states
    )
    conclusion = Attracts(point, terms.volterra)
    return premises.conclude(
        "global", name, conclusion, argument, region=premises.region.walls, staying=staying(premises)
    )


def _balance(premises: Premises, terms: Deviations, weights: Weights) -> tuple[Premises, Weights, Weights]:
    """Bound the remainder by a rate times each absent state. A free weight is spent on making one rate zero."""
    rates = dict.fromkeys(terms.absent, sp.S.Zero)
    for piece in terms.remainder(weights):
        if bound := multiple(terms.region, piece, terms.absent):
            scale, state = bound.as_independent(*terms.absent, as_Add=False)
            rates[state] += scale
        elif terms.region.sign(piece) != -1:
            raise NoProof("a term of the derivative is not shown to be at most linear in the absent states", piece)
    free = [w for w in premises.weights if not any(weights[x].has(w) for x in terms.present)]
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
        (x, y): Let(model.fresh(stem.format(f"{model.states.index(x) + 1}{model.states.index(y) + 1}")), value)
        for (x, y), value in terms.coefficients(weights).items()
    }
    gap = {x: x - value for x, value in terms.point.items()}
    form = sp.Add(*[step.symbol * gap[x] * gap[y] for (x, y), step in names.items()])
    function = sp.Add(*[weights[x] * terms.term(x) for x in terms.point])
    return names, Lyapunov(function, form, tuple(names.values()), sp.Add(*terms.remainder(weights)))


def _definite(
    premises: Premises, terms: Deviations, block: list[sp.Symbol], names: Mapping[Pair, Let]
) -> tuple[Premises, list[Boolean]]:
    """Premises under which one block of the form is positive definite, and the constant bounds that show it."""
    region, purpose = terms.region, "the quadratic form is definite on the whole region"
    block = [x for x in terms.present if x in block]
    if len(block) > MOST_COUPLED:
        raise NoProof(f"the quadratic form couples more than {MOST_COUPLED} states")
    exact = [signed(minor) for minor in _minors(block, {pair: step.value for pair, step in names.items()})]
    if len(block) == 1 or not region.moves(sp.Tuple(*exact)):
        for condition in exact:
            premises = premises.everywhere(condition, purpose)
        return premises, []
    if premises.thorough and all(map(premises.proves, exact)):
        return premises, []
    entries, estimates = {}, []
    for (x, y), step in names.items():
        bound = supremum(region, -step.value) if x == y else magnitude(region, step.value)
        if not bound:
            raise NoProof("a coefficient of the quadratic form has no constant bound that helps", step.value)
        limit = Let(premises.model.fresh(step.symbol.name + "_bar"), -bound if x == y else bound)
        premises, entries[x, y] = premises.defining(limit), limit.symbol * (1 if x == y else -1)
        estimates.append(
            less(limit.symbol, step.symbol, False) if x == y else less(sp.Abs(step.symbol), limit.symbol, False)
        )
    for minor in _minors(block, entries):
        premises = premises.needing(signed(minor), purpose) if premises.fixed else premises.assuming(signed(minor))
    return premises, estimates


def _minors(block: Sequence[sp.Symbol], entries: Mapping[Pair, sp.Expr]) -> list[sp.Expr]:
    """Positive multiples of the leading minors of a quadratic form, which are all positive when it is definite."""
    rows = [[entries.get((x, y), entries.get((y, x), 0)) * (1 + (x == y)) for y in block] for x in block]
    return [minor.as_content_primitive()[1] for minor in leading_minors(sp.Matrix(rows))]
