"""Numerical equilibria against the equations as typed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.algebra.steps import solved
from derive.model.model import Model, Values
from derive.numerics.records import SteadyState, SteadyStates
from derive.verify.check import Check
from derive.verify.linear import LINEAR_DIGITS, TypedLinearisation
from derive.verify.typed import typed_rhs

STARTS = 120


def check_steady_states(model: Model, found: SteadyStates) -> list[Check]:
    """Each equilibrium is one, has the stability that it is said to have, and Newton's method finds no other."""
    states = [point.state for point in found.points] + [continuum.witness for continuum in found.continua]
    with mp.workdps(LINEAR_DIGITS):
        residuals = [f"{shown(x)} is no equilibrium" for x in states if not is_equilibrium(model, found.values, x)]
        spectra = [fault for point in found.points for fault in stability_faults(model, found.values, point)]
    checks = [
        outcome("Numerical equilibria", "substitution into the equations as typed, to 25 digits", residuals),
        outcome("Stability of the numerical equilibria", "the argument principle on the equations as typed", spectra),
    ]
    if not found.continua:
        others = [f"{shown(state)} is not listed" for state in _unlisted(model, found)]
        checks.append(outcome("No other equilibrium", f"Newton's method from {STARTS} seeded starts", others))
    return checks


def outcome(name: str, method: str, faults: Sequence[str]) -> Check:
    """A check that passes when there are no `faults`."""
    return Check(name, method, not faults, "; ".join(faults[:3]))


def shown(state: Sequence[Any]) -> str:
    """A state, for a message."""
    return "(" + ", ".join(mp.nstr(x, 6) for x in state) + ")"


def is_equilibrium(model: Model, values: Mapping[sp.Symbol, Any], state: Sequence[Any]) -> bool:
    """Whether each equation is zero, relative to how much it changes with the states."""
    point = {**values, **dict(zip(model.states, state))}
    try:
        residuals = typed_rhs(model, point)
        nearby = [typed_rhs(model, {**point, x: point[x] * (1 + mp.mpf(10) ** -5)}) for x in model.states]
    except ZeroDivisionError:
        return False
    return all(abs(f) <= 1e-20 * max(map(abs, moved)) + 1e-45 for f, *moved in zip(residuals, *nearby))


def stability_faults(model: Model, values: Values, point: SteadyState) -> Iterator[str]:
    """What the equations as typed contradict in the spectrum of `point`. Roots near the axis may count either way."""
    if point.unstable is None:
        return
    linear = TypedLinearisation(model, {**values, **dict(zip(model.states, point.state))})
    hyperbolic = point.type not in ("centre", "non-hyperbolic")
    gap = min((abs(float(root.real)) for root in point.eigenvalues), default=linear.radius)
    margin = linear.radius * (1e-11 if gap > 1e-6 * linear.radius else 1.0137e-6)
    least, most = linear.roots_beyond(margin), linear.roots_beyond(-margin)
    if not least <= point.unstable <= most - (not hyperbolic):
        yield f"{shown(point.state)} has between {least} and {most} unstable roots, and is listed as a {point.type}"
    if not all(linear.is_root(complex(root)) for root in point.eigenvalues):
        yield f"a listed eigenvalue at {shown(point.state)} is no root"


def _unlisted(model: Model, found: SteadyStates) -> Iterator[list[Any]]:
    """The regular equilibria in the domain that plain Newton iterations reach and that are not in `found`."""
    seen = [np.array(point.state, dtype=float) for point in found.points]
    for guess in _newton_limits(model, found.values):
        if not any(np.allclose(guess, known, rtol=1e-4, atol=1e-9) for known in seen):
            seen.append(guess)
            if (state := _confirmed(model, found.values, guess)) is not None:
                yield state


def _newton_limits(model: Model, values: Values) -> np.ndarray:
    size, rng = len(model.states), np.random.default_rng(1)
    low, high = np.array([[float(model.domain[x].start), float(model.domain[x].end)] for x in model.states]).T
    x = 10 ** (rng.uniform(-2, 4, (STARTS, 1)) + rng.uniform(-1, 0.5, (STARTS, size)))
    x *= np.where(low < 0, rng.choice([-1, 1], x.shape), 1)
    offsets = np.vstack([np.zeros(size), np.eye(size)])[:, None]
    floats = {p: np.float64(value) for p, value in values.items()}
    with np.errstate(all="ignore"):
        for _ in range(30):
            h = 1e-7 * (np.abs(x) + 1e-3)
            moved = (x + offsets * h).T
            f = np.array([row + 0 * moved[0] for row in typed_rhs(model, floats | dict(zip(model.states, moved)), np)])
            matrix = (f[:, :, 1:] - f[:, :, :1]).transpose(1, 0, 2) / h[:, None]
            regular = np.abs(np.linalg.det(matrix)) > 1e-200
            step = np.linalg.solve(matrix[regular], f[:, regular, :1].transpose(1, 0, 2))[:, :, 0]
            x = x[regular] - step
        x = x[(np.abs(step) < 1e-9 * np.abs(x) + 1e-14).all(axis=1)]
    x = np.where(np.abs(x) < 1e-13, 0, x)
    return x[((low <= x) & (x <= high)).all(axis=1)]


def _confirmed(model: Model, values: Values, guess: np.ndarray) -> list[Any] | None:
    """`guess` at high precision, if Newton's method converges quadratically to a point where the model is defined."""
    with mp.workdps(LINEAR_DIGITS):
        state = mp.matrix(guess.tolist())
        try:
            for _ in range(5):
                linear = TypedLinearisation(model, {**values, **dict(zip(model.states, state))})
                step = solved(linear.characteristic(0), linear.values)
                state = (state + step).apply(lambda x: mp.chop(x, 1e-40))
            at = Evaluator({**values, **dict(zip(model.states, state))})
            defined = all(abs(at(model.steady(divisor))) > 1e-20 for divisor in model.denominators)
            margins = [(at(bound.gts - bound.lts), bound.rel_op) for bound in model.bounds(*model.states)]
            inside = all(margin > 1e-20 or margin == 0 and "=" in relation for margin, relation in margins)
        except (ZeroDivisionError, TypeError, np.linalg.LinAlgError):
            return None
        near = np.allclose(np.array(list(state), dtype=complex), guess, rtol=1e-6, atol=1e-10)
        return list(state) if defined and inside and near and mp.norm(step) < 1e-40 else None
