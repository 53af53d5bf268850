"""The generated module, imported and run, against the symbolic and high-precision results that it was written from."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from types import ModuleType
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.steps import Step, run
from derive.analysis.derivatives import jacobians
from derive.analysis.equilibrium import Equilibrium
from derive.errors import TooLarge
from derive.model.model import Model, Values
from derive.model.sampling import generic_parameters, generic_points
from derive.numerics.equilibria import find_equilibria
from derive.numerics.records import SteadyState, SteadyStates
from derive.numerics.system import System
from derive.results import Results
from derive.verify.check import Check, compare
from derive.verify.typed import typed_rhs

Point = Mapping[sp.Symbol, Any]
Reference = Callable[[Point, int], Sequence[Any]]  # the expected numbers at a point, computed with so many digits

_FEW_STATES = 4  # a larger model's equilibria are compared only where the run has found them already


def check_module(module: ModuleType, results: Results) -> list[Check]:
    """One check for each function that has something to be compared with."""
    model, checks = results.model, []
    points = list(generic_points(model, 3, seed=7))
    points[0] = {**points[0], **model.values}
    for name, against, outcomes in (
        ("right-hand side", "the equations as typed", (_rhs(module, model, point) for point in points)),
        ("derivatives", "the symbolic derivatives", (_derivatives(module, results, point) for point in points)),
        ("polynomial", "the symbolic coefficients", _polynomial(module, results, points)),
        ("equilibria", "the high-precision list", (_equilibria(module, results, found) for found in _lists(results))),
        ("Hopf normal form", "its steps at 50 digits", _hopf(module, results)),
        ("Hassard normal form", "its steps at 50 digits", _hassard(module, results)),
    ):
        if compared := list(outcomes):
            checks += compare(f"The module's {name}", f"imported and run, against {against}", compared)
    return checks


def _parameters(module: ModuleType, model: Model, values: Point) -> Any:
    """A baseline value is left to the module's default, which is thereby checked."""
    named = zip(fields(module.Parameters), model.parameters)
    return module.Parameters(**{f.name: float(values[p]) for f, p in named if values[p] != model.values.get(p)})


def _vectors(model: Model, entries: Sequence[Any]) -> list[list[float]]:
    """An entry for each of Model.arguments, as the module takes them: the present vector, then one for each delay."""
    size = len(model.states)
    lagged = {(item.delay, item.state): float(entry) for item, entry in zip(model.delayed, entries[size:])}
    return [list(map(float, entries[:size])), *([lagged.get((d, x), 1.0) for x in model.states] for d in model.delays)]


def _agrees(found: Callable[[], Any], reference: Reference, point: Point) -> bool | None:
    """Whether floats agree with 50 digits as well as the problem allows; None where it allows nothing.

    The allowance is what the reference itself loses at nine digits, which is far more than floats should.
    """
    try:
        exact = list(reference(point, DIGITS))
        allowance = _allowance(reference, point, exact)
        with np.errstate(over="raise", divide="ignore", invalid="ignore"):
            numbers = np.ravel(found())
    except (ZeroDivisionError, OverflowError, FloatingPointError):
        return None
    except ValueError:
        return False
    if not all(mp.isfinite(x) and abs(x) < 1e150 for x in exact):
        return None
    if not np.iscomplexobj(numbers) and any(mp.im(x) for x in exact):
        return None
    close = [abs(x - complex(y)) <= slack or slack > abs(x) > 1e8 for x, y, slack in zip(exact, numbers, allowance)]
    return len(numbers) == len(exact) and all(close)


def _allowance(reference: Reference, point: Point, exact: Sequence[Any]) -> list[Any]:
    rough = reference(_nudged(point, 1e-8), 9)
    floor = 1e-13 * max(map(abs, exact), default=0) + 1e-150
    return [abs(x - y) + 1e-8 * abs(x) + floor for x, y in zip(exact, rough)]


def _nudged(point: Point, size: float) -> dict[sp.Symbol, Any]:
    rng = random.Random(0)
    with mp.workdps(DIGITS):
        return {
            symbol: mp.mpmathify(value) * (1 + size * mp.mpf(rng.uniform(-1, 1))) for symbol, value in point.items()
        }


