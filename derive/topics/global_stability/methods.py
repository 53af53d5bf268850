"""The methods that are tried for the global stability of one equilibrium, and the choice among their theorems."""

from collections.abc import Callable, Iterator

from derive.prover.premises import Premises, attempt, written_out
from derive.prover.theorem import ProofOutcome, Theorem, Unproved
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.equilibrium_assumptions import at_family
from derive.topics.existence.theorem_search import Families
from derive.topics.global_stability.lyapunov import basin, candidate_stability, lyapunov_stability
from derive.topics.global_stability.planar import planar_stability
from derive.topics.reproduction.invasion import is_invaded


def global_theorems(base: Premises, family: Equilibrium, families: Families) -> Iterator[ProofOutcome]:
    """By the file's function, by the engine's, and by the plane's geometry; without a function, a basin."""
    model, name, support = base.model, family.name, family.support

    def by(method: Callable[..., Theorem], *more: object) -> ProofOutcome:
        return attempt("global", name, lambda: method(at_family(base, family, families), name, support, *more))

    if is_invaded(base, family, families):
        yield Unproved("global", name, "an absent state can always invade", settled=True)
        return
    if name in model.lyapunov:
        yield (given := by(candidate_stability, model.lyapunov[name]))
        if isinstance(given, Theorem):
            return
    found = [by(lyapunov_stability)]
    is_best = isinstance(found[0], Theorem) and not found[0].hypotheses
    if len(model.states) <= 2 and not is_best and isinstance(planar := by(planar_stability, families), Theorem):
        found.append(planar)
    proved = [theorem for theorem in found if isinstance(theorem, Theorem)]
    if len(proved) == 2:
        proved = next(([a] for a, b in (proved, proved[::-1]) if _covers(base, a, b)), proved)
    is_interior = 1 < len(support) == len(model.states)
    if not proved and is_interior and isinstance(local := by(basin), Theorem):
        proved.append(local)
    yield from proved or found


def _covers(base: Premises, strong: Theorem, weak: Theorem) -> bool:
    """Whether the hypotheses of `weak` are shown to imply those of `strong`."""
    if strong.provisos or strong.definitions or strong.weights or strong.staying:
        return False
    known = base.region.screen.assumptions(
        [*weak.setting, *[written_out(c, weak.definitions) for c in weak.hypotheses]]
    )
    return all(map(known.holds, strong.hypotheses))
