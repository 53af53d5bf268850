"""Whether a conclusion follows from given hypotheses, such as those of a published theorem.

Hypotheses that hold a state describe the region, and the others are on the parameters and the starred states. The
domains are added, but the model's `assume` is not. Each function returns a Theorem or an Unproved, and an Unproved
refutes nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.analysis.equilibria import equilibria
from derive.analysis.equilibrium import Equilibrium
from derive.analysis.theorems.anchors import at_support
from derive.analysis.theorems.boundedness import Bounds, dissipative, theorem_of, with_sums
from derive.analysis.theorems.conclusions import Bounded, Count
from derive.analysis.theorems.conditions import less, signed
from derive.analysis.theorems.dulac import no_cycle
from derive.analysis.theorems.invariance import invariant
from derive.analysis.theorems.lyapunov import candidate_stability, lyapunov_stability
from derive.analysis.theorems.persistence import persistent
from derive.analysis.theorems.planar import planar_stability
from derive.analysis.theorems.premises import attempt, premises_of
from derive.analysis.theorems.regularity import lipschitz, regular, require_continuous
from derive.analysis.theorems.root_counts import counted
from derive.analysis.theorems.theorem import Finding, NoProof, Theorem
from derive.model.model import Model

Conditions = Sequence[Boolean]


def prove_invariant(model: Model, hypotheses: Conditions, conditions: Conditions) -> Finding:
    """That the part of the domain where `conditions` hold is forward invariant.

    Hypotheses on the states narrow the claim to solutions that keep to them.
    """

    def prove() -> Theorem:
        own = premises_of(model, conditions).region.walls
        return invariant(premises_of(model, [*hypotheses, *conditions]), own)

    return attempt("invariance", "", prove)


def prove_bounded(model: Model, hypotheses: Conditions, limits: Sequence[tuple[sp.Expr, sp.Expr]] = ()) -> Finding:
    """That all solutions are uniformly bounded; or, given `limits`, that each expression ends up below its bound."""

    def prove() -> Theorem:
        premises = premises_of(model, hypotheses)
        bounds = dissipative(premises) if not limits else with_sums(premises)
        for expr, bound in limits:
            _require_limit(bounds, expr, bound)
        return replace(theorem_of(bounds), conclusion=Bounded(tuple(limits), bounds.complete))

    return attempt("boundedness", "", prove)


def prove_persistent(model: Model, hypotheses: Conditions) -> Finding:
    """That the model is uniformly persistent. The conclusion says which states or totals are covered."""
    return attempt("persistence", "", lambda: persistent(premises_of(model, hypotheses), equilibria(model)))


def prove_no_cycle(model: Model, hypotheses: Conditions) -> Finding:
    """That the region holds no periodic orbit."""
    return attempt("dulac", "", lambda: no_cycle(premises_of(model, hypotheses)))


def prove_globally_stable(
    model: Model, hypotheses: Conditions, support: Sequence[sp.Symbol], candidate: sp.Expr | None = None
) -> Finding:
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


def prove_count(
    model: Model, hypotheses: Conditions, family: Equilibrium, least: int, most: int, separators: Sequence[sp.Expr] = ()
) -> Finding:
    """That `family` has from `least` to `most` members in the region. Its polynomial is tested at `separators`."""
    count = Count(family.support, least, most)
    return attempt("existence", family.name, lambda: counted(premises_of(model, hypotheses), family, count, separators))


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
    if bounds.complete and not model.delays and not expr.has(sp.Abs, sp.Max, sp.Min):
        lipschitz(regular(premises), expr, model.states)
        rate = sp.Add(*[differentiate(expr, x) * f for x, f in zip(model.states, model.rhs)])
        if within.assuming(less(bound, expr)).proves(signed(rate, -1)):
            return
    if not within.proves(less(expr, bound, False)):
        raise NoProof("the bound is not shown to follow", less(expr, bound, False))
