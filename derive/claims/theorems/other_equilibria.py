"""A second equilibrium, which refutes global stability. It is solved for with the parameters, so none is too rare."""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.solutions import region
from derive.claims.theorems.wording import known_form
from derive.dynamics.faces import Face, faces
from derive.prover.conclusions import Attracts
from derive.prover.conditions import renamed, signed, zero
from derive.prover.signs import Effort, Point

MOST_FACES = 4


def second_equilibrium(
    hypotheses: Hypotheses, admits: Callable[[Point], bool], within: Sequence[Boolean], effort: Effort
) -> Finding | None:
    """A point of `hypotheses` with another equilibrium in the region and `within`, at which the states of the claim's
    own are positive too."""
    context, model = hypotheses.context, hypotheses.context.model
    wider = [face for face in faces(model) if set(context.setting.support or ()).isdisjoint(face.absent)]
    for face in wider[:MOST_FACES]:
        other = {x: sp.S.Zero if x in face.absent else model.marked(x, "tilde") for x in model.states}
        conditions = list(_conditions(hypotheses, face, other, within))
        if sp.false in conditions:
            continue
        both = hypotheses.modelled.assuming(*[condition for condition in conditions if condition is not sp.true])
        point = both.prover.counterexample(sp.false, effort)
        if point is not None and admits(point := both.completed(point)):
            reason = ("At the point below there is a second equilibrium, ", sp.Tuple(*other.values()), ".")
            correct = known_form(context, Attracts)
            return Finding("refuted", "witness", reason=reason, witness=both.witness(point), correct=correct)
    return None


def _conditions(hypotheses: Hypotheses, face: Face, other: Point, within: Sequence[Boolean]) -> Iterator[Boolean]:
    context, model = hypotheses.context, hypotheses.context.model
    own = {model.starred(x): at for x, at in context.point.items()}
    values = {**context.setting.values, **own, **{s: other[model.steady(s)] for s in model.arguments}}
    inside = [*model.bounds(*model.states), *map(signed, {*face.present, *(context.setting.support or ())})]
    defined = [sp.Ne(divisor, 0, evaluate=False) for divisor in face.denominators]
    for condition in sp.ordered([*inside, *region(context), *within, *defined, *map(zero, face.equations)]):
        yield renamed(condition, values)
    if all(context.point[x] != 0 for x in face.present):
        yield sp.Or(*[sp.Ne(at, context.point[x], evaluate=False) for x, at in other.items() if at != 0])
