"""Attraction under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.model import Model
from derive.prover.premises import attempt, premises_of
from derive.prover.theorem import ProofOutcome, Theorem
from derive.topics.equilibria.families import equilibria
from derive.topics.existence.equilibrium_assumptions import at_support
from derive.topics.global_stability.lyapunov import candidate_stability, lyapunov_stability
from derive.topics.global_stability.planar import planar_stability


def prove_globally_stable(
    model: Model, hypotheses: Sequence[Boolean], support: Sequence[sp.Symbol], candidate: sp.Expr | None = None
) -> ProofOutcome:
    """That an equilibrium with these nonzero states is globally stable: by `candidate`, or else in any way."""
    present = tuple(x for x in model.states if x in support)
    methods: list[Callable[..., Theorem]] = [lyapunov_stability]
    if candidate is not None:
        methods.insert(0, partial(candidate_stability, candidate=candidate))
    if len(model.states) <= 2:
        methods.append(partial(planar_stability, families=equilibria(model)))

    def prove(method: Callable[..., Theorem]) -> Theorem:
        return method(at_support(premises_of(model, hypotheses), present), "", present)

    failures = []
    for method in methods:
        if isinstance(found := attempt("global", "", partial(prove, method)), Theorem):
            return found
        failures.append(found)
    return failures[0]
