"""No cycle under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Sequence

from sympy.logic.boolalg import Boolean

from derive.model.model import Model
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome
from derive.topics.dulac.multipliers import no_cycle


def prove_no_cycle(model: Model, hypotheses: Sequence[Boolean]) -> ProofOutcome:
    """That the region holds no periodic orbit."""
    return attempt("dulac", "", lambda: no_cycle(premises_of(model, hypotheses)))
