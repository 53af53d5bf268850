"""Bounds under given hypotheses, such as those of a published theorem. See `premises_of` for how they are read."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.dynamics.kinds import is_ode
from derive.model.model import Model
from derive.prover.conclusions import Bounded
from derive.prover.conditions import less, signed
from derive.prover.premises import attempt, premises_of
from derive.prover.regularity import lipschitz, regular, require_continuous
from derive.prover.theorem import NoProof, ProofOutcome, Theorem
from derive.topics.boundedness.bounds import Bounds, dissipative, theorem_of, with_sums
from derive.topics.boundedness.invariance import invariant


def prove_invariant(model: Model, hypotheses: Sequence[Boolean], conditions: Sequence[Boolean]) -> ProofOutcome:
    """That the part of the domain where `conditions` hold is forward invariant.

    Hypotheses on the states narrow the claim to solutions that keep to them.
    """

    def prove() -> Theorem:
        own = premises_of(model, conditions).region.boundaries
        return invariant(premises_of(model, [*hypotheses, *conditions]), own)

    return attempt("invariance", "", prove)


def prove_bounded(
    model: Model, hypotheses: Sequence[Boolean], limits: Sequence[tuple[sp.Expr, sp.Expr]] = ()
) -> ProofOutcome:
    """That all solutions are uniformly bounded; or, given `limits`, that each expression ends up below its bound."""

    def prove() -> Theorem:
        premises = premises_of(model, hypotheses)
        bounds = dissipative(premises) if not limits else with_sums(premises)
        for expr, bound in limits:
            _require_limit(bounds, expr, bound)
        return replace(theorem_of(bounds), conclusion=Bounded(tuple(limits), bounds.complete))

    return attempt("boundedness", "", prove)


def _require_limit(bounds: Bounds, expr: sp.Expr, bound: sp.Expr) -> None:
    """By the engine's own limits; or since `expr` is stationary where it is largest on a limit set, yet falls.

    Both speak of the limit set, and so of solutions only if `expr` is continuous there.
    """
    premises, model = bounds.premises, bounds.premises.model
    require_continuous(premises, bound)
    if expr.is_rational_function(*model.arguments) and premises.defined(expr).quick.proves(less(expr, bound, False)):
        return
    require_continuous(premises, expr)
    if not (bounds.complete or premises.region.is_linear(expr)):
        raise NoProof("not all states are shown to be bounded")
    known = [less(total, top, False) for total, top in bounds.totals if not top.has(sp.Max, sp.Min)]
    within = replace(premises, region=premises.region.narrowed(known))
    if within.quick.proves(less(expr, bound, False)):
        return
    if bounds.complete and is_ode(model) and not expr.has(sp.Abs, sp.Max, sp.Min):
        lipschitz(regular(premises), expr, model.states)
        rate = sp.Add(*[differentiate(expr, x) * f for x, f in zip(model.states, model.rhs)])
        if within.assuming(less(bound, expr)).proves(signed(rate, -1)):
            return
    if not within.proves(less(expr, bound, False)):
        raise NoProof("the bound is not shown to follow", less(expr, bound, False))
