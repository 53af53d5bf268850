"""Trials of conclusions about equilibria, by their residuals and eigenvalues."""

from collections.abc import Sequence
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.checking.falsification.model_instance import CLEAR, ModelInstance, Trial, shown
from derive.dynamics.kinds import is_ode
from derive.prover.conclusions import Count, Exists, Stable, Threshold, Unstable
from derive.prover.conditions import NEGLIGIBLE, is_met, signed
from derive.prover.signs.floats import Array


def exists(instance: ModelInstance, claim: Exists) -> Trial:
    """Whether the point is real, lies where it is said to, and is at rest."""
    model, exact = instance.model, [_placed(instance, value) for value in claim.point]
    if any(value.has(sp.zoo, sp.nan) for value in exact):
        return Trial(False, "the point is not defined")
    numbers = [instance.exactly(value) for value in exact]
    if any(abs(mp.im(number)) > NEGLIGIBLE for number in numbers):
        return Trial(False, "the point is not real")
    at = Evaluator({**instance.values, **{x: number.real for x, number in zip(model.states, numbers)}})
    state = np.array([float(at(x)) for x in model.states])
    inside = [*model.bounds(*model.states), *(model.assume if claim.admissible else ())]
    inside += [signed(x) for x in claim.support if model.domain[x].start >= 0]
    if not all(is_met(condition, at) for condition in inside):
        return Trial(False, f"the point {shown(state)} lies outside")
    if not np.isfinite(instance.field(state[:, None])).all():
        return Trial(None, "the equations are not defined at the point")
    return _at_rest(instance, state) or Trial(True)


def count(instance: ModelInstance, claim: Count) -> Trial:
    """Against the list of all equilibria."""
    listed = instance.compiled.equilibria(instance.values)
    members = [point for point in instance.equilibria if set(point.support) == set(claim.support)]
    found = len(members)
    if listed.continua or (found < claim.least and not listed.certified):
        return Trial(None, "the equilibria could not all be listed")
    is_simple = listed.certified and is_ode(instance.model) and all(0 not in p.eigenvalues for p in members)
    is_paired = not (claim.by_twos and is_simple and (found - claim.least) % 2)
    return Trial(claim.least <= found <= claim.most and is_paired, f"there {'is' if found == 1 else 'are'} {found}")


def stability(instance: ModelInstance, claim: Stable | Unstable) -> Trial:
    """By the eigenvalues of the equations as typed."""
    state = state_of(instance, claim.point)
    if failure := _at_rest(instance, state):
        return failure
    sign = growth_sign(instance, state)
    if not sign:
        return Trial(None, "an eigenvalue is too near the imaginary axis")
    detail = f"the equilibrium {shown(state)} is {'unstable' if sign > 0 else 'stable'}"
    return Trial((sign < 0) == isinstance(claim, Stable), detail, tuple(state.tolist()))


def threshold(instance: ModelInstance, claim: Threshold) -> Trial:
    """By the eigenvalues of the group's block. An invasion rate must equal its block."""
    state, rows = state_of(instance, claim.point), [instance.model.states.index(x) for x in claim.states]
    jacobian = instance.jacobian(state)
    block, quantity = jacobian[np.ix_(rows, rows)], float(instance.exactly(claim.quantity))
    if claim.level == 0 and abs(block[0, 0] - quantity) > CLEAR * max([abs(jacobian).max(), *instance.floats.values()]):
        return Trial(False, f"the invasion rate at {shown(state)} is {block[0, 0]:.4g}")
    if claim.level == 0 and np.isfinite(block).all():
        return Trial(True)
    sign = growth_sign(instance, state, rows)
    if not sign or abs(quantity - claim.level) < CLEAR:
        return Trial(None, "the values are too near the threshold")
    return Trial((sign > 0) == (quantity > claim.level), f"the group {'grows' if sign > 0 else 'decays'}")


def state_of(instance: ModelInstance, point: Sequence[sp.Expr]) -> Array:
    """A point's coordinates in floats."""
    return np.array([float(instance.exactly(_placed(instance, value))) for value in point])


def growth_sign(instance: ModelInstance, state: Sequence[Any] | Array, rows: Sequence[int] = ()) -> int:
    """The sign of the largest real part of an eigenvalue at `state`, by default of the whole Jacobian and otherwise
    of the block of `rows`; or 0 where rounding could change it."""
    found, beside = (matrix[np.ix_(rows, rows)] if rows else matrix for matrix in instance.jacobians(state))
    if not np.isfinite([found, beside]).all():
        return 0
    largest, nudged = (np.linalg.eigvals(matrix).real.max() for matrix in (found, beside))
    return int(np.sign(largest)) if abs(largest) > max(CLEAR * abs(found).max(), abs(largest - nudged)) else 0


def _placed(instance: ModelInstance, value: sp.Expr) -> sp.Expr:
    """The exact value, so that rounding hides no pole and no double root. A higher root could be endless."""
    is_rational = all((2 * power.exp).is_Integer for power in value.atoms(sp.Pow))
    return value.xreplace(instance.values) if is_rational else value


def _at_rest(instance: ModelInstance, state: Array) -> Trial | None:
    """A failure, unless the typed equations vanish at `state` to the working precision."""
    return None if instance.is_at_rest(state) else Trial(False, f"the point {shown(state)} is not an equilibrium")
