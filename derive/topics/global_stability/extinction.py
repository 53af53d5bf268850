"""A group of absent states dies out on a limit set if its rates there are at most those of a stable linear system."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import compact, shortened
from derive.algebra.minors import leading_minors
from derive.dynamics.faces import on_face
from derive.model.model import Model
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.stoichiometry import collected, rows_of
from derive.prover.suprema import supremum
from derive.prover.theorem import NoProof
from derive.topics.boundedness.limit_sets import narrowed, without
from derive.topics.global_stability.limit_sets import Coordinates, first_groups, held_at, rates_of, with_lags
from derive.topics.global_stability.record import DelayIntegral, Extinction, States
from derive.topics.global_stability.weights import balancing_weights
from derive.topics.persistence.invasion_of_faces import with_inflow

MOST_CLASSES = 10  # in one group

PURPOSE = "the absent states do not grow"

Entries = Mapping[tuple[sp.Expr, sp.Symbol], sp.Expr]  # in the rate of a state or a sum, the factor of an argument


@dataclass(frozen=True)
class LimitSet:
    """Where `totals` hold, denominators are at `least` a constant, and the `capped` states are at most at `point`."""

    point: Coordinates
    totals: Sequence[Boolean]
    least: Coordinates
    capped: Sequence[sp.Symbol]


def next_extinction(
    premises: Premises, limit: LimitSet, living: Sequence[sp.Symbol], gone: Sequence[sp.Symbol]
) -> tuple[Premises, Extinction]:
    """A group that dies out: by its linearisation at the equilibrium if possible, else by larger rates or its total."""
    factors = linear_factors(premises, living, living, gone)
    feeds = {x: sp.Add(*[y for row, y in factors if row == x]) for x in living}
    groups = [group for group in first_groups(premises.model, feeds) if len(group) <= MOST_CLASSES]
    for is_sharp, group in product((True, False), groups):
        own = {key: factor for key, factor in factors.items() if key[0] in group}
        if not is_sharp and len(group) > 1:
            with suppress(NoProof):
                return _by_total(premises, limit, group, linear_factors(premises, [sp.Add(*group)], group, gone))
        with suppress(NoProof):
            return _by_perron_vector(premises, limit, group, own, is_sharp)
    raise NoProof("the absent states are not shown to die out by comparison with a linear system")


def linear_factors(
    premises: Premises, sums: Sequence[sp.Expr], living: Sequence[sp.Symbol], gone: Sequence[sp.Symbol] = ()
) -> Entries:
    """The rate of each of `sums` as factors times the `living` states. A term goes to its own state if it can."""
    model, region = premises.model, premises.region.whole
    rows, found = rows_of(region), dict[tuple[sp.Expr, sp.Symbol], sp.Expr]()
    for total in sums:
        for term in collected(region, [piece for x in sp.Add.make_args(total) for piece in rows[x]]):
            if (piece := without(model, term, gone)) == 0:
                continue
            options = sorted(with_lags(model, living), key=lambda y: y != total) if piece is not None else []
            y = next((y for y in options if on_face(model, piece / y, [y]) is not None), None)
            if y is None:
                raise NoProof("a term does not vanish with the absent states", term)
            found[total, y] = found.get((total, y), sp.S.Zero) + piece / y
    return found


def _by_perron_vector(
    premises: Premises, limit: LimitSet, group: States, factors: Entries, is_sharp: bool
) -> tuple[Premises, Extinction]:
    """A left Perron vector of the linear bounds weighs the states (Shuai and van den Driessche, 2013)."""
    model = premises.model
    premises, bounds = _bounds(premises, limit, factors, is_sharp)
    columns = {y: dict.fromkeys(group, sp.S.Zero) for y in group}
    for (x, y), bound in bounds.items():
        columns[model.steady(y)][x] += bound
        if x != y:
            premises = premises.needing(signed(bound, 1, False), "the linear bounds are cooperative")
    forms = list(columns.values())
    weights = balancing_weights(premises, group, forms, is_threshold=True) if group[1:] else {group[0]: sp.S.One}
    for weight in weights.values():
        premises = premises.needing(signed(weight), "the weights are positive")
    sums = {y: sp.Add(*[weights[x] * entry for x, entry in column.items()]) for y, column in columns.items()}
    rates = {y: rate for y, total in sums.items() if (rate := compact(total, model.values)) != 0}
    if len(rates) > 1:
        raise NoProof("the classes of a group do not all feed one another")
    pivot, rate = next(iter(rates.items()), (group[0], sp.S.Zero))
    matrix = -sp.Matrix([[columns[y][x] for y in group] for x in group])
    premises, strict = premises.needing(signed(rate, -1, False), PURPOSE), None
    if not premises.proves(signed(rate, -1)):
        gaps = [(bounds[key] - factor) * key[1] for key, factor in factors.items() if bounds[key] != factor]
        needed = (y for y in group if _decay_without(premises, matrix, group.index(y)))
        strict = next((y for y in needed if _is_strict(premises, limit, y, gaps)), None)
    if strict is None:
        premises = premises.needing(signed(rate, -1), PURPOSE)
        if not _decay_without(premises, matrix, group.index(pivot)):
            raise NoProof("it is not shown that the other classes of a group decay")
    majorants = tuple(sp.Add(*[bound * y for (row, y), bound in bounds.items() if row == x]) for x in group)
    function = sp.Add(*[weight * x for x, weight in weights.items()])
    integrals = _integrals(model, {(x, y): weights[x] * bound for (x, y), bound in bounds.items()})
    return premises, Extinction(group, majorants, function, integrals, rate * pivot, is_sharp, strict)


def _by_total(premises: Premises, limit: LimitSet, group: States, factors: Entries) -> tuple[Premises, Extinction]:
    """Moves within the group, such as reinfection, cancel in its total. Only a claim's hypotheses can favour this."""
    model = premises.model
    if not premises.fixed:
        raise NoProof("the weights of a Perron vector give the weaker condition")
    premises, bounds = _bounds(premises, limit, factors, is_sharp=False)
    rates = {x: sp.Add(*[bound for (_, y), bound in bounds.items() if model.steady(y) == x]) for x in group}
    for rate in rates.values():
        premises = premises.needing(signed(rate, -1), PURPOSE)
    for integral in (integrals := _integrals(model, bounds)):
        premises = premises.needing(signed(integral.weight, 1, False), "the linear bounds are cooperative")
    decay = sp.Add(*[rate * x for x, rate in rates.items()])
    return premises, Extinction(group, (), sp.Add(*group), integrals, decay, is_sharp=False)


