"""A map as typed near a fixed point: its multipliers, how they move, and its cubic coefficient from a small orbit."""

from collections.abc import Mapping
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.steps import solved
from derive.checking.reference_linearisation import TypedLinearisation, determinant
from derive.checking.reference_rhs import typed_rhs
from derive.model.model import Model

_AMPLITUDE = 1e-20  # of the orbit: its square is the relative error of a coefficient


class TypedMap:
    """The map at `point`, which has a value for every state and parameter. Use it at LINEAR_DIGITS digits."""

    def __init__(self, model: Model, point: Mapping[sp.Symbol, Any]) -> None:
        self.model, self.point = model, {**point, **{x: mp.mpmathify(point[x]) for x in model.states}}
        self._linear = TypedLinearisation(model, self.point)
        self.jacobian = self._linear.matrices[0] + mp.eye(len(model.states))
        self.multipliers, self._left, self._right = mp.eig(self.jacobian, left=True, right=True)

    def has(self, multiplier: Any) -> bool:
        """Whether this is a multiplier, to as many digits as a double one has."""
        return any(abs(other - multiplier) < 1e-10 for other in self.multipliers)

    def speed(self, multiplier: Any, parameter: sp.Symbol) -> Any:
        """The derivative of the modulus of a simple multiplier on the unit circle, as the fixed point moves along."""
        model, linear, h = self.model, self._linear, mp.mpf(10) ** -30
        moved = {**self.point, parameter: mp.mpmathify(self.point[parameter]) + h}
        drift = solved(linear.characteristic(0), mp.matrix(typed_rhs(model, moved)) - linear.values)
        moved |= {x: moved[x] + mp.chop(change, 1e-80) for x, change in zip(model.states, drift)}
        value = determinant(linear.characteristic(multiplier - 1))
        shift = determinant(TypedLinearisation(model, moved).characteristic(multiplier - 1)) - value
        return mp.re(-shift / (determinant(linear.characteristic(multiplier - 1 + h)) - value) / multiplier)

    def coefficient(self, multiplier: Any) -> Any:
        """c at the multiplier -1, and d at a complex one, by harmonic balance: no higher derivative is taken.

        A small oscillation along the eigenvector drives its overtones, and with them the map fails to return its
        fundamental by c or c1 times the cube of the amplitude.
        """
        k = min(range(len(self.multipliers)), key=lambda k: abs(self.multipliers[k] - multiplier))
        mu, q, p, is_flip = self.multipliers[k], self._right[:, k], self._left[k, :], not mp.im(multiplier)
        q = q * mp.conj(max(q, key=abs)) if is_flip else q  # which makes it real
        q, size = q / mp.norm(q), mp.mpf(_AMPLITUDE)
        phases = mp.unitroots(2 if is_flip else 8)
        modes = {1: size * q} if is_flip else {1: size * q, -1: size * q.apply(mp.conj)}

        def harmonic(order: int, values: list[mp.matrix]) -> mp.matrix:
            return _total([value / phase**order for value, phase in zip(values, phases)]) / len(phases)

        def nonlinear() -> list[mp.matrix]:
            return [self._remainder(_total([v * phase**n for n, v in modes.items()]).apply(mp.re)) for phase in phases]

        driven = nonlinear()
        for order in (0,) if is_flip else (0, 2, -2):
            modes[order] = solved(mu**order * mp.eye(q.rows) - self.jacobian, harmonic(order, driven))
        cubic = (p * harmonic(1, nonlinear()))[0] / (p * q)[0] / size**3
        return mp.re(cubic if is_flip else cubic / mu)

    def _remainder(self, offset: mp.matrix) -> mp.matrix:
        """The map at the fixed point plus `offset`, less its constant and linear parts."""
        moved = {x: self.point[x] + change for x, change in zip(self.model.states, offset)}
        increment = mp.matrix(typed_rhs(self.model, {**self.point, **moved}))
        return increment - self._linear.values - self._linear.matrices[0] * offset


def _total(vectors: list[mp.matrix]) -> mp.matrix:
    return sum(vectors[1:], vectors[0])
