"""Global stability on the boundary: the absent states die out by comparison with a linear system.

All is said of a solution that is bounded for all time, past and future, as those of a limit set are. It obeys every
eventual bound exactly, so that the threshold itself is covered. If only the equilibrium is left, it attracts; and it is
stable, since no such solution leaves it.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import compact, shortened
from derive.algebra.minors import leading_minors
from derive.dynamics.faces import on_face
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.stoichiometry import rows_of
from derive.prover.suprema import supremum
from derive.prover.theorem import NoProof, Theorem
from derive.topics.boundedness.bounds import dissipative, with_sums
from derive.topics.boundedness.limit_sets import narrowed
from derive.topics.boundedness.lower_bounds import regular_in_the_end
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability.exclusion import exclusion
from derive.topics.global_stability.limit_sets import (
    Coordinates,
    attracting,
    cascade,
    first_groups,
    held_at,
    is_cooperative,
    rates_of,
    reached,
    with_lags,
)
from derive.topics.global_stability.record import (
    DelayIntegral,
    Exclusion,
    Extinction,
    Follower,
    LaSalle,
    LinearComparison,
    States,
)
from derive.topics.global_stability.weights import balancing_weights
from derive.topics.persistence.invasion_of_faces import with_inflow

MOST_CLASSES = 10  # in one group

Entries = Mapping[tuple[sp.Symbol, sp.Symbol], sp.Expr]  # in a state's rate, the factor of a state or a delayed one


def comparison_stability(premises: Premises, name: str, support: Sequence[sp.Symbol]) -> Theorem:
    """That the equilibrium of `premises` is globally stable, if its own states settle one group after another."""
    model, outer = premises.model, premises.region
    point = stars(model, support)
    absent = [x for x in model.states if x not in support and model.domain[x].start == 0]
    face = cascade(premises, point, absent)
    if len(absent) + len(reached(face)) < len(point):
        raise NoProof("the other states are not shown to settle once the absent ones are gone")
    positive = tuple(reached([step for step in face if step.per_capita]))
    premises, floors = regular_in_the_end(premises, positive)
    bounds = dissipative(premises)
    premises, exclusions = bounds.premises, list[Exclusion]()
    with suppress(NoProof):
        while losers := [x for x in absent if x not in reached(exclusions)]:
            exclusions.append(exclusion(premises, losers, positive))
    sums = with_sums(premises)
    tops = dict((*bounds.totals, *(sums.totals if sums.premises.hypotheses == premises.hypotheses else ())))
    totals = [less(total, top, False) for total, top in tops.items() if not top.has(sp.Max, sp.Min)]
    least = {floor.total: floor.limit for floor in floors if not floor.limit.has(sp.Max, sp.Min)}
    ceilings = _ceilings(premises, point, absent, face)
    held = model.steady(sp.Tuple(*_factors(premises, absent, ()).values())).free_symbols & {*point} - {
        *reached(ceilings)
    }
    totals = [total for total in totals if model.steady(total.lhs).has(*held)]
    known = [*totals, *[less(x, point[x], False) for x in reached(ceilings)]]
    known += [less(low, total, False) for total, low in least.items()]
    premises = narrowed(premises, known)

    limit = _LimitSet(point, totals, least, reached(ceilings))
    extinctions: list[Extinction] = []
    gone = reached(exclusions)
    while len(gone) + len(reached(steps := cascade(premises, point, gone))) < len(point):
        premises, found = limit.next_extinction(premises, [x for x in absent if x not in gone], gone)
        extinctions.append(found)
        gone += found.states
    argument = LinearComparison(tuple(totals), floors, ceilings, tuple(extinctions), tuple(steps), tuple(exclusions))
    if not extinctions:
        argument = replace(argument, bounds=(), ceilings=())
    premises = replace(premises, region=outer)
    return attracting(premises, name, support, positive, argument, LaSalle(followers=argument.followers))


def _ceilings(
    premises: Premises, point: Coordinates, absent: Sequence[sp.Symbol], face: Sequence[Follower]
) -> tuple[Follower, ...]:
    """The groups that end up at most at the equilibrium, by Kamke's comparison with their rates on its face."""
    model, found = premises.model, []
    for step in face:
        rates = {x: rates_of(model)[x] for x in step.states}
        inner = {x: f.xreplace(held_at(model, point, absent)) for x, f in rates.items()}
        unknown = with_lags(model, set(point) - {*reached(found), *step.states})
        if any(f.has(*unknown) for f in inner.values()) or not is_cooperative(premises, inner):
            continue
        if all(premises.quick.proves(signed(shortened(inner[x] - f), 1, False)) for x, f in rates.items()):
            found.append(replace(step, rates=tuple(inner.values())))
    return tuple(found)


