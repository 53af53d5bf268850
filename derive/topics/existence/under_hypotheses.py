"""Counts under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.model import Model
from derive.prover.conclusions import Count
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.root_counts import counted


def prove_count(
    model: Model,
    hypotheses: Sequence[Boolean],
    family: Equilibrium,
    least: int,
    most: int,
    separators: Sequence[sp.Expr] = (),
) -> ProofOutcome:
    """That `family` has from `least` to `most` members in the region. Its polynomial is tested at `separators`."""
    count = Count(family.support, least, most)
    return attempt("existence", family.name, lambda: counted(premises_of(model, hypotheses), family, count, separators))
