"""Persistence under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Sequence

from sympy.logic.boolalg import Boolean

from derive.model.model import Model
from derive.prover.premises import Premises, attempt
from derive.prover.theorem import NoProof, ProofOutcome
from derive.topics.boundedness.bounds import dissipative
from derive.topics.boundedness.invariance import staying
from derive.topics.boundedness.lower_bounds import regular_in_the_end
from derive.topics.boundedness.under_hypotheses import informed
from derive.topics.equilibria.families import equilibria
from derive.topics.existence.equilibrium_assumptions import closed_faces, is_vacant
from derive.topics.persistence.invasion_of_faces import persistent
from derive.topics.persistence.recurrence import GlobalTest


def prove_persistent(model: Model, hypotheses: Sequence[Boolean], attracts: GlobalTest | None = None) -> ProofOutcome:
    """That the model is uniformly persistent. The conclusion says which states or totals are covered."""
    return attempt("persistence", "", lambda: persistent(informed(model, hypotheses), equilibria(model), attracts))


def with_attractor(model: Model, hypotheses: Sequence[Boolean]) -> Premises | None:
    """The premises, if the positive solutions keep to a convex region and tend to a compact set without a pole."""
    try:
        premises = informed(model, hypotheses)
        premises.region.require_convex()
        dissipative(premises)
        regular_in_the_end(premises, model.states)
    except NoProof:
        return None
    return None if staying(premises) or any(model.domain[x].start != 0 for x in model.states) else premises


def lacks_coexistence(model: Model, hypotheses: Sequence[Boolean]) -> bool:
    """Whether there is a compact attractor and no positive equilibrium, which uniform persistence would then imply.

    That is by a fixed point theorem (Hutson and Schmitt 1992; with delays, Zhao 1995).
    """
    premises = with_attractor(model, hypotheses)
    return premises is not None and all(is_vacant(premises, f, {}) for f in closed_faces(model) if not f.absent)
