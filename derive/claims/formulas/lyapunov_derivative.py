"""The derivative of a Lyapunov function as papers write it: a quadratic form in the deviations, and a remainder."""

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims.claim_context import ClaimContext
from derive.dynamics.kinds import is_ode
from derive.prover.divided_differences import in_deviations


def quadratic_form(context: ClaimContext, left: sp.Expr) -> sp.Expr | None:
    """`left` in that form, if it is dot(V) around an equilibrium at which V is stationary in each nonzero state.

    Another order of the states gives other coefficients, which is why a printed one is not compared with these.
    """
    left = context.setting.definitions.get(left, left)
    if (
        not context.setting.moving
        or not is_ode(context.model)
        or not isinstance(left, AppliedUndef)
        or left.name != "dot"
    ):
        return None
    return in_deviations(context.resolve(left.args[0]), context.point, list(map(context.here, context.model.rhs)))