def _evaluating(exprs: Sequence[sp.Expr], steps: Sequence[Step] = ()) -> Reference:
    return lambda point, digits: list(map(run(steps, point, digits), exprs))


def _typed(model: Model, point: Point, digits: int) -> list[Any]:
    with mp.workdps(digits):
        return typed_rhs(model, point)


def _rhs(module: ModuleType, model: Model, point: Values) -> bool | None:
    """Both as one state and as the column of an array, since those take different paths."""
    (y, *delayed), p = _vectors(model, [point[x] for x in model.arguments]), _parameters(module, model, point)
    return _agrees(
        lambda: [module.rhs(0.0, y, p, *delayed), module.rhs(0.0, np.array([y, y]).T, p, *delayed)[:, 1]],
        lambda point, digits: 2 * _typed(model, point, digits),
        point,
    )


def _derivatives(module: ModuleType, results: Results, point: Values) -> bool | None:
    model, derivatives = results.model, results.derivatives
    if derivatives is None:
        return None
    direction = {v: sp.Rational(3 * k + 7, 11) * (-1) ** k for k, v in enumerate(derivatives.direction)}
    (y, *delayed), p = _vectors(model, [point[x] for x in model.arguments]), _parameters(module, model, point)
    v, *lagged = _vectors(model, list(direction.values()))
    parts = (
        (partial(module.jacobian, 0.0, y, p, *delayed), [e for m in jacobians(model, derivatives.partials) for e in m]),
        (partial(module.d2, y, v, p, *lagged), [model.steady(step.value) for step in derivatives.second]),
        (partial(module.d3, y, v, p, *lagged), [model.steady(step.value) for step in derivatives.third]),
    )
    outcomes = {_agrees(found, _evaluating(exprs), {**point, **direction}) for found, exprs in parts}
    return None if outcomes == {None} else False not in outcomes


def _polynomial(module: ModuleType, results: Results, points: Sequence[Values]) -> Iterator[bool | None]:
    model = results.model
    for family in results.equilibria:
        if family.support == model.states and family.polynomial:
            for point in points:
                found = partial(module.polynomial, _parameters(module, model, point))
                yield _agrees(found, _evaluating(family.polynomial.explicit), point)
            return


def _lists(results: Results) -> Iterator[SteadyStates]:
    """The equilibria at the baseline, in the first and last range of each scan, and at two generic points."""
    model = results.model
    if not results.equilibria:
        return
    yield from filter(None, [results.baseline])
    yield from (regime.sample for scan in results.scans for regime in scan.regimes[:: max(1, len(scan.regimes) - 1)])
    if results.derivatives and len(model.states) <= _FEW_STATES and (results.baseline or model.unvalued):
        system = System(model, results.derivatives)
        for values in generic_parameters(model, 2, seed=7)[-2:]:
            try:
                yield find_equilibria(system, values)
            except TooLarge:
                return


def _equilibria(module: ModuleType, results: Results, expected: SteadyStates) -> bool:
    """Each point that a formula gives must be listed with its flags, and whatever else is listed must be at rest."""
    model = results.model
    records = module.equilibria(_parameters(module, model, expected.values))
    floor = 1e-9 * float(max((abs(x) for point in expected.points for x in point.state), default=0))
    unmatched = list(records)
    for point in expected.points:
        state = np.array(point.state, dtype=float)
        near = [record for record in records if np.allclose(record.state, state, rtol=1e-6, atol=floor)]
        unmatched = [record for record in unmatched if record not in near]
        required = _is_clear(model, expected.values, point) and (near or _has_formula(results, expected.values, point))
        if required and (point.stable, point.admissible) not in [(r.stable, r.admissible) for r in near]:
            return False
    return all(_is_at_rest(model, expected.values, record.state) for record in unmatched)


def _at(model: Model, values: Point, state: Sequence[Any]) -> Point:
    return {**values, **dict(zip(model.states, state))}


