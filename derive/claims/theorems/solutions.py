"""What the judges of statements about all solutions share: the engine's proofs, and its trials at sample points."""

from collections.abc import Callable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.checking.falsification import ModelInstance, trial
from derive.claims.claim_context import ClaimContext
from derive.claims.display import joined
from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.wording import known_form, proved_by
from derive.errors import Unavailable
from derive.prover import theorem
from derive.prover.conclusions import Conclusion
from derive.prover.conditions import renamed
from derive.prover.signs import Point

SAMPLES = 6
SIMULATION = f"equilibria and simulations at up to {SAMPLES} parameter sets"


def premises(context: ClaimContext, more: Sequence[Boolean] = (), anchored: bool = True) -> list[Boolean]:
    """The hypotheses as `premises_of` takes them: the states move, and the equilibrium is starred."""
    model, setting = context.model, context.setting
    stated = [*context.given, *more, *[sp.Eq(p, x, evaluate=False) for p, x in setting.values.items()]]
    bounds = [c for c in context.conditions if c.free_symbols <= setting.symbols.keys()]
    if anchored and not setting.moving:
        stated = [renamed(condition, {x: model.starred(x) for x in context.point}) for condition in stated]
    return [c for c in (*stated, *bounds, *(model.assume if setting.assume else ())) if c is not sp.true]


def pinned(context: ClaimContext, point: Point) -> list[Boolean]:
    """The hypotheses, with the parameters held at `point`."""
    held = [sp.Eq(s, value, evaluate=False) for s, value in point.items() if s not in context.model.arguments]
    return premises(context, held)


def region(context: ClaimContext) -> list[Boolean]:
    """The hypotheses that say where solutions start."""
    boundaries = [c for c in premises(context) if c.has(*context.model.states)]
    if not all(isinstance(boundary, sp.Lt | sp.Le | sp.Gt | sp.Ge) for boundary in boundaries):
        raise Unavailable("A region must be given by inequalities that all hold.")
    return boundaries


def instance(context: ClaimContext, point: Point) -> ModelInstance:
    """The model at `point`, whose states are a start if they move."""
    model = context.model
    if context.point and not context.setting.moving:
        return ModelInstance(
            context.audit.compiled, point | {model.starred(x): point.get(x, 0) for x in model.states}, region(context)
        )
    return ModelInstance(context.audit.compiled, point, region(context), [[float(point[x]) for x in model.states]])


def proved(found: theorem.ProofOutcome, statement: Statement, method: str, harmless: Sequence[Boolean] = ()) -> Finding:
    """Confirmed, if the proof covers every solution that the statement speaks of; and otherwise undecided."""
    if isinstance(found, theorem.Unproved):
        return Finding("undecided", reason=(f"No proof was found, because {found.reason}.",), tried=(method,))
    left = [condition for condition in found.staying if condition not in harmless]
    if left and not statement.staying:
        reason = (
            "It is proved only for solutions that keep to ",
            *joined(left),
            ". If that is meant, say staying = true.",
        )
        return Finding("undecided", reason=reason, tried=(method,))
    return proved_by(method)


def attacked(
    hypotheses: Hypotheses,
    conclusion: Conclusion,
    admits: Callable[[Point], bool] = lambda point: True,
    count: int = SAMPLES,
) -> Finding | None:
    """A refutation by an equilibrium or a cycle, at the first of `count` sample points that has one and `admits`."""
    context = hypotheses.context
    for point in hypotheses.points(count):
        found = trial(instance(context, point), conclusion)
        if found.holds is False and admits(point):
            reason = f"In a computation at the point below, {found.detail}."
            if found.start and (
                context.setting.moving or not context.point
            ):  # the states are a start: show the one named
                point = point | {x: sp.Float(value) for x, value in zip(context.model.states, found.start)}
            correct = known_form(context, type(conclusion))
            return Finding(
                "refuted", "computation", reason=(reason,), witness=hypotheses.witness(point), correct=correct
            )
    return None
