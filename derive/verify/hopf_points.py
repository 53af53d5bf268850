"""Checks of Hopf conditions and normal forms against small cycles of the typed equations."""

from collections.abc import Mapping
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.steps import Let, inline, run
from derive.analysis.hassard import HassardChain
from derive.analysis.hopf import HopfChain, crossing_speed
from derive.analysis.hopf_condition import HopfCondition, HopfConditions
from derive.analysis.stability import Linearisation
from derive.model.model import Model
from derive.numerics.records import Bifurcation, Scan
from derive.verify.check import Check, compare
from derive.verify.landing import DIGITS, Point, is_admissible, land
from derive.verify.linear import determinant
from derive.verify.local_statements import check_statements
from derive.verify.small_cycles import Cycles, small_cycles
from derive.verify.typed import typed_matrices
from derive.verify.zero_roots import check_excluded, has_signs, meets

METHOD = "the amplitude and period of small cycles of the equations as typed"
POINT_LIMIT = 12  # of one scan; a long delay can give hundreds


def check_scan_cycles(model: Model, scan: Scan) -> list[Check]:
    """l1, the speed, the side and Hassard's numbers at the Hopf points of a scan, spread over it if they are many."""
    points = [point for point in scan.points if point.hopf and point.hopf.c1 is not None]
    with mp.workdps(DIGITS):
        outcomes = [_point_agrees(model, scan, point) for point in points[:: 1 + len(points) // POINT_LIMIT]]
    return compare(f"normal forms in the scan of {scan.parameter}", METHOD, outcomes, "Hopf point")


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
    crossing = crossing_speed(chain.taylor, chain.mode, parameter)
    at = run(chain.steps + crossing.steps, {**point, chain.omega: omega})
    return _normal_form_agrees(cycles, omega, at(chain.c1), at(chain.l1)) and _near(at(crossing.speed), cycles.speed)


def hassard_agrees(values: Mapping[str, Any], tau: Any, omega: Any, cycles: Cycles) -> bool:
    """Whether the numbers named in HassardChain.outputs describe `cycles`, which must be those in the delay."""
    area = cycles.lead**2
    g20, g11, g02 = (tau * g / cycles.lead for g in cycles.quadratic)
    c1 = tau * cycles.c1 / area
    g21 = 2 * c1 - 1j / (omega * tau) * (g20 * g11 - 2 * abs(g11) ** 2 - abs(g02) ** 2 / 3)
    quadratic, shift = max(map(abs, (g20, g11, g02))), abs(c1 / mp.re(cycles.speed))
    expected = {
        "g20": (g20, quadratic),
        "g11": (g11, quadratic),
        "g02": (g02, quadratic),
        "g21": (g21, abs(c1)),
        "c1": (c1, 0),
        "beta2": (2 * mp.re(c1), abs(c1)),
        "mu2": (tau * cycles.shift / area, shift),
        "T2": (-cycles.detuning / (omega * area), shift * abs(cycles.speed) / (omega * tau)),
    }
    return all(_near(values[name], value, scale) for name, (value, scale) in expected.items())


def hassard_values(chain: HassardChain, point: Point, omega: Any) -> dict[str, Any]:
    """The chain's outputs at a critical point."""
    at = run(chain.steps, {**point, chain.omega: omega})
    return {name: at(symbol) for name, symbol in chain.outputs.items()}


def _point_agrees(model: Model, scan: Scan, point: Bifurcation) -> bool | None:
    hopf = point.hopf
    assert hopf is not None
    known = {**scan.values, **dict(zip(model.states, point.state)), scan.parameter: point.value}
    try:
        cycles = small_cycles(model, known, scan.parameter, hopf.omega)
    except ValueError:
        return False
    if cycles is None:
        return None
    outcomes = [_normal_form_agrees(cycles, hopf.omega, hopf.c1, hopf.l1)]
    if hopf.speed is not None:
        outcomes.append(_near(hopf.speed, mp.re(cycles.speed), abs(cycles.speed)))
    if abs(mp.re(cycles.c1)) > 1e-9 * abs(cycles.c1) + 1e-28:
        outcomes.append(hopf.side in (None, "above" if cycles.shift > 0 else "below"))
        outcomes.append(not hopf.cycles_stable or mp.re(cycles.c1) < 0)
    if hopf.hassard is not None:
        outcomes.append(hassard_agrees(hopf.hassard, point.value, hopf.omega, cycles))
    return all(outcomes)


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
            agree = _near(at(found.frequency.step.value), omega**2) and abs(at(found.condition)) < 1e-40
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
                    agree &= all(_near(speed, mp.re(cycles.speed)) for speed in speeds)
                    agree &= chain_agrees(chain, point, parameter, omega, cycles)
        except ZeroDivisionError:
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


def _normal_form_agrees(cycles: Cycles, omega: Any, c1: Any, l1: Any) -> bool:
    return _near(c1, cycles.c1) and (l1 is None or _near(l1 * omega, mp.re(cycles.c1), abs(cycles.c1)))


def _near(ours: Any, found: Any, scale: Any = 0) -> bool:
    """To eight digits of the larger of `found` and `scale`; an exact zero comes out of collocation below 1e-26."""
    return bool(abs(ours - found) <= 1e-8 * max(abs(found), scale) + 1e-26)
