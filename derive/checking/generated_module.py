"""The generated module, imported and run, against the symbolic and high-precision results that it was written from."""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from types import ModuleType
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import DIGITS, Valuation
from derive.algebra.steps import Step, run
from derive.checking.check import Check, compare
from derive.checking.reference_rhs import typed_rhs
from derive.dynamics.derivatives import Derivatives, function_jacobians
from derive.dynamics.kinds import dynamics_of
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.model.sampling import generic_points

Reference = Callable[[Valuation, int], Sequence[Any]]  # the expected numbers at a point, computed with so many digits


def check_module(module: ModuleType, model: Model, derivatives: Derivatives | None) -> list[Check]:
    """The right-hand side and its derivatives, which every module has."""
    points = trial_points(model)
    rates = [_rhs(module, model, point) for point in points]
    slopes = [_derivatives(module, model, derivatives, point) for point in points] if derivatives else []
    return [
        *compare_module("right-hand side", "the equations as typed", rates),
        *compare_module("derivatives", "the symbolic derivatives", slopes),
    ]


def trial_points(model: Model) -> list[Values]:
    """Three generic points, the first with the baseline's parameters."""
    first, *others = generic_points(model, 3, seed=7)
    return [{**first, **model.values}, *others]


def compare_module(name: str, against: str, outcomes: Iterable[bool | None]) -> list[Check]:
    """The check of one function of the module, if it had anything to be compared with."""
    compared = list(outcomes)
    return compare(f"The module's {name}", f"imported and run, against {against}", compared) if compared else []


def module_parameters(module: ModuleType, model: Model, values: Valuation) -> Any:
    """A baseline value is left to the module's default, which is thereby checked."""
    named = zip(fields(module.Parameters), model.parameters)
    return module.Parameters(**{f.name: float(values[p]) for f, p in named if values[p] != model.values.get(p)})


def _vectors(model: Model, entries: Sequence[Any]) -> list[list[float]]:
    """An entry for each of Model.arguments, as the module takes them: the present vector, then one for each delay."""
    size = len(model.states)
    lagged = {(item.delay, item.state): float(entry) for item, entry in zip(model.delayed, entries[size:])}
    return [list(map(float, entries[:size])), *([lagged.get((d, x), 1.0) for x in model.states] for d in model.delays)]


def agrees(found: Callable[[], Any], reference: Reference, point: Valuation) -> bool | None:
    """Whether floats agree with 50 digits as well as the problem allows; None where it allows nothing.

    The allowance is what the reference itself loses at nine digits, which is far more than floats should.
    """
    try:
        exact = list(reference(point, DIGITS))
        slacks = allowance(reference, point, exact)
        with np.errstate(over="raise", divide="ignore", invalid="ignore"):
            numbers = np.ravel(found())
    except (*UNDEFINED, OverflowError, FloatingPointError):
        return None
    except ValueError:
        return False
    if not all(mp.isfinite(x) and abs(x) < 1e150 for x in exact):
        return None
    if not np.iscomplexobj(numbers) and any(mp.im(x) for x in exact):
        return None
    close = [abs(x - complex(y)) <= slack or slack > abs(x) > 1e8 for x, y, slack in zip(exact, numbers, slacks)]
    return len(numbers) == len(exact) and all(close)


def allowance(reference: Reference, point: Valuation, exact: Sequence[Any]) -> list[Any]:
    """How far each number moves when `reference` works with nine digits at a slightly moved point."""
    rough = reference(nudged(point, 1e-8), 9)
    floor = 1e-13 * max(map(abs, exact), default=0) + 1e-150
    return [abs(x - y) + 1e-8 * abs(x) + floor for x, y in zip(exact, rough)]


def nudged(point: Valuation, size: float) -> dict[sp.Symbol, Any]:
    """`point` with every value changed by up to this relative `size`."""
    rng = random.Random(0)
    with mp.workdps(DIGITS):
        return {
            symbol: mp.mpmathify(value) * (1 + size * mp.mpf(rng.uniform(-1, 1))) for symbol, value in point.items()
        }


def evaluating(exprs: Sequence[sp.Expr], steps: Sequence[Step] = ()) -> Reference:
    """The reference that evaluates `exprs` after `steps`."""
    return lambda point, digits: list(map(run(steps, point, digits), exprs))


def typed_rates(model: Model, point: Valuation, digits: int) -> list[Any]:
    """The reference that evaluates the equations as typed."""
    with mp.workdps(digits):
        return typed_rhs(model, point)


def _rhs(module: ModuleType, model: Model, point: Values) -> bool | None:
    """Both as one state and as the column of an array, since those take different paths."""
    (y, *delayed), p = _vectors(model, [point[x] for x in model.arguments]), module_parameters(module, model, point)
    dynamics = dynamics_of(model)
    function = getattr(module, dynamics.function)

    def typed(point: Valuation, digits: int) -> list[Any]:
        with mp.workdps(digits):
            rates = zip(typed_rhs(model, point), model.states)
            return 2 * [rate + dynamics.neutral * mp.mpmathify(point[x]) for rate, x in rates]

    return agrees(
        lambda: [function(0.0, y, p, *delayed), function(0.0, np.array([y, y]).T, p, *delayed)[:, 1]], typed, point
    )


def _derivatives(module: ModuleType, model: Model, derivatives: Derivatives, point: Values) -> bool | None:
    direction = {v: sp.Rational(3 * k + 7, 11) * (-1) ** k for k, v in enumerate(derivatives.direction)}
    (y, *delayed), p = _vectors(model, [point[x] for x in model.arguments]), module_parameters(module, model, point)
    v, *lagged = _vectors(model, list(direction.values()))
    entries = [entry for matrix in function_jacobians(model, derivatives.partials) for entry in matrix]
    parts = (
        (partial(module.jacobian, 0.0, y, p, *delayed), entries),
        (partial(module.d2, y, v, p, *lagged), [model.steady(step.value) for step in derivatives.second]),
        (partial(module.d3, y, v, p, *lagged), [model.steady(step.value) for step in derivatives.third]),
    )
    outcomes = {agrees(found, evaluating(exprs), {**point, **direction}) for found, exprs in parts}
    return None if outcomes == {None} else False not in outcomes


def located(model: Model, values: Valuation, state: Sequence[Any]) -> Valuation:
    """Parameter values and a state as one point."""
    return {**values, **dict(zip(model.states, state))}


def same_steps(
    form: Callable[[], Any], steps: Sequence[Step], outputs: Mapping[str, sp.Symbol], start: Valuation
) -> bool | None:
    """Whether the record that `form` returns has the `outputs` that `steps` give from `start`."""

    def found() -> list[complex]:
        record = form()
        return [getattr(record, name) for name in outputs]

    return agrees(found, evaluating(list(outputs.values()), steps), start)
