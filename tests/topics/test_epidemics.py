"""The threshold analysis, against the closed forms of textbooks and papers."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from derive.algebra.polynomials import is_zero
from derive.catalogue import results_for
from derive.claims.language.vocabulary import quantity
from derive.claims.threshold_conditions import restated
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.errors import InputError
from derive.model.loading import make_model
from derive.topics.endemic.check import check_endemic
from derive.topics.endemic.topic import ENDEMIC
from derive.topics.next_generation.check import check_number
from derive.topics.next_generation.derivation import number_or_reason, reproduction_number
from derive.topics.next_generation.direction import direction_at
from derive.topics.next_generation.record import R0
from derive.topics.next_generation.restating import in_named_terms, in_reproduction_numbers
from derive.topics.next_generation.topic import NEXT_GENERATION, number_entry
from derive.topics.sensitivity.check import check_dependences
from derive.topics.sensitivity.derivation import dependences

SIR = "S = A - (1-e)*b*S*I - m*S; I = (1-e)*b*S*I - (g+m)*I", "A=10 e=0.6 b=0.001 m=0.01 g=0.09"
ROSS = "x = a*b*m*y*(1-x) - r*x; y = a*c*x*(1-y) - u*y", "a=0.3 b=0.5 c=0.5 m=2 r=0.05 u=0.1"
CLOSED = "S = -b*S*I; I = b*S*I - g*I; R = g*I", "b=0.002 g=1"
VIRUS = (
    "T = s - d*T - k*T*V; I = k*exp(-m*h)*T(t-h)*V(t-h) - a*I; V = p*I - c*V - q*V*Z; Z = g*V*Z - b*Z",
    "s=10 d=0.1 k=0.001 m=0.2 h=1 a=0.5 p=50 c=3 q=1 g=0.01 b=0.2",
)
TREATMENT = (  # Zhang and Liu, 2008
    "S = A - d*S - b*S*I/(1+k*I); I = b*S*I/(1+k*I) - (d+g)*I - r*I/(1+h*I)",
    "A=16 d=0.1 b=0.01 k=0.01 g=0.32 r=2 h=2",
)


def model_of(equations, values, **sections):
    pairs = [part.split("=") for part in equations.split(";")]
    parameters = dict(part.split("=") for part in values.split())
    return make_model({name.strip(): rate for name, rate in pairs}, parameters, **sections)


def groups(count):
    numbers = range(1, count + 1)
    force = {i: "+".join(f"b{i}{j}*I{j}" for j in numbers) for i in numbers}
    equations = ";".join(f"S{i} = m - S{i}*({force[i]}) - m*S{i}; I{i} = S{i}*({force[i]}) - g*I{i}" for i in numbers)
    contacts = np.array([[(i * j + i) % 7 + 1 for j in numbers] for i in numbers])
    values = " ".join(f"b{i}{j}={contacts[i - 1, j - 1]}" for i in numbers for j in numbers)
    return model_of(equations, f"m=0.1 g=4 {values}"), contacts


def equal(found, expected):
    return is_zero(found - sp.parse_expr(expected, {name: sp.Symbol(name) for name in "SIENQ"} | {"R0": R0}))


def passes(checks):
    return bool(checks) and all(check.passed for check in checks)


@pytest.mark.parametrize(
    "equations, values, infected, number",
    [
        (*SIR, "I", "(1-e)*b*A/(m*(g+m))"),
        ("S = A - b*S*I + e*b*S*I - m*S; I = b*S*I - e*b*S*I - g*I", SIR[1], "I", "(1-e)*b*A/(m*g)"),
        (*VIRUS, "IV", "k*s*p*exp(-m*h)/(d*a*c)"),
        ("I = b*I*(1 - I/N) - g*I", "b=2 N=9 g=1", "I", "b/g"),
        ("V = p*I - c*V - k*T*V; T = s - T - k*T*V; I = k*T*V - I", "p=9 c=1 k=1 s=1", "VI", "p*k*s/(c + k*s)"),
        ("S = r*(S+I)*exp(-a*(S+I)) - b*S*I - d*S; I = b*S*I - I", "r=1 a=0.1 b=1 d=0.1", "I", "b*log(r/d)/a"),
        (  # relapse
            "S = m - b*S*I - m*S; I = b*S*I - (g+m)*I + d*R; R = g*I - (m+d)*R",
            "m=0.1 b=2 g=1 d=0.3",
            "IR",
            "b*(m+d)/(m*(g+m+d))",
        ),
        (  # a reservoir
            "S = m - b*S*I - c*S*W/(K+W) - m*S; I = b*S*I + c*S*W/(K+W) - g*I; W = x*I - d*W",
            "m=0.1 b=2 c=1 K=5 g=1 x=3 d=0.3",
            "IW",
            "b/g + c*x/(K*d*g)",
        ),
        ("S = m - b*S*I - p*m*I - m*S; I = b*S*I + p*m*I - g*I", "m=0.1 b=2 p=0.2 g=1", "I", "(b + p*m)/g"),
        (  # a predator of the infected is not infected
            "S = r*S*(1-(S+I)/K) - b*S*I; I = b*S*I - c*I - p*I*Y; Y = p*I*Y - d*Y",
            "r=1 K=50 b=0.05 c=0.4 p=0.5 d=0.1",
            "I",
            "b*K/c",
        ),
        ("S = n*(S+I) - b*S*I/(S+I) - m*S; I = b*S*I/(S+I) - m*I", "n=0.1 m=0.1 b=1", "I", "b/m"),
    ],
)
def test_the_reproduction_number(equations, values, infected, number):
    model = model_of(equations, values)
    found = reproduction_number(model)
    assert "".join(map(str, found.infected)) == infected and equal(found.formula, number)
    assert passes(check_number(model, found))


@pytest.mark.parametrize(
    "equations, values",
    [
        ("x = a*x - b*x*y; y = b*x*y - d*y", "a=1 b=1 d=1"),
        ("x = x*(1-x) - x*y/(a+x); y = x*y/(a+x) - d*y", "a=0.3 d=0.4"),
        ("S = D*(1-S) - S*x/(a+S); x = S*x/(a+S) - D*x", "a=0.3 D=0.4"),
        ("x = x*(1-x) - x*y; y = x*y - d*y - y*z; z = y*z - m*z", "d=0.1 m=0.1"),
        ("x = A - x - b*x*y; y = b*x*y - d*y", "A=1 b=2 d=1"),
        ("x = A - (B+1)*x + x^2*y; y = B*x - x^2*y", "A=1 B=3"),
    ],
)
def test_consumers_and_reactions_have_no_reproduction_number(equations, values):
    assert number_or_reason(model_of(equations, values)) == ""


def test_the_file_can_name_the_infected():
    assert reproduction_number(model_of(*ROSS)) is None
    found = reproduction_number(model_of(*ROSS, infected=["y", "x"]))
    assert equal(found.formula**2, "a**2*b*c*m/(r*u)") and float(found.value) == pytest.approx(3)
    with pytest.raises(InputError, match="z"):
        model_of(*ROSS, infected=["z"])


def test_an_inflow_of_infected_leaves_no_threshold():
    model = model_of("S = 1 - b*S*I - S; I = h + b*S*I - I", "b=2 h=0.1", infected=["I"])
    assert "no disease-free state" in number_or_reason(model)


def test_an_open_sign_is_a_hypothesis_until_the_domain_settles_it():
    found, e = reproduction_number(model_of(*SIR)), sp.Symbol("e")
    assert found.hypotheses == (e < 1,) and found.domains == {e: sp.Interval.open(0, 1)}
    assert reproduction_number(model_of(*SIR, domain={"e": "[0, 1]"})).hypotheses == ()


def test_twenty_stages_stay_a_sum_of_products():
    force = "+".join(f"b*I{k}" for k in range(20))
    stages = ";".join(f"I{k} = g{k - 1}*I{k - 1} - (g{k}+m)*I{k}" for k in range(1, 20))
    values = "b=1 m=1 " + " ".join(f"g{k}=1" for k in range(20))
    found = reproduction_number(model_of(f"S = m - S*({force}) - m*S; I0 = S*({force}) - (g0+m)*I0; {stages}", values))
    assert float(found.value) == pytest.approx(1 - 2**-20, rel=1e-14) and len(found.dominant.routes) == 20


@pytest.mark.parametrize("count", [2, 3])
def test_groups_have_the_spectral_radius_of_their_contacts_in_the_module_too(count):
    model, contacts = groups(count)
    results, radius = results_for(model), np.abs(np.linalg.eigvals(contacts)).max()
    found = results[NEXT_GENERATION]
    assert (found.formula is None) == (count == 3) and float(found.value) == pytest.approx(radius / 4)
    assert float(found.sensitivity[sp.Symbol("g")]) == pytest.approx(-1, rel=1e-14)
    module = import_source(render_module(results))
    assert module.R0(module.Parameters(g=[[1, 2]])) == pytest.approx(np.array([[radius, radius / 2]]))


def test_a_claim_on_a_root_is_restated_without_it():
    results = results_for(groups(2)[0])
    found, below = results[NEXT_GENERATION], restated(results, sp.Lt(quantity("R0"), 1))
    assert all(power.exp.is_Integer for power in below.atoms(sp.Pow))
    for rate in (sp.Rational(1, 10), 1, 4, 7, 8, 20):
        values = {**found.values, sp.Symbol("g"): rate}
        assert below.subs(values) == (found.formula.subs(values) < 1)


def test_strains_have_numbers_of_their_own():
    model = model_of("S = 1 - S*(a*I1 + b*I2) - S; I1 = a*S*I1 - I1; I2 = b*S*I2 - g*I2", "a=2 b=9 g=3")
    entry = number_entry(reproduction_number(model))
    assert (entry["value"], entry["formula"]) == (3, "b/g") and [s["value"] for s in entry["strains"]] == [2, 3]


def test_a_closed_population_is_wholly_susceptible_and_has_a_final_size():
    results = results_for(model_of(*CLOSED, initial={"S": 899, "I": 1, "R": 100}))
    assert float(results[NEXT_GENERATION].value) == pytest.approx(2)
    left = float(results[ENDEMIC].final_size.remaining)
    assert np.log(899 / left) == pytest.approx(0.002 * (900 - left)) and left < 500


def test_hosts_and_vectors_each_keep_their_own_total():
    hosts = "Sh = m*Nh - b*Sh*Iv/Nh - m*Sh + g*Ih; Ih = b*Sh*Iv/Nh - (g+m)*Ih"
    vectors = "Sv = u*Nv - c*Sv*Ih/Nh - u*Sv; Iv = c*Sv*Ih/Nh - u*Iv"
    sections = {"terms": {"Nh": "Sh + Ih", "Nv": "Sv + Iv"}, "initial": {"Sh": 95, "Ih": 5, "Sv": 399, "Iv": 1}}
    found = reproduction_number(model_of(f"{hosts}; {vectors}", "m=0.01 u=0.1 b=0.3 c=0.2 g=0.14", **sections))
    assert float(found.value) == pytest.approx(np.sqrt(0.3 * 0.2 * 4 / (0.1 * 0.15)))


def test_indices_and_critical_values():
    model = model_of(*SIR)
    found = reproduction_number(model)
    listed = dependences(model, found)
    by_name = {each.parameter.name: each for each in listed}
    assert equal(by_name["e"].index, "-e/(1-e)") and equal(by_name["e"].critical, "1 - m*(g+m)/(b*A)")
    assert float(by_name["e"].critical_value) == pytest.approx(0.9) and not by_name["e"].rises
    assert passes(check_dependences(model, found, listed))
    assert not passes(check_dependences(model, found, (replace(by_name["e"], critical=sp.Symbol("g")),)))


def test_the_endemic_state_in_terms_of_the_number_and_an_immune_response():
    (found,) = results_for(model_of(*VIRUS))[ENDEMIC].strains
    solved = {step.symbol.name: step.value for step in found.states.solved}
    assert found.states.cases == "unique" and found.bifurcation.backward is sp.false
    assert equal(solved["T"], "s/(d*R0)") and equal(solved["V"], "d*(R0 - 1)/k")
    assert equal(found.invasions[0].formula, "g*V/b")


def test_saturated_treatment_gives_a_backward_bifurcation():
    model = model_of(*TREATMENT)
    results = results_for(model)
    epidemic, (found,) = results[NEXT_GENERATION], results[ENDEMIC].strains
    condition, (b, h) = found.bifurcation.backward, sp.symbols("b h")
    assert condition.gts == h and equal(condition.lts, "(d+g+r)*(d+g+r + A*k)/(A*r)")
    assert found.states.cases == "quadratic" and passes(check_endemic(model, epidemic, found))
    critical = sp.Rational(242, 16000)
    assert direction_at(model, epidemic, {b: critical}, (160, 0)) == "backward"
    assert direction_at(model, epidemic, {b: critical, h: sp.Rational(1, 100)}, (160, 0)) == "forward"
    assert direction_at(model, epidemic, {b: 2 * critical}, (160, 0)) is None
    wrong = replace(found, states=replace(found.states, cases="unique"), bifurcation=None)
    assert not passes(check_endemic(model, epidemic, wrong))
    wrong = replace(found, states=None, bifurcation=replace(found.bifurcation, backward=sp.false))
    assert not passes(check_endemic(model, epidemic, wrong))


def test_the_direction_with_a_single_state():
    model = model_of("I = b*I*(1 - I) - g*I", "b=2 g=1")
    assert direction_at(model, reproduction_number(model), {sp.Symbol("b"): 1}, (0,)) == "forward"


def test_a_wrong_number_fails_its_check():
    model = model_of(*SIR)
    found = reproduction_number(model)
    wrong = replace(found.dominant, formula=2 * found.formula)
    assert not passes(check_number(model, replace(found, strains=(wrong,))))


def test_named_terms_serve_in_the_number_and_as_the_variable():
    sections = {"terms": {"f": "b*I", "k": "g + m"}, "polynomial": {"variable": "f"}}
    model = model_of("S = m - f*S - m*S; I = f*S - k*I", "b=2 g=1 m=0.1", **sections)
    results, (b, g, m) = results_for(model), sp.symbols("b g m")
    assert equal(in_named_terms(model, results[NEXT_GENERATION].formula), "b/k")
    assert equal(results[ENDEMIC].strains[0].states.solved[0].value, "m*(R0 - 1)")
    assert in_reproduction_numbers(model, g + m < b) == (R0 > 1)
    assert in_reproduction_numbers(model, g + m < 2 * b) == (g + m < 2 * b)
