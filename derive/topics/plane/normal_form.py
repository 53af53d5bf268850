"""The coefficients of the critical normal forms, for ordinary and delay equations alike.

The centre manifold x = H(w) and the normal form w' = G(w) make L H = f(H, exp(-tau L) H), where L differentiates along
G. That homological equation is solved degree by degree. Eigenvectors have length 1, as in Kuznetsov (2004).
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import mpmath as mp
from flint import acb, acb_mat

from derive.errors import NotReal
from derive.numerics.record import Number
from derive.topics.plane.expansion import Expansion, Monomial, Polynomial, bordered, dot
from derive.topics.plane.record import Codim2Kind


def coefficients(kind: Codim2Kind, at: Expansion, omegas: Sequence[Number]) -> dict[str, Number]:
    """Those of a point of this kind, by name. Raises one of UNDEFINED where it has none."""
    found = {}
    if kind == "cusp":
        found = {"c": CriticalNormalForm(at, (), 3, zero=True)[0, (3,)]}
    elif kind == "bogdanov-takens":
        found = _bogdanov_takens(at)
    elif kind == "bautin":
        found = {"l2": CriticalNormalForm(at, omegas, 5)[0, (3, 2)] / acb(omegas[0])}
    elif kind == "zero-hopf":
        form = CriticalNormalForm(at, omegas, 2, zero=True)
        found = _oriented({"b": form[2, (0, 0, 2)], "c": form[2, (1, 1, 0)], "d": form[0, (1, 0, 1)]})
    elif kind == "double-hopf":
        form = CriticalNormalForm(at, omegas, 3)
        found = {"p11": form[0, (2, 1, 0, 0)], "p12": form[0, (1, 0, 1, 1)]}
        found |= {"p21": form[2, (1, 1, 1, 0)], "p22": form[2, (0, 0, 2, 1)]}
    return {name: real_part(value) for name, value in found.items()}


def first_lyapunov(at: Expansion, omega: Number) -> Any:
    """c1 in w' = i omega w + c1 w |w|^2, as a ball."""
    return CriticalNormalForm(at, [omega], 3)[0, (2, 1)]


def quadratic(at: Expansion) -> tuple[Any, Any]:
    """p . B(q, q)/2 at a zero root, and p. With null vectors of length 1 it has no pole, unlike the normal form."""
    matrix = at.characteristic(acb(0))
    line: Polynomial = {(1,): at.kernel(matrix)}
    left = at.kernel(matrix.transpose())
    return dot(left, at.compose([line] * len(at.lags), 2)((2,))), left


def real_part(ball: Any) -> Number:
    """As one of mpmath's numbers, or NotReal."""
    if not ball.mid().is_finite():
        raise NotReal("the right-hand side has too few derivatives here")
    return mp.mpf(ball.real.mid())


