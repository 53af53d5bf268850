"""What turns "false nowhere", which is all that the prover shows, into a theorem that says something.

The conclusion must be defined wherever the hypotheses hold, and they must hold somewhere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.subexpressions import symbols_in
from derive.claims import crossing
from derive.claims.claim_context import ClaimContext
from derive.claims.evidence import only_where, requirements
from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.solutions import region
from derive.claims.theorems.wording import EMPTY
from derive.claims.values import shown, value
from derive.prover.conditions import closed, renamed, signed
from derive.prover.signs import Assumptions, Point
from derive.prover.signs.formulas import read, write
from derive.prover.signs.functions import true_at

SAMPLES = 24

_NOT_REAL = "At the point below, the conclusion takes a root or a logarithm of a negative number, so it does not hold."
_NOWHERE = "The conclusion is defined at no point of the hypotheses, such as the one below."
_PARTLY = "It holds wherever it is defined, but it has no value at the point below. Leave such points out in given."


def where_defined(found: Finding, hypotheses: Hypotheses, stated: Sequence[sp.Basic], exact: bool = True) -> Finding:
    """`found`, unless one of the resolved conditions or expressions `stated` may lack a value under `hypotheses`.

    Unless they are `exact`, the hypotheses may cover more than the statement does, and a point of them refutes nothing.
    """
    if found.outcome == "refuted" or found.empty:
        return found
    context, known = hypotheses.context, hypotheses.modelled
    doubtful = {need: _excused(need, item) for item in stated for need in requirements([item])}
    doubtful = {need: goal for need, goal in doubtful.items() if not hypotheses.light.holds(need)}
    for need, goal in doubtful.items() if exact and not context.setting.crossing else ():
        if not isinstance(need, sp.Ne) and (point := known.prover.counterexample(goal | closed(need))) is not None:
            witness = known.witness(point, [(("that number is",), need.lhs)])
            return Finding("refuted", "witness", reason=(_NOT_REAL,), witness=witness)
    if found.outcome != "confirmed":
        return found
    prover = known.light if context.setting.crossing else known.prover
    left = [need for need, goal in doubtful.items() if not prover.holds(goal, "thorough")]
    if not left:
        return found
    inner = known.assuming(*_inside(known))
    for need in left if not context.setting.crossing else ():
        if (point := inner.prover.counterexample(doubtful[need], "thorough")) is not None:
            if exact and known.assuming(doubtful[need]).is_empty:
                return Finding("refuted", "witness", reason=(_NOWHERE,), witness=inner.witness(point))
            return Finding("undecided", reason=(_PARTLY,), witness=inner.witness(point))
    return only_where(found, context, left)


def exemplified(
    found: Finding, hypotheses: Hypotheses, stated: Sequence[sp.Basic] = (), everywhere: Sequence[Boolean] = ()
) -> Finding:
    """A proved finding with a point of `hypotheses` at which `stated` is defined, or else flagged if they are empty.

    `everywhere` are further hypotheses, in the moving states, which must hold at every state of the region.
    """
    if found.outcome != "confirmed" or found.empty:
        return found
    context = hypotheses.context
    known = hypotheses.modelled.assuming(*_at_landmarks(context, everywhere))
    needs = [need for need in requirements(stated) if not hypotheses.light.holds(need)]
    for point in _points(known.assuming(*needs)):
        if holds_everywhere(context, everywhere, point):
            return replace(found, example=known.witness(point).point)
    return EMPTY if known.is_empty else found


def holds_everywhere(context: ClaimContext, conditions: Sequence[Boolean], point: Point) -> bool:
    """Whether conditions on the moving states are proved throughout the region, at the point's parameters."""
    if not conditions:
        return True
    model = context.model
    values = {s: x for s, x in point.items() if s not in model.arguments}
    values |= {model.starred(x): point[at] for x, at in context.point.items() if at != 0}
    inside = Assumptions([renamed(edge, values) for edge in _edges(context)])
    return all(inside.holds(renamed(condition, values), "thorough") for condition in conditions)


def resting(context: ClaimContext) -> Point:
    """The substitution that puts the moving, the delayed and the starred states at the context's equilibrium."""
    model = context.model
    stars = {model.starred(x): at for x, at in context.point.items()}
    return {s: context.point[model.steady(s)] for s in model.arguments} | stars


def _excused(need: Boolean, item: sp.Basic) -> Boolean:
    """That `need` is met, or that `item` is true without it, as a disjunction can be."""
    return sp.Or(need, write(true_at(read(item)))) if item.has(sp.Or, sp.Not) else need


def _inside(hypotheses: Hypotheses) -> list[Boolean]:
    """That no moving population is zero, where a Lyapunov function or a ratio is not meant to have a value."""
    context, model = hypotheses.context, hypotheses.context.model
    moving = not hypotheses.in_parameters and (context.setting.moving or not context.point)
    return [signed(x) for x in model.arguments if moving and model.domain[model.steady(x)].start == 0]


def _edges(context: ClaimContext) -> list[Boolean]:
    model = context.model
    lagged = [renamed(c, {item.state: item.symbol}) for item in model.delayed for c in model.bounds(item.state)]
    return [renamed(c, context.setting.values) for c in (*model.bounds(*model.states), *lagged, *region(context))]


def _at_landmarks(context: ClaimContext, everywhere: Sequence[Boolean]) -> Iterator[Boolean]:
    """What `everywhere` says at the equilibrium, and with one state moved from there to an end of its domain."""
    model = context.model
    ends = [{x: end} for x in model.states for end in model.domain[x].args[:2] if end.is_finite]
    for moved in [{}, *ends] if everywhere else ():
        state = resting(context) | {s: moved[model.steady(s)] for s in model.arguments if model.steady(s) in moved}
        inside, holds = (
            sp.And(*[renamed(c, state) for c in cs]) for cs in (_edges(context), _finite(everywhere, state))
        )
        yield sp.Or(sp.Not(inside), holds)


def _finite(conditions: Sequence[Boolean], state: Point) -> list[Boolean]:
    return [c for c in conditions if not any(side.xreplace(state).has(sp.zoo, sp.nan, sp.oo) for side in c.args)]


def _points(hypotheses: Hypotheses) -> Iterator[Point]:
    """Points of the hypotheses, the cheapest first. Those on a crossing are solved for numerically."""
    context = hypotheses.context
    if not (context.setting.crossing or context.setting.hassard):
        yield from hypotheses.points(1)
        yield from hypotheses.points(SAMPLES // 4)
        yield from map(hypotheses.completed, filter(None, [hypotheses.prover.find_point()]))
        return
    steps = crossing.step_names(context)
    plain = tuple(c for c in context.setting.given if steps.isdisjoint(symbols_in(context.resolve(c))))
    further = [c for c in hypotheses.conditions if c in hypotheses.more or symbols_in(c) & steps]
    sides = {side for relation in sp.Tuple(*further).atoms(sp.Rel) for side in relation.args if not side.is_number}
    for point in islice(amended(context, given=plain, crossing=True).locus.sampler, SAMPLES):
        values = {side: value(context, side, point) for side in sides}
        numbers = {side: shown(x) for side, x in values.items() if x is not None}
        real = {side: x for side, x in numbers.items() if x.is_real}
        if all(renamed(condition, real) is sp.true for condition in further):
            yield point
