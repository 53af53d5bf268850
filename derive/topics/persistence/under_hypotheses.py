"""Persistence under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Sequence

from sympy.logic.boolalg import Boolean

from derive.model.model import Model
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome
from derive.topics.equilibria.families import equilibria
from derive.topics.persistence.invasion_of_faces import persistent


def prove_persistent(model: Model, hypotheses: Sequence[Boolean]) -> ProofOutcome:
    """That the model is uniformly persistent. The conclusion says which states or totals are covered."""
    return attempt("persistence", "", lambda: persistent(premises_of(model, hypotheses), equilibria(model)))
