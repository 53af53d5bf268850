"""R0, its indices and the module's function, against the eigenvalues of the equations as typed."""

from collections.abc import Iterator
from types import ModuleType
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import DIGITS, Evaluator, Valuation
from derive.checking.check import Check, compare
from derive.checking.generated_module import compare_module, module_parameters
from derive.checking.reference_rhs import typed_matrices, typed_rhs
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.model.sampling import generic_parameters
from derive.topics.next_generation.record import ReproductionNumber, Strain

RESULT = "R0"


def trial_values(model: Model, found: ReproductionNumber, count: int = 3) -> Iterator[dict[sp.Symbol, Any]]:
    """The baseline and generic parameters, all of which meet the hypotheses of `found`."""
    sizes = {size: found.values.get(size, sp.Rational(7, 5)) for size in found.disease_free.sizes}
    for point in generic_parameters(model, 10 * count):
        values = {**point, **{p: value.xreplace(point) for p, value in found.disease_free.given.items()}, **sizes}
        at = Evaluator(values)
        if count and all(mp.re(at(condition.gts - condition.lts)) >= 0 for condition in found.hypotheses):
            count -= 1
            yield values


def numeric_radius(found: ReproductionNumber, values: Valuation, strain: Strain | None = None) -> float:
    """The spectral radius of F V^-1 in floats, with no use of its formula."""
    rows = [found.infected.index(x) for x in (strain.infected if strain else found.infected)]
    new, moves = (_floats(m.extract(rows, rows), values) for m in (found.new_infections, found.transitions))
    return float(np.abs(np.linalg.eigvals(new @ np.linalg.inv(moves))).max())


def check_number(model: Model, found: ReproductionNumber) -> list[Check]:
    """The disease-free state is at rest, F - V is the typed Jacobian's block, and each number is a spectral radius."""
    outcomes = [_holds_at(model, found, values) for values in trial_values(model, found)]
    checks = compare("The reproduction number", "eigenvalues of the typed equations", outcomes, result=RESULT)
    if found.sensitivity and not model.unvalued:
        indices = [_index_holds(found, p, index) for p, index in found.sensitivity.items()]
        checks += compare("The sensitivity indices", "differences of the spectral radius", indices, "parameter", RESULT)
    return checks


def check_module_number(module: ModuleType, model: Model, found: ReproductionNumber) -> list[Check]:
    """The module's R0."""
    outcomes = [
        bool(np.isclose(module.R0(module_parameters(module, model, values)), numeric_radius(found, values), rtol=1e-7))
        for values in trial_values(model, found)
    ]
    return compare_module("R0", "the spectral radius", outcomes)


def _floats(matrix: sp.MatrixBase, values: Valuation) -> np.ndarray:
    return np.array(Evaluator(values).matrix(matrix).tolist(), dtype=float)


def _holds_at(model: Model, found: ReproductionNumber, values: Valuation) -> bool | None:
    try:
        with mp.workdps(DIGITS):
            at = Evaluator(values)
            state = {x: at(value) for x, value in found.disease_free.point.items()}
            rates, parts = typed_rhs(model, {**values, **state}), typed_matrices(model, {**values, **state})
            numbers = [None if strain.formula is None else float(at(strain.formula)) for strain in found.strains]
            new, moves = _floats(found.new_infections, values), _floats(found.transitions, values)
    except UNDEFINED:
        return None
    rows = [model.states.index(x) for x in found.infected]
    block = np.array(sum(parts[1:], parts[0]).apply(mp.re).tolist(), dtype=float)[np.ix_(rows, rows)]
    radii = [numeric_radius(found, values, strain) for strain in found.strains]
    is_baseline = found.value is not None and all(values[p] == value for p, value in found.values.items())
    return bool(
        max(map(abs, rates)) <= 1e-30 * (1 + max(map(abs, state.values())))
        and (np.abs(new - moves - block) <= 1e-9 * (np.abs(new) + np.abs(moves)) + 1e-15 * np.abs(block).max()).all()
        and new.min() >= 0
        and (moves - np.diag(np.diag(moves))).max() <= 0
        and np.linalg.eigvals(moves).real.min() > 0
        and all(number is None or np.isclose(number, radius, 1e-7, 0) for number, radius in zip(numbers, radii))
        and np.isclose(max(radii), numeric_radius(found, values), rtol=1e-6)
        and (not is_baseline or np.isclose(float(found.value), max(radii), rtol=1e-7))
        and all(_routes_add_up(strain, at, radius) for strain, radius in zip(found.strains, radii))
    )


def _routes_add_up(strain: Strain, at: Evaluator, radius: float) -> bool:
    return not strain.routes or bool(np.isclose(sum(float(at(route.number)) for route in strain.routes), radius))


def _index_holds(found: ReproductionNumber, p: sp.Symbol, index: Any) -> bool:
    step = sp.Rational(1, 10**6)
    up, down = (
        numeric_radius(found, {**found.values, p: found.values[p] * scale}, found.dominant)
        for scale in (1 + step, 1 - step)
    )
    return bool(np.isclose((up - down) / (up + down) / float(step), float(index), rtol=1e-3, atol=1e-6))
