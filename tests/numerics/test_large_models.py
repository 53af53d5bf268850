"""Numbers for models that are too large for symbols, and for closed populations as people type them."""

import pytest
import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.evaluation import compile_floats
from derive.algebra.polynomials import is_zero
from derive.numerics.equilibria import EXACT, INTEGRATION, SEARCH, find_equilibria
from derive.numerics.system import System
from derive.topics.baseline.check import check_steady_states
from derive.topics.conservation.check import check_conservation
from derive.topics.conservation.totals import conservation
from derive.topics.equilibria.families import equilibria


def text(equations, **tables):
    tables = {"equations": equations, **tables}
    return "".join(f"[{name}]\n" + "".join(f"{k} = {v!r}\n" for k, v in rows.items()) for name, rows in tables.items())


def stable_states(found):
    return [[float(x) for x in point.state] for point in found.points if point.stable]


def test_twenty_stages_are_eliminated(model_of):
    """With no deaths from the disease N = 100, and S = N/R0, where stage k is reached with probability (10/11)**k."""
    stages = [f"I{k}" for k in range(18)]
    infection = f"b*S*({'+'.join(stages)})/(S+R+{'+'.join(stages)})"
    equations = {"S": f"10 - {infection} - S/10", "R": "I17 - R/10"}
    equations |= {x: f"{source} - 1.1*{x}" for source, x in zip([infection, *stages], stages)}
    found = find_equilibria(System(model_of(text(equations, parameters={"b": 1}))))
    assert (found.method, len(found.points)) == (EXACT, 2)
    assert stable_states(found)[0][0] == pytest.approx(100 / sum((10 / 11) ** k for k in range(1, 19)))


def test_a_search_takes_over_from_elimination(model_of):
    equations = {f"x{k}": f"a/(1 + x{(k + 1) % 6}^2) + 2 - x{k}^3 - 2*x{k}" for k in range(6)}
    model = model_of(text(equations, parameters={"a": 2}))
    found = find_equilibria(System(model))
    assert (found.method, found.certified) == (SEARCH, False)
    assert stable_states(found) == [pytest.approx([1] * 6)]
    assert all(check.passed for check in check_steady_states(model, found))


def test_integration_takes_over_from_too_many_faces(model_of):
    """Nine weak competitors settle at 1/(1 + 9c) each, and a tenth dies out."""
    crowd = "+".join(f"x{k}" for k in range(9))
    equations = {f"x{k}": f"x{k}*(1 - x{k} - c*({crowd}))" for k in range(9)} | {
        "y": f"y*(1 - y - {crowd.replace('+', '-')})"
    }
    found = find_equilibria(System(model_of(text(equations, parameters={"c": 0.1}))))
    assert (found.method, found.certified) == (INTEGRATION, False)
    assert stable_states(found) == [pytest.approx([1 / 1.9] * 9 + [0])]


def test_the_population_as_a_state_is_reduced_at_once(model_of):
    equations = {"S": "m*N - b*S*I/N - m*S", "I": "b*S*I/N - (g + m)*I", "R": "g*I - m*R", "N": "m*(N - S - I - R)"}
    tables = {"parameters": {"b": 2, "g": 0.4, "m": 0.1}, "initial": {"S": 90, "I": 10, "R": 0, "N": 100}}
    model = model_of(text(equations, **tables))
    found = conservation(model)
    assert [x.name for x in found.reduced.states] == ["S", "I"]
    assert all(check.passed for check in check_conservation(model, found))
    assert stable_states(find_equilibria(System(found.reduced))) == [pytest.approx([25, 15])]


def test_a_class_listed_as_infected_stays_in_the_reduced_model(model_of):
    equations = {"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}
    plain = text(equations, parameters={"b": 2, "g": 1})
    kept = [conservation(model_of(head + plain)).reduced.states for head in ("", 'infected = ["I"]\n')]
    assert [[x.name for x in states] for states in kept] == [["S"], ["I"]]


def test_flows_that_cancel_only_over_a_common_denominator(model_of):
    equations = {"x": "a*x/(1 + x) - y", "y": "a/(1 + x) - a + y"}
    (total,) = conservation(model_of(text(equations, parameters={"a": 2}))).totals
    assert str(total.value) == "x + y"


def test_a_long_term_is_differentiated_as_it_stands():
    xs = sp.symbols("x:14")
    term = xs[0] ** 2 * sum(xs[1:7]) / sum(xs) ** 2
    assert all(is_zero(differentiate(term, x) - term.diff(x)) for x in xs[:2])


def test_shared_parts_are_compiled_once():
    x = expr = sp.Symbol("x")
    value = 0.5
    for _ in range(10):
        expr, value = 1 + expr / (3 + expr**2), 1 + value / (3 + value**2)
    assert compile_floats([x], [expr, x, 2])(0.5) == pytest.approx([value, 0.5, 2])


def test_a_face_with_more_equations_than_it_can_meet_has_no_family(model_of):
    """At y = 0 the second equation needs x = T, and the first then fails."""
    equations = {"x": "a*(T - x - y)/(1 + y^n) - b*x/(1 + x^n)", "y": "c*(T - x - y) - y"}
    model = model_of(text(equations, parameters={"a": 1, "b": 2, "c": 3, "n": 2, "T": 5}))
    assert [len(family.support) for family in equilibria(model)] == [2]
