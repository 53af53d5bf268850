"""The methods that are tried for the global stability of one equilibrium, and the choice among their theorems."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sympy as sp

from derive.dynamics.kinds import is_ode
from derive.model.model import Model
from derive.prover.premises import Premises, attempt, written_out
from derive.prover.theorem import ProofOutcome, Theorem, Unproved
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.equilibrium_assumptions import at_family
from derive.topics.existence.theorem_search import Families
from derive.topics.global_stability.candidate import signed_candidate
from derive.topics.global_stability.comparison import comparison_stability
from derive.topics.global_stability.dominance import dominant_stability
from derive.topics.global_stability.planar import planar_stability
from derive.topics.global_stability.quadratic import basin, candidate_stability, quadratic_stability
from derive.topics.global_stability.record import Dominance, LinearComparison
from derive.topics.global_stability.totals import stability_by_totals
from derive.topics.global_stability.volterra import volterra_stability
from derive.topics.persistence.recurrence import undelayed
from derive.topics.reproduction.invasion import is_invaded

Method = Callable[[Premises, str, Sequence[sp.Symbol]], Theorem]  # of the premises, a name and the nonzero states


def by_candidate(candidate: sp.Expr | None) -> list[Method]:
    """The methods that use a given function."""
    methods = (candidate_stability, signed_candidate)
    return [] if candidate is None else [partial(method, candidate=candidate) for method in methods]


def own_methods(model: Model, families: Callable[[], Families]) -> list[Method]:
    """The engine's methods, those with the sharper hypotheses and the shorter proofs first."""
    methods: list[Method] = [volterra_stability, comparison_stability, quadratic_stability]
    if len(model.states) <= 2 and is_ode(model):
        methods.append(lambda premises, name, support: planar_stability(premises, name, support, families()))
    return [*methods, partial(stability_by_totals, families=families), dominant_stability]


def global_theorems(base: Premises, family: Equilibrium, families: Families) -> Iterator[ProofOutcome]:
    """By the file's function, or else by each method that adds something; failing all, a basin."""
    model, name, support = base.model, family.name, family.support

    def by(method: Method) -> ProofOutcome:
        return attempt("global", name, lambda: method(at_family(base, family, families), name, support))

    if is_invaded(undelayed(base), family, families):
        yield Unproved("global", name, "an absent state can always invade", settled=True)
        return
    for method in by_candidate(model.lyapunov.get(name)):
        if isinstance(given := by(method), Theorem):
            yield given
            return
    if name in model.lyapunov:
        yield given
    found: dict[Method, ProofOutcome] = {}
    proved: list[Theorem] = []
    for method in own_methods(model, lambda: families):
        if method is dominant_stability and proved and is_ode(model):
            continue
        found[method] = theorem = by(method)
        if isinstance(theorem, Unproved):
            continue
        if not any(_covers(base, earlier, theorem) for earlier in proved):
            proved = [*[earlier for earlier in proved if not _covers(base, theorem, earlier)], theorem]
        if _is_sharp(theorem):
            break
    is_interior = 1 < len(support) == len(model.states)
    if not proved and is_interior and isinstance(local := by(basin), Theorem):
        proved.append(local)
    yield from proved if proved else (found[quadratic_stability],)


def _is_sharp(theorem: Theorem) -> bool:
    """Whether no other method can do better: it supposes nothing, or only that the linearisation does not grow."""
    groups = theorem.argument.extinctions if isinstance(theorem.argument, LinearComparison) else ()
    return len(theorem.hypotheses) <= len(groups) and all(group.is_sharp for group in groups)


def _covers(base: Premises, strong: Theorem, weak: Theorem) -> bool:
    """Whether the hypotheses of `weak` are shown to imply those of `strong`."""
    if strong.provisos or strong.definitions or strong.weights or not set(strong.staying) <= set(weak.staying):
        return False
    if weak.weights and isinstance(strong.argument, Dominance):
        return True  # explicit conditions are worth more than some with unknown weights
    known = base.region.screen.assumptions(
        [*weak.setting, *[written_out(c, weak.definitions) for c in weak.hypotheses]]
    )
    return all(map(known.holds, strong.hypotheses))
