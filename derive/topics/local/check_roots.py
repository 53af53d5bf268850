"""Tests what is stated of Hopf points and of delays by the characteristic roots of the typed equations."""

from typing import Any

import mpmath as mp
import numpy as np

from derive.algebra.evaluation import Evaluator, Point
from derive.checking.reference_linearisation import TypedLinearisation, determinant
from derive.topics.local import record as s
from derive.topics.local.check_reduction import followed, magnitude

_STEP = 1e-30
_LONGEST_LAG = 100  # in units of the fastest time scale; roots take too long to count beyond it


def of_pair(statement: s.LocalStatement, said: s.ImaginaryPair, point: Point, at: Evaluator) -> bool | None:
    """Whether the block has the pair, and its other eigenvalues are stable exactly where that is stated."""
    model, omega = statement.where.model, point[said.omega]
    block = _block(statement, TypedLinearisation(model, point).matrices[0])
    with mp.workdps(60):
        roots = sorted(mp.eig(block, right=False), key=lambda z: abs(z**2 + omega**2))
    if abs(roots[1] ** 2 + omega**2) > 1e-20 * omega**2:
        return False
    rightmost = max((mp.re(z) for z in roots[2:]), default=-1)
    return None if abs(rightmost) < 1e-20 else (rightmost < 0) == all(at(test) > 0 for test in said.others)


def of_speed(statement: s.LocalStatement, said: s.Crosses, point: Point, at: Evaluator) -> bool:
    """Whether the real part, a little further along the branch, shows the stated speed."""
    where, root = statement.where, 1j * point[said.omega]
    step = _STEP * magnitude(point[said.parameter])
    moved = TypedLinearisation(where.model, followed(where.model, where.family, point, said.parameter, step))
    shift = _shift(statement, moved, root) / step
    speed = mp.re(shift)
    is_signed = said.sign is None or said.sign == (mp.sign(speed) if abs(speed) > 1e-20 * abs(shift) else 0)
    return bool(abs(speed - at(said.speed)) <= 1e-8 * abs(shift) + 1e-20 and is_signed)


def of_critical_delay(statement: s.LocalStatement, said: s.CriticalDelays, point: Point, at: Evaluator) -> bool | None:
    """Whether the root is there at the second critical delay, which is never 0, and moves as stated."""
    linear, omega = TypedLinearisation(statement.where.model, point), point[said.omega]
    stretch = (at(said.phase) + 2 * mp.pi) / (omega * at(said.lag))
    linear.lags = [lag * stretch for lag in linear.lags]
    if abs(_shift(statement, linear, 1j * omega)) > 1e-50 * omega:
        return False if said.is_exact else None
    linear.lags = [lag * (1 + mp.mpf(_STEP)) for lag in linear.lags]
    direction = at(said.direction)
    return bool(mp.re(_shift(statement, linear, 1j * omega)) * direction > 0) if abs(direction) > 1e-20 else None


def of_stability(statement: s.LocalStatement, point: Point, is_stable: bool) -> bool | None:
    """Whether the roots agree with stability at every delay, or with its failure at some delay."""
    linear = TypedLinearisation(statement.where.model, point)
    if linear.radius * max(linear.lags) > _LONGEST_LAG:
        return None
    if isinstance(statement.conclusion, s.UnstableWithDelay) and statement.conclusion.always:
        return linear.roots_beyond(-1e-9 * linear.radius) > 0
    if is_stable:
        return abs(determinant(linear.characteristic(0))) > 1e-70 and linear.roots_beyond(1e-9 * linear.radius) == 0
    return not _is_clearly_stable(linear) if len(linear.matrices) == 2 else None


def _is_clearly_stable(linear: TypedLinearisation) -> bool:
    """The small-gain test for one delay: A0 is stable, and (i*w - A0)**-1 A1 has a spectral radius below 1."""
    present, delayed = (np.array(matrix.tolist(), dtype=float) for matrix in linear.matrices)
    poles = np.linalg.eigvals(present)
    if poles.real.max() > -1e-6 * linear.radius:
        return False
    z = 1j * np.concatenate([[0], abs(poles.imag), np.geomspace(1e-6, 3, 600) * linear.radius])
    gains = np.linalg.inv(np.multiply.outer(z, np.eye(len(poles))) - present) @ delayed
    return bool(abs(np.linalg.eigvals(gains)).max() < 0.95)


def _block(statement: s.LocalStatement, matrix: mp.matrix) -> mp.matrix:
    indices = [statement.where.model.states.index(x) for x in statement.states]
    return mp.matrix([[matrix[i, j] for j in indices] for i in indices])


def _shift(statement: s.LocalStatement, linear: TypedLinearisation, root: Any) -> Any:
    """Newton's step from `root` to the nearby root of the block's characteristic equation."""
    nudge = abs(root) * mp.mpf(_STEP)
    here, beside = (determinant(_block(statement, linear.characteristic(z))) for z in (root, root + nudge))
    return -here * nudge / (beside - here)
