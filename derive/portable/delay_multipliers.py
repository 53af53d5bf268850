"""The leading Floquet multipliers of a periodic solution of delay equations (Engelborghs and others, 2001)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from derive.portable.collocation import Collocation, VectorField
from derive.portable.multipliers import largest_first, ode_multipliers, resolving_mesh, velocities
from derive.portable.orbit import DEGREE, Orbit, spread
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
    orbit = _from_fastest(orbit)
    orbit = orbit.on(resolving_mesh(orbit, Collocation(field, orbit).jacobians()[0]))
    equations, size = Collocation(field, orbit), orbit.values.shape[1]
    entries, rows, columns = equations.derivative(equations.jacobians())
    first = equations.nodes.min()
    past, units = size * (1 - first), orbit.sizes
    matrix = csc_array((entries * units[columns % size] / units[rows % size], (rows, columns - size * first)))
    known, future = matrix[:, :past], splu(matrix[:, past:], permc_spec="NATURAL")

    def advanced(history: Floats) -> Floats:
        return np.append(history, -future.solve(known @ history))[-past:]

    phases = spread(orbit.mesh)[np.arange(first, 1) % len(orbit.values)]
    choices = [(velocity / units).ravel() for velocity in velocities(field, orbit, phases)]
    misfit, best = min((np.linalg.norm(advanced(v) - v) / np.linalg.norm(v), k) for k, v in enumerate(choices))
    unknown = np.full(1, np.nan, dtype=complex)
    if not misfit < 0.01:
        return unknown
    basis = np.empty((min(past, 161) + 1, past))
    basis[0] = choices[best] / np.linalg.norm(choices[best])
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


def _from_fastest(orbit: Orbit) -> Orbit:
    """The same orbit, started where it moves fastest, and so where its velocity is best known."""
    k = int(np.abs(orbit.sample(orbit.mesh[:-1])[1] / orbit.sizes).max(axis=1).argmax())
    mesh = np.append(0, np.cumsum(np.roll(np.diff(orbit.mesh), -k)))
    return replace(orbit, mesh=mesh / mesh[-1], values=np.roll(orbit.values, -k * DEGREE, axis=0))
