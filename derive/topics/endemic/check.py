"""The endemic states, the coefficients a and b and the final size, against the equations as typed."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import DIGITS, Evaluator, Valuation
from derive.algebra.steps import Let, run
from derive.checking.check import Check, compare
from derive.checking.reference_rhs import typed_matrices, typed_rhs
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.topics.endemic.record import Endemic, EndemicStates, FinalSize, ThresholdBifurcation
from derive.topics.next_generation.check import numeric_radius, trial_values
from derive.topics.next_generation.record import ReproductionNumber


def check_endemic(model: Model, epidemic: ReproductionNumber, found: Endemic) -> list[Check]:
    """Each part that was derived, at the baseline and at generic points."""
    name, points = epidemic.symbol(found.strain).name.removesuffix("_cal"), list(trial_values(model, epidemic))
    checks = []
    with mp.workdps(DIGITS):
        if found.states:
            outcomes = [_states_hold(model, epidemic, found, found.states, values) for values in points]
            method = "each root in the typed equations, and the positive ones counted"
            checks += compare(f"The endemic states of {name}", method, outcomes, result=f"endemic.{name}")
        if found.bifurcation:
            outcomes = [_bifurcation_holds(model, epidemic, found, found.bifurcation, values) for values in points]
            method = "differences of the typed equations"
            checks += compare(f"The bifurcation at {name} = 1", method, outcomes, result=f"direction.{name}")
    return checks


def check_final_size(model: Model, found: FinalSize) -> list[Check]:
    """Integrate until the outbreak is over."""
    from scipy.integrate import solve_ivp  # slow to load, and few models need it here

    start = np.array([float(model.initial.get(x, 0)) for x in model.states])
    values = {p: float(value) for p, value in model.values.items()}

    def rates(_: float, y: np.ndarray) -> list[float]:
        return typed_rhs(model, values | dict(zip(model.states, y)), np)

    pace = np.abs(rates(0, start)).max() / start[start > 0].min() or 1
    orbit = solve_ivp(rates, (0, 1e9 / pace), start, "LSODA", rtol=1e-10, atol=1e-16 * start.max())
    left = orbit.y[model.states.index(found.susceptible), -1]
    agrees = bool(np.isclose(left, float(found.remaining), 1e-4, 1e-9 * start.max())) if orbit.success else None
    return compare("The final size", "integration of the typed equations", [agrees], result="final size")


def _roots(
    epidemic: ReproductionNumber, found: Endemic, states: EndemicStates, values: Valuation
) -> Iterator[Evaluator]:
    """An evaluator for each root of the polynomial, which knows all the states there."""
    polynomial, formula = states.polynomial, found.strain.formula
    names = [*polynomial.abbreviations, *([Let(epidemic.symbol(found.strain), formula)] if formula is not None else [])]
    at = run(names, values)
    for root in mp.polyroots([at(step.value) for step in polynomial.coefficients], 500, extraprec=400):
        known = {**values, **dict.fromkeys(found.absent, 0), polynomial.variable: root}
        yield run([*names, *states.coordinates], known)


def _states_hold(
    model: Model, epidemic: ReproductionNumber, found: Endemic, states: EndemicStates, values: Valuation
) -> bool | None:
    count, variable = 0, states.polynomial.variable
    with suppress(*UNDEFINED, mp.libmp.NoConvergence):
        for at in _roots(epidemic, found, states, values):
            point = {x: at(x) for x in model.states}
            is_negative = any(mp.re(value) < 0 for value in point.values())
            if is_negative and any(abs(at(model.steady(d))) < 1e-20 for d in model.denominators):
                continue  # at special values, a root outside the domain may fall on a pole
            scale = max(map(abs, point.values())) * (1 + max(abs(at(p)) for p in model.parameters))
            forms = [*states.solved, Let(variable, states.meaning or variable)]
            if max(map(abs, typed_rhs(model, {**values, **point}))) > 1e-22 * (1 + scale**2):
                return False
            if any(abs(at(form.symbol) - at(form.value)) > 1e-22 * abs(at(form.symbol)) + 1e-40 for form in forms):
                return False
            if all(not mp.im(value) and value > 0 for x, value in point.items() if x not in found.absent):
                count += 1
                if not _invasions_hold(model, found, {**values, **point}):
                    return False
        number = numeric_radius(epidemic, values, found.strain)
        # The count is stated inside the domains: at a closed end, as with no recovery, a class may be empty.
        at_end = any(values[p] in (model.domain[p].start, model.domain[p].end) for p in model.parameters)
        if not states.cases or np.isclose(number, 1) or at_end:
            return True
        if number > 1:
            return count == 1 if states.cases in ("unique", "quadratic") else count % 2 == 1
        return count == 0 if states.cases in ("unique", "odd") else count % 2 == 0
    return None


def _invasions_hold(model: Model, found: Endemic, point: Valuation) -> bool:
    for invasion in found.invasions:
        first, *lagged = typed_matrices(model, point)
        rows = [model.states.index(x) for x in invasion.classes]
        block = np.array(sum(lagged, first).tolist(), dtype=float)[np.ix_(rows, rows)]
        excess = float(Evaluator(point)(invasion.formula)) - 1
        if abs(excess) > 1e-9 and np.linalg.eigvals(block).real.max() * excess <= 0:
            return False
    return True


def _bifurcation_holds(
    model: Model, epidemic: ReproductionNumber, found: Endemic, bifurcation: ThresholdBifurcation, values: Valuation
) -> bool | None:
    present = found.present
    order = [*found.strain.infected, *[x for x in present if x not in found.strain.infected]]
    p, step = bifurcation.critical.symbol, mp.mpf(10) ** -30
    with suppress(*UNDEFINED), mp.workdps(150):
        values = {**values, p: Evaluator(values, 150)(bifurcation.critical.value)}
        at = run([*bifurcation.right, *bifurcation.left], values, 150)
        w = {x: at(entry.symbol) for x, entry in zip(order, bifurcation.right)}
        v = [
            at(dict(zip(order, bifurcation.left))[x].symbol) if x in found.strain.infected else 0 for x in model.states
        ]

        def rates(direction: Valuation, move: Any, change: Any = 0) -> mp.matrix:
            point = {x: at(value) + move * direction.get(x, 0) for x, value in epidemic.disease_free.point.items()}
            return mp.matrix(typed_rhs(model, {**values, p: values[p] + change, **point}))

        def slope(direction: Valuation, change: Any = 0) -> mp.matrix:
            return (rates(direction, step, change) - rates(direction, -step, change)) / (2 * step)

        a = mp.fdot(v, (rates(w, step) - 2 * rates(w, 0) + rates(w, -step)) / step**2)
        b = mp.fdot(v, (slope(w, step) - slope(w, -step)) / (2 * step))
        residues = [*slope(w), *[mp.fdot(v, slope({x: 1})) for x in present]]
        pairs = [(a, bifurcation.a), (a, bifurcation.written_out or bifurcation.a), (b, bifurcation.b)]
        if max(map(abs, residues)) > 1e-25 or any(abs(x - at(formula)) > 1e-20 * abs(x) for x, formula in pairs):
            return False
        condition = bifurcation.backward
        is_backward = bool(condition) if condition in (sp.true, sp.false) else at(condition.gts - condition.lts) > 0
        is_threshold = mp.re(values[p]) > 0 and np.isclose(numeric_radius(epidemic, values, found.strain), 1)
        return bool(not is_threshold or (b > 0 and is_backward == (a > 0)))
    return None
