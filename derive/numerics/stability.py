"""The characteristic roots at an equilibrium, and what they say about it."""

from collections.abc import Sequence
from typing import Any

import mpmath as mp
from flint import acb, acb_mat, ctx

from derive.errors import UNDEFINED
from derive.numerics.newton import WORKING_DIGITS, sort_key
from derive.numerics.poles import pole_before
from derive.numerics.record import EquilibriumType, Number, SteadyState
from derive.numerics.system import SystemPoint
from derive.portable.spectrum import characteristic_roots

_ON_AXIS = 1e-22  # a real or imaginary part below this, relative to the largest root or to 1, is zero
_SHARPENED = 8  # of the rightmost characteristic roots; so is any root close to the axis


def steady_state(point: SystemPoint) -> SteadyState:
    """The record of the equilibrium at `point`."""
    basics = point.state, point.support, point.admissible
    with mp.workdps(WORKING_DIGITS):
        pole = pole_before(point)
    try:
        roots = spectrum(point)
    except UNDEFINED:
        return SteadyState(*basics, (), None, "not smooth", pole)
    except OverflowError:
        return SteadyState(*basics, (), None, "unresolved", pole)
    with mp.workdps(WORKING_DIGITS):
        growths = list(map(point.system.dynamics.growth, roots))
    return SteadyState(*basics, roots, sum(g > 0 for g in growths), _type(roots, growths, _is_delayed(point)), pole)


def spectrum(point: SystemPoint) -> tuple[Number, ...]:
    """The eigenvalues, multipliers or rightmost roots, least stable first, with parts that are zero made exactly so.

    Raises one of UNDEFINED where there is no derivative, and OverflowError where the roots are too many.
    """
    with mp.workdps(WORKING_DIGITS), ctx.workdps(WORKING_DIGITS):
        roots = _delay_roots(point) if _is_delayed(point) else acb_mat(point.jacobian).eig(algorithm="approx")
        numbers = [mp.mpc(root.mid()) for root in roots]
        floor = _ON_AXIS * min(max(map(abs, numbers), default=1) + 1e-4, 1)
        chopped = [mp.mpc(*[part if abs(part) > floor else 0 for part in (z.real, z.imag)]) for z in numbers]
        dynamics = point.system.dynamics
        moved = [z + dynamics.neutral if abs(z + dynamics.neutral) > floor else mp.mpc(0) for z in chopped]
        return tuple(sorted(moved, key=lambda z: sort_key([mp.mpf(dynamics.growth(z)), z.real, z.imag]), reverse=True))


def characteristic(point: SystemPoint, root: Any) -> tuple[Any, Any]:
    """Delta(root) = root*I - A0 - sum Ak exp(-root*tauk) and its derivative, as FLINT matrices."""
    zero = acb_mat(len(point.state), len(point.state))
    matrix, slope = zero + root, zero + 1
    for entries, lag in zip(point.matrices, [0, *point.delays]):
        term = acb_mat(entries) * (-root * acb(lag)).exp()
        matrix, slope = matrix - term, slope + term * acb(lag)
    return matrix, slope


def _is_delayed(point: SystemPoint) -> bool:
    return any(lag and any(map(any, matrix)) for lag, matrix in zip(point.delays, point.matrices[1:]))


def _delay_roots(point: SystemPoint) -> list[Any]:
    guesses = characteristic_roots(point.matrices, [float(lag) for lag in point.delays], len(point.state) + 3).tolist()
    unit, found = 1 / float(max(point.delays)), []
    for rank, guess in enumerate(guesses):
        reach = 1e-6 * (abs(guess) + min(unit, 1))
        if guess.imag >= 0 and rank > _SHARPENED and abs(guess.real) > 10 * reach:  # only its side matters
            found += [acb(z) for z in {guess, guess.conjugate()}]
        elif guess.imag >= 0:
            multiplicity = sum(abs(other - guess) < reach for other in guesses)
            root = _sharpen(point, guess, multiplicity, reach) or _sharpen(point, guess, 1, reach) or [acb(guess)]
            found += [root[0], root[0].conjugate()] if guess.imag else root
    return found


def _sharpen(point: SystemPoint, guess: complex, multiplicity: int, reach: float) -> list[Any]:
    """The root of det Delta within `reach` of `guess`, by Newton's method; an empty list if it does not converge."""
    root = acb(guess)
    for _ in range(8):
        matrix, slope = characteristic(point, root)
        if matrix.det().contains(0):
            return [root]
        step = (multiplicity / matrix.solve(slope, algorithm="approx").trace()).mid()
        root = (root - step).mid()
        if not abs(root - guess) < reach:
            break
        if abs(step) < 1e-20 * reach:
            return [root]
    return []


def _type(roots: Sequence[Number], growths: Sequence[Number], delayed: bool) -> EquilibriumType:
    if critical := [root for root, growth in zip(roots, growths) if growth == 0]:
        return "centre" if all(root.imag for root in critical) else "non-hyperbolic"
    turning = any(root.imag for root in (roots[:1] if delayed else roots))
    if roots and growths[0] > 0 and (delayed or growths[-1] < 0):
        return "saddle-focus" if turning else "saddle"
    return "focus" if turning else "node"
