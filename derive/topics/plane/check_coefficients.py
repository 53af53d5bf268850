"""The coefficients of a normal form, measured on the equations as typed with no Taylor series and no centre manifold.

A small oscillation or displacement along the critical eigenvectors is held steady by a force along them, which harmonic
balance finds. That force is the right-hand side of the normal form (the reduction of Lyapunov and Schmidt).
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.steps import null_vector, solved
from derive.checking.reference_linearisation import TypedLinearisation, determinant
from derive.checking.reference_rhs import typed_rhs
from derive.model.model import Model
from derive.topics.plane.record import Codim2Point

_AMPLITUDE = 1e-11  # relative to the smallest state


def has_coefficients(model: Model, values: Mapping[sp.Symbol, Any], point: Codim2Point) -> bool:
    """Whether the normal form of `point` holds to six digits. `values` has all parameters. Use at LINEAR_DIGITS."""
    near, known = _Neighbourhood(model, values, point.state), point.coefficients
    r = _AMPLITUDE * min((abs(x) for x in point.state if x), default=mp.mpf(1))
    if point.kind == "cusp":
        return _agree(near.forces([], [r], 3), [[known["c"] * r**3]])
    if point.kind == "bautin":
        return _agree(near.forces(point.omegas, [r], 5), [[known["l2"] * point.omegas[0] * r**5]])
    if point.kind == "bogdanov-takens":
        trace, det = near.small_roots(r)
        return _agree([abs(det), -trace * mp.sign(det)], [[2 * known["a"] * r], [known["b"] * r]])
    outcomes = []
    for s in (r, 3 * r):
        if point.kind == "zero-hopf":
            sign = mp.sign(near.forces([], [s], 2)[0])  # of the null vector for which b > 0
            terms = [[known["d"] * r * s], [sign * known["b"] * s**2, sign * known["c"] * r**2]]
            outcomes.append(_agree(near.forces(point.omegas, [r, sign * s], 2), terms))
        else:
            terms = [[known["p11"] * r**3, known["p12"] * r * s**2], [known["p21"] * r**2 * s, known["p22"] * s**3]]
            outcomes.append(_agree(near.forces(point.omegas, [r, s], 3), terms))
    return all(outcomes)


def _agree(measured: Sequence[Any], expected: Sequence[Sequence[Any]]) -> bool:
    return all(abs(value - sum(terms)) <= 1e-6 * sum(map(abs, terms)) for value, terms in zip(measured, expected))


class _Neighbourhood:
    def __init__(self, model: Model, values: Mapping[sp.Symbol, Any], state: Sequence[Any]) -> None:
        self.model, self.values, self.state = model, values, np.array(state)
        self.linear = TypedLinearisation(model, {**values, **dict(zip(model.states, state))})

    def forces(self, omegas: Sequence[Any], amplitudes: Sequence[Any], order: int) -> list[Any]:
        """The rate at which each amplitude would grow. One more amplitude than `omegas` belongs to a zero root."""
        count, pairs = order + 2, len(omegas)
        harmonics = [k for k in product(range(-(order // 2) - 1, order // 2 + 2), repeat=pairs) if k >= (0,) * pairs]
        harmonics = [k for k in harmonics if sum(map(abs, k)) <= order // 2 + 1]
        critical = [harmonics.index(tuple(int(i == j) for i in range(pairs))) for j in range(len(amplitudes))]
        angles = list(product(range(count), repeat=pairs))
        waves = np.array([[mp.expjpi(mp.mpf(2 * int(np.dot(k, a))) / count) for k in harmonics] for a in angles])
        modes, speeds, forces = np.full((len(harmonics), len(self.state)), mp.mpc(0)), list(omegas), {}
        inverses = []
        for number, k in enumerate(harmonics):
            root = 1j * mp.fdot(k, omegas)
            matrix = self.linear.characteristic(root)
            if number in critical:
                q, step = self._eigenvector(matrix), mp.mpf(10) ** -40
                modes[number] = np.array(list(q)) * amplitudes[critical.index(number)]
                matrix = _bordered(matrix, (self.linear.characteristic(root + step) - matrix) / step * q, q)
            inverses.append(np.array(mp.inverse(matrix).tolist())[:, : len(self.state)])
        for _ in range(order + 1):
            rates = np.array([1j * mp.fdot(k, speeds) for k in harmonics])
            residuals = waves.conj().T @ self._sampled(waves, modes, rates) / len(angles) - rates[:, None] * modes
            for number, (inverse, residual) in enumerate(zip(inverses, residuals)):
                change = inverse @ residual
                modes[number] += change[: len(self.state)]
                forces[number] = change[-1]
            speeds = [speed + mp.im(forces[k]) / size for speed, k, size in zip(speeds, critical, amplitudes)]
        return [mp.re(forces[number]) for number in critical]

    def small_roots(self, distance: Any) -> tuple[Any, Any]:
        """The sum and the product of the two roots near zero, at a state moved along the null vector."""
        q = self._eigenvector(self.linear.characteristic(0))
        moved = {x: at + distance * mp.re(step) for x, at, step in zip(self.model.states, self.state, q)}
        linear, radius = TypedLinearisation(self.model, {**self.values, **moved}), mp.mpf(10) ** -20
        circle = [radius * 1j**k for k in range(4)]
        values = [determinant(linear.characteristic(z)) for z in circle]
        d0, d1, d2, d3 = (mp.re(sum(value / z**k for value, z in zip(values, circle))) for k in range(4))
        return tuple(solved(mp.matrix([[0, d2], [-d2, d3]]), [d0, d1]))

    def _sampled(self, waves: Any, modes: Any, rates: Any) -> Any:
        """The right-hand side at each angle. The first harmonic is the mean, and the others have conjugates."""
        model, weights = self.model, np.array([1, *[2] * (len(modes) - 1)])
        past = [waves @ ((weights * [mp.exp(-z * lag) for z in rates])[:, None] * modes) for lag in self.linear.lags]
        places = {x: (0, x) for x in model.states}
        places |= {item.symbol: (1 + model.delays.index(item.delay), item.state) for item in model.delayed}
        rows = {symbol: (self.state + past[lag])[:, model.states.index(x)] for symbol, (lag, x) in places.items()}
        points = [{symbol: mp.re(row[k]) for symbol, row in rows.items()} for k in range(len(waves))]
        return np.array([typed_rhs(model, {**self.values, **point}) for point in points])

    @staticmethod
    def _eigenvector(matrix: mp.matrix) -> mp.matrix:
        vector = mp.matrix(null_vector(matrix))
        return vector / mp.norm(vector)


def _bordered(matrix: mp.matrix, column: mp.matrix, row: mp.matrix) -> mp.matrix:
    return mp.matrix([[*entries, extra] for entries, extra in zip(matrix.tolist(), column)] + [[*row.H, 0]])
