"""XPPAUT and SBML files, written for these tests, against their equations worked out by hand."""

import sys
import tomllib

import pytest
import sympy as sp

import derive
from derive.cli import main
from derive.model.loading import load_model

a, b, k, x, y, V = sp.symbols("a b k x y V")
ODE = """# a comment
PAR a=2, b = -.5 k=0
!half=A/2
f(u,a)=u/(a+\\
  u)
dX/dt=half*f(x,3)-b*delay(y,1.5)-x^2
y'=k-LN(X)
aux both=if(x>1)then(1)else(0)
init x=1
@ total=10
done
z'=1
"""


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def test_an_xppaut_file(tmp_path):
    model, X = load_model(written(tmp_path, "m.ode", ODE)), sp.Symbol("X")
    assert model.rhs == (a * X / (3 + X) / 2 - b * sp.Symbol("y(t - 3/2)") - X**2, k - sp.log(X))
    assert (model.domain[b], model.domain[k]) == (sp.Interval(-sp.oo, sp.oo), sp.Interval(0, sp.oo))
    assert model.initial == {X: 1, y: 0}


def test_arrays_are_written_out_and_the_discrete_method_makes_a_map(tmp_path):
    model = load_model(written(tmp_path, "m.ode", "u[1..2]'=[j]*u[j]^2\n@ meth=discrete"))
    u1, u2 = model.states
    assert model.index and model.rhs == (u1**2 - u1, 2 * u2**2 - u2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("wiener w", "Noise"),
        ("y'=ran(1)", "Noise"),
        ("global 1 x-1 {x=0}", "event"),
        ("y'=sin(t)", "time"),
        ("y'=heav(x)", "smooth stand-in"),
        ("y'=q", "q is not declared"),
        ("y'=x^2^3", "ambiguous"),
        ("par X=1", "declared twice"),
        ("#include other.ode", "No other file"),
    ],
)
def test_xppaut_refusals_name_the_line_and_the_cause(tmp_path, line, cause):
    with pytest.raises(derive.InputError, match=rf"m.ode:2: .*{cause}"):
        load_model(written(tmp_path, "m.ode", f"x'=-x\n{line}"))


def math(text):
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{text}</math>'


def times(*names):
    return "<apply><times/>" + "".join(f"<ci>{name}</ci>" for name in names) + "</apply>"


def sbml(more="", body=""):
    body = body or times("u", "k")
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">
<listOfFunctionDefinitions><functionDefinition id="f">
{math(f"<lambda><bvar><ci>u</ci></bvar><bvar><ci>k</ci></bvar>{body}</lambda>")}</functionDefinition></listOfFunctionDefinitions>
<listOfCompartments><compartment id="V" size="2"/></listOfCompartments>
<listOfSpecies><species id="x" compartment="V" initialAmount="6"/>
<species id="y" compartment="V" initialConcentration="1" hasOnlySubstanceUnits="true"/>
<species id="b" compartment="V" initialConcentration="5" boundaryCondition="true"/></listOfSpecies>
<listOfParameters><parameter id="k" value="3"/><parameter id="a" constant="false"/></listOfParameters>
<listOfRules><assignmentRule variable="a">{math(times("k", "b"))}</assignmentRule></listOfRules>
<listOfReactions><reaction id="r"><listOfReactants><speciesReference species="x" stoichiometry="2"/>
<speciesReference species="b"/></listOfReactants><listOfProducts><speciesReference species="y"/></listOfProducts>
<kineticLaw>{math(f"<apply><ci>f</ci>{times('x', 'k')}<ci>a</ci></apply>")}
<listOfParameters><parameter id="k" value="0.1"/></listOfParameters></kineticLaw></reaction></listOfReactions>
{more}</model></sbml>"""


def test_an_sbml_file(tmp_path):
    model, local = load_model(written(tmp_path, "m.xml", sbml())), sp.Symbol("k_r")
    rate = x * local * k * b
    assert model.rhs == (-2 * rate / V, rate)
    assert (model.values, model.initial) == ({local: sp.Rational(1, 10), k: 3, b: 5, V: 2}, {x: 3, y: 2})


TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
EVENT = f"<listOfEvents><event><trigger>{math('<true/>')}</trigger></event></listOfEvents>"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (sbml(EVENT), "event"),
        (sbml(body=TIME), "time"),
        (sbml(body="<apply><ci>f</ci><ci>u</ci><ci>k</ci></apply>"), "recursive"),
        ('<!DOCTYPE s [<!ENTITY a "&a;&a;">]><sbml>&a;</sbml>', "entities"),
        ("<a>" * 600, "nested"),
        (sbml()[:-20], "not valid SBML"),
    ],
    ids=lambda value: value[:10],
)
def test_sbml_refusals_name_the_line_and_the_cause(tmp_path, text, cause):
    with pytest.raises(derive.InputError, match=rf"m.xml:\d+: .*{cause}"):
        load_model(written(tmp_path, "m.xml", text))


def test_a_missing_libsbml_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(derive.InputError, match="pip install python-libsbml"):
        load_model(written(tmp_path, "m.xml", sbml()))


def test_import_writes_strict_toml_prints_its_reading_and_replaces_nothing(tmp_path, capsys):
    command = ["import", str(written(tmp_path, "m.ode", ODE)), "--out", str(tmp_path / "new")]
    assert main(command) == 0
    assert "y' = k - log(X)" in capsys.readouterr().out
    assert list(tomllib.loads((tmp_path / "new" / "m.toml").read_text())["equations"]) == ["X", "y"]
    (tmp_path / "new" / "m.toml").write_text("mine")
    assert main(command) == 2
    assert (tmp_path / "new" / "m.toml").read_text() == "mine"


def test_a_report_never_takes_the_place_of_the_manuscript(tmp_path):
    source = written(tmp_path, "m.tex", r"\[\dot x = -x\]")
    with pytest.raises(derive.InputError):
        derive.load(source).write(tmp_path, figures=False)
    assert source.read_text() == r"\[\dot x = -x\]"
