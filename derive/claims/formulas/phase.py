"""Whether the phase at a crossing lies in [0, pi], where a paper's arccosine gives it correctly."""

from dataclasses import replace

import sympy as sp

from derive.algebra.matrices import hurwitz_conditions
from derive.algebra.steps import inline
from derive.claims.claim_context import ClaimContext
from derive.prover import signs
from derive.topics.delay.characteristic_equation import characteristic


def arccosine_claim(left: sp.Expr, right: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The angle and the printed cosine, if the resolved sides say that a phase is an arccosine."""
    is_phase = isinstance(left, sp.Mod) and left.args[1] == 2 * sp.pi
    return (left.args[0], right.args[0]) if is_phase and isinstance(right, sp.acos) else None


def with_negative_sine(context: ClaimContext, angle: sp.Expr) -> ClaimContext:
    """The part of the context in which an arccosine has to fail."""
    return ClaimContext(context.audit, replace(context.setting, given=(*context.setting.given, sp.sin(angle) < 0)))


def sine_is_not_negative(context: ClaimContext) -> bool:
    """Proved in two stages, through the coefficients of the characteristic equation.

    The hypotheses give signs to the Hurwitz conditions without delay and to the coefficients of the frequency
    equation. Those signs alone, with that equation, then have to give the sign of the sine.
    """
    table = context.audit.taylor
    equation = characteristic(context.model, table.matrices)
    crossings = equation.crossings
    if crossings is None or crossings.reduced or crossings.lag != context.model.delays[0]:
        return False
    undelayed = sp.Poly(sp.Add(*[part for _, part in equation.terms]), equation.root).all_coeffs()[1:]
    names = [sp.Dummy() for _ in undelayed]
    hurwitz = [condition.xreplace(dict(zip(names, undelayed))) for condition in hurwitz_conditions(names)]
    known = signs.Assumptions(ClaimContext(context.audit, replace(context.setting, crossing=False)).hypotheses)
    facts = [crossings.omega > 0, sp.Eq(inline(crossings.equation, crossings.coefficients), 0)]
    for expr in [*hurwitz, crossings.coefficients[-1].value]:
        if sign := known.sign(context.here(inline(expr, (*table.steps, *equation.coefficients))), "thorough"):
            facts.append(sign * expr > 0)
    return signs.decide(crossings.sine.value >= 0, facts).proved
