"""Checks of a linearisation: its entries by difference quotients, and its criteria by determinants and roots."""

import random
from fractions import Fraction
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.steps import run
from derive.checking.check import Check, close, compare
from derive.checking.reference_linearisation import determinant
from derive.checking.reference_rhs import typed_matrices, typed_rhs
from derive.checking.residues import exact_value
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.model.sampling import generic_parameters
from derive.topics.equilibria.check_samples import members
from derive.topics.stability.record import Block, Linearisation

POINTS = 2
SPECTRA = 40
RESIDUAL = 1e-25


def check_linearisation(model: Model, linear: Linearisation) -> list[Check]:
    """Compare at members of the family, for the baseline and generic parameters."""
    name = linear.equilibrium.name
    points = [p for values in generic_parameters(model, POINTS) for p in members(model, linear.equilibrium, values)[:2]]
    entries, polynomials = [], []
    with mp.workdps(DIGITS):
        for point in points:
            try:
                at = run([*linear.entries, *[step for block in linear.blocks for step in block.coefficients]], point)
                if any(at(condition.gts - condition.lts) < 0.05 for condition in linear.conditions):
                    continue
                if max(map(abs, typed_rhs(model, point))) > RESIDUAL * (1 + sum(abs(at(x)) for x in model.states)):
                    continue  # a root so close to a pole that 50 digits do not place it
                parts = typed_matrices(model, point)
                whole = sum(parts[1:], parts[0])
                pairs = [(linear.jacobian, whole), (linear.named, whole), *zip(linear.lagged, parts)]
                entries.append(all(close(a, b, 15) for ours, typed in pairs for a, b in zip(at.matrix(ours), typed)))
                polynomials.append(_characteristic_agrees(model, linear, at, whole))
            except UNDEFINED:
                continue
    spectra = [outcome for block in linear.blocks if block.eigenvalue is None for outcome in _hurwitz_outcomes(block)]
    hurwitz = compare(f"Routh-Hurwitz conditions at {name}", "polynomials built from known roots", spectra, "root set")
    return [
        *compare(f"Jacobian at {name}", "difference quotients of the equations as typed", entries),
        *compare(f"characteristic polynomial at {name}", "numerical determinants", polynomials),
        *(hurwitz if spectra else ()),
    ]


def _characteristic_agrees(model: Model, linear: Linearisation, at: Evaluator, jacobian: mp.matrix) -> bool:
    norm = mp.mnorm(jacobian, 1)
    x = mp.mpc(0.3, 0.8) * (norm if norm > 1e-15 else 1)  # a smaller norm is the error of the difference quotients
    product: Any = 1
    for block in linear.blocks:
        product *= mp.polyval([1, *[at(step.symbol) for step in block.coefficients]], x)
        k = model.states.index(block.states[0])
        if block.eigenvalue is not None and not close(at(block.eigenvalue), jacobian[k, k], 15):
            return False
    return close(product / determinant(x * mp.eye(jacobian.rows) - jacobian), 1, 15)


def _hurwitz_outcomes(block: Block) -> list[bool]:
    """The conditions must hold for roots on the left, and fail once a real root or a pair has crossed."""
    rng = random.Random(0)
    degree = len(block.coefficients)
    outcomes = []
    for trial in range(SPECTRA):
        pairs = rng.randint(0, degree // 2)
        rates = [Fraction(rng.randint(1, 99), rng.choice([10, 100])) for _ in range(degree - pairs)]
        stable = trial % 4 == 0
        if not stable:
            rates[rng.randrange(len(rates))] /= -20
        coefficients = [Fraction(1)]
        for k, rate in enumerate(rates):
            factor: list[Fraction | int] = [1, 2 * rate, rate**2 + rng.randint(1, 9)] if k < pairs else [1, rate]
            coefficients = [
                sum((c * factor[n - i] for i, c in enumerate(coefficients) if 0 <= n - i < len(factor)), Fraction(0))
                for n in range(len(coefficients) + len(factor) - 1)
            ]
        known: dict[sp.Symbol, Any] = {step.symbol: c for step, c in zip(block.coefficients, coefficients[1:])}
        outcomes.append(all(exact_value(condition, known) > 0 for condition in block.hurwitz) == stable)
    return outcomes