class CriticalNormalForm:
    """Up to `order`, at simple critical roots: a pair for each of `omegas`, and perhaps a root at `zero`.

    The coordinates are w1, its conjugate, w2, its conjugate, and so on; the real one of the zero root is the last.
    """

    def __init__(self, at: Expansion, omegas: Sequence[Number], order: int, zero: bool = False) -> None:
        self._at, self._pairs = at, len(omegas)
        self._roots = [acb(0, sign * omega) for omega in omegas for sign in (1, -1)] + [acb(0)] * zero
        count = len(self._roots)
        self._vectors: list[Any] = []
        for k, root in enumerate(self._roots):
            self._vectors.append(self._vectors[-1].conjugate() if k % 2 else at.kernel(at.characteristic(root)))
        self._units = [tuple(int(j == k) for j in range(count)) for k in range(count)]
        self._manifold = dict(zip(self._units, self._vectors))
        self._terms: dict[tuple[int, Monomial], Any] = {}
        for degree in range(2, order + 1):
            self._extend(degree, is_last=degree == order)

    def __getitem__(self, term: tuple[int, Monomial]) -> Any:
        """The coefficient of a monomial in the equation of one coordinate."""
        return self._terms[term]

    def _extend(self, degree: int, is_last: bool) -> None:
        at, nothing = self._at, acb_mat(self._at.size, 1)
        rhs = at.compose([self._manifold, *(self._delayed(lag, degree) for lag in at.lags[1:])], degree)
        carried = self._derivative(self._manifold, degree)
        resonant = {self._harmonic(unit): k for k, unit in enumerate(self._units)}
        for monomial in product(range(degree + 1), repeat=len(self._roots)):
            k = resonant.get(self._harmonic(monomial))
            if sum(monomial) != degree or (is_last and k is None):
                continue
            root = self._exponent(monomial)
            matrix, residual = at.characteristic(root), rhs(monomial) - carried.get(monomial, nothing)
            if k is None:
                self._manifold[monomial] = matrix.solve(residual, algorithm="approx")
            else:
                border = at.characteristic(root, 1) * self._vectors[k], self._vectors[k].conjugate()
                self._manifold[monomial], self._terms[k, monomial] = bordered(matrix, *border, residual)

    def _harmonic(self, monomial: Monomial) -> tuple[int, ...]:
        return tuple(monomial[2 * k] - monomial[2 * k + 1] for k in range(self._pairs))

    def _exponent(self, monomial: Monomial) -> Any:
        return sum(power * root for power, root in zip(monomial, self._roots))

    def _derivative(self, polynomial: Polynomial, degree: int) -> Polynomial:
        """Along the nonlinear terms of the normal form, up to `degree`."""
        found: dict[Monomial, Any] = {}
        for (monomial, column), ((k, term), factor) in product(polynomial.items(), self._terms.items()):
            target = tuple(a + b - c for a, b, c in zip(monomial, term, self._units[k]))
            if monomial[k] and sum(target) <= degree:
                found[target] = found.get(target, 0 * column) + column * (monomial[k] * factor)
        return found

    def _delayed(self, lag: Any, degree: int) -> Polynomial:
        """exp(-lag L) H. The linear part of a normal form commutes with the rest, whose series ends."""
        total = dict(self._manifold)
        term: Polynomial = self._manifold
        for k in range(1, degree):
            term = {monomial: column * (-lag / k) for monomial, column in self._derivative(term, degree).items()}
            total |= {monomial: total.get(monomial, 0 * column) + column for monomial, column in term.items()}
        return {monomial: column * (-lag * self._exponent(monomial)).exp() for monomial, column in total.items()}


def _bogdanov_takens(at: Expansion) -> dict[str, Any]:
    """From the Jordan chains q0, q1 and p1, p0 of the characteristic matrix."""
    d0, d1, d2, d3 = (at.characteristic(acb(0), order) for order in range(4))
    q0, p1 = at.kernel(d0), at.kernel(d0.transpose())
    q1, p0 = at.solve(d0, -d1 * q0), at.solve(d0.transpose(), -d1.transpose() * p1)
    scale = dot(p1, d1 * q1 + d2 * q0)
    if abs(scale.mid()) < 1e-40:
        raise ZeroDivisionError("the zero root is triple")
    p0 -= p1 * ((dot(p0, d1 * q1 + d2 * q0) + dot(p1, d2 * q1 + d3 * q0)) / scale)
    rhs = at.compose([{(1, 0): q0, (0, 1): q1 - q0 * lag} for lag in at.lags], 2)
    a, b = dot(p1, rhs((2, 0))), 2 * dot(p0, rhs((2, 0))) + dot(p1, rhs((1, 1)))
    return _oriented({"a": a / scale, "b": b / scale})


def _oriented(found: dict[str, Any]) -> dict[str, Any]:
    """With the sign of the real null vector that makes the first nonzero coefficient positive."""
    leading = next((value.real.mid() for value in found.values() if abs(value.real.mid()) > 1e-40), 1)
    return {name: value if leading > 0 else -value for name, value in found.items()}
