"""Equilibria of the equations as typed, by Newton's method alone: the second route to every list of equilibria."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.algebra.steps import solved
from derive.checking.reference_linearisation import LINEAR_DIGITS, TypedLinearisation
from derive.checking.reference_rhs import typed_rhs
from derive.errors import UNDEFINED
from derive.model.model import Model

STARTS = 120

ParameterValues = Mapping[sp.Symbol, Any]  # a value for every parameter


def newton_limits(model: Model, values: ParameterValues) -> np.ndarray:
    """The points of the domain that iterations in floats reach from seeded starts, one a row, with repeats."""
    x = limits_on_face(model, values, model.states)
    return x[in_domain(model, x)]


def limits_on_face(model: Model, values: ParameterValues, support: Sequence[sp.Symbol]) -> np.ndarray:
    """The same, inside the domain or not, with the states outside `support` held at zero."""
    size, rng = len(model.states), np.random.default_rng(1)
    x = 10 ** (rng.uniform(-2, 4, (STARTS, 1)) + rng.uniform(-1, 0.5, (STARTS, size)))
    x *= np.where(_ends(model)[0] < 0, rng.choice([-1, 1], x.shape), 1)
    moving = np.array([state in support for state in model.states])
    x = x * moving
    for _ in range(30):
        x, step, _ = newton_step(model, values, x, np.flatnonzero(moving))
        if has_settled(x, step).all():
            break
    x = x[has_settled(x, step)]
    return np.where(np.abs(x) < 1e-13, 0, x)


def newton_step(model: Model, values: ParameterValues, x: np.ndarray, moving: np.ndarray) -> tuple[np.ndarray, ...]:
    """One step in the coordinates `moving` from each row of `x`: the new rows, the steps, and the determinants.

    A row at which the Jacobian is singular or not defined is dropped.
    """
    offsets = np.vstack([np.zeros(x.shape[1]), np.eye(x.shape[1])[moving]])[:, None]
    floats = {p: np.float64(value) for p, value in values.items()}
    with np.errstate(all="ignore"):
        h = 1e-7 * (np.abs(x) + 1e-3)
        moved = (x + offsets * h).T
        rates = typed_rhs(model, floats | dict(zip(model.states, moved)), np)
        f = np.array([row + np.zeros_like(moved[0]) for row in rates])[moving]
        matrix = (f[:, :, 1:] - f[:, :, :1]).transpose(1, 0, 2) / h[:, None, moving]
        determinants = np.linalg.det(matrix)
        regular = np.abs(determinants) > 1e-200
        step = np.zeros_like(x[regular])
        step[:, moving] = np.linalg.solve(matrix[regular], f[:, regular, :1].transpose(1, 0, 2))[:, :, 0]
        return x[regular] - step, step, determinants[regular]


def has_settled(x: np.ndarray, step: np.ndarray) -> Any:
    """For each row, whether its last step was negligible."""
    return (np.abs(step) < 1e-9 * np.abs(x) + 1e-14).all(axis=1)


def in_domain(model: Model, x: np.ndarray) -> Any:
    """For each row, whether it lies in the closure of the domain."""
    low, high = _ends(model)
    return ((low <= x) & (x <= high)).all(axis=1)


def distinct(guesses: Iterable[Any], known: Iterable[Sequence[Any]] = ()) -> Iterator[np.ndarray]:
    """The `guesses` that differ from each other and from the `known` states by more than Newton's method may err."""
    seen = [np.array(state, dtype=float) for state in known]
    for guess in (np.array(guess, dtype=float) for guess in guesses):
        if not seen or not np.isclose(guess, seen, rtol=1e-4, atol=1e-9).all(axis=1).any():
            seen.append(guess)
            yield guess


def confirmed(model: Model, values: ParameterValues, guesses: Iterable[np.ndarray]) -> Iterator[list[Any]]:
    """At high precision, the `guesses` from which the iteration converges quadratically to a point of the domain."""
    return filter(None, (_refined(model, values, guess) for guess in guesses))


def _ends(model: Model) -> np.ndarray:
    return np.array([[float(model.domain[x].start), float(model.domain[x].end)] for x in model.states]).T


def _refined(model: Model, values: ParameterValues, guess: np.ndarray) -> list[Any] | None:
    with mp.workdps(LINEAR_DIGITS):
        state = mp.matrix(guess.tolist())
        try:
            for _ in range(5):
                linear = TypedLinearisation(model, {**values, **dict(zip(model.states, state))})
                step = solved(linear.characteristic(0), linear.values)
                state = (state + step).apply(lambda x: mp.chop(x, 1e-40))
                if any(map(mp.im, state)):
                    return None
            at = Evaluator({**values, **dict(zip(model.states, state))})
            defined = all(abs(at(model.steady(divisor))) > 1e-20 for divisor in model.denominators)
        except (*UNDEFINED, np.linalg.LinAlgError):
            return None
        margins = [(at(bound.gts - bound.lts), bound.rel_op) for bound in model.bounds(*model.states)]
        inside = all(margin > 1e-20 or margin == 0 and "=" in relation for margin, relation in margins)
        near = np.allclose(np.array(list(state), dtype=float), guess, rtol=1e-6, atol=1e-10)
        return list(state) if defined and inside and near and mp.norm(step) < 1e-40 else None
