"""Each check passes on the result as derived, and fails once the result is corrupted."""

from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

from derive.algebra.steps import Let
from derive.results import Stage
from derive.topics.delay.check import check_delay_stability, check_switches
from derive.topics.delay.topic import DELAY
from derive.topics.hopf.check import check_hopf_conditions
from derive.topics.hopf.topic import HOPF
from derive.topics.scans.check_cycles import check_scan_cycles
from derive.topics.scans.topic import SCANS
from derive.topics.zero_eigenvalue.check import check_zero_roots
from derive.topics.zero_eigenvalue.topic import ZERO_EIGENVALUE
from tests.support import derived_to

ENRICHED = """
equations = { x = "r*x*(1 - x/K) - a*x*y/(h + x)", y = "e*a*x*y/(h + x) - d*y" }
parameters = { r = 1, K = 3, a = 2, h = 1, e = 0.5, d = 0.2 }
scan = { K = [0.1, 5] }
"""
DELAYED = """
equations = { x = "x*(r - a*x - y)", y = "b*x(t - tau)*y(t - tau) - d*y" }
parameters = { r = 2, a = 0.5, b = 1, d = 0.7, tau = 1 }
scan = { tau = [0.01, 2] }
"""
AWKWARD = {
    "tiny states": ENRICHED.replace("K = 3", "K = 3e-12")
    .replace("h = 1", "h = 1e-12")
    .replace("0.1, 5", "1e-13, 5e-12"),
    "huge states": ENRICHED.replace("K = 3", "K = 3e9").replace("h = 1", "h = 1e9").replace("0.1, 5", "1e8, 5e9"),
    "a double zero root at the baseline": """
        equations = { x = "a*x*(x - b)*(4 - x) - x*y/(c + x)", y = "x*y/(c + x) - d*y^2" }
        parameters = { a = 1, b = 2, c = 3, d = 3 }
        scan = { d = [0.1, 3] }""",
    "two multiples of the delay": """
        equations = { x = "x*(1 - a*x(t - tau) - b*y(t - tau))", y = "y*(1 - c*x - d*y(t - tau))" }
        parameters = { a = 1, b = 0.3, c = 0.4, d = 1.2, tau = 1 }""",
    "a critical value of zero": """
        equations = { x = "y", y = "m*y - x - a*x^2*y + x^2" }
        parameters = { m = 0, a = 1 }
        domain = { x = "real", y = "real", m = "real" }""",
    "two delays": """
        equations = { x = "r*x - x*x(t - s) - b*x*x(t - u)" }
        parameters = { r = 1, b = 0.5, s = 1, u = 2 }""",
    "a loop of five states": """
        equations = { x = "a/(1 + w^n) - x", y = "x - b*y", z = "y - c*z", v = "z - v", w = "v - d*w" }
        parameters = { a = 9, n = 4, b = 0.8, c = 1.1, d = 0.9 }""",
    "a coupled block beside the zero root": """
        parameters = { r = 1, a = 2, b = 0.5, c = 0.6, d = 0.7 }
        [equations]
        x = "x*(r - u - x)"
        u = "1 + x - a*u + b*w^2/(1 + w)"
        v = "u - c*v"
        w = "v - d*w"
        """,
}


@pytest.fixture(scope="module")
def results(model_of):
    return cache(lambda text: derived_to(Stage.SYMBOLS, model_of(text)))


def failed(checks):
    assert checks
    return [check.name for check in checks if check.passed is False]


def scaled(step):
    return Let(step.symbol, step.value * sp.Rational(1001, 1000))


def off(scalar):
    return replace(scalar, step=Let(scalar.symbol, scalar.step.value + sp.Rational(1, 1000)))


def at_prey_only(found):
    return next(item for item in found if len(item.linearisation.equilibrium.support) == 1)


