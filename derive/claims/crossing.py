"""Quantities at a pair of imaginary characteristic roots: the frequency, the crossing speed and Hassard's steps."""

from typing import Any

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.steps import Let, Step
from derive.claims import linear
from derive.claims.claim_context import ClaimContext
from derive.claims.complex_parts import conjugate
from derive.errors import Unavailable
from derive.topics.delay.record import HassardChain
from derive.topics.delay.topic import hassard_form


def phase(context: ClaimContext) -> sp.Expr:
    """The frequency times the delay, in [0, 2*pi)."""
    if len(context.model.delays) != 1:
        raise Unavailable("The phase belongs to a model with exactly one delay.")
    return sp.Mod(context.frequency * context.model.delays[0], 2 * sp.pi, evaluate=False)


def speed(context: ClaimContext, parameter: sp.Symbol) -> sp.Expr:
    """The total derivative of the root at i*frequency, by implicit differentiation."""
    root = sp.Dummy()
    equation = context.characteristic(root)
    value = -linear.total(context, equation, parameter) / context.star(differentiate(equation, root))
    return value.xreplace({root: sp.I * context.frequency})


def chain(context: ClaimContext) -> HassardChain:
    """The model's Hassard steps."""
    found = hassard_form(context.audit.results)
    if found is None:
        raise Unavailable("Hassard's steps belong to a model whose only delay is a parameter.")
    if context.setting.symbols.keys() & {name for step in found.steps for name in names(step)}:
        raise Unavailable("One of [symbols] has the name of one of Hassard's steps. Rename it.")
    if context.setting.moving:
        raise Unavailable("Hassard's steps are taken at an equilibrium. Write at in place of around.")
    return found


def hassard(context: ClaimContext, name: str, lag: sp.Expr | None = None) -> Any:
    """The name of one step, or a vector of names; or a function of the lag, written in such names."""
    steps = chain(context)
    scale = conjugate(steps.d_bar.symbol, {steps.d_bar.symbol})
    if name in ("W20", "W11") and lag in (0, -1):
        term = getattr(steps, name.lower())
        return sp.ImmutableMatrix([step.symbol for step in (term.lagged if lag else term.now)])
    if lag is not None:
        turn = sp.exp(sp.I * steps.omega * steps.delay * steps.theta)
        functions = {
            "mode": [x * turn for x in steps.q.symbols],
            "adjoint": [scale * x * turn for x in steps.q_star.symbols],
            "W20": steps.w20.function,
            "W11": steps.w11.function,
        }
        return sp.ImmutableMatrix([entry.xreplace({steps.theta: lag}) for entry in functions[name]])
    vectors = {"q": steps.q, "q_star": steps.q_star, "U1": steps.w20.constant, "U2": steps.w11.constant}
    if name in vectors:
        return sp.ImmutableMatrix(vectors[name].symbols)  # type: ignore[attr-defined]
    if name.startswith("R"):
        return sp.ImmutableMatrix([step.symbol for step in getattr(steps, name.lower())])
    return {**steps.outputs, "C1": steps.c1.symbol, "D": scale, "speed": steps.crossing.speed}[name]


def step_names(context: ClaimContext) -> frozenset[sp.Symbol]:
    """The symbols that Hassard's steps define, if the context uses them."""
    steps = chain(context).steps if context.setting.hassard else ()
    return frozenset(name for step in steps for name in names(step))


def complex_names(context: ClaimContext) -> frozenset[sp.Symbol]:
    """The symbols of the context that may not be real."""
    if not context.setting.hassard:
        return frozenset()
    steps = chain(context)
    return step_names(context) - {step.symbol for step in (*steps.taylor.steps, steps.mu2, steps.beta2, steps.t2)}


def names(step: Step) -> tuple[sp.Symbol, ...]:
    """The symbols that `step` defines."""
    return (step.symbol,) if isinstance(step, Let) else step.symbols
