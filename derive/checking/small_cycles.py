"""Periodic solutions of the typed equations beside a Hopf point, by Fourier collocation at high precision.

Collocation finds unstable cycles as readily as stable ones, and a delay only turns each harmonic. The amplitude is so
small that the first terms of the normal form describe the cycle to many digits, however the model is scaled.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import Evaluator, pivoting
from derive.checking.reference_rhs import typed_matrices, typed_partial, typed_rhs
from derive.errors import UNDEFINED, Degenerate
from derive.model.model import Model

_DIGITS = 100
_AMPLITUDE = 1e-15  # relative to the least state that is not zero, if that is below 1
_SAMPLES = 6
_SWEEPS = 6


@dataclass(frozen=True)
class Cycles:
    """What the cycles x = x* + z*q + conj(z*q) + ... show. q has length 1 and first nonzero entry `lead` > 0."""

    lead: Any
    shift: Any  # of the parameter, over |z|**2
    detuning: Any  # of the frequency, over |z|**2
    speed: Any  # d(lambda)/d(parameter)
    drift: list[Any]  # d(x*)/d(parameter)
    quadratic: tuple[Any, Any, Any]  # g20, g11 and g02 in the model's own time

    @property
    def c1(self) -> Any:
        """The cubic coefficient that gives these cycles."""
        return 1j * self.detuning - self.speed * self.shift


def small_cycles(model: Model, point: Mapping[sp.Symbol, Any], parameter: sp.Symbol, omega: Any) -> Cycles | None:
    """Compute two cycles and compare them. `point` and `omega` need 30 digits.

    None at a degenerate point: a further root at 0, i*omega or 2*i*omega, or roots that do not cross. ValueError if
    i*omega is not a root.
    """
    with mp.workdps(_DIGITS):
        at = Evaluator(point, _DIGITS)
        try:
            return _Collocation(model, {symbol: at(symbol) for symbol in point}, parameter, omega).cycles()
        except (*UNDEFINED, Degenerate):
            return None


class _Collocation:
    """The mean and two harmonics of a cycle, found by Newton's method with the Jacobian of the Hopf point."""

    def __init__(self, model: Model, point: dict[sp.Symbol, Any], parameter: sp.Symbol, omega: Any) -> None:
        self.model, self.point, self.parameter, self.omega = model, point, parameter, omega
        self.size = size = len(model.states)
        self.turns = mp.unitroots(_SAMPLES)
        lags = [0, *map(Evaluator(point, _DIGITS), model.delays)]
        parts = list(zip(lags, typed_matrices(model, point)))
        self.deltas = [
            sum((-mp.expj(-k * omega * lag) * a for lag, a in parts), 1j * k * omega * mp.eye(size)) for k in range(3)
        ]
        slope = sum((lag * mp.expj(-omega * lag) * a for lag, a in parts), mp.eye(size))
        self.inverses = {k: _inverse(self.deltas[k]) for k in (0, 2)}

        self.q = _null_vector(self.deltas[1], omega + sum(mp.mnorm(a, 1) for _, a in parts))
        bordered = mp.zeros(size + 1)
        bordered[:size, :size], bordered[:size, size], bordered[size, :size] = self.deltas[1], slope * self.q, self.q.H
        self.bordered = _inverse(bordered)[:, :size]
        self.centre = mp.matrix([point[x] for x in model.states])
        self.amplitude = _AMPLITUDE * min(abs(x) for x in (mp.mpf(1), *self.centre) if abs(x) > 1e-25)
        self.drift = self.inverses[0] * mp.matrix(typed_partial(model, point, [parameter]))

    def cycles(self) -> Cycles:
        speed = self._speed()
        (_, low, slow), (harmonics, high, fast) = (self._solve(k * self.amplitude, speed) for k in (1, 2))
        area = 4 * self.amplitude**2
        rest = self._residual([self.centre, 0 * self.q, 0 * self.q], self.point[self.parameter], self.omega)[0]
        moved = self._residual(
            [self.centre, 2 * self.amplitude * self.q, 0 * self.q], self.point[self.parameter], self.omega
        )
        second = 2 * self.deltas[2] * harmonics[2] / area
        quadratic = (self._project(second), self._project((moved[0] - rest) / area), self._project(second.conjugate()))
        lead = next(abs(x) for x in self.q if abs(x) > 1e-16)
        shift, detuning = ((a - b) / (area * 3 / 4) for a, b in ((high, low), (fast, slow)))
        return Cycles(lead, shift, detuning, speed, [mp.re(x) for x in self.drift], quadratic)

    def _project(self, vector: mp.matrix) -> Any:
        return (self.bordered * vector)[self.size]

    def _speed(self) -> Any:
        value, tiny = self.point[self.parameter], _AMPLITUDE * self.amplitude
        unit = abs(value) if abs(value) > 1e-25 else mp.mpf(1)
        step = _AMPLITUDE**2 * unit
        growth = [
            self._project(
                self._residual([self.centre + h * self.drift, tiny * self.q, 0 * self.q], value + h, self.omega)[1]
            )
            for h in (0, step)
        ]
        speed = (growth[1] - growth[0]) / (tiny * step)
        if abs(mp.re(speed)) <= 1e-12 * abs(speed) or abs(speed) * unit < 1e-18 * self.omega:
            raise Degenerate("the roots do not cross")
        return speed

    def _solve(self, amplitude: Any, speed: Any) -> tuple[list[mp.matrix], Any, Any]:
        """The harmonics, the parameter and the frequency of the cycle whose first harmonic along q is `amplitude`."""
        harmonics = [self.centre, amplitude * self.q, 0 * self.q]
        value, omega = self.point[self.parameter], self.omega
        errors = []
        for _ in range(_SWEEPS):
            mean, first, second = self._residual(harmonics, value, omega)
            correction = self.bordered * first
            excess = correction[self.size] / amplitude
            step = -mp.re(excess) / mp.re(speed)
            value, omega = value + step, omega + mp.im(excess + speed * step)
            changes = [self.inverses[0] * mean + step * self.drift, correction[: self.size], self.inverses[2] * second]
            harmonics = [a + b for a, b in zip(harmonics, changes)]
            errors.append(abs(excess))
            # The first sweep only sets the mean and the second harmonic, so progress counts from the second.
            if len(errors) > 2 and errors[-1] < 1e-11 * errors[1] + 1e-65 * self.omega:
                return harmonics, value, omega
        raise Degenerate("no convergence")

    def _residual(self, harmonics: Sequence[mp.matrix], value: Any, omega: Any) -> list[mp.matrix]:
        """The mean and two harmonics of F(x) - x'."""
        model, known = self.model, {**self.point, self.parameter: value}
        at = Evaluator({p: known[p] for p in model.parameters}, _DIGITS)
        places = [(x, k, 1) for k, x in enumerate(model.states)]
        places += [(d.symbol, model.states.index(d.state), mp.expj(-omega * at(d.delay))) for d in model.delayed]
        mean, first, second = map(list, harmonics)
        samples = []
        for turn in self.turns:
            for symbol, k, lag in places:
                z = turn * lag
                known[symbol] = mp.re(mean[k]) + 2 * mp.re((first[k] + second[k] * z) * z)
            samples.append(typed_rhs(model, known))
        weights = [[self.turns[-k * j % _SAMPLES] / _SAMPLES for j in range(_SAMPLES)] for k in range(3)]
        return [
            mp.matrix([mp.fdot(row, weights[k]) - 1j * k * omega * c for row, c in zip(zip(*samples), harmonics[k])])
            for k in range(3)
        ]


def _inverse(matrix: mp.matrix) -> mp.matrix:
    with pivoting():
        inverse = matrix**-1
    if mp.mnorm(inverse, 1) * mp.mnorm(matrix, 1) > 1e22:
        raise Degenerate("singular to the precision of the point")
    return inverse


def _null_vector(matrix: mp.matrix, scale: Any) -> mp.matrix:
    """A unit null vector by inverse iteration, with its first nonzero entry positive."""
    vector = mp.matrix([mp.expj(k * k + 1) for k in range(matrix.rows)])
    inverse = (matrix + 1e-40 * scale * mp.eye(matrix.rows)) ** -1
    vector = inverse * (inverse * vector)
    vector /= mp.norm(vector)
    if mp.norm(matrix * vector) > 1e-20 * scale:
        raise ValueError("i*omega is not a characteristic root")
    return vector / mp.sign(next(x for x in vector if abs(x) > 1e-16))