@pytest.mark.parametrize("text", [ENRICHED, DELAYED, *AWKWARD.values()], ids=["plain", "delayed", *AWKWARD])
def test_correct_results_pass(results, text):
    found = results(text)
    checks = [check for item in found[ZERO_EIGENVALUE] for check in check_zero_roots(found.taylor, item)]
    checks += [check for item in found[HOPF].conditions for check in check_hopf_conditions(found[HOPF].chain, item)]
    checks += [
        c
        for item in found[DELAY].stability
        for c in check_delay_stability(found[HOPF].chain, found[DELAY].hassard, item)
    ]
    checks += check_switches(found.model, found.model.values, found[DELAY].switches, found[DELAY].hassard)
    checks += [check for scan in found[SCANS] for check in check_scan_cycles(found.model, scan)]
    assert failed(checks) == []
    assert any("normal form" in check.name for check in checks)


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda m: replace(m, last_steps=tuple(map(scaled, m.last_steps))),
        lambda m: replace(m, a3=off(m.a3)),
        lambda m: replace(m, bare=off(m.bare)),
        lambda m: replace(m, cubic=off(m.cubic)),
        lambda m: replace(m, w=(1, 1)),
        lambda m: replace(m, quadratic=replace(m.quadratic, sign=1)),
    ],
)
def test_a_corrupted_centre_manifold_fails(results, corrupt):
    found = results(DELAYED)
    item = at_prey_only(found[ZERO_EIGENVALUE])
    root = replace(item.roots[0], manifold=corrupt(item.roots[0].manifold))
    assert failed(check_zero_roots(found.taylor, replace(item, roots=(root,))))


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda u: replace(u, speed=u.mixed),
        lambda u: replace(u, side="below"),
        lambda u: replace(u, critical=replace(u.critical, value=2 * u.critical.value)),
    ],
)
def test_a_corrupted_test_of_a_parameter_fails(results, corrupt):
    found = results(ENRICHED)
    item = at_prey_only(found[ZERO_EIGENVALUE])
    root = replace(item.roots[0], unfoldings=tuple(map(corrupt, item.roots[0].unfoldings)))
    assert failed(check_zero_roots(found.taylor, replace(item, roots=(root,))))


def test_a_wrong_exclusion_fails(results):
    found = results(ENRICHED)
    item = found[ZERO_EIGENVALUE][0]
    excluded = tuple(replace(e, sign=-e.sign) for e in item.excluded)
    assert failed(check_zero_roots(found.taylor, replace(item, excluded=excluded)))


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda c: replace(c, square=2 * c.square),
        lambda c: replace(c, factor=2 * c.factor),
        lambda c: replace(c, written=c.written + 1),
        lambda c: replace(c, crossings=tuple(replace(x, speed=off(x.speed)) for x in c.crossings)),
    ],
)
def test_a_corrupted_hopf_condition_fails(results, corrupt):
    found = results(ENRICHED)
    item = found[HOPF].conditions[-1]
    assert failed(check_hopf_conditions(found[HOPF].chain, replace(item, conditions=(corrupt(item.conditions[0]),))))


def test_corrupted_chains_fail(results):
    found = results(DELAYED)
    hopf, hassard, interior = found[HOPF].chain, found[DELAY].hassard, found[DELAY].stability[-1]
    wrong = replace(hopf, coefficient=(scaled(hopf.coefficient[0]), *hopf.coefficient[1:]))
    assert failed(check_delay_stability(wrong, hassard, interior))
    for name in ("g02", "g21", "mu2", "t2"):
        assert failed(check_delay_stability(hopf, replace(hassard, **{name: scaled(getattr(hassard, name))}), interior))


def crossed(block, **changes):
    return replace(block, equation=replace(block.equation, crossings=replace(block.equation.crossings, **changes)))


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda b: replace(b, entries=(scaled(b.entries[0]), *b.entries[1:])),
        lambda b: replace(b, stable=()),
        lambda b: replace(b, is_unstable=True),
        lambda b: crossed(b, direction=-b.equation.crossings.direction),
        lambda b: crossed(b, phase=scaled(b.equation.crossings.phase)),
        lambda b: crossed(b, coefficients=tuple(map(scaled, b.equation.crossings.coefficients))),
    ],
)
def test_a_corrupted_delay_analysis_fails(results, corrupt):
    found = results(DELAYED)
    item = found[DELAY].stability[-1]
    assert failed(
        check_delay_stability(found[HOPF].chain, found[DELAY].hassard, replace(item, blocks=(corrupt(item.blocks[0]),)))
    )


def test_a_misplaced_critical_delay_fails(results):
    found = results(DELAYED)
    item = next(item for item in found[DELAY].switches if item.unstable == 0)
    moved = replace(item, sequences=tuple(replace(s, first=1.1 * s.first) for s in item.sequences), hassard=None)
    assert failed(check_switches(found.model, found.model.values, [moved], found[DELAY].hassard))


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda h: replace(h, l1=1.0001 * h.l1),
        lambda h: replace(h, omega=1.0001 * h.omega),
        lambda h: replace(h, side="below" if h.side == "above" else "above"),
        lambda h: replace(h, hassard={**h.hassard, "T2": 1.0001 * h.hassard["T2"]}),
    ],
)
def test_a_corrupted_hopf_point_fails(results, corrupt):
    found = results(DELAYED)
    points = tuple(replace(point, hopf=corrupt(point.hopf)) for point in found[SCANS][0].points if point.hopf)
    assert failed(check_scan_cycles(found.model, replace(found[SCANS][0], points=points)))
