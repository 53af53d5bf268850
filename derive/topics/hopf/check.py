"""Checks of Hopf conditions and normal forms against small cycles of the typed equations."""

from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.steps import Let, inline, run
from derive.checking.check import Check, compare
from derive.checking.reference_linearisation import determinant
from derive.checking.reference_rhs import typed_matrices
from derive.checking.small_cycles import Cycles, small_cycles
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.topics.hopf.record import HopfChain, HopfCondition, HopfConditions
from derive.topics.local.check import check_excluded, check_statements, has_signs, meets
from derive.topics.local.check_points import DIGITS, Point, is_admissible, land
from derive.topics.stability.record import Linearisation

METHOD = "the amplitude and period of small cycles of the equations as typed"


def check_hopf_conditions(chain: HopfChain, found: HopfConditions) -> list[Check]:
    """Land on each condition, and compare the frequency, the critical values, the speeds and the normal form."""
    linear = found.linearisation
    name = linear.equilibrium.name
    checks = check_excluded(chain.taylor, linear, found.excluded, f"absence of a Hopf point at {name}")
    with mp.workdps(DIGITS):
        for number, condition in enumerate(found.conditions, 1):
            where = f"{name}, block of {', '.join(map(str, condition.block.states))}"
            outcomes = _condition_outcomes(chain, linear, condition)
            label = f"hopf.{name}.{number}"
            checks += compare(f"Hopf condition and normal form at {where}", METHOD, outcomes, "critical point", label)
            checks += check_statements(f"crossing and other eigenvalues at {where}", condition.statements, label)
    return checks


def chain_agrees(chain: HopfChain, point: Point, parameter: sp.Symbol, omega: Any, cycles: Cycles) -> bool:
    """Whether the steps give the c1, l1 and speed that `cycles` show."""
    crossing = chain.speed_in(parameter)
    at = run(chain.steps + crossing.steps, {**point, chain.omega: omega})
    return normal_form_agrees(cycles, omega, at(chain.c1), at(chain.l1)) and near(at(crossing.speed), cycles.speed)


def _condition_outcomes(chain: HopfChain, linear: Linearisation, found: HopfCondition) -> list[bool | None]:
    model, family = chain.taylor.model, linear.equilibrium
    steps = (*linear.entries, *found.block.coefficients)
    equations = [inline(e, steps) for e in (found.written, found.square - chain.omega**2)]
    outcomes: list[bool | None] = []
    points = land(model, family, equations) or [dict(found.statements[0].example or {})]
    for index, point in enumerate(points):
        omega = point.pop(chain.omega)
        try:
            at = run(steps, point, DIGITS)
            agree = near(at(found.frequency.step.value), omega**2) and abs(at(found.condition)) < 1e-40
            agree &= _is_eigenvalue(model, point, 1j * omega)
            agree &= all(meets(at, crossing.critical) for crossing in found.crossings)
            if is_admissible(model, family, point):
                agree &= has_signs(at, (found.frequency, *(crossing.speed for crossing in found.crossings)))
            # The points take turns at the parameters, so that each is used once.
            for crossing in found.crossings[index::2] or found.crossings[:1]:
                parameter = crossing.critical.parameter
                if cycles := small_cycles(model, point, parameter, omega):
                    speeds = [at(found.factor) * _total_derivative(model, steps, found, point, parameter, cycles)]
                    speeds += [at(crossing.speed.step.value)] if crossing.speed else []
                    agree &= all(near(speed, mp.re(cycles.speed)) for speed in speeds)
                    agree &= chain_agrees(chain, point, parameter, omega, cycles)
        except UNDEFINED:
            continue
        except ValueError:
            agree = False
        outcomes.append(agree)
    return outcomes


def _is_eigenvalue(model: Model, point: Point, root: Any) -> bool:
    (jacobian,) = typed_matrices(model, point)
    here, beside = (determinant(z * mp.eye(jacobian.rows) - jacobian) for z in (root, root * 1.001))
    return bool(abs(here) <= 1e-30 * abs(beside))


def _total_derivative(
    model: Model, steps: tuple[Let, ...], found: HopfCondition, point: Point, parameter: sp.Symbol, cycles: Cycles
) -> Any:
    step = mp.mpf(10) ** -30
    branch = {parameter: 1, **dict(zip(model.states, cycles.drift))}
    moved = point | {s: point[s] + step * rate for s, rate in branch.items()}
    return run(steps, moved, DIGITS)(found.condition) / step


def normal_form_agrees(cycles: Cycles, omega: Any, c1: Any, l1: Any) -> bool:
    return near(c1, cycles.c1) and (l1 is None or near(l1 * omega, mp.re(cycles.c1), abs(cycles.c1)))


def near(ours: Any, found: Any, scale: Any = 0) -> bool:
    """To eight digits of the larger of `found` and `scale`; an exact zero comes out of collocation below 1e-26."""
    return bool(abs(ours - found) <= 1e-8 * max(abs(found), scale) + 1e-26)
