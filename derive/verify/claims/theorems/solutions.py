"""What the judges of statements about all solutions share: the engine's proofs, and its trials at sample points."""

from collections.abc import Callable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.signs import Point
from derive.analysis.theorems import theorem
from derive.analysis.theorems.conclusions import Conclusion
from derive.analysis.theorems.conditions import renamed
from derive.verify.attack import Specimen, trial
from derive.verify.claims.context import Unavailable
from derive.verify.claims.linear import bench_of
from derive.verify.claims.scene import Scene
from derive.verify.claims.theorems.hypotheses import Hypotheses
from derive.verify.claims.theorems.statement import Statement
from derive.verify.claims.theorems.wording import joined, known_form, proved_by
from derive.verify.claims.verdict import Finding

SAMPLES = 6
SIMULATION = f"equilibria and simulations at up to {SAMPLES} parameter sets"


def premises(scene: Scene, more: Sequence[Boolean] = (), anchored: bool = True) -> list[Boolean]:
    """The hypotheses as analysis.theorems.proofs takes them: the states move, and the equilibrium is starred."""
    model, setting = scene.model, scene.setting
    stated = [*scene.given, *more, *[sp.Eq(p, x, evaluate=False) for p, x in setting.values.items()]]
    bounds = [c for c in scene.conditions if c.free_symbols <= setting.symbols.keys()]
    if anchored and not setting.moving:
        stated = [renamed(condition, {x: model.starred(x) for x in scene.point}) for condition in stated]
    return [c for c in (*stated, *bounds, *(model.assume if setting.assume else ())) if c is not sp.true]


def region(scene: Scene) -> list[Boolean]:
    """The hypotheses that say where solutions start."""
    walls = [c for c in premises(scene) if c.has(*scene.model.states)]
    if not all(isinstance(wall, sp.Lt | sp.Le | sp.Gt | sp.Ge) for wall in walls):
        raise Unavailable("A region must be given by inequalities that all hold.")
    return walls


def specimen(scene: Scene, point: Point) -> Specimen:
    """The model at `point`, whose states are a start if they move."""
    model = scene.model
    if scene.point and not scene.setting.moving:
        return Specimen(
            bench_of(scene), point | {model.starred(x): point.get(x, 0) for x in model.states}, region(scene)
        )
    return Specimen(bench_of(scene), point, region(scene), [[float(point[x]) for x in model.states]])


def proved(found: theorem.Finding, statement: Statement, method: str, harmless: Sequence[Boolean] = ()) -> Finding:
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
    scene = hypotheses.scene
    for point in hypotheses.points(count):
        found = trial(specimen(scene, point), conclusion)
        if found.holds is False and admits(point):
            reason = f"In a computation at the point below, {found.detail}."
            if found.start and (scene.setting.moving or not scene.point):  # the states are a start: show the one named
                point = point | {x: sp.Float(value) for x, value in zip(scene.model.states, found.start)}
            correct = known_form(scene, type(conclusion))
            return Finding(
                "refuted", "computation", reason=(reason,), witness=hypotheses.witness(point), correct=correct
            )
    return None