def _is_clear(model: Model, values: Values, point: SteadyState) -> bool:
    """Whether rounding cannot change the flags of `point`."""
    at = Evaluator(_at(model, values, point.state))
    try:
        sides = [(at(model.steady(c.lhs)), at(model.steady(c.rhs))) for c in model.assume]
    except ZeroDivisionError:
        return False
    floor = max(1e-8 * max(map(abs, point.eigenvalues), default=0), 1e-10)
    hyperbolic = bool(point.eigenvalues) and all(abs(root.real) > floor for root in point.eigenvalues)
    return hyperbolic and all(abs(a - b) > 1e-8 * (abs(a) + abs(b)) for a, b in sides)


def _has_formula(results: Results, values: Values, point: SteadyState) -> bool:
    """Whether the module reaches `point` without a search, which makes no promise to find it."""
    known = _at(results.model, values, point.state)
    families = [family for family in results.equilibria if family.support == point.support]
    try:
        return bool(families) and all(_is_well_conditioned(results.model, family, known) for family in families)
    except ZeroDivisionError:
        return False


def _is_well_conditioned(model: Model, family: Equilibrium, known: Point) -> bool:
    """Whether the family's formulas apply here, and rounding hardly moves the point that they give."""
    if family.unknowns and not family.polynomial:
        return False
    at, nudged = Evaluator(known), _nudged(known, 1e-13)
    if family.polynomial:
        variable, explicit = family.polynomial.variable, family.polynomial.explicit
        with mp.workdps(DIGITS):
            coefficients, root = list(map(Evaluator(nudged), explicit)), at(variable)
            residual, slope = mp.polyval(coefficients, root, derivative=True)
            rounding = 1e-13 * mp.polyval(list(map(abs, coefficients)), abs(root))
            nudged[variable] = root + (abs(residual) + rounding) / slope
    moved = Evaluator(nudged)
    watched = [*map(family.at, family.support), *family.nonzero, *map(model.steady, model.denominators)]
    return all(abs(moved(expr) - at(expr)) < 1e-4 * abs(at(expr)) for expr in watched)


def _is_at_rest(model: Model, values: Values, state: Sequence[float]) -> bool:
    """Whether `state` is in the domain, and a small change of the numbers would make it an equilibrium."""
    if not all(
        float(model.domain[x].start) <= value <= float(model.domain[x].end) for x, value in zip(model.states, state)
    ):
        return False
    point = _at(model, values, list(map(mp.mpf, state)))
    try:
        rates = _typed(model, point, DIGITS)
        return all(
            abs(rate) <= 1e3 * slack for rate, slack in zip(rates, _allowance(partial(_typed, model), point, rates))
        )
    except ZeroDivisionError:
        return False


def _hopf(module: ModuleType, results: Results) -> Iterator[bool | None]:
    """At the first Hopf point of each scan where no other root is critical too."""
    model, chain = results.model, results.hopf
    for scan in results.scans:
        regular = [point for point in scan.points if point.hopf and point.hopf.l1 and not point.degenerate]
        for point in regular[:1] if chain else ():
            assert chain and point.hopf
            values = {**scan.values, scan.parameter: point.value}
            form = partial(module.hopf, list(map(float, point.state)), _parameters(module, model, values))
            start = {**_at(model, values, point.state), chain.omega: point.hopf.omega}
            yield _same_steps(form, chain.steps, {"omega": chain.omega, "c1": chain.c1, "l1": chain.l1}, start)


def _hassard(module: ModuleType, results: Results) -> Iterator[bool | None]:
    """At the first critical delay of each equilibrium at the baseline."""
    model, chain = results.model, results.hassard
    for found in results.switches:
        if chain and found.hassard and not found.gap:
            first, p = found.sequences[0], _parameters(module, model, model.values)
            form = partial(module.hassard, list(map(float, found.point.state)), p)
            start = {**_at(model, model.values, found.point.state), chain.delay: first.first, chain.omega: first.omega}
            yield _same_steps(form, chain.steps, {"tau0": chain.delay, "omega0": chain.omega, **chain.outputs}, start)


def _same_steps(
    form: Callable[[], Any], steps: Sequence[Step], outputs: Mapping[str, sp.Symbol], start: Point
) -> bool | None:
    def found() -> list[complex]:
        record = form()
        return [getattr(record, name) for name in outputs]

    return _agrees(found, _evaluating(list(outputs.values()), steps), start)
