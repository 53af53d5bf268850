"""The generated module against lambdify and fsolve, and a scan against AUTO."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from timeit import timeit
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import fsolve

from benchmarks.measuring import Row, best_of, duration, race
from benchmarks.models import STAGE_STRUCTURE
from derive.catalogue import results_for
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.model.loading import load_model
from derive.model.model import Model
from derive.results import Stage
from derive.schedule import derive_stages
from derive.topics.scans.record import Scan
from derive.topics.scans.topic import scan_of

SETS = 100_000
CALLS = 20_000


def rows() -> Iterator[Row]:
    """All rows of this file."""
    model = load_model(STAGE_STRUCTURE)
    results = results_for(model)
    derive_stages(results, Stage.GROUNDWORK, Stage.SYMBOLS)
    module = import_source(render_module(results), model.name)
    rhs = _lambdified(model, list(model.rhs))
    jacobian = _lambdified(model, sp.Matrix(model.rhs).jacobian(model.states))
    values = tuple(float(model.values[p]) for p in model.parameters)
    state = np.array([2.0, 1.5, 1.0])
    for name, theirs, target in (("rhs", rhs, 1), ("jacobian", jacobian, 1.5)):
        calls = [partial(getattr(module, name), 0.0, state, module.Parameters()), partial(theirs, 0.0, state, values)]
        times = np.min([[timeit(call, number=CALLS) for call in calls] for _ in range(15)], axis=0) / CALLS
        agrees = np.allclose(calls[0](), calls[1](), rtol=1e-12)
        yield race(f"Generated `{name}`", times[0], "`lambdify` with `cse`", times[1], target, agrees)
    yield _sweep(model, module, rhs, jacobian)
    yield _scan(model, sp.Symbol("a3"))


def _lambdified(model: Model, expr: Any) -> Callable[..., Any]:
    return sp.lambdify([sp.Symbol("t"), model.states, model.parameters], expr, cse=True)


def _sweep(model: Model, module: ModuleType, rhs: Callable[..., Any], jacobian: Callable[..., Any]) -> Row:
    """The loop looks only for the interior equilibrium, from the baseline's; the array call returns all."""
    rng = np.random.default_rng(0)
    table = {p.name: float(model.values[p]) * rng.uniform(0.6, 1.6, SETS) for p in model.parameters}
    start = module.equilibria(module.Parameters())[-1].state

    def loop() -> tuple[Any, Any]:
        states, stable = np.full((len(start), SETS), np.nan), np.zeros(SETS, bool)
        for k, values in enumerate(zip(*[column.tolist() for column in table.values()])):
            field, slope = (partial(_at, function, values) for function in (rhs, jacobian))
            state, _, status, _ = fsolve(field, start, fprime=slope, full_output=True, xtol=1e-10)
            if status == 1 and state.min() > 1e-6 and np.abs(field(state)).max() < 1e-12:
                states[:, k], stable[k] = state, np.linalg.eigvals(slope(state)).real.max() < 0
        return states, stable

    with warnings.catch_warnings(action="ignore"):
        ours, records = best_of(lambda: module.equilibria(module.Parameters(**table)), 3)
        theirs, (states, stable) = best_of(loop, 1)
    matched = np.any([np.isclose(r.state, states, rtol=1e-6).all(axis=0) & (r.stable == stable) for r in records], 0)
    found, interior = np.isfinite(states[0]), sum(int((r.state > 0).all(axis=0).sum()) for r in records)
    work = f"Equilibria and stability at {SETS:,} parameter sets (the loop finds {found.sum():,} of {interior:,})"
    return race(work, ours, "a loop of `fsolve`", theirs, 4, bool(matched[found].all()))


def _at(function: Callable[..., Any], values: tuple[float, ...], state: Any) -> Any:
    return function(0.0, state, values)


def _scan(model: Model, parameter: sp.Symbol) -> Row:
    work = f"Scan of `{parameter}` in `stage_structure`"
    ours, scan = best_of(lambda: scan_of(results_for(model), parameter), 3)
    points = [point for point in scan.points if point.admissible]
    mine = f"{duration(ours)}; {len(points)} points to 30 digits, proved complete"
    try:
        theirs, values = best_of(partial(_auto, model, scan), 3)
    except ImportError:
        return Row(work, mine, "xpplab is not installed")
    errors = [min(abs(value / float(point.value) - 1) for value in values) for point in points]
    digits = [-math.log10(max(error, 1e-16)) for error in errors if error < 1e-4]
    against = f"AUTO, {duration(theirs)}; {len(digits)} of them, to {min(digits):.0f} digits or more"
    return Row(work, mine, against, f"{theirs / ours:.3g}x", agrees=bool(digits))


def _auto(model: Model, scan: Scan) -> list[float]:
    """Continue every equilibrium at both ends of the range, which AUTO is given, across the range."""
    import xpplab

    lines = [f"{state}' = {str(f).replace('**', '^')}" for state, f in zip(model.states, model.rhs)]
    lines += [f"par {p}={float(model.values[p])}" for p in model.parameters]
    low, high = map(float, scan.range)
    values = []
    with xpplab.Model.from_text("\n".join([*lines, "done"])) as xpp:
        for regime, step in ((scan.regimes[0], 1e-3), (scan.regimes[-1], -1e-3)):
            for point in (point for point in regime.sample.points if point.admissible):
                start = {str(x): float(value) for x, value in zip(model.states, point.state)}
                xpp.set(**start, **{scan.parameter.name: float(regime.sample.values[scan.parameter])})
                settings = {"ds": step, "dsmin": 1e-7, "dsmax": 0.02, "nmax": 3000, "parmin": low, "parmax": high}
                xpp.auto.reset()
                diagram = xpp.auto.equilibria(scan.parameter.name, normmax=1e3, **settings)
                values += [special.value for special in diagram.special() if special.type in ("HB", "LP", "BP")]
    return values
