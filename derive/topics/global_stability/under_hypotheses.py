"""Attraction under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Sequence
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.model import Model
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome, Theorem, Unproved
from derive.topics.equilibria.families import equilibria
from derive.topics.existence.equilibrium_assumptions import at_support
from derive.topics.global_stability.methods import Method, by_candidate, own_methods

NO_METHOD = "neither a Lyapunov function of the kinds tried nor a comparison applies"


def prove_globally_stable(
    model: Model, hypotheses: Sequence[Boolean], support: Sequence[sp.Symbol], candidate: sp.Expr | None = None
) -> ProofOutcome:
    """That an equilibrium with these nonzero states is globally stable: by `candidate`, or else in any way.

    A theorem that covers every solution is preferred to one about those that stay in the region.
    """
    present = tuple(x for x in model.states if x in support)

    def prove(method: Method) -> Theorem:
        return method(at_support(premises_of(model, hypotheses), present), "", present)

    outcomes = []
    for method in (*by_candidate(candidate), *own_methods(model, partial(equilibria, model))):
        if isinstance(found := attempt("global", "", partial(prove, method)), Theorem) and not found.staying:
            return found
        outcomes.append(found)
    return next((found for found in outcomes if isinstance(found, Theorem)), Unproved("global", "", NO_METHOD))
