"""Characteristic roots of the linear delay system x'(t) = A0 x(t) + A1 x(t - tau1) + ... + Ak x(t - tauk)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

LARGEST_COLLOCATION = 1200  # rows of the matrix whose eigenvalues approximate the roots


def characteristic_roots(matrices: ArrayLike, delays: Sequence[float], count: int = 6) -> NDArray[np.complex128]:
    """The roots of det(z I - A0 - sum Ak exp(-z tauk)), rightmost first, for `matrices` A0, ..., Ak.

    Returns every root with Re z >= 0 and, where it can resolve them, the next `count`. Raises OverflowError when the
    delays are so long that the unstable roots are too many to resolve.
    """
    stack, lags = np.asarray(matrices, dtype=float), np.array([0.0, *delays])
    guesses = collocation_roots(stack, delays)
    if len(guesses) == stack.shape[1]:
        return guesses
    guesses = roots = guesses[: np.count_nonzero(guesses.real >= 0) + 2 * count + 2]
    with np.errstate(all="ignore"):
        for _ in range(4):
            roots = roots - _newton_step(stack, lags, roots)
    roots = np.where(guesses.imag == 0, roots.real, roots)
    roots = _rightmost_first(roots[np.abs(roots - guesses) <= 1e-3 * (np.abs(guesses) + 1 / lags.max())])
    kept = roots[: np.count_nonzero(roots.real >= 0) + count]
    return roots[roots.real >= kept[-1].real] if len(kept) else kept


def collocation_roots(matrices: ArrayLike, delays: Sequence[float]) -> NDArray[np.complex128]:
    """Eigenvalues of the system on a Chebyshev mesh of its history, rightmost first.

    The mesh resolves every root with Re z >= 0. Far to the left, the eigenvalues are not roots.
    """
    stack, lags = np.asarray(matrices, dtype=float), np.array([0.0, *delays])
    size = stack.shape[1]
    acting = (lags > 0) & stack.any(axis=(1, 2))
    if not acting.any():
        return _rightmost_first(np.linalg.eigvals(stack.sum(axis=0)))
    present, lagged, span = stack[~acting].sum(axis=0), stack[acting], lags[acting].max()
    remembered = np.eye(size)[lagged.any(axis=(0, 1))]  # picks the states that need a history
    degree = 12 + int(0.7 * span * frequency_bound(present, lagged))
    if size + degree * len(remembered) > LARGEST_COLLOCATION:
        raise OverflowError("the delays are too long for the characteristic roots to be resolved")

    nodes = span * (np.cos(np.pi * np.arange(degree + 1) / degree) - 1) / 2
    weights = (-1.0) ** np.arange(degree + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))

    top = np.hstack([present, np.zeros((size, degree * len(remembered)))])
    for matrix, lag in zip(lagged, lags[acting]):
        gaps = -lag - nodes
        basis = weights / gaps if gaps.all() else 1.0 * (gaps == 0)
        basis /= basis.sum()
        top += np.hstack([basis[0] * matrix, np.kron(basis[1:], matrix @ remembered.T)])
    history = [np.kron(derivative[1:, :1], remembered), np.kron(derivative[1:, 1:], np.eye(len(remembered)))]
    return _rightmost_first(np.linalg.eigvals(np.vstack([top, np.hstack(history)])))


def frequency_bound(present: NDArray[np.float64], lagged: NDArray[np.float64]) -> float:
    """A bound on |Im z| for the roots with Re z >= 0, whatever the delays and the units of the states.

    An eigenvector v has |z - a_ii| |v_i| <= (M |v|)_i, where M sums the moduli of all other coefficients. So the
    spectral radius of M, with row i divided by the least possible |z - a_ii|, is at least 1.
    """
    decay = np.maximum(-np.diag(present), 0)
    coupling = np.abs(present - np.diag(np.diag(present))) + np.abs(lagged).sum(axis=0)
    largest = float(np.abs(np.linalg.eigvals(coupling)).max())
    if largest == 0:
        return 0.0
    trials = largest * 0.7 ** np.arange(24)
    radii = np.abs(np.linalg.eigvals(coupling / np.hypot(trials[:, None], decay)[:, :, None])).max(axis=1)
    return float(trials[radii < 1].min(initial=largest))


def _newton_step(
    stack: NDArray[np.float64], lags: NDArray[np.float64], roots: NDArray[np.complex128]
) -> NDArray[np.complex128]:
    """det / det' at each of `roots`, by Jacobi's formula, which needs no inverse of a singular matrix."""
    identity = np.eye(stack.shape[1])
    factors = np.exp(-roots[:, None] * lags)
    matrix = roots[:, None, None] * identity - np.tensordot(factors, stack, 1)
    slope = identity + np.tensordot(factors * lags, stack, 1)
    value = np.linalg.det(matrix)
    return np.where(value == 0, 0, value / sum(np.linalg.det(np.where(unit, slope, matrix)) for unit in identity))


def _rightmost_first(roots: ArrayLike) -> NDArray[np.complex128]:
    found = np.asarray(roots, dtype=complex)
    return found[np.lexsort((-found.imag, -found.real))]
