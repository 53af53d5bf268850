"""Maps: their notation, fixed points, bifurcations, module and claims, against closed forms."""

from dataclasses import replace
from functools import cache
from math import cos, pi, sin

import numpy as np
import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.claims.judging import audit_of, judge
from derive.claims.reading import claims_in
from derive.emit.figures.module_instance import ModuleInstance
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.emit.report import render_report
from derive.errors import InputError
from derive.model.document import document_from_text
from derive.model.loading import make_model
from derive.results import Stage
from derive.schedule import derive_stages
from derive.topics.jury.check import check_fixed_point
from derive.topics.jury.criteria import cosine, inner, jury
from derive.topics.jury.record import HasType
from derive.topics.jury.topic import JURY
from derive.topics.map_scans.check import check_map_scan
from derive.topics.map_scans.orbits import attractors
from derive.topics.map_scans.topic import MAP_SCANS


@cache
def predator_and_prey():
    equations = {"x(n+1)": "a*x(n)*(1 - x(n)) - x(n)y(n)", "y(n+1)": "d*x*y"}
    names = {"E0": [], "E1": ["x"], "E2": ["x", "y"]}
    results = results_for(make_model(equations, {"a": 2.2, "d": 3.4}, scan={"a": [0.5, 3.8]}, equilibria=names))
    derive_stages(results, Stage.NUMBERS, Stage.GROUNDWORK, Stage.SYMBOLS)
    return results


def scanned(equations, parameter, ends):
    return results_for(make_model(equations, {parameter: ends[0]}, scan={parameter: ends}))[MAP_SCANS][0]


@pytest.mark.parametrize(
    ("equations", "sections", "message"),
    [
        ({"x(n+1)": "y", "y": "-x"}, {}, "y is a differential equation"),
        ({"x(n+1)": "y", "y(t+1)": "x"}, {}, "Use one letter"),
        ({"x_{n+1}": "x_n"}, {}, r'write the key as "x\(n\+1\)"'),
        ({"x(n+2)": "x"}, {}, "takes one step"),
        ({"x(n+1)": "x(n - 1)"}, {}, "add a state that remembers it"),
        ({"x(n+1)": "x(t - 1)"}, {}, "no delay"),
        ({"x(n+1)": "x/2"}, {"diffusion": {"x": 1}}, "this model is a map"),
    ],
)
def test_what_is_no_map_is_refused(equations, sections, message):
    with pytest.raises(InputError, match=message):
        make_model(equations, **sections)


def test_a_rational_scan_is_complete_and_has_the_closed_forms():
    (scan,) = predator_and_prey()[MAP_SCANS]
    found = [(point.kind, float(point.value)) for point in scan.points]
    expected = [("transcritical", 1), ("transcritical", 3.4 / 2.4), ("neimark-sacker", 3.4 / 1.4), ("flip", 3)]
    assert scan.certified
    assert found == [(kind, pytest.approx(value)) for kind, value in expected]
    assert float(scan.points[-1].coefficient) == pytest.approx(9)


def test_the_delayed_logistic_map_has_the_textbook_coefficient():
    """Kuznetsov has d = -2 for an eigenvector of squared length 2."""
    point = scanned({"x(n+1)": "r*x*(1 - y)", "y(n+1)": "x"}, "r", [1.5, 2.2]).points[0]
    assert [float(x) for x in (point.value, point.theta, point.coefficient)] == pytest.approx([2, pi / 3, -1])
    assert (point.is_supercritical, point.side) == (True, "above")


def test_continuation_finds_the_flip_of_the_ricker_map():
    scan = scanned({"x(t+1)": "x(t)*exp(r*(1 - x(t)))"}, "r", [0.5, 3])
    (point,) = scan.points
    assert (scan.certified, float(point.value), float(point.coefficient)) == (False, 2, pytest.approx(2 / 3))


def test_a_strong_resonance_gets_no_verdict_on_its_curve():
    (point, *_) = scanned({"x(n+1)": "2 - r*y - (y - 1)^2 + r - 1", "y(n+1)": "x"}, "r", [0.8, 1.2]).points
    assert (point.degenerate, point.side) == ("a strong resonance 1:4", None)


@pytest.mark.parametrize("others", [[], [0.5], [0.5, -0.3], [0.5, -0.3, 0.8]])
def test_jury_s_conditions_turn_at_the_circle(others):
    def coefficients(radius):
        pair = radius * complex(cos(1), sin(1))
        return list(map(sp.Float, np.poly([pair, pair.conjugate(), *others]).real[1:]))

    assert min(jury(coefficients(0.99))) > 0 > min(jury(coefficients(1.01)))
    assert float(inner(coefficients(1), len(others) + 1, -1)) == pytest.approx(0, abs=1e-12)
    assert float(cosine(coefficients(1))) == pytest.approx(cos(1))


def test_corrupted_records_fail_their_checks():
    results = predator_and_prey()
    (scan,), origin = results[MAP_SCANS], results[JURY].points[0]
    wrong = replace(scan.points[2], coefficient=scan.points[2].coefficient * 1.001)
    assert [check.passed for check in check_map_scan(results.model, replace(scan, points=(scan.points[2], wrong)))] == [
        True,
        False,
        True,
    ]
    assert all(check.passed for check in check_fixed_point(results.taylor, origin))
    swapped = replace(origin, types=(replace(origin.types[0], conclusion=HasType("source")),))
    assert not all(check.passed for check in check_fixed_point(results.taylor, swapped))


def test_the_report_has_no_word_of_flows():
    report = render_report(predator_and_prey())
    assert "Jury" in report
    assert [word for word in ("Hopf", "Hurwitz", "real part", "imaginary axis", "Lyapunov f") if word in report] == []


def test_the_module_iterates_and_the_logistic_map_has_the_exponent_log_2():
    results = predator_and_prey()
    module = import_source(render_module(results))
    p = module.Parameters()
    assert module.simulate([0.5, 0.1], 2, p).y[:, 1] == pytest.approx([0.5, 0.17])
    assert [record.stable for record in module.equilibria(p)] == [False, False, True]
    assert module.equilibria(p)[0].eigenvalues == pytest.approx([2.2, 0])
    instance = ModuleInstance(results.model, module, {sp.Symbol("a"): 4, sp.Symbol("d"): 0.1})
    assert attractors(instance, np.array([[0.3], [0.0]]), 1)[1] == pytest.approx(np.log(2), abs=0.01)


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ('at = "E1"\nformula = "J(1, 1) = 2 - a"', "confirmed"),
        ('at = "E1"\nformula = "J(1, 1) = 1 - a"', "refuted"),
        ('at = "E0"\nis = "saddle"\niff = "a > 1"', "confirmed"),
        ('at = "E1"\nis = "stable"\ngiven = "d*(a - 1) < a"', "refuted"),  # true of the flow with this increment
        ('at = "E1"\nis = "flip"\nparameter = "a"\ngiven = "a = 3"', "confirmed"),
        ('at = "E2"\nis = "neimark-sacker"\nparameter = "a"\ngiven = "a*(d - 2) = d"', "refuted"),  # real if d < 9/4
        ('at = "E2"\nthreshold = { a = 2.43 }\nkind = "supercritical neimark-sacker"', "confirmed"),
        ('is = "bounded"', "undecided"),
        ('attractor = "E2"', "undecided"),
        ('formula = "dot(y) = y*(d*x - 1)"', "undecided"),
    ],
)
def test_claims(claim, outcome):
    results = predator_and_prey()
    (read,) = claims_in(results.model, [document_from_text(f"[claim.c]\n{claim}", "claims")])
    assert judge(read, audit_of(results)).outcome == outcome
