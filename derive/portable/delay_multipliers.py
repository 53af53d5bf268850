"""The leading Floquet multipliers of a periodic solution of delay equations (Engelborghs and others, 2001)."""

import numpy as np
from numpy.typing import NDArray

from derive.portable.collocation import Collocation, VectorField
from derive.portable.multipliers import largest_first, ode_multipliers, resolving_mesh
from derive.portable.orbit import Orbit, spread
from derive.portable.search import Floats


def delay_multipliers(field: VectorField, orbit: Orbit) -> NDArray[np.complex128]:
    """The largest multipliers but the trivial one, with all outside the unit circle; NaN if they are not resolved."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    if not any(field.lags):
        merged = VectorField(
            lambda y: field.rates(y.repeat(len(field.lags), axis=0)),
            lambda y: field.jacobians(y.repeat(len(field.lags), axis=0)).sum(axis=0, keepdims=True),
        )
        return ode_multipliers(merged, orbit)
    orbit = orbit.on(resolving_mesh(orbit, Collocation(field, orbit).jacobians()[0]))
    equations, size = Collocation(field, orbit), orbit.values.shape[1]
    entries, rows, columns = equations.derivative(equations.jacobians())
    first = equations.nodes.min()
    past, units = size * (1 - first), orbit.sizes
    matrix = csc_array((entries * units[columns % size] / units[rows % size], (rows, columns - size * first)))
    known, future = matrix[:, :past], splu(matrix[:, past:], permc_spec="NATURAL")

    def advanced(history: Floats) -> Floats:
        return np.append(history, -future.solve(known @ history))[-past:]

    velocity = (orbit.sample(spread(orbit.mesh))[1] / units)[np.arange(first, 1) % len(orbit.values)].ravel()
    basis = np.empty((min(past, 161) + 1, past))
    basis[0] = velocity / np.linalg.norm(velocity)
    unknown = np.full(1, np.nan, dtype=complex)
    if not np.linalg.norm(advanced(basis[0]) - basis[0]) < 0.01:
        return unknown
    # Arnoldi's method, at right angles to the velocity, whose multiplier is the trivial one.
    hessenberg, vector = np.zeros((len(basis), len(basis))), np.random.RandomState(0).uniform(-1, 1, past)
    for k in range(1, len(basis)):
        for _ in range(2):
            parts = basis[:k] @ vector
            vector, hessenberg[:k, k - 1] = vector - parts @ basis[:k], hessenberg[:k, k - 1] + parts
        length = hessenberg[k, k - 1] = np.linalg.norm(vector)
        if k > 1 and (k % 8 == 1 or length < 1e-12):
            found, vectors = np.linalg.eig(hessenberg[1:k, 1:k])
            wanted = np.abs(found) >= min(0.3, np.abs(found).max())
            if length * np.abs(vectors[-1, wanted]).max() < 1e-10 and (k > 9 or length < 1e-12):
                return largest_first(found[wanted])
        basis[k] = vector / length
        vector = advanced(basis[k])
    return unknown
