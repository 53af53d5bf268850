"""The formulas of each argument, against the equations as typed. Delayed states vary on their own."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let, inline
from derive.checking.arguments import Histories, states_inside
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.prover.conclusions import Attracts, Conclusion
from derive.prover.conditions import less, renamed
from derive.prover.signs.floats import Array
from derive.topics.boundedness.check import floor_fault
from derive.topics.global_stability.record import (
    ByTotals,
    Candidate,
    DelayIntegral,
    Dominance,
    LinearComparison,
    Lyapunov,
    Volterra,
    substituted,
)

DIFFERS = "the derivative of the Lyapunov function differs"
PASSES = "the derivative of the Lyapunov function passes its bound"
RISES = "the Lyapunov function rises somewhere"


def argument_fault(instance: ModelInstance, claim: Conclusion, argument: object, states: Array | None = None) -> str:
    """What is wrong in the formulas of `argument`, by default at scattered states; or nothing."""
    at = Histories(instance, states_inside(instance) if states is None else states)
    match argument:
        case Lyapunov():
            return _quadratic_fault(at, argument)
        case Volterra():
            return _volterra_fault(at, argument)
        case Dominance():
            return _dominance_fault(at, argument)
        case Candidate():
            return _candidate_fault(at, argument)
        case ByTotals():
            return _totals_fault(at, claim, argument)
        case LinearComparison() if isinstance(claim, Attracts):
            return _comparison_fault(at, claim, argument)
    raise TypeError(f"{argument} is no argument for global stability")


def _quadratic_fault(at: Histories, argument: Lyapunov) -> str:
    """The derivative must be as printed, below its bound and never positive."""
    found, form = _derivative(at, argument.function, argument.integrals), inline(argument.form, argument.coefficients)
    if _differ(found, at.sized(argument.remainder - form)):
        return DIFFERS
    if _exceeds(found, at.sized(argument.majorant - form)):
        return PASSES
    return RISES if not argument.minors and _exceeds(found, at.sized(sp.S.Zero)) else ""


def _volterra_fault(at: Histories, argument: Volterra) -> str:
    """The derivative must be minus the sum of the printed terms, and none of them negative."""
    weights = argument.weights
    terms = [t.coefficient * (t.ratio - sp.log(t.ratio) - t.nearer + sp.log(t.nearer)) for t in argument.ratios]
    terms = [inline(term, weights) for term in (*terms, *argument.losses)]
    found = _derivative(at, sp.Add(*argument.terms), argument.integrals, weights)
    if _differ(found, at.sized(-sp.Add(*terms))):
        return DIFFERS
    is_negative = any((at.sized(term)[0] < -CLEAR * found[1]).any() for term in terms)
    return "a term of the derivative has the wrong sign" if is_negative else ""


def _dominance_fault(at: Histories, argument: Dominance) -> str:
    """The derivative must be below its bound, and that never positive."""
    weights = argument.weights
    found = _derivative(at, argument.function, argument.integrals, weights)
    bound = at.sized(inline(argument.majorant, weights))
    return PASSES if _exceeds(found, bound) else RISES if _exceeds(bound, at.sized(sp.S.Zero)) else ""


def _candidate_fault(at: Histories, argument: Candidate) -> str:
    """The derivative must be as printed, and never positive."""
    found = at.along_flow(argument.function)
    if _differ(found, at.sized(argument.derivative)):
        return DIFFERS
    return RISES if _exceeds(found, at.sized(sp.S.Zero)) else ""


def _totals_fault(at: Histories, claim: Conclusion, argument: ByTotals) -> str:
    """The rate of each total, and the inner argument where the totals are at their limits."""
    model, states, members = at.instance.model, at.states.copy(), {}
    for total in argument.totals:
        if _differ(at.along_flow(total.members), at.sized(total.rate)):
            return "the rate of a total differs"
        if total.limit is not None:
            states[[model.states.index(x) for x in total.members.args]] *= at.sized(total.limit / total.members)[0]
        members[total.name] = total.members
        members[model.starred(total.name)] = sp.Add(*map(model.starred, total.members.args))
    return argument_fault(at.instance, claim, substituted(argument.inner, members), states)


def _comparison_fault(at: Histories, claim: Attracts, argument: LinearComparison) -> str:
    """Each differential inequality, within the bounds that it uses and without the groups that died out before."""
    instance, model, capped = at.instance, at.instance.model, []
    for step in argument.exclusions:
        ratio = sp.log(step.states[0]) - step.power * sp.log(step.winner)
        steady = Histories(instance, at.states, constant=True)
        if _differ(found := steady.along_flow(ratio), steady.sized(step.rate)) or _exceeds(found, at.sized(sp.S.Zero)):
            return "an absent state does not fall against the present one"
    for ceiling in argument.ceilings:
        if any(_exceeds(at.along_flow(x), at.sized(rate)) for x, rate in zip(ceiling.states, ceiling.rates)):
            return "a state grows faster than on the equilibrium's face"
        capped += [less(x, claim.point[model.states.index(x)], False) for x in ceiling.states]
    floors = [less(floor.limit, floor.total, False) for floor in argument.floors]
    states = _within(instance, claim, [*argument.bounds, *capped, *floors])
    states[[model.states.index(step.states[0]) for step in argument.exclusions]] = 0
    for group in argument.extinctions:
        at = Histories(instance, states)
        if any(_exceeds(at.along_flow(x), at.sized(rate)) for x, rate in zip(group.states, group.majorants)):
            return "an absent state grows faster than its linear bound"
        if _exceeds(_derivative(at, group.function, group.integrals), at.sized(group.decay)):
            return PASSES
        if (at.sized(group.decay)[0] > CLEAR * at.along_flow(group.function)[1]).any():
            return RISES
        states[[model.states.index(x) for x in group.states]] = 0
    return floor_fault(instance, argument.floors)


def _within(instance: ModelInstance, claim: Attracts, conditions: Sequence[Boolean]) -> Array:
    """States that meet `conditions`, from scattered ones and from some near the equilibrium, where bounds are tight."""
    states, present = states_inside(instance), {item.symbol: item.state for item in instance.model.delayed}
    rest = np.array([[float(instance.exactly(value))] for value in claim.point])
    near = np.where(rest, rest * np.random.RandomState(0).uniform(0.8, 1.1, states.shape), states / 30)
    states = np.hstack([states, near])
    return states[:, instance.depth([*instance.edges, *[renamed(c, present) for c in conditions]], states) > CLEAR]


def _derivative(
    at: Histories, function: sp.Expr, integrals: Sequence[DelayIntegral], names: Sequence[Let] = ()
) -> tuple[Array, Array]:
    """An integral over the last delay changes by its integrand now, less that at its start."""
    steady = at.instance.model.steady
    parts = [at.along_flow(inline(function, names))]
    parts += [at.sized(inline(i.weight, names) * end) for i in integrals for end in (steady(i.integrand), -i.integrand)]
    values, sizes = zip(*parts)
    return np.sum(values, axis=0), np.sum(sizes, axis=0)


def _exceeds(left: tuple[Array, Array], right: tuple[Array, Array]) -> bool:
    return bool((left[0] - right[0] > CLEAR * (left[1] + right[1])).any())


def _differ(left: tuple[Array, Array], right: tuple[Array, Array]) -> bool:
    return _exceeds(left, right) or _exceeds(right, left)
