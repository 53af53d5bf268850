"""The module's `polynomial` and `equilibria`, against the symbolic and the high-precision results."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from types import ModuleType

import mpmath as mp
import numpy as np

from derive.algebra.evaluation import DIGITS, Evaluator, Valuation
from derive.checking.check import Check
from derive.checking.generated_module import (
    agrees,
    allowance,
    compare_module,
    evaluating,
    located,
    module_parameters,
    nudged,
    trial_points,
    typed_rates,
)
from derive.dynamics.kinds import dynamics_of
from derive.errors import UNDEFINED, TooLarge
from derive.model.model import Model, Values
from derive.model.sampling import generic_parameters
from derive.numerics.equilibria import find_equilibria
from derive.numerics.record import SteadyState, SteadyStates
from derive.numerics.system import System
from derive.topics.equilibria.record import Equilibrium

_FEW_STATES = 4  # a larger model's equilibria are compared only where the run has found them already


def check_module_polynomial(module: ModuleType, model: Model, families: Sequence[Equilibrium]) -> list[Check]:
    """Against the coefficients of the first interior family that has a polynomial."""
    polynomials = [family.polynomial for family in families if family.support == model.states and family.polynomial]
    outcomes = (
        agrees(partial(module.polynomial, module_parameters(module, model, point)), evaluating(found.explicit), point)
        for found in polynomials[:1]
        for point in trial_points(model)
    )
    return compare_module("polynomial", "the symbolic coefficients", outcomes)


def check_module_equilibria(
    module: ModuleType, model: Model, families: Sequence[Equilibrium], lists: Iterable[SteadyStates]
) -> list[Check]:
    """Against each of `lists`."""
    outcomes = (_equilibria(module, model, families, expected) for expected in lists)
    return compare_module("equilibria", "the high-precision list", outcomes)


def generic_lists(system: System) -> Iterator[SteadyStates]:
    """The equilibria at two generic points, if the model is small."""
    for values in generic_parameters(system.model, 2, seed=7)[-2:] if len(system.model.states) <= _FEW_STATES else ():
        try:
            yield find_equilibria(system, values)
        except TooLarge:
            return


def _equilibria(module: ModuleType, model: Model, families: Sequence[Equilibrium], expected: SteadyStates) -> bool:
    """Each point that a formula gives must be listed with its flags, and whatever else is listed must be at rest."""
    records = module.equilibria(module_parameters(module, model, expected.values))
    floor = 1e-9 * float(max((abs(x) for point in expected.points for x in point.state), default=0))
    unmatched = list(records)
    for point in expected.points:
        state = np.array(point.state, dtype=float)
        near = [record for record in records if np.allclose(record.state, state, rtol=1e-6, atol=floor)]
        unmatched = [record for record in unmatched if record not in near]
        required = _is_clear(model, expected.values, point) and (
            near or _has_formula(model, families, expected.values, point)
        )
        if required and (point.stable, point.admissible) not in [(r.stable, r.admissible) for r in near]:
            return False
    return all(_is_at_rest(model, expected.values, record.state) for record in unmatched)


def _is_clear(model: Model, values: Values, point: SteadyState) -> bool:
    """Whether rounding cannot change the flags of `point`."""
    at = Evaluator(located(model, values, point.state))
    try:
        sides = [(at(model.steady(c.lhs)), at(model.steady(c.rhs))) for c in model.assume]
    except UNDEFINED:
        return False
    floor = max(1e-8 * max(map(abs, point.eigenvalues), default=0), 1e-10)
    hyperbolic = bool(point.eigenvalues) and all(abs(dynamics_of(model).growth(z)) > floor for z in point.eigenvalues)
    return hyperbolic and all(abs(a - b) > 1e-8 * (abs(a) + abs(b)) for a, b in sides)


def _has_formula(model: Model, families: Sequence[Equilibrium], values: Values, point: SteadyState) -> bool:
    """Whether the module reaches `point` without a search, which makes no promise to find it."""
    known = located(model, values, point.state)
    families = [family for family in families if family.support == point.support]
    try:
        return bool(families) and all(_is_well_conditioned(model, family, known) for family in families)
    except UNDEFINED:
        return False


def _is_well_conditioned(model: Model, family: Equilibrium, known: Valuation) -> bool:
    """Whether the family's formulas apply here, and rounding hardly moves the point that they give."""
    if family.unknowns and not family.polynomial:
        return False
    at, shifted = Evaluator(known), nudged(known, 1e-13)
    if family.polynomial:
        variable, explicit = family.polynomial.variable, family.polynomial.explicit
        with mp.workdps(DIGITS):
            coefficients, root = list(map(Evaluator(shifted), explicit)), at(variable)
            residual, slope = mp.polyval(coefficients, root, derivative=True)
            rounding = 1e-13 * mp.polyval(list(map(abs, coefficients)), abs(root))
            shifted[variable] = root + (abs(residual) + rounding) / slope
    moved = Evaluator(shifted)
    watched = [*map(family.at, family.support), *family.nonzero, *map(model.steady, model.denominators)]
    return all(abs(moved(expr) - at(expr)) < 1e-4 * abs(at(expr)) for expr in watched)


def _is_at_rest(model: Model, values: Values, state: Sequence[float]) -> bool:
    """Whether `state` is in the domain, and a small change of the numbers would make it an equilibrium."""
    if not all(
        float(model.domain[x].start) <= value <= float(model.domain[x].end) for x, value in zip(model.states, state)
    ):
        return False
    point = located(model, values, list(map(mp.mpf, state)))
    try:
        rates = typed_rates(model, point, DIGITS)
        return all(
            abs(rate) <= 1e3 * slack for rate, slack in zip(rates, allowance(partial(typed_rates, model), point, rates))
        )
    except UNDEFINED:
        return False
