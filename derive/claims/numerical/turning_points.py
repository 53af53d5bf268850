"""Values of a parameter at which a statement can change although the scan has no bifurcation there.

Evenly spread samples miss a narrow window. Its ends are zeros of a test function on a branch of equilibria, and
Newton's method finds them from far away. They only say where else to sample, so a spurious one does no harm.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.evaluation import compile_floats
from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.wording import Support
from derive.numerics.record import Number
from derive.portable.search import Floats
from derive.topics.scans.record import Scan

Test = Callable[[Floats, Floats, Floats, list[int]], float]  # of the state, parameters, Jacobian and rows present

STARTS = 16  # on each face
MOST_CALLS = 60  # from one start


def folds(context: ClaimContext, scan: Scan) -> list[Number]:
    """Where two equilibria meet. Every closed branch has such points, also one that continuation never reached."""

    def determinant(state: Floats, values: Floats, jacobian: Floats, rows: list[int]) -> float:
        return float(np.linalg.det(jacobian[np.ix_(rows, rows)]))

    key = ("folds", scan.parameter, scan.range, *scan.values.values())
    return context.audit.once(key, lambda: _zeros(context, scan, None, determinant))


def double_eigenvalues(context: ClaimContext, scan: Scan, support: Support | None) -> list[Number]:
    """Where a node can turn into a focus."""

    def discriminant(state: Floats, values: Floats, jacobian: Floats, rows: list[int]) -> float:
        pairs = combinations(np.linalg.eigvals(jacobian), 2)
        return float(np.prod([(a - b) ** 2 / (abs(a) + abs(b)) ** 2 for a, b in pairs]).real)

    return [] if context.model.delays else _zeros(context, scan, support, discriminant)


def extrema(context: ClaimContext, scan: Scan, expr: sp.Expr) -> list[Number]:
    """Where the resolved `expr` is stationary along a branch of the context's equilibrium."""
    model, parameter, count = context.model, scan.parameter, len(context.model.states)
    symbols = model.states + model.parameters
    is_smooth = all(isinstance(call, sp.exp | sp.log) for call in expr.atoms(sp.Function))
    if not is_smooth or expr.has(sp.I, sp.Min, sp.Max) or not expr.free_symbols <= set(symbols):
        return []
    partials = [differentiate(expr, x) for x in (*model.states, parameter)]
    compiled = compile_floats(symbols, [*partials, *(differentiate(f, parameter) for f in model.steady_rhs)])

    def slope(state: Floats, values: Floats, jacobian: Floats, rows: list[int]) -> float:
        gradient, (direct,), pushes = np.split(np.array(compiled(*state, *values), dtype=float), [count, count + 1])
        return float(direct - gradient[rows] @ np.linalg.solve(jacobian[np.ix_(rows, rows)], pushes[rows]))

    return _zeros(context, scan, context.setting.support, slope)


def _zeros(context: ClaimContext, scan: Scan, support: Support | None, test: Test) -> list[Number]:
    """The values at which `test` vanishes at an equilibrium on `support`, or on any face that the scan met."""
    points = [point for regime in scan.regimes for point in regime.sample.points]
    faces = [support] if support is not None else [context.model.states, *(point.support for point in points)]
    sizes = np.abs(np.array([[0] * len(context.model.states), *(point.state for point in points)], float)).max(axis=0)
    sizes = np.where(sizes, sizes, sizes.max() or 1)
    found = [z for face in dict.fromkeys(faces) if face for z in _on_face(context, scan, face, sizes, test)]
    return [mp.mpf(value) for value in _distinct(found)]


def _on_face(context: ClaimContext, scan: Scan, face: Support, sizes: Floats, test: Test) -> Iterator[float]:
    """Newton's method from seeded starts, in the logarithms of the unknowns that are positive."""
    from scipy.optimize import fsolve

    model, system, parameter = context.model, context.audit.compiled.system, scan.parameter
    rows, column = [model.states.index(x) for x in face], model.parameters.index(parameter)
    positive = np.array([bool(model.domain[x].start >= 0) for x in (*face, parameter)])
    values = np.array([float(scan.values.get(p, 0)) for p in model.parameters])
    centres = [float(regime.sample.values[parameter]) for regime in scan.regimes]

    def residual(coded: Floats) -> Floats:
        state, unknowns = np.zeros(len(sizes)), np.where(positive, np.exp(coded), coded)
        state[rows], values[column] = unknowns[:-1], unknowns[-1]
        rates, jacobians, *_ = system.floats(state.tolist(), values.tolist())
        try:
            last = test(state, values, jacobians.sum(axis=0), rows)
        except np.linalg.LinAlgError:
            last = np.nan
        return np.append(rates[rows] / np.where(positive, unknowns, 1)[:-1], last)

    rng = np.random.RandomState(0)
    for k in range(STARTS):
        start = np.append(sizes[rows], centres[k % len(centres)] or 1) * 10 ** rng.uniform(-1.5, 0.3, len(positive))
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            coded = np.where(positive, np.log(abs(start)), start * rng.choice([1, -1], len(start)))
            coded, _, status, _ = fsolve(residual, coded, full_output=True, xtol=1e-11, maxfev=MOST_CALLS, factor=1)
        if status == 1 and abs(coded[-1]) < (30 if positive[-1] else 1e12):
            yield float(np.exp(coded[-1]) if positive[-1] else coded[-1])


def _distinct(values: Iterable[float]) -> list[float]:
    """The values in order, with so few digits that they are the same on every machine."""
    return sorted({float(f"{value:.7g}") for value in values})
