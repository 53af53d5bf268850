"""The Floquet multipliers of a periodic solution of ordinary differential equations."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from derive.portable.collocation import GAUSS_POINTS, GAUSS_WEIGHTS, Collocation, VectorField
from derive.portable.orbit import DEGREE, Orbit, lagrange
from derive.portable.search import Floats


def ode_multipliers(field: VectorField, orbit: Orbit) -> NDArray[np.complex128]:
    """All but the trivial multiplier 1, the largest first. They are NaN if the mesh does not resolve them."""
    size, jacobians = orbit.values.shape[1], Collocation(field, orbit).jacobians()[0]
    if size == 2:  # Liouville's formula
        exponent = np.diff(orbit.mesh) @ np.einsum("kss->k", jacobians).reshape(-1, DEGREE) @ GAUSS_WEIGHTS
        return np.exp(np.clip([exponent], -700, 700)).astype(complex)
    mesh = resolving_mesh(orbit, jacobians)
    jacobians = Collocation(field, orbit, mesh).jacobians()[0] * orbit.sizes / orbit.sizes[:, None]
    transitions = _transitions(jacobians, np.diff(mesh))
    choices = [_across(transitions, velocity / orbit.sizes) for velocity in velocities(field, orbit, mesh)]
    misfit, factors = min(choices, key=lambda pair: pair[0])
    return largest_first(_product_eigenvalues(factors)) if misfit < 0.02 else np.full(size - 1, np.nan, dtype=complex)


def velocities(field: VectorField, orbit: Orbit, phases: Floats) -> tuple[Floats, Floats]:
    """The orbit's slopes at `phases`, and the field's rates, which are more accurate unless it is stiff."""
    values, slopes = orbit.sample(phases - np.array(field.lags)[:, None] / orbit.period)
    states = orbit.decoded(values)
    return slopes[0], field.rates(states.transpose(0, 2, 1)).T / np.where(orbit.logarithmic, states[0], 1)


def _across(transitions: Floats, tangents: Floats) -> tuple[float, Floats]:
    """The most by which a transition fails to carry one velocity to the next; and their parts across the orbit."""
    frames = np.linalg.qr(tangents[:, :, None], mode="complete")[0]
    factors = frames[1:].transpose(0, 2, 1) @ transitions @ frames[:-1]
    return np.abs(factors[:, 1:, 0] / factors[:, :1, 0]).max(), factors[:, 1:, 1:]


def largest_first(multipliers: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """In an order that rounding cannot change within a conjugate pair."""
    return multipliers[np.lexsort((-multipliers.imag, -np.abs(multipliers)))].astype(complex)


def resolving_mesh(orbit: Orbit, jacobians: Floats) -> Floats:
    """The orbit's mesh, divided until it also resolves the fastest solutions of the variational equation."""
    speeds = np.abs(np.linalg.eigvals(jacobians[1::3])).reshape(len(orbit.mesh) - 1, -1).max(axis=1)
    needed = speeds * np.diff(orbit.mesh) / 2
    counts = np.append(0, np.cumsum(1 + (needed * min(1, 2000 / (needed.sum() + 1))).astype(int)))
    return np.interp(np.arange(counts[-1] + 1), counts, orbit.mesh)


def _transitions(jacobians: Floats, lengths: Floats) -> Floats:
    """The fundamental matrix across each interval, from the Jacobians at its Gauss points."""
    size, (weights, slopes) = jacobians.shape[-1], lagrange(GAUSS_POINTS)
    scaled = jacobians.reshape(-1, DEGREE, size, 1, size) * lengths[:, None, None, None, None]
    blocks = slopes[:, None, :, None] * np.eye(size)[:, None] - weights[:, None, :, None] * scaled
    blocks = blocks.reshape(len(lengths), DEGREE * size, -1)
    return -np.linalg.solve(blocks[:, :, size:], blocks[:, :, :size])[:, -size:].astype(float)


def _product_eigenvalues(factors: Floats) -> NDArray[np.complex128]:
    """The eigenvalues of the product, last factor leftmost. Orthogonal iteration keeps huge ones from hiding others."""
    basis = np.eye(factors.shape[1])
    groups = [basis]
    for factor in factors:
        if np.abs(groups[-1]).max() > 1e4:
            groups.append(basis)
        groups[-1] = factor @ groups[-1]
    for _ in range(4):
        start, triangles = basis, []
        for group in groups:
            basis, triangle = np.linalg.qr(group @ basis)
            triangles.append(triangle)
    turn = start.T @ basis
    cuts = [0, *(k for k in range(1, len(turn)) if np.abs(turn[k:, :k]).max() < 1e-11), len(turn)]
    blocks = [np.s_[first:last, first:last] for first, last in zip(cuts, cuts[1:])]
    products = [reduce(lambda a, b: np.clip(b @ a, -1e150, 1e150), [t[k] for t in (*triangles, turn)]) for k in blocks]
    return np.concatenate([np.linalg.eigvals(product) for product in products]).astype(complex)
