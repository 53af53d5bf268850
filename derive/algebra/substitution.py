"""Solving equations one unknown at a time, without expanding: for systems that elimination cannot take."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import terms
from derive.algebra.compact import Compactor, shortest
from derive.algebra.evaluation import Valuation
from derive.algebra.polynomials import Ring, coefficients
from derive.algebra.steps import Let


@dataclass(frozen=True)
class Isolated:
    """An unknown's value, valid where `divisor` is not zero and `conditions` hold."""

    step: Let
    divisor: sp.Expr
    conditions: tuple[Boolean, ...] = ()


@dataclass(frozen=True)
class Substitution:
    """Once `unknowns` have values, `solved` gives the other unknowns in turn, and `constraints` are left to hold."""

    unknowns: tuple[sp.Symbol, ...]
    solved: tuple[Isolated, ...]
    constraints: tuple[sp.Expr, ...]


def isolate(equation: sp.Expr, unknown: sp.Symbol, typical: Valuation | None = None) -> Isolated | None:
    """Solve `equation` = 0 where it is linear in `unknown`, or in one invertible function of it.

    A fractional or symbolic power is taken to have a positive base.

    >>> a, x = sp.symbols("a x")
    >>> isolate(a * x - 1, x).step.value
    1/a
    """
    ring = Ring([equation])
    top = ring.numerator(equation)
    holders = [k for k, g in enumerate(ring.generators) if top.degrees()[k] > 0 and g.has_free(unknown)]
    if len(holders) != 1 or top.degrees()[holders[0]] != 1:
        return None
    constant, slope = coefficients(top, holders[0])
    shared = constant.gcd(slope)
    writer = Compactor(ring, typical)
    holder, value = ring.generators[holders[0]], writer.fraction((-constant / shared, slope / shared), positive=True)
    divisor = writer.fraction((slope, ring.one))
    if holder == unknown:
        rest, linear = sp.Add(*terms(equation)).as_independent(unknown, as_Add=True)
        rate = sp.Add(*[term / unknown for term in sp.Add.make_args(linear)])
        return Isolated(Let(unknown, value if rate.has_free(unknown) else shortest(value, rest / -rate)), divisor)
    inverse = _invert(holder, value, unknown)
    inner = inverse and isolate(inverse[0], unknown, typical)
    if inverse is None or inner is None:
        return None
    return Isolated(inner.step, divisor * inner.divisor, inverse[1] + inner.conditions)


def substitute(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], typical: Valuation | None) -> Substitution:
    """Isolate as many unknowns as possible, taking a further one as given only when nothing else can be isolated."""
    state = _advance(Substitution((), (), tuple(equations)), unknowns, typical)
    while missing := _missing(state, unknowns):
        tries = [Substitution((*state.unknowns, x), state.solved, state.constraints) for x in missing]
        state = max((_advance(attempt, unknowns, typical) for attempt in tries), key=lambda s: len(s.solved))
    return state


def _missing(state: Substitution, unknowns: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    known = {*state.unknowns, *(item.step.symbol for item in state.solved)}
    return [x for x in unknowns if x not in known]


def _advance(state: Substitution, unknowns: Sequence[sp.Symbol], typical: Valuation | None) -> Substitution:
    missing = _missing(state, unknowns)
    for k, equation in enumerate(state.constraints):
        open_here = [x for x in missing if equation.has_free(x)]
        found = isolate(equation, open_here[0], typical) if len(open_here) == 1 else None
        if found and not (found.conditions and state.unknowns):  # an inverse is only worth it in a closed form
            rest = state.constraints[:k] + state.constraints[k + 1 :]
            return _advance(Substitution(state.unknowns, (*state.solved, found), rest), unknowns, typical)
    return state


def _invert(holder: sp.Expr, value: sp.Expr, unknown: sp.Symbol) -> tuple[sp.Expr, tuple[Boolean, ...]] | None:
    """An equation for the argument of `holder` = `value`, and the conditions that put `value` in its range."""
    if isinstance(holder, sp.log):
        return holder.args[0] - sp.exp(value), ()
    if value == 0:
        return (holder.args[0], ()) if isinstance(holder, sp.tanh) or holder.is_Pow else None
    if isinstance(holder, sp.exp):
        return holder.args[0] - sp.log(value), (value > 0,)
    if isinstance(holder, sp.tanh):
        return holder.args[0] - sp.log((1 + value) / (1 - value)) / 2, (value > -1, value < 1)
    if holder.is_Pow and not holder.exp.has_free(unknown):
        return holder.base - value ** (1 / holder.exp), (value > 0,)
    return None
