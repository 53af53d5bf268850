"""Quantities made of the model's derivatives, written out: the linearisation, null vectors and centre manifolds."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import compact
from derive.algebra.matrices import characteristic_coefficients
from derive.analysis.derivatives import Derivatives, multilinear
from derive.analysis.taylor import Taylor
from derive.analysis.taylor import taylor as table_of
from derive.errors import TooLarge
from derive.numerics.system import System
from derive.verify.attack import Bench
from derive.verify.claims.context import Unavailable

if TYPE_CHECKING:
    from derive.verify.claims.scene import Scene

MANIFOLD_ORDER = 6


def derivatives(scene: "Scene") -> Derivatives:
    """The model's partial derivatives."""
    if scene.context.results.derivatives is None:
        raise Unavailable("The derivatives of the model were not derived.")
    return scene.context.results.derivatives


def bench_of(scene: "Scene") -> Bench:
    """The compiled equations with those derivatives, which all claims share."""
    return scene.context.once("bench", lambda: Bench(scene.model, System(scene.model, derivatives(scene))))


def taylor_table(scene: "Scene") -> Taylor:
    """The model's Taylor coefficients, by name."""
    return scene.context.once("taylor", lambda: table_of(scene.model, derivatives(scene)))


def charmatrix(scene: "Scene", root: sp.Expr) -> sp.ImmutableMatrix:
    """root*I - A0 - A1*exp(-root*delay1) - ..."""
    parts, shifts = scene.lagged, [1, *(sp.exp(-root * delay) for delay in scene.model.delays)]

    def entry(i: int, j: int) -> sp.Expr:
        return root * int(i == j) - sp.Add(*[part[i, j] * shift for part, shift in zip(parts, shifts)])

    return sp.ImmutableMatrix(*parts[0].shape, entry)


def characteristic(scene: "Scene", root: sp.Expr) -> sp.Expr:
    """The determinant of `charmatrix`."""
    return determinant(charmatrix(scene, root))


def charpoly(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """P1..Pn of det(z*I - matrix) = z**n + P1*z**(n - 1) + ... + Pn, as sums of products of the entries."""
    names = sp.ImmutableMatrix(*matrix.shape, [sp.Symbol(f"_{k}") if e != 0 else 0 for k, e in enumerate(matrix)])
    return [c.xreplace(dict(zip(names, matrix))) if c != 0 else c for c in characteristic_coefficients(names)]


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    """The determinant, as a sum of products of the entries."""
    return (-1) ** matrix.rows * charpoly(matrix)[-1] if matrix.rows else sp.S.One


def solve(matrix: sp.MatrixBase, rhs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The solution of matrix * x = rhs, by Cramer's rule."""
    divisor, size = determinant(matrix), matrix.rows
    if divisor == 0:
        raise Unavailable("A matrix that has to be inverted is singular.")
    replaced = [
        sp.ImmutableMatrix(size, size, lambda i, j, k=k: rhs[i] if j == k else matrix[i, j]) for k in range(size)
    ]
    return [determinant(each) / divisor for each in replaced]


def kernel(matrix: sp.MatrixBase, unit: int, vanishes: Callable[[sp.Expr], bool]) -> list[sp.Expr] | None:
    """The null vector of a singular matrix whose entry `unit` is 1, or None if there is not exactly one."""
    others = [k for k in range(matrix.cols) if k != unit]
    for dropped in [unit, *others]:
        rows = [k for k in range(matrix.rows) if k != dropped]
        minor = matrix.extract(rows, others)
        if not vanishes(determinant(minor)):
            found = solve(minor, [-matrix[row, unit] for row in rows])
            return [*found[:unit], sp.S.One, *found[unit:]]
    return None


def null_vector(scene: "Scene", unit: int, left: bool) -> sp.ImmutableMatrix:
    """The right or left null vector of the Jacobian in the scene whose entry `unit`, counted from 1, is 1."""
    matrix = _singular(scene)
    found = kernel(matrix.T if left else matrix, unit - 1, scene.locus.vanishes)
    if found is None:
        raise Unavailable(f"The Jacobian has no single null vector whose entry {unit} is 1.")
    return sp.ImmutableMatrix(found)


def directional(scene: "Scene", vector: Sequence[sp.Expr], order: int) -> sp.ImmutableMatrix:
    """The derivative of the right-hand side of this order in one direction, which delayed states follow too."""
    model = scene.model
    history = [*vector, *(vector[model.states.index(item.state)] for item in model.delayed)]
    values = multilinear(derivatives(scene).partials, len(model.states), *[history] * order)
    return sp.ImmutableMatrix([model.steady(sp.S(value)) for value in values])


def total(scene: "Scene", expr: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """The derivative of `expr` in `parameter` along the branch of equilibria, which stays on its face."""
    model, expr = scene.model, scene.model.steady(expr)
    moving = [k for k, x in enumerate(model.states) if scene.point[x] != 0]
    forcing = [-scene.star(differentiate(model.steady_rhs[k], parameter)) for k in moving]
    drift = forcing
    if any(entry != 0 for entry in forcing):
        drift = solve(scene.jacobian.extract(moving, moving).applyfunc(scene.star), forcing)
    slopes = [scene.star(expr.diff(model.states[k])) * rate for k, rate in zip(moving, drift) if rate != 0]
    return sp.Add(scene.star(expr.diff(parameter)), *slopes)


def manifold(scene: "Scene", state: sp.Symbol, along: sp.Symbol, power: int) -> sp.Expr:
    """The coefficient of (along - along*)**power in `state` on the centre manifold of a simple zero eigenvalue.

    With x = x* + h1*u + h2*u**2 + ... and u' = a2*u**2 + ..., the terms in u**k of F(x) = h'(u)*u' are linear in the
    unknown hk and ak.
    """
    model = scene.model
    if model.delays:
        raise Unavailable("manifold is for models without delay.")
    if power > MANIFOLD_ORDER:
        raise TooLarge(f"a centre manifold of order above {MANIFOLD_ORDER}")
    unit, size, u = model.states.index(along), len(model.states), sp.Dummy()
    matrix, first = _singular(scene), list(null_vector(scene, unit + 1, left=False))
    bordered = sp.ImmutableMatrix(size, size, lambda i, j: -first[i] if j == unit else matrix[i, j])
    terms, rates = [list(scene.point.values()), first], [sp.S.Zero, sp.S.Zero]
    for k in range(2, power + 1):
        curve = {x: sp.Add(*[h[row] * u**j for j, h in enumerate(terms)]) for row, x in enumerate(model.states)}
        known = [taylor(f.xreplace(curve), u, k) for f in model.rhs]
        carried = [sp.Add(*[j * terms[j][row] * rates[k + 1 - j] for j in range(2, k)]) for row in range(size)]
        found = [compact(entry) for entry in solve(bordered, [a - b for a, b in zip(carried, known)])]
        rates.append(found[unit])
        terms.append([*found[:unit], sp.S.Zero, *found[unit + 1 :]])
    return terms[power][model.states.index(state)]


def taylor(expr: sp.Expr, variable: sp.Symbol, power: int) -> sp.Expr:
    """The coefficient of variable**power in the series of `expr` at 0."""
    for _ in range(power):
        expr = expr.diff(variable)
    return expr.xreplace({variable: sp.S.Zero}) / sp.factorial(power)


def _singular(scene: "Scene") -> sp.ImmutableMatrix:
    matrix = scene.here(scene.jacobian.applyfunc(scene.star))
    if not scene.locus.vanishes(determinant(matrix)):
        raise Unavailable('The Jacobian is not singular here. State the critical value, as in given = "det = 0".')
    return matrix
