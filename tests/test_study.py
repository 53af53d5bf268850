import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import derive
from derive.errors import TooLarge
from derive.topics.equilibria.families import equilibria

EXAMPLES = Path(__file__).parent.parent / "examples"
x, y, a, d, e, h, r, K = sp.symbols("x y a d e h r K")


@pytest.fixture(scope="module")
def study():
    return derive.load(EXAMPLES / "rosenzweig_macarthur.toml")


def test_symbolic_results_are_the_textbook_ones(study):
    assert study.names() == ["E0", "E1", "E2"]
    assert study.equilibrium("E2")[0] == sp.Eq(x, d / (a * e - d * h))
    assert sp.simplify(study.jacobian() - study.equations().jacobian([x, y])).is_zero_matrix
    assert study.jacobian("E0") == sp.diag(r, -d)
    values = {r: 1, a: sp.Rational(6, 5), h: sp.Rational(4, 5), e: sp.Rational(3, 5), d: sp.Rational(3, 10)}
    assert study.stability("E1").subs(values).as_set().sup == sp.Rational(5, 8)


def test_results_display_as_mathematics(study):
    assert all(r"\frac" in result._repr_latex_() for result in (study.equilibrium("E2"), study.stability("E1")))


def test_numbers(study):
    assert [point["state"] for point in study.steady_states() if point["stable"]] == [[0.625, 0.859375]]
    assert [(p["kind"], p["value"]) for p in study.bifurcations("K")] == [("transcritical", 0.625), ("hopf", 2.5)]


def test_one_result_does_not_pay_for_the_rest(monkeypatch):
    monkeypatch.setattr("derive.topics.scans.topic.scan", None)
    monkeypatch.setattr("derive.results.derivatives", None)
    assert derive.load(EXAMPLES / "rosenzweig_macarthur.toml").equilibrium("E1") == (sp.Eq(x, K), sp.Eq(y, 0))


def test_a_result_that_fails_its_check_is_not_returned(monkeypatch):
    monkeypatch.setattr(
        "derive.topics.equilibria.topic.equilibria",
        lambda model: [replace(equilibria(model)[1], coordinates={x: 2 * K})],
    )
    with pytest.raises(derive.NoResult, match="failed its check"):
        derive.define({"x": "r*x*(1 - x/K)"}, {"r": 1, "K": 2}).equilibrium("E1")


def test_what_is_missing_is_named(study):
    with pytest.raises(derive.InputError, match="E0, E1, E2"):
        study.jacobian("P3")
    with pytest.raises(derive.InputError, match="Unknown equilibrium 2"):
        study.equilibrium(2)
    with pytest.raises(derive.NoResult, match="needs a value for K"):
        derive.define({"x": "r*x*(1 - x/K)"}, {"r": 1, "K": None}).steady_states()


def test_a_conserved_total_adds_the_reduced_model(tmp_path):
    equations = {"S": "g*I - b*S*I", "I": "b*S*I - g*I"}
    derive.define(equations, {"b": 0.5, "g": 1}, "sis", initial={"S": 9, "I": 1}).write(tmp_path, figures=False)
    full, reduced = (json.loads((tmp_path / f"{stem}.json").read_text()) for stem in ("sis", "sis_reduced"))
    assert full["conserved"] == ["I + S"]
    assert full["continua"]
    assert [(point["state"], point["stable"]) for point in reduced["equilibria"]] == [([2], True), ([10], False)]


def test_results_are_in_the_callers_own_symbols():
    x, r, beta = sp.symbols("x r β", positive=True)
    own = derive.define({x: r * x - beta * x**2}, {r: 1, beta: 2})
    assert own.equations().diff(x) == own.jacobian() == sp.Matrix([r - 2 * beta * x])
    assert [own.equilibrium(name)[0].args for name in own.names()] == [(x, 0), (x, r / beta)]
    assert own.jacobian("E0") == sp.Matrix([r])
    assert own.stability("E1") is sp.true


def test_a_result_that_could_not_be_checked_comes_with_a_warning(monkeypatch):
    def too_large(*_):
        raise TooLarge("too many terms")

    monkeypatch.setattr("derive.topics.derivatives.topic.check_derivatives", too_large)
    with pytest.warns(UserWarning, match="could not be checked: the derivatives: too many terms") as caught:
        assert derive.define({"x": "-r*x"}, {"r": 1}).jacobian() == sp.Matrix([-r])
    assert caught[0].filename == __file__


def test_write_names_what_was_skipped(tmp_path, capsys):
    derive.define({"x": "-r*x"}, {"r": None}).write(tmp_path, figures=False)
    assert "Skipped equilibria at the baseline: it needs a value for r" in capsys.readouterr().out


def test_an_array_is_a_range():
    fished = derive.define({"x": "x*(1 - x) - h"}, {"h": 0.1}, scan={"h": np.array([0.1, 1])})
    assert [(point["kind"], point["value"]) for point in fished.bifurcations("h")] == [("fold", 0.25)]


def test_dir_lists_the_public_names():
    assert [name for name in dir(derive) if not name.startswith("_")] == derive.__all__
