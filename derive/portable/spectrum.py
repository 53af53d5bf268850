"""Characteristic roots of the linear delay system x'(t) = A0 x(t) + A1 x(t - tau1) + ... + Ak x(t - tauk)."""

from collections.abc import Sequence
from functools import lru_cache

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
    roots = _refined(stack, lags, guesses[: np.count_nonzero(guesses.real >= 0) + 2 * count + 2])
    if not len(roots):  # where the delayed terms are weak, the mesh's own eigenvalues lie to the right of every root
        roots = _refined(stack, lags, guesses)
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
    remembered = np.flatnonzero(lagged.any(axis=(0, 1)))  # the states that need a history
    degree, count = 12 + int(0.7 * span * frequency_bound(present, lagged, 3 / span)), len(remembered)
    if size + degree * count > LARGEST_COLLOCATION:
        raise OverflowError("the delays are too long for the characteristic roots to be resolved")

    nodes, weights, derivative = _mesh(degree)
    system = np.zeros((size + degree * count,) * 2)
    system[:size, :size] = present
    for matrix, lag in zip(lagged, lags[acting]):
        gaps = -lag / span - nodes
        basis = weights / gaps if gaps.all() else 1.0 * (gaps == 0)
        basis /= basis.sum()
        system[:size, :size] += basis[0] * matrix
        system[:size, size:] += (basis[1:, None] * matrix[:, None, remembered]).reshape(size, -1)
    for k, state in enumerate(remembered, size):
        system[k::count, state], system[k::count, k::count] = derivative[1:, 0] / span, derivative[1:, 1:] / span
    return _rightmost_first(np.linalg.eigvals(system))


@lru_cache(32)
def _mesh(degree: int) -> tuple[NDArray[np.floating], ...]:
    """Chebyshev's nodes from 0 to -1, their barycentric weights, and the matrix that differentiates on them."""
    nodes = (np.cos(np.pi * np.arange(degree + 1) / degree) - 1) / 2
    weights = (-1.0) ** np.arange(degree + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(degree + 1))
    return nodes, weights, derivative - np.diag(derivative.sum(axis=1))


def frequency_bound(present: NDArray[np.float64], lagged: NDArray[np.float64], enough: float) -> float:
    """A bound on |Im z| for the roots with Re z >= 0, whatever the delays and the units of the states.

    An eigenvector v has |z - a_ii| |v_i| <= (M |v|)_i, where M sums the moduli of all other coefficients. So the
    spectral radius of M, with row i divided by the least possible |z - a_ii|, is at least 1. A bound below `enough` is
    not sharpened.
    """
    decay = np.maximum(-np.diag(present), 0)
    coupling = np.abs(present - np.diag(np.diag(present))) + np.abs(lagged).sum(axis=0)
    largest = float(np.abs(np.linalg.eigvals(coupling)).max())
    if largest < enough:
        return largest
    trials = largest * 0.7 ** np.arange(24)
    radii = np.abs(np.linalg.eigvals(coupling / np.hypot(trials[:, None], decay)[:, :, None])).max(axis=1)
    return float(trials[radii < 1].min(initial=largest))


def _refined(
    stack: NDArray[np.float64], lags: NDArray[np.float64], guesses: NDArray[np.complex128]
) -> NDArray[np.complex128]:
    """The roots that lie close to `guesses`, rightmost first."""
    roots = guesses
    with np.errstate(all="ignore"):
        for _ in range(4):
            roots = roots - _newton_step(stack, lags, roots)
    roots = np.where(guesses.imag == 0, roots.real, roots)
    return _rightmost_first(roots[np.abs(roots - guesses) <= 1e-3 * (np.abs(guesses) + 1 / lags.max())])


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
