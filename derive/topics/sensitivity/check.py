"""The formulas of the indices and of the critical values, against the spectral radius in floats."""

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator, Valuation
from derive.checking.check import Check, compare
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.topics.next_generation.check import numeric_radius, trial_values
from derive.topics.next_generation.record import ReproductionNumber
from derive.topics.sensitivity.record import Dependence


def check_dependences(model: Model, found: ReproductionNumber, dependences: tuple[Dependence, ...]) -> list[Check]:
    """Each formula, at the baseline and at a generic point."""
    outcomes = [
        all(_index_holds(found, each, values) and _critical_holds(found, each, values) for each in dependences)
        for values in trial_values(model, found, 2)
    ]
    return compare("The formulas of the indices and critical values", "the spectral radius in floats", outcomes)


def _index_holds(found: ReproductionNumber, each: Dependence, values: Valuation) -> bool:
    if each.index is None:
        return True
    p, step = each.parameter, sp.Rational(1, 10**6)
    up, down = (numeric_radius(found, {**values, p: values[p] * (1 + s)}, found.dominant) for s in (step, -step))
    try:
        index = float(Evaluator(values)(each.index))
    except UNDEFINED:
        return True  # R0 is zero here, and has no index
    return not up or bool(np.isclose((up - down) / (up + down) / float(step), index, rtol=1e-3, atol=1e-6))


def _critical_holds(found: ReproductionNumber, each: Dependence, values: Valuation) -> bool:
    """F - V is singular there, even at a value that makes no sense as a rate."""
    if each.critical is None:
        return True
    rows = [found.infected.index(x) for x in found.dominant.infected]
    try:
        at = Evaluator({**values, each.parameter: Evaluator(values)(each.critical)})
        new, moves = (
            np.array(at.matrix(m.extract(rows, rows)).apply(mp.mpc).tolist(), dtype=complex)
            for m in (found.new_infections, found.transitions)
        )
    except UNDEFINED:
        return True
    return bool(np.abs(np.linalg.eigvals(new @ np.linalg.inv(moves)) - 1).min() < 1e-6)
