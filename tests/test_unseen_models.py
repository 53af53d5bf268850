"""The whole pipeline on models that nobody tuned it for."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from derive.budget import Steps
from derive.emit.pdf import compile_report, has_tex
from derive.errors import TooLarge
from derive.run.job import Options
from derive.run.worker import derive_file
from derive.topics.equilibria.families import equilibria

EXAMPLES = Path(__file__).parent.parent / "examples"


def derived(folder, text):
    """The results file of a model whose every check passes."""
    (folder / "m.toml").write_text(text, encoding="utf-8")
    outcome = derive_file(folder / "m.toml", Options(out=folder, figures=False), Steps())
    assert outcome.failed == ()
    return json.loads((folder / "m.json").read_text(encoding="utf-8"))


def test_prose_stays_prose(tmp_path):
    prose = json.dumps('""" + str(1/0) + """ \'\'\'\n1/0\n\\input{secret} ^^5cinput{secret} }$%\\')
    derived(
        tmp_path,
        f"""
        title = {prose}
        description = {prose}
        citation = {prose}
        equations = {{ x = "r*x*(1 - x)" }}
        parameters = {{ r = 2 }}
        meanings = {{ x = {prose}, r = {prose} }}
        references = {{ jacobian = {prose}, positivity = {prose} }}
        scenarios = {{ {prose} = {{ r = 3 }} }}
        """,
    )
    module = runpy.run_path(str(tmp_path / "m.py"))
    assert list(module["rhs"](0, [0.5], module["Parameters"]())) == [0.5]
    report = (tmp_path / "m.tex").read_text(encoding="utf-8")
    assert "secret" in report
    assert "\\input" not in report
    assert "^^" not in report


def test_the_users_names_shadow_none_of_the_modules(tmp_path):
    text = """
    [equations]
    y = "np*y*(1 - y/rhs) - v*y*p"
    p = "lambda*y*p - self*p"
    [parameters]
    np = 2
    rhs = 5
    v = 3
    lambda = 7
    self = 11
    """
    derived(tmp_path, text)
    module = runpy.run_path(str(tmp_path / "m.py"))
    parameters = module["Parameters"]()
    assert list(module["rhs"](0, [1, 2], parameters)) == pytest.approx([-4.4, -8])
    assert list(module["d2"]([1, 2], [1, 1], parameters)) == pytest.approx([-6.8, 14])
    assert len(module["equilibria"](parameters)) == 3


GROWTH = st.sampled_from(["a*x*(1 - x/b)", "a - b*x", "a*x*(x - b)*(4 - x)", "a*x/(1 + y) - b*x^2"])
RESPONSE = st.sampled_from(["x*y", "x*y/(c + x)", "x^2*y/(c + x^2)", "x*y/(c + x + y)", "x*y/(x + c*y)"])
LOSS = st.sampled_from(["d*y", "d*y^2", "d*y/(1 + y)"])
VALUES = st.lists(st.sampled_from(["0.25", "0.5", "1", "2", "3"]), min_size=4, max_size=4)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=5, database=None, phases=[Phase.generate])
@given(GROWTH, RESPONSE, LOSS, VALUES)
def test_every_check_passes_on_random_rational_models(tmp_path_factory, growth, response, loss, values):
    parameters = "\n".join(f"{name} = {value}" for name, value in zip("abcd", values))
    text = f'[equations]\nx = "{growth} - {response}"\ny = "{response} - {loss}"\n[parameters]\n{parameters}\n'
    checks = derived(tmp_path_factory.mktemp("random"), f"{text}[scan]\nd = [0.1, 3]")["checks"]
    assert checks
    assert all(check["passed"] for check in checks)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_is_derived_whole(path, tmp_path):
    steps = Steps()
    outcome = derive_file(path, Options(out=tmp_path, figures=False), steps)
    assert (outcome.failed, steps.skipped) == ((), {})
    if has_tex():
        compiled = compile_report(tmp_path / f"{path.stem}.tex")
        assert (compiled.overfull, compiled.bad_references) == ([], [])


def test_a_figure_that_was_given_up_is_named_in_the_report(tmp_path, monkeypatch):
    def refuse(*_):
        raise TooLarge("it has too many lines")

    monkeypatch.setattr("derive.emit.figures.drawing.draw", refuse)
    (tmp_path / "m.toml").write_text('equations = { x = "r*x*(1 - x)" }\nparameters = { r = 1 }')
    derive_file(tmp_path / "m.toml", Options(out=tmp_path), Steps())
    for name in ("m.tex", "m.json"):
        assert "too many lines" in (tmp_path / name).read_text(encoding="utf-8")


def test_a_failed_check_leaves_the_earlier_output(tmp_path, monkeypatch):
    derived(tmp_path, 'equations = { x = "r*x*(1 - x/K)" }\nparameters = { r = 1, K = 4 }')
    before = [(tmp_path / f"m.{suffix}").read_bytes() for suffix in ("tex", "py", "json")]
    true = equilibria
    wrong = {"coordinates": {sp.Symbol("x"): 2 * sp.Symbol("K")}}
    monkeypatch.setattr(
        "derive.topics.equilibria.topic.equilibria", lambda model: (true(model)[0], replace(true(model)[1], **wrong))
    )
    outcome = derive_file(tmp_path / "m.toml", Options(out=tmp_path, figures=False), Steps())
    assert any("equilibrium E1" in line for line in outcome.failed)
    assert [(tmp_path / f"m.{suffix}").read_bytes() for suffix in ("tex", "py", "json")] == before
    assert "do not rely on" in (tmp_path / "failed" / "m.tex").read_text(encoding="utf-8")


AWKWARD = {
    "a closed form that squares a square root": """
[equations]
x = "r*x*(1-x/K)*x/(m+x)-a*sqrt(x)*y/(1+h*sqrt(x))-q*x/(s+x)"
y = "e*a*sqrt(x)*y/(1+h*sqrt(x))-d*y"
[parameters]
K = 8.66
a = 0.88
d = 0.36
e = 0.67
h = 0.66
m = 0.45
q = 0.17
r = 1.55
s = 0.86
[scan]
r = [0.194, 7.75]
d = [0.045, 1.8]
""",
    "a power whose exact value has a long exponent": """
[equations]
x = "r*x*exp(-b*x)-d1*x-a*x^n*y/(h+x^n)"
y = "e*a*x^n*y/(h+x^n)-d*y"
[parameters]
a = 0.6
b = 0.35
d = 0.2
d1 = 0.14
e = 0.81
h = 0.38
n = 2.84
r = 1.88
""",
    "classes without births on a face": """
[equations]
x = "r*x*(1-x/K)*(x-m)-a*x*y/((1+h*x)*(1+w*y))-q*x"
y = "e*a*x*y/((1+h*x)*(1+w*y))-d*y-p*y+j*z"
z = "p*y-(j+d3)*z"
[parameters]
K = 6.09
a = 0.57
d = 0.11
d3 = 0.16
e = 0.48
h = 0.93
j = 0.83
m = 0.35
p = 1.06
q = 0.19
r = 2.06
w = 0.6
""",
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_model_passes_every_check(tmp_path, name):
    assert derived(tmp_path, AWKWARD[name])["skipped"] == []


def test_an_equilibrium_that_is_always_stable_has_no_hopf_condition(tmp_path):
    """The endemic state of the SEIR model is stable whenever it exists."""
    derived(tmp_path, (EXAMPLES / "seir.toml").read_text(encoding="utf-8"))
    report = (tmp_path / "m.tex").read_text(encoding="utf-8")
    assert "There is no Hopf point at" in report
    assert "Lyapunov coefficient" not in report
