"""Derive's own symbols never read as the user's, or as one another."""

import pytest

from derive.model.readings import reading


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("W_max", r"W_{\max}"),
        ("x_star", "x^*"),
        ("x1_bar", r"\bar{x}_1"),
        ("omega", "ω"),
        ("tau_c", r"\tau_\mathrm{c}"),
    ],
)
def test_a_name_reads_as_its_latex(name, written):
    assert reading(name) == reading(written) != reading(name + "_hat")


def test_our_names_avoid_the_users_latex_and_one_another(model_of):
    model = model_of(
        "[equations]\nW = 'a - W'\nq1 = 'b - q1'\n[latex]\na = '\\omega'\nb = 'W^*'\n[parameters]\na = 1\nb = 1"
    )
    ours = [model.marked(x, mark) for x in model.states for mark in ("star", "max", "tilde")]
    ours += map(model.fresh, ("W", "W_max", "omega", "q1_star"))
    readings = [reading(name) for name in ("W", "q1", r"\omega", "W^*", *map(str, ours))]
    assert len(set(readings)) == len(readings)


def test_our_names_avoid_the_coefficients_that_the_file_names(model_of):
    model = model_of("[equations]\nx = '1 - x - x^2'\n[polynomial]\ncoefficients = ['c2', 'c1', 'c0']")
    assert [symbol.name for symbol in model.coefficient_names] == ["c2", "c1", "c0"]
    assert model.fresh("c1").name == "c1_hat"
