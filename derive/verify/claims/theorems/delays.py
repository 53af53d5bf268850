"""Criteria for an equilibrium whose characteristic equation holds a delay."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import inline
from derive.analysis.characteristic import characteristic
from derive.analysis.theorems.conditions import signed
from derive.verify.claims.context import Unavailable
from derive.verify.claims.theorems.criterion import Criterion
from derive.verify.claims.theorems.linearised import Linearised
from derive.verify.claims.theorems.spectrum import of_type

FREQUENCY = "the equation for the frequency of an imaginary root"


def with_delay(word: str, at: Linearised) -> Criterion:
    """The criterion for "stable" or "unstable", at any delay that the hypotheses allow."""
    if word not in ("stable", "unstable"):
        raise Unavailable("With a delay there are infinitely many roots, so only stable and unstable are judged.")
    undelayed, constants = of_type("stable", at), [p[-1] for p in at.polynomials]
    assert undelayed.sufficient is not None
    stable = (*undelayed.sufficient, *[_has_no_crossing(at, parts) for parts in at.blocks])
    values = tuple((("a factor of the characteristic function at zero is",), c) for c in constants)
    if word == "unstable":
        fault = ("The hypotheses hold, and the equilibrium is stable at every delay.",)
        real_root = sp.Or(*[signed(constant, -1) for constant in constants])
        return Criterion("a positive real root", (real_root,), {sp.Not(sp.And(*stable)): fault}, at.names, values)
    fault = ("The hypotheses hold, and a real root is positive at every delay.",)
    necessary = {signed(constant, 1, False): fault for constant in constants}
    return Criterion(f"{undelayed.method} and {FREQUENCY}", stable, necessary, at.names, values)


def at_switch(word: str, at: Linearised) -> Criterion:
    """The criterion for one of statement.SWITCHES, or for a Hopf bifurcation in the delay.

    If the frequency polynomial has one change of sign, it has one positive root, at which it rises. Every crossing is
    then simple and to the right.
    """
    model = at.model
    if len(model.delays) != 1 or model.delays[0] not in model.parameters:
        raise Unavailable("A critical delay belongs to a model whose only delay is a parameter.")
    if any(rate.has(*model.delays) for rate in model.rhs):
        raise Unavailable("The coefficients depend on the delay, so its critical values are implicit.")
    if word.startswith("stable"):
        return of_type("stable", at)
    delayed = [parts for parts in at.blocks if any(entry != 0 for entry in parts[1])]
    coefficients = _frequency_polynomial(at, delayed[0]) if len(delayed) == 1 else None
    if coefficients is None:
        raise Unavailable("The characteristic equation does not have one factor with one exponential.")
    *middle, last = coefficients
    patterns = [[signed(c, 1 if j < k else -1, False) for j, c in enumerate(middle)] for k in range(len(middle) + 1)]
    sufficient = (signed(last, -1), *([sp.Or(*[sp.And(*signs) for signs in patterns])] if middle[1:] else []))
    fault = ("The hypotheses hold, and no delay puts a pair of roots on the imaginary axis.",)
    necessary = {sp.Not(_has_no_crossing(at, delayed[0])): fault}
    values = tuple(((f"coefficient {k} of the frequency equation is",), c) for k, c in enumerate(coefficients, 1))
    return Criterion(FREQUENCY, sufficient, necessary, at.names, values)


def _has_no_crossing(at: Linearised, parts: list[sp.ImmutableMatrix]) -> Boolean:
    """Enough for a block that is stable without delay to be so at every delay."""
    if all(entry == 0 for part in parts[1:] for entry in part):
        return sp.true
    size = parts[0].rows
    coupling = [e for k, e in enumerate(parts[0]) if k % (size + 1)] + [e for part in parts[1:] for e in part]
    tests = [sp.And(*[signed(entry, 1, False) for entry in coupling])]  # the rightmost root is then real
    if (h := _frequency_polynomial(at, parts)) is not None:
        tests.append(sp.And(*[signed(c, 1, False) for c in h]))
        tests += [signed(4 * h[1] - h[0] ** 2)] if len(h) == 2 else []
    return sp.Or(*tests)


def _frequency_polynomial(at: Linearised, parts: list[sp.ImmutableMatrix]) -> list[sp.Expr] | None:
    """H1, H2, ... of the monic polynomial in omega**2, if its positive roots are exactly the crossings."""
    equation = characteristic(at.model, parts)
    if equation.crossings is None or equation.crossings.reduced:
        return None
    return [inline(sp.S(c), equation.steps) for c in equation.crossings.polynomial[1:]]
