"""The centre manifold at a simple zero root, to third order, and the equation on it.

With delays the manifold is a family of solutions x(t) = X(u(t)), so a delayed state is X at the earlier value of u.
"""

from collections.abc import Iterable
from itertools import product

import sympy as sp

from derive.algebra.compact import size
from derive.algebra.matrices import characteristic_coefficients
from derive.algebra.polynomials import Ring, irreducible_factors
from derive.algebra.steps import Step
from derive.dynamics.taylor import Vector, components, dot, history
from derive.topics.local.derivation import PRINTED_SIZE, LocalDerivation
from derive.topics.local.record import Excluded, Scalar
from derive.topics.stability.record import Block
from derive.topics.zero_eigenvalue.record import CentreManifold


def zero_conditions(sheet: LocalDerivation, block: Block) -> tuple[list[sp.Expr], list[Excluded]]:
    """The factors of the block's determinant that may vanish, and those that are proved not to."""
    determinant = block.coefficients[-1].value if block.eigenvalue is None else block.eigenvalue
    if sign := sheet.sign(determinant):
        return [], [Excluded(block.states, sheet.readable(determinant), sign)]
    explicit = sheet.explicit(determinant)
    if explicit == 0:
        return [explicit], []
    if size(explicit) <= PRINTED_SIZE:
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(explicit)]
        factors = [base for base, power in powers if not (power.is_Rational and power < 0) and not base.is_number]
    else:
        ring = Ring([determinant])
        factors = [ring.expression(factor) for factor in irreducible_factors(ring.numerator(determinant))]
    free = sorted((f for f in factors if not sheet.is_nonzero(f)), key=sp.default_sort_key)
    if block.eigenvalue is not None and len(free) == 1:
        return [sheet.readable(determinant)], []
    return free, [] if free else [Excluded(block.states, f, sign) for f in factors if (sign := sheet.sign(f))]


def centre_manifold(sheet: LocalDerivation, block: Block, condition: sp.Expr) -> CentreManifold | None:
    """The manifold on a sheet for the set where `condition` is 0, or None if the zero root is never simple there."""
    model, table, jacobian = sheet.model, sheet.table, sheet.linearisation.named
    others = [other.coefficients[-1].value for other in sheet.linearisation.blocks if other != block]
    choice = _pivot(sheet, block, condition)
    if choice is None or any(sheet.vanishes(determinant) for determinant in others):
        return None
    row, column, minor = choice

    def solve(stem: str, rhs: Iterable[sp.Expr], known: sp.Expr = sp.S.Zero) -> Vector:
        return solve_singular(sheet, stem, jacobian, (row, column), tuple(rhs), known)

    def since() -> tuple[Step, ...]:
        steps = tuple(step for step in sheet.steps if step not in scalars)
        sheet.steps.clear()
        return steps

    def scalar(name: str, expr: sp.Expr, signed: bool = True) -> Scalar:
        found = sheet.scalar(model.fresh(name), expr, signed)
        scalars.append(found.step)
        return found

    scalars: list[Step] = []
    v = solve("V", -jacobian[:, column], sp.S.One)
    w = solve_singular(sheet, "W", jacobian.T, (column, row), tuple(-jacobian[row, :]), sp.S.One)
    null_steps = since()
    steady, flow = history(model, v), _add(v, _lagged(sheet, v, 1))
    scale = scalar("kappa", dot(w, flow))
    if scale.sign == 0:
        return None

    second = sheet.vector(components(model, "Phi"), table.form(steady, steady))
    quadratic = scalar("Gamma3", dot(w, second))
    sign = quadratic.sign and scale.sign and quadratic.sign * scale.sign
    a2 = Scalar(scalar("nu2", _value(quadratic) / (2 * _value(scale)), signed=False).step, sign)
    second_steps, rate = since(), _value(a2)
    if quadratic.sign != 0:
        sheet.trial_size = PRINTED_SIZE  # no conclusion rests on the terms that follow
    h2 = solve("h2", (rate * x - y / 2 for x, y in zip(flow, second)))
    shape_steps = since()

    third, bent = table.form(steady, steady, steady), table.form(steady, history(model, h2))
    bare = scalar("Gamma4", dot(w, third), signed=False)
    cubic = scalar("Gamma5", _value(bare) + 6 * dot(w, bent), signed=quadratic.sign == 0)
    earlier = [sp.S.Zero] * len(v) + [-d.delay * rate * x for d, x in zip(model.delayed, steady[len(v) :])]
    forcing = _add(
        [x / 6 for x in third],
        bent,
        table.form(steady, earlier),
        [-2 * rate * x for x in _add(h2, _lagged(sheet, h2, 1))],
        [rate**2 * x for x in _lagged(sheet, v, 2)],
    )
    terms = sheet.vector(components(model, "Psi"), forcing)
    a3 = scalar("nu3", dot(w, terms) / _value(scale), signed=quadratic.sign == 0)
    third_steps = since()
    h3 = solve("h3", (_value(a3) * x - y for x, y in zip(flow, terms)))
    return CentreManifold(
        block.states, condition, minor, model.states[column], row, model.fresh("xi"), v, w, second, h2, terms, h3,
        scale, quadratic, bare, cubic, a2, a3,
        null_steps, second_steps, shape_steps, third_steps, since(),
    )  # fmt: skip


def solve_singular(
    sheet: LocalDerivation,
    stem: str,
    matrix: sp.MatrixBase,
    pivot: tuple[int, int],
    rhs: Vector,
    known: sp.Expr = sp.S.Zero,
) -> Vector:
    """Solve without the pivot's row and column, and put `known` at the place of that column."""
    row, column = pivot
    columns = [k for k in range(matrix.cols) if k != column]
    rows = [column if k == row else k for k in columns]
    names = components(sheet.model, stem)
    found = sheet.solve([names[k] for k in columns], matrix.extract(rows, columns), [rhs[k] for k in rows])
    return (*found[:column], known, *found[column:])


def _pivot(sheet: LocalDerivation, block: Block, condition: sp.Expr) -> tuple[int, int, sp.Expr] | None:
    """A row and a column whose minor in the block does not vanish with `condition`, in the sheet's order."""
    indices = [sheet.model.states.index(x) for x in block.states]
    forms = (sp.S, sheet.spelt) if len(indices) <= 2 else (sp.S,)
    for row, column in sorted(product(sheet.pivots(indices), repeat=2), key=lambda place: place[0] != place[1]):
        part = sheet.linearisation.named.extract([k for k in indices if k != row], [k for k in indices if k != column])
        minor = characteristic_coefficients(-part)[-1] if part.rows else sp.S.One
        if not sheet.vanishes(minor) and (condition == 0 or not any(_divides(f(condition), f(minor)) for f in forms)):
            return row, column, minor
    return None


def _divides(condition: sp.Expr, minor: sp.Expr) -> bool:
    ring = Ring([condition, minor])
    factor = ring.numerator(condition)
    return not factor.is_constant() and (ring.numerator(minor) % factor).is_zero()


def _lagged(sheet: LocalDerivation, vector: Vector, power: int) -> Vector:
    """The sum over the delays of delay**power times that part of the Jacobian, applied to `vector`."""
    model = sheet.model
    past = history(model, vector, [delay**power for delay in model.delays])[len(vector) :]
    return sheet.table.form([sp.S.Zero] * len(vector) + list(past))


def _add(*vectors: Vector | list[sp.Expr]) -> Vector:
    return tuple(sp.Add(*entries) for entries in zip(*vectors))


def _value(scalar: Scalar) -> sp.Expr:
    return scalar.step.value if scalar.step.value.is_Rational else scalar.symbol