def _integrals(model: Model, entries: Entries) -> tuple[DelayIntegral, ...]:
    parts = {item: [entry for (_, y), entry in entries.items() if y == item.symbol] for item in model.delayed}
    return tuple(DelayIntegral(sp.Add(*each), item.symbol, item.delay) for item, each in parts.items() if each)


def _bounds(premises: Premises, limit: LimitSet, factors: Entries, is_sharp: bool) -> tuple[Premises, Entries]:
    """A constant above each factor: its value at the equilibrium, or unless `is_sharp` any, if need be term by term."""
    prover = replace(premises, thorough=True)

    def bound(factor: sp.Expr) -> sp.Expr:
        if not premises.region.moves(factor):
            return factor
        there = held_at(premises.model, limit.point, limit.point)
        guesses = [factor.xreplace(there), *([] if is_sharp else _larger(premises, limit, factor, there))]
        ways = dict.fromkeys([(factor,), tuple(dict.fromkeys([factor, factor.xreplace(limit.least)]))])
        for guess in dict.fromkeys(compact(g) for g in guesses if g is not None and not g.has(sp.nan, sp.zoo)):
            if any(all(prover.proves(less(*pair, False)) for pair in pairwise((*way, guess))) for way in ways):
                return guess
        if is_sharp or not factor.is_Add:
            raise NoProof("a rate of the absent states has no linear bound", factor)
        return sp.Add(*map(bound, factor.args))

    bounds = {key: bound(factor) for key, factor in factors.items()}
    return premises.defined(*bounds.values()), bounds


def _larger(premises: Premises, limit: LimitSet, factor: sp.Expr, there: Coordinates) -> Iterator[sp.Expr | None]:
    """Values at the corners of the limit set's bounds and on the axes, and with each denominator at its least."""
    model = premises.model
    steady, corners = model.steady(factor), [there]
    for total in limit.totals:
        linear = model.steady(total.lhs)
        members = dict.fromkeys(filter(linear.has, model.states), sp.S.Zero)
        corners += [{**there, **members, x: total.rhs / linear.diff(x)} for x in members if steady.has(x)]
    corners += [dict.fromkeys(model.states, sp.S.Zero) | {x: there[x]} for x in model.states if steady.has(x)]
    for form in (steady, steady.xreplace(limit.least)):
        yield from (value for corner in corners if not premises.region.moves(value := form.xreplace(corner)))
    yield supremum(premises.region.whole, factor)


def _is_strict(premises: Premises, limit: LimitSet, state: sp.Symbol, gaps: Sequence[sp.Expr]) -> bool:
    """Whether one of `gaps` between a bound and its term is positive once `state` is, and with it those that it feeds.

    A capped state cannot touch its ceiling if it would fall there.
    """
    model = premises.model
    inner = premises.keeping(with_lags(model, with_inflow(premises, {state}))).quick
    tops = {x: rates_of(model)[x].xreplace({x: limit.point[x]}) for x in limit.capped}
    inner = narrowed(inner, [less(x, limit.point[x]) for x, rate in tops.items() if inner.proves(signed(rate, -1))])
    return any(inner.proves(signed(gap)) for gap in gaps)


def _decay_without(premises: Premises, matrix: sp.Matrix, k: int) -> bool:
    """Whether what is left of minus the linear bounds without one state is an M-matrix."""
    minors = leading_minors(matrix.minor_submatrix(k, k)) if matrix.rows > 1 else []
    return all(premises.proves(signed(shortened(minor))) for minor in minors)
