"""Bounds under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.model import Model
from derive.prover.conclusions import Bounded
from derive.prover.conditions import is_strict, less, margin, signed
from derive.prover.premises import Premises, attempt, premises_of
from derive.prover.regularity import lipschitz, require_continuous
from derive.prover.theorem import NoProof, ProofOutcome, Theorem
from derive.topics.boundedness.bounds import Bounds, dissipative, grows_linearly, theorem_of, with_sums
from derive.topics.boundedness.invariance import invariant, staying
from derive.topics.boundedness.limit_sets import dying, falls_above, narrowed, ordered
from derive.topics.boundedness.lower_bounds import floor_of, floors_of, regular_in_the_end


def informed(model: Model, hypotheses: Sequence[Boolean]) -> Premises:
    """Fixed premises whose region knows the ranges of single parameters, such as n > 1, as it does their domains."""
    premises = premises_of(model, hypotheses)
    single = [c for c in premises.hypotheses if c.is_Relational and len(c.free_symbols) == 1]
    ranges = [c for c in single if c.rel_op not in ("==", "!=") and c not in premises.region.facts]
    return premises.knowing(*ranges) if ranges else premises


def starting_positive(premises: Premises) -> list[sp.Symbol]:
    """The states that the domain or the region keeps above zero at the start."""
    strict = [margin(edge) for edge in premises.region.edges if is_strict(edge)]
    return [x for x in premises.model.states if x in strict]


def prove_invariant(model: Model, hypotheses: Sequence[Boolean], conditions: Sequence[Boolean]) -> ProofOutcome:
    """That the part of the domain where `conditions` hold is forward invariant.

    Hypotheses on the states narrow the claim to solutions that keep to them.
    """

    def prove() -> Theorem:
        own = premises_of(model, conditions).region.boundaries
        return invariant(premises_of(model, [*hypotheses, *conditions]), own, reaching=True)

    return attempt("invariance", "", prove)


def prove_bounded(
    model: Model, hypotheses: Sequence[Boolean], limits: Sequence[tuple[sp.Expr, sp.Expr]] = ()
) -> ProofOutcome:
    """That all solutions are uniformly bounded; or, given `limits`, that each expression ends up below its bound."""

    def prove() -> Theorem:
        premises = informed(model, hypotheses)
        bounds = dissipative(premises) if not limits else with_sums(premises)
        for k, (expr, bound) in enumerate(limits):
            _require_limit(bounds, expr, bound, limits[:k])
        return replace(theorem_of(bounds), conclusion=Bounded(tuple(limits), bounds.complete))

    return attempt("boundedness", "", prove)


def exists_for_all_time(model: Model, hypotheses: Sequence[Boolean]) -> bool:
    """Whether solutions are shown to keep to the region, and to be bounded or to grow at most exponentially."""
    try:
        premises = informed(model, hypotheses)
        regular_in_the_end(premises, starting_positive(premises))
        return not staying(premises) and (grows_linearly(premises) or dissipative(premises).complete)
    except NoProof:
        return False


def _require_limit(bounds: Bounds, expr: sp.Expr, bound: sp.Expr, proved: Sequence[tuple[sp.Expr, sp.Expr]]) -> None:
    """By the engine's own limits; or since `expr` is stationary where it is largest on a limit set, yet falls.

    Both speak of the limit set, and so of solutions only if `expr` is continuous there.
    """
    premises, model, goal = bounds.premises, bounds.premises.model, less(expr, bound, False)
    require_continuous(premises, bound)
    if expr.is_rational_function(*model.arguments) and premises.defined(expr).quick.proves(goal):
        return
    if not (bounds.complete or premises.region.is_linear(expr)):
        raise NoProof("not all states are shown to be bounded")
    if any(model.steady(total) == expr and premises.proves(less(top, bound, False)) for total, top in bounds.totals):
        return
    is_smooth = bounds.complete and not expr.has(sp.Abs, sp.Max, sp.Min)
    for within, is_regular in _limit_sets(bounds, expr, proved):
        with suppress(NoProof):
            require_continuous(within, expr)
            if within.quick.proves(goal):
                return
            if is_smooth and is_regular and falls_above(lipschitz(within, expr, model.states), expr, bound):
                return
            if within.proves(goal):
                return
    require_continuous(within, expr)
    raise NoProof("the bound is not shown to follow", goal)


def _limit_sets(
    bounds: Bounds, expr: sp.Expr, proved: Sequence[tuple[sp.Expr, sp.Expr]]
) -> Iterator[tuple[Premises, bool]]:
    """Ever smaller regions that hold every limit set, and whether the equations are smooth there."""
    premises, model = bounds.premises, bounds.premises.model
    positive, is_regular = starting_positive(premises), False
    with suppress(NoProof):
        premises, is_regular = regular_in_the_end(premises, positive)[0], True
    lagged = [(x, top) for x, top in bounds.limits.items() if any(item.state == x for item in model.delayed)]
    premises = narrowed(premises, [ordered(*pair) for pair in (*bounds.totals, *lagged, *proved)])
    yield premises, is_regular
    gone = dying(premises.quick, model.states) if is_regular and bounds.complete else []
    floors = list(floors_of(bounds, positive)[1])
    weights = {x: -expr.diff(x) for x in model.states if expr.has(x)}
    if len(weights) > 1 and premises.region.is_linear(expr) and all(premises.sign(w) == 1 for w in weights.values()):
        with suppress(NoProof):
            floors.append(floor_of(bounds.premises, bounds, weights, positive)[1])
    facts = [c for floor in floors for c in (signed(floor.total), ordered(floor.limit, floor.total))]
    if gone or floors:
        yield narrowed(premises, [*facts, *[signed(x, -1, False) for x in gone]]), is_regular
