"""Quantities made of the model's derivatives, written out: the linearisation, null vectors and centre manifolds."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.minors import determinant, kernel, solve
from derive.claims.claim_context import ClaimContext
from derive.dynamics.derivatives import multilinear
from derive.dynamics.kinds import is_ode
from derive.errors import TooLarge, Unavailable
from derive.topics.zero_eigenvalue.series import manifold_term

MANIFOLD_ORDER = 6


def null_vector(context: ClaimContext, unit: int, left: bool) -> sp.ImmutableMatrix:
    """The right or left null vector of the Jacobian in the context whose entry `unit`, counted from 1, is 1."""
    matrix = _singular(context)
    found = kernel(matrix.T if left else matrix, unit - 1, context.locus.vanishes)
    if found is None:
        raise Unavailable(f"The Jacobian has no single null vector whose entry {unit} is 1.")
    return sp.ImmutableMatrix(found)


def directional(context: ClaimContext, vector: Sequence[sp.Expr], order: int) -> sp.ImmutableMatrix:
    """The derivative of the right-hand side of this order in one direction, which delayed states follow too."""
    model = context.model
    history = [*vector, *(vector[model.states.index(item.state)] for item in model.delayed)]
    values = multilinear(context.audit.derivatives.partials, len(model.states), *[history] * order)
    return sp.ImmutableMatrix([model.steady(sp.S(value)) for value in values])


def total(context: ClaimContext, expr: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """The derivative of `expr` in `parameter` along the branch of equilibria, which stays on its face."""
    model, expr = context.model, context.model.steady(expr)
    moving = [k for k, x in enumerate(model.states) if context.point[x] != 0]
    forcing = [-context.star(differentiate(model.steady_rhs[k], parameter)) for k in moving]
    drift = forcing
    if any(entry != 0 for entry in forcing):
        drift = solve(context.jacobian.extract(moving, moving).applyfunc(context.star), forcing)
    slopes = [context.star(expr.diff(model.states[k])) * rate for k, rate in zip(moving, drift) if rate != 0]
    return sp.Add(context.star(expr.diff(parameter)), *slopes)


def manifold(context: ClaimContext, state: sp.Symbol, along: sp.Symbol, power: int) -> sp.Expr:
    """The coefficient of (along - along*)**power in `state` on the centre manifold of a simple zero eigenvalue."""
    model = context.model
    if not is_ode(model):
        raise Unavailable("manifold is for models without delay.")
    if power > MANIFOLD_ORDER:
        raise TooLarge(f"a centre manifold of order above {MANIFOLD_ORDER}")
    unit, matrix = model.states.index(along), _singular(context)
    first = list(null_vector(context, unit + 1, left=False))
    return manifold_term(model, list(context.point.values()), matrix, first, unit, power)[model.states.index(state)]


def _singular(context: ClaimContext) -> sp.ImmutableMatrix:
    matrix = context.here(context.jacobian.applyfunc(context.star))
    if not context.locus.vanishes(determinant(matrix)):
        raise Unavailable('The Jacobian is not singular here. State the critical value, as in given = "det = 0".')
    return matrix
