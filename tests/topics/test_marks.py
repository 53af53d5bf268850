"""What a summary must not hide: poles, Hopf points on the boundary, continua, and checks that could not be made."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.checking.check import compare
from derive.emit.report import render_report
from derive.emit.results_file import render_results
from derive.emit.summary import summarise
from derive.portable.integration import integrate
from derive.portable.spectrum import characteristic_roots
from derive.results import Stage
from derive.topics.baseline.topic import BASELINE
from derive.topics.conservation.check import check_conservation
from derive.topics.conservation.topic import CONSERVATION
from derive.topics.equilibria.check import check_coverage
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.scans.check_ranges import check_ranges
from derive.topics.scans.topic import SCANS, scan_of
from tests.support import derived_to

# Births equal deaths at the baseline only. The endemic state has S = N*(g + d)/beta.
SIS = """
equations = { S = "b*(S + I) - beta*S*I/(S + I) - d*S + g*I", I = "beta*S*I/(S + I) - (g + d)*I" }
parameters = { beta = 0.5, g = 0.1, b = 0.001, d = 0.001 }
initial = { S = 999, I = 1 }
scan = { beta = [0.01, 1] }
"""


@pytest.fixture
def derived(model_of):
    return lambda text: results_for(model_of(text))


def terminal(results):
    return "\n".join(summarise(results, Path("out"), "module"))


@pytest.mark.parametrize(
    ("rate", "more", "beyond"),
    [
        ("(1 - x)*(3 - x)/(2 - x)", "", [3]),
        ("(1 - x)*(3 - x)/(x - 2)", "", [1]),
        ("(1 - x)*(3 - x)/(x - 2)", "initial = { x = 0.5 }", [3]),
        ("(1 - x)/(x - 2)", 'domain = { x = "[0, 2)" }', []),
        ("(1 - x)/(-1 - x)", "", []),
        ("(1 - x)*(x - 2)/(1 - exp(2 - x))", "", []),
    ],
    ids=["fraction", "refuge", "initial", "outside the domain", "no zero", "removable"],
)
def test_roots_beyond_a_pole_are_marked(derived, rate, more, beyond):
    points = derived(f'equations = {{ x = "{rate}" }}\n{more}')[BASELINE].points
    assert points
    assert [float(point.state[0]) for point in points if not point.feasible] == beyond


def test_a_root_beyond_a_pole_is_kept_and_not_offered_as_stable(derived):
    results = derived_to(Stage.GROUNDWORK, derived('equations = { x = "(1 - x)*(3 - x)/(2 - x)" }').model)
    assert "stable: (1); 1 beyond a pole" in terminal(results)
    entries = json.loads(render_results(results))["equilibria"]
    assert [(entry["stable"], entry.get("beyond_pole")) for entry in entries] == [(True, None), (True, "2 - x")]


@pytest.mark.parametrize(
    ("equations", "flags"),
    [
        ('x = "-r*x(t - 1)"', (True, False, True)),
        ('x = "r*x*(1 - x(t - 1))"', (False, False, False)),
        ('x = "r*x*(1 - x(t - 1))", y = "y*x"', (True, True, False)),
    ],
)
def test_a_hopf_point_says_where_it_lies(derived, equations, flags):
    derivation = derived(f"equations = {{ {equations} }}\nparameters = {{ r = 1 }}\nscan = {{ r = [1, 2] }}")
    scan = scan_of(derivation, sp.Symbol("r"))
    (point,) = scan.points
    assert float(point.value) == pytest.approx(math.pi / 2)
    assert (point.on_boundary, point.hopf.already_unstable, point.hopf.leaves_domain) == flags
    text = terminal(results_for(derivation.model, scans=(scan,)))
    assert tuple(words in text for words in ("boundary state", "already unstable", "leave the domain")) == flags


def test_a_total_that_is_conserved_at_the_baseline_only(derived):
    derivation = derived(SIS)
    found = derivation[CONSERVATION]
    assert [(step.symbol.name, str(step.value)) for step in found.given] == [("b", "d")]
    assert [check.passed for check in check_conservation(derivation.model, found)] == [True, True]
    assert check_conservation(derivation.model, replace(found, given=()))[0].passed is False
    reduced = results_for(found.reduced)
    assert [float(point.state[0]) for point in reduced[BASELINE].points if point.stable] == [202]
    assert [(point.kind, float(point.value)) for point in reduced[SCANS][0].points] == [("transcritical", 0.101)]
    assert derived(SIS.replace("b = 0.001", "b = 0.002"))[CONSERVATION] is None


def test_a_continuum_is_said_not_to_be_scanned(derived):
    derivation = derived(SIS)
    results = derived_to(Stage.SYMBOLS, derivation.model)
    assert "scan of beta: the continuum of equilibria was not scanned, see the reduced model" in terminal(results)
    assert json.loads(render_results(results))["scans"][0]["not_scanned"] == ["continuum"]
    assert check_ranges(results.model, results[SCANS][0]).passed is None


def test_a_check_without_a_point_is_counted_listed_and_marked(derived):
    results = derived_to(Stage.GROUNDWORK, derived('equations = { x = "1 - x" }').model)
    key = f"equilibrium.{results[EQUILIBRIA][0].name}"
    results.checks += [*compare("a", "route", [None], result=key), *compare("b", "route", [True])]
    saved = json.loads(render_results(results))
    assert [[check["name"] for check in saved[key]] for key in ("checks", "unchecked")] == [["b"], ["a"]]
    assert "1 of 2 passed; 1 could not be made" in terminal(results)
    assert render_report(results).count("[not checked]") == 1


@pytest.mark.parametrize("kept", [0, 1], ids=["equilibria appear", "equilibria vanish"])
def test_a_missed_fold_fails(derived, kept):
    derivation = derived('equations = { x = "a - (x - 3)^2 - 1" }\nparameters = { a = 2 }\nscan = { a = [0.5, 2] }')
    scan = scan_of(derivation, sp.Symbol("a"))
    assert check_ranges(derivation.model, scan).passed
    whole = replace(scan.regimes[kept], start=scan.regimes[0].start, end=scan.regimes[1].end)
    assert check_ranges(derivation.model, replace(scan, points=(), regimes=(whole,))).passed is False


def test_a_missed_family_fails_without_help_from_the_baseline(derived):
    derivation = derived('equations = { x = "x*(K - x)" }\nparameters = { K = 2 }')
    assert check_coverage(derivation.model, derivation[EQUILIBRIA][:1], [])[0].passed is False


def test_a_weak_delayed_term_still_has_its_rightmost_root():
    root = characteristic_roots([[[-0.4]], [[5e-5]]], [22.4], 1)[0]
    assert root == pytest.approx(complex(sp.LambertW(22.4 * 5e-5 * math.exp(0.4 * 22.4))) / 22.4 - 0.4)


def test_a_bug_in_a_field_is_no_pole():
    with pytest.raises(TypeError):
        integrate(lambda y: [len(y[0])], [1.0], [0, 1])
