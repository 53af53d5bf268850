"""The formulas that a proof prints, against the equations as typed, at scattered states."""

import numpy as np
import sympy as sp

from derive.algebra.signs.floats import Array
from derive.algebra.steps import Let, inline
from derive.analysis.theorems.arguments import Comparison, Divergence, Estimate, Lyapunov, NextGeneration, Planar
from derive.analysis.theorems.conclusions import Threshold
from derive.analysis.theorems.conditions import less
from derive.analysis.theorems.theorem import Theorem
from derive.verify.attack.points import state_of
from derive.verify.attack.specimen import CLEAR, Specimen

STATES = 60
_STEP = 1e-40  # imaginary, for derivatives that lose no digits


def argument_fault(specimen: Specimen, theorem: Theorem) -> str:
    """What is wrong in the theorem's argument at these values, or nothing."""
    argument = theorem.argument.dulac if isinstance(theorem.argument, Planar) else theorem.argument
    with np.errstate(all="ignore"):
        match argument:
            case Lyapunov():
                return _lyapunov(specimen, argument)
            case Divergence():
                return _divergence(specimen, argument)
            case Comparison() if not specimen.model.delays:
                return _comparison(specimen, argument)
            case NextGeneration(births=sp.ImmutableMatrix()) if isinstance(theorem.conclusion, Threshold):
                return _next_generation(specimen, argument, theorem.conclusion)
    return ""


def _lyapunov(specimen: Specimen, argument: Lyapunov) -> str:
    states = _inside(specimen)
    found, size = _along_flow(specimen, argument.function, states)
    form = inline(argument.form, argument.coefficients)
    exact, terms = _value(specimen, argument.remainder - form, states)
    slack = CLEAR * (size + terms)
    if (abs(found - exact) > slack).any():
        return "the derivative of the Lyapunov function differs"
    if (exact > _value(specimen, argument.majorant - form, states)[0] + slack).any():
        return "the derivative of the Lyapunov function passes its bound"
    return "the Lyapunov function rises somewhere" if not argument.minors and (found > slack).any() else ""


def _divergence(specimen: Specimen, argument: Divergence) -> str:
    states, steps = _inside(specimen), [argument.exponent] if argument.exponent else []
    multiplier = inline(argument.multiplier, steps)
    parts = []
    for k in range(2):
        moved = states + 1j * _STEP * np.eye(2)[:, [k]]
        parts.append((specimen.cloud(moved).sized(multiplier)[0] * specimen.field(moved)[k]).imag / _STEP)
    value, terms = _value(specimen, inline(argument.value, steps), states)
    turnover = abs(specimen.field(states) / states).sum(axis=0) * abs(_value(specimen, multiplier, states)[0])
    slack = CLEAR * (terms + abs(parts[0]) + abs(parts[1]) + turnover) + 1e-200
    if (abs(parts[0] + parts[1] - value) > slack).any():
        return "the divergence differs"
    return "the divergence changes sign" if (argument.sign * value < -slack).any() else ""


def _comparison(specimen: Specimen, argument: Comparison) -> str:
    """Each inequality, at states within the limits before it."""
    steps = [step for e in argument.estimates for step in (e.decay, e.limit) if step]
    earlier: list[sp.Basic] = []
    for estimate in argument.estimates:
        states = _inside(specimen, *earlier)
        found, size = _along_flow(specimen, estimate.total, states)
        bounds = [estimate.majorant]
        if estimate.decay:
            bounds.append(estimate.decay.symbol * (estimate.limit.symbol - estimate.total))
        for bound in bounds if states.size else ():
            value, terms = _value(specimen, inline(bound, steps), states)
            if (found > value + CLEAR * (size + terms)).any():
                return "a differential inequality fails"
        if not estimate.decay and not _falls_beyond(specimen, estimate, steps):
            return "a state can grow beyond its limit"
        earlier.append(less(estimate.total, inline(estimate.limit.symbol, steps)))
    return ""


def _falls_beyond(specimen: Specimen, estimate: Estimate, steps: list[Let]) -> bool:
    """Whether the majorant of a single state is nowhere positive above its limit."""
    limit = _value(specimen, inline(estimate.limit.symbol, steps), specimen.scattered(STATES))[0]
    beyond = limit + abs(limit) * np.logspace(-6, 2, STATES) + np.zeros((len(specimen.model.states), 1))
    value, terms = _value(specimen, inline(estimate.majorant, steps), beyond)
    return not (value > CLEAR * terms).any()


def _next_generation(specimen: Specimen, argument: NextGeneration, claim: Threshold) -> str:
    rows = [specimen.model.states.index(x) for x in claim.states]
    block = specimen.jacobian(state_of(specimen, claim.point))[np.ix_(rows, rows)]
    births, moves = (
        np.array(specimen.exactly.matrix(m).tolist(), dtype=float) for m in (argument.births, argument.transitions)
    )
    if np.nan_to_num(abs(births - moves - block)).max() > CLEAR * (abs(births) + abs(moves)).max():
        return "births and transitions do not add up to the Jacobian"
    radius = abs(np.linalg.eigvals(births @ np.linalg.inv(moves))).max()
    return (
        "" if np.isclose(radius, float(specimen.exactly(claim.quantity)), rtol=1e-6) else "the spectral radius differs"
    )


def _inside(specimen: Specimen, *more: sp.Basic) -> Array:
    states = specimen.scattered(STATES)
    return states[:, specimen.depth([*specimen.edges, *more], states) > CLEAR]


def _along_flow(specimen: Specimen, function: sp.Expr, states: Array) -> tuple[Array, Array]:
    """The derivative of `function` along solutions, and the size of what may cancel in it."""
    count = len(states)
    moved = [states + 1j * _STEP * np.eye(count)[:, [k]] for k in range(count)]
    gradient = np.array([np.imag(specimen.cloud(z).sized(function)[0] + 0 * z[0]) / _STEP for z in moved])
    turnover = abs(specimen.field(states)) + sum(abs(specimen.field(z).imag / _STEP * x) for z, x in zip(moved, states))
    return (gradient * specimen.field(states)).sum(axis=0), (abs(gradient) * turnover).sum(axis=0)


def _value(specimen: Specimen, expr: sp.Expr, states: Array) -> tuple[Array, Array]:
    value, size = specimen.cloud(states).sized(expr)
    return value, abs(value) if size is None else size