class _LimitSet:
    """Where `totals` hold, denominators are at `least` a constant, and the `capped` states are at most at `point`."""

    def __init__(
        self, point: Coordinates, totals: Sequence[Boolean], least: Coordinates, capped: Sequence[sp.Symbol]
    ) -> None:
        self.point, self.totals, self.least, self.capped = point, totals, least, capped

    def next_extinction(
        self, premises: Premises, living: Sequence[sp.Symbol], gone: Sequence[sp.Symbol]
    ) -> tuple[Premises, Extinction]:
        """A group that dies out: by its linearisation at the equilibrium if possible, and else by larger rates."""
        model, factors = premises.model, _factors(premises, living, gone)
        feeds = {x: sp.Add(*[y for row, y in factors if row == x]) for x in living}
        groups = [group for group in first_groups(model, feeds) if len(group) <= MOST_CLASSES]
        failure = NoProof("the absent states have too many classes")
        for is_sharp, group in ((is_sharp, group) for is_sharp in (True, False) for group in groups):
            own = {key: factor for key, factor in factors.items() if key[0] in group}
            try:
                bounds = {key: self._bound(premises, factor, is_sharp) for key, factor in own.items()}
                return self._extinction(premises, group, own, bounds, is_sharp)
            except NoProof as found:
                failure = found
        raise failure

    def _bound(self, premises: Premises, factor: sp.Expr, is_sharp: bool) -> sp.Expr:
        if not premises.region.moves(factor):
            return factor
        there = held_at(premises.model, self.point, self.point)
        guesses = [factor.xreplace(there), *([] if is_sharp else self._larger(premises, factor, there))]
        for guess in dict.fromkeys(compact(g) for g in guesses if g is not None and not g.has(sp.nan, sp.zoo)):
            if replace(premises, thorough=True).proves(less(factor, guess, False)):
                return guess
        raise NoProof("a rate of the absent states has no linear bound", factor)

    def _larger(self, premises: Premises, factor: sp.Expr, there: Coordinates) -> Iterator[sp.Expr | None]:
        """Values at the corners of the limit set's bounds, and with each denominator at its least."""
        model = premises.model
        steady = model.steady(factor)
        corners = [there]
        for total in self.totals:
            linear = model.steady(total.lhs)
            members = dict.fromkeys(filter(linear.has, model.states), sp.S.Zero)
            corners += [{**there, **members, x: total.rhs / linear.diff(x)} for x in members if steady.has(x)]
        for form in (steady, steady.xreplace(self.least)):
            yield from (value for corner in corners if not premises.region.moves(value := form.xreplace(corner)))
        yield supremum(premises.region.whole, factor)

    def _extinction(
        self, premises: Premises, group: States, factors: Entries, bounds: Entries, is_sharp: bool
    ) -> tuple[Premises, Extinction]:
        """A left Perron vector of the linear bounds weighs the states (Shuai and van den Driessche, 2013)."""
        model = premises.model
        columns: dict[sp.Symbol, dict[sp.Symbol, sp.Expr]] = {y: dict.fromkeys(group, sp.S.Zero) for y in group}
        for (x, y), bound in bounds.items():
            columns[model.steady(y)][x] += bound
            if x != y:
                premises = premises.needing(signed(bound, 1, False), "the linear bounds are cooperative")
        weights = balancing_weights(premises, group, list(columns.values())) if group[1:] else {group[0]: sp.S.One}
        for weight in weights.values():
            premises = premises.needing(signed(weight), "the weights are positive")
        sums = {y: sp.Add(*[weights[x] * entry for x, entry in column.items()]) for y, column in columns.items()}
        rates = {y: rate for y, total in sums.items() if (rate := compact(total, model.values)) != 0}
        pivot = next(iter(rates), group[0])
        if len(rates) > 1:
            raise NoProof("the classes of a group do not all feed one another")
        rate, purpose = rates.get(pivot, sp.S.Zero), "the absent states do not grow"
        weak = premises.needing(signed(rate, -1, False), purpose)
        matrix = -sp.Matrix(len(group), len(group), lambda i, j: columns[group[j]][group[i]])
        is_strict = weak.proves(signed(rate, -1))
        strict = None if is_strict else self._strict(weak, group, matrix, factors, bounds)
        premises = weak if is_strict or strict else premises.needing(signed(rate, -1), purpose)
        if not (strict or _decay_without(premises, matrix, group.index(pivot))):
            raise NoProof("it is not shown that the other classes of a group decay")
        lagged = {item: [weights[x] * b for (x, y), b in bounds.items() if y == item.symbol] for item in model.delayed}
        return premises, Extinction(
            group,
            tuple(sp.Add(*[bound * y for (row, y), bound in bounds.items() if row == x]) for x in group),
            sp.Add(*[weight * x for x, weight in weights.items()]),
            tuple(DelayIntegral(sp.Add(*parts), item.symbol, item.delay) for item, parts in lagged.items() if parts),
            rate * pivot,
            is_sharp,
            strict,
        )

    def _strict(
        self, premises: Premises, group: States, matrix: sp.Matrix, factors: Entries, bounds: Entries
    ) -> sp.Symbol | None:
        """A state that the others need, and that keeps one term strictly below its bound once it is positive.

        The states that it feeds are then positive too. A capped state cannot touch its ceiling if it would fall there.
        """
        model = premises.model
        for y in group:
            inner = premises.keeping(with_lags(model, with_inflow(premises, {y}))).quick
            tops = {z: rates_of(model)[z].xreplace({z: self.point[z]}) for z in self.capped}
            below = [less(z, self.point[z]) for z, rate in tops.items() if inner.proves(signed(rate, -1))]
            inner = narrowed(inner, below)
            gaps = ((bounds[key] - factor) * key[1] for key, factor in factors.items() if bounds[key] != factor)
            if any(inner.proves(signed(gap)) for gap in gaps) and _decay_without(premises, matrix, group.index(y)):
                return y
        return None


def _decay_without(premises: Premises, matrix: sp.Matrix, k: int) -> bool:
    """Whether what is left of minus the linear bounds without one state is an M-matrix."""
    minors = leading_minors(matrix.minor_submatrix(k, k)) if matrix.rows > 1 else []
    return all(premises.proves(signed(shortened(minor))) for minor in minors)


def _factors(premises: Premises, living: Sequence[sp.Symbol], gone: Sequence[sp.Symbol]) -> Entries:
    """Each rate as a sum of factors times the `living` absent states. A term goes to the rate's own state if it can."""
    model, rows = premises.model, rows_of(premises.region.whole)
    found: dict[tuple[sp.Symbol, sp.Symbol], sp.Expr] = {}
    for x in living:
        for piece in rows[x]:
            if (piece := on_face(model, piece, with_lags(model, gone))) == 0:
                continue
            options = [x, *with_lags(model, living)] if piece is not None else []
            y = next((y for y in options if on_face(model, piece / y, [y]) is not None), None)
            if y is None:
                raise NoProof("a term does not vanish with the absent states", piece)
            found[x, y] = found.get((x, y), sp.S.Zero) + piece / y
    return found
