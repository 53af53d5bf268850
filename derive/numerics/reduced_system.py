"""The equilibrium equations on one face, cut down to the few unknowns that have to be searched for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.evaluation import compile_floats
from derive.algebra.polynomial_form import PolynomialForm, with_values
from derive.algebra.polynomials import Poly, coefficients, irreducible_factors
from derive.dynamics.faces import Face, evident_sign
from derive.errors import UNDEFINED, TooLarge
from derive.model.model import Model, Values
from derive.portable.search import Floats, find_zeros

_GROWTH_LIMIT = 600  # a bound on the number of terms that one substitution may leave in an equation
_DEGREE_BUDGET = 80  # with five unknowns or more, substitution is given up once their number times a degree passes this


@dataclass(frozen=True)
class ReducedSystem:
    """The states, as `coordinates` in `unknowns` that solve `equations`. All may also hold the `parameters`."""

    model: Model
    parameters: tuple[sp.Symbol, ...]
    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    coordinates: tuple[sp.Expr, ...]

    @property
    def dimension(self) -> int:
        """How many unknowns the equations leave free."""
        return max(0, len(self.unknowns) - len(self.equations))

    def search(self, *parameters: float) -> Floats:
        """Approximate states in the closure of the domain, one in each row, at values of the `parameters`."""
        values, zeros = np.array(parameters), np.zeros((1, 0))
        bounds = [_ends(self.model.domain[x]) for x in self.unknowns]
        with np.errstate(all="ignore"):
            if self.unknowns and self.equations:
                zeros = find_zeros(lambda x: self._compiled[0](*x, *values), bounds)
            elif self.unknowns:
                zeros = np.array([[_inside(size, *ends) for ends in bounds] for size in (0.7, 0.007, 70)])
            elif not np.allclose(self._compiled[0](*values), 0, atol=1e-12):
                zeros = zeros[:0]
            states = np.array([self._compiled[1](*zero, *values) for zero in zeros], dtype=float)
        states = states.reshape(-1, len(self.coordinates))
        low, high = np.array([_ends(self.model.domain[x]) for x in self.model.states]).T
        return states[(np.isfinite(states) & (low - 1e-9 <= states) & (states <= high + 1e-9)).all(axis=1)]

    def turning_values(self, low: float, high: float) -> list[float]:
        """For one unknown and one parameter, the values in a range at which a search finds a double zero."""
        if len(self.unknowns) != 1 or len(self.equations) != 1:
            return []
        (unknown,), (equation,) = self.unknowns, self.equations
        both = compile_floats(self.unknowns + self.parameters, [equation, equation.diff(unknown)])
        return find_zeros(lambda x: both(*x), [_ends(self.model.domain[unknown]), (low, high)])[:20, 1].tolist()

    @cached_property
    def _compiled(self) -> list[Callable[..., list[Any]]]:
        return [compile_floats(self.unknowns + self.parameters, exprs) for exprs in (self.equations, self.coordinates)]

    def without(self, unknown: sp.Symbol, value: sp.Expr, equations: Sequence[sp.Expr]) -> "ReducedSystem":
        """The chart left by putting `value` for `unknown` in `equations`."""
        rest = tuple(x for x in self.unknowns if x != unknown)
        put = [tuple(e.xreplace({unknown: value}) for e in group) for group in (equations, self.coordinates)]
        return ReducedSystem(self.model, self.parameters, rest, *put)

    def given(self, equations: Sequence[sp.Expr]) -> "ReducedSystem":
        """The same unknowns under other equations."""
        return ReducedSystem(self.model, self.parameters, self.unknowns, tuple(equations), self.coordinates)


def reduced_systems(model: Model, face: Face, values: Values) -> list[ReducedSystem]:
    """Charts that cover `face`, found by splitting products and solving for the unknowns that enter linearly.

    The parameters that `values` leaves out stay symbolic.
    """
    whole = ReducedSystem(
        model,
        tuple(p for p in model.parameters if p not in values),
        tuple(x for x in model.states if x not in face.absent),
        tuple(with_values(equation, values) for equation in face.equations),
        tuple(sp.S.Zero if x in face.absent else x for x in model.states),
    )
    try:
        return list(_reduce(whole, face))
    except TooLarge:
        return [whole]


def _reduce(chart: ReducedSystem, face: Face) -> Iterator[ReducedSystem]:
    if any(e.has(sp.nan, sp.zoo, sp.I, sp.oo, -sp.oo) for e in chart.equations + chart.coordinates):
        return
    if any(c == 0 and x in face.present for x, c in zip(chart.model.states, chart.coordinates)):
        return
    form = PolynomialForm(chart.equations, chart.unknowns + chart.parameters, largest_root=1)
    try:
        tops = [top for equation in chart.equations if not (top := form.ratio(equation)[0]).is_zero()]
    except UNDEFINED:
        return
    size = len(chart.model.states) - len(face.absent)
    if size >= 5 and any(size * top.total_degree() > _DEGREE_BUDGET for top in tops):
        raise TooLarge("the equations are better searched as they are")
    options = [[f for f in irreducible_factors(top) if _may_vanish(form.expression(f), chart, face)] for top in tops]
    if not all(options):
        return
    for k, factors in enumerate(options):
        if len(factors) > 1:
            others = [form.expression(top) for top in tops[:k] + tops[k + 1 :]]
            for factor in factors:
                yield from _reduce(chart.given([form.expression(factor), *others]), face)
            return
    polys = [f for k, (f,) in enumerate(options) if [f] not in options[:k]]
    yield from _substitute(chart, face, form, polys)


def _substitute(chart: ReducedSystem, face: Face, form: PolynomialForm, polys: list[Poly]) -> Iterator[ReducedSystem]:
    sizes = [int(max(map(abs, poly.coeffs()))) for poly in polys]  # integers can outgrow a float
    equations = [form.expression(poly) / size for poly, size in zip(polys, sizes)]
    choices = []
    for k, poly in enumerate(polys):
        inside = {
            x for name, part in form.opaque.items() if poly.degrees()[form.ring.index[name]] for x in part.atoms()
        }
        for j, unknown in enumerate(chart.unknowns):
            growth = max((len(f) * len(poly) ** f.degrees()[j] for f in polys if f is not poly), default=0)
            if poly.degrees()[j] == 1 and unknown not in inside and growth <= _GROWTH_LIMIT:
                constant, slope = (form.expression(c) / sizes[k] for c in coefficients(poly, j))
                risky = slope.has(*chart.unknowns) and _may_vanish(slope, chart, face)
                choices.append(((risky, len(equations[k].free_symbols), growth, k, j), constant, slope))
    if not choices:
        yield chart.given(sorted(equations, key=lambda equation: not equation.has(*chart.unknowns)))
        yield from _boundaries(chart.given(equations), face)
        return
    (risky, _, _, k, j), constant, slope = min(choices)
    rest = equations[:k] + equations[k + 1 :]
    yield from _reduce(chart.without(chart.unknowns[j], -constant / slope, rest), face)
    if risky:
        yield from _reduce(chart.given([slope, constant, *rest]), face)


def _boundaries(chart: ReducedSystem, face: Face) -> Iterator[ReducedSystem]:
    """The closed ends of the unknowns' domains that are not faces, which a search of the inside would miss."""
    for unknown in chart.unknowns:
        interval = chart.model.domain[unknown]
        for end, is_open in ((interval.start, interval.left_open), (interval.end, interval.right_open)):
            if not is_open and (end != 0 or unknown not in face.present):
                yield from _reduce(chart.without(unknown, end, chart.equations), face)


def _may_vanish(expr: sp.Expr, chart: ReducedSystem, face: Face) -> bool:
    if not expr.has(*chart.unknowns):
        return not expr.free_symbols and bool(abs(expr.evalf(40)) < 1e-30) and expr.is_Add
    factors = sp.Mul.make_args(expr)
    return not all(isinstance(f, sp.exp) or f.as_base_exp()[0] in face.present for f in factors) and not (
        expr.is_polynomial() and evident_sign(chart.model, expr, face.present) and not expr.has(*chart.parameters)
    )


def _ends(interval: sp.Interval) -> tuple[float, float]:
    return float(interval.start), float(interval.end)


def _inside(size: float, low: float, high: float) -> float:
    return min(max(size, low + min(size, (high - low) / 3)), high - min(size, (high - low) / 3))
