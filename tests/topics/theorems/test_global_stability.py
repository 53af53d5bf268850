"""Each method for global stability on a classical model, at its edges, and against its check."""

from dataclasses import replace

import pytest
import sympy as sp

from derive.checking.falsification import ModelInstance
from derive.prover.theorem import Theorem
from derive.topics.global_stability.check import argument_fault
from derive.topics.global_stability.record import substituted
from derive.topics.global_stability.topic import GLOBAL_STABILITY
from derive.topics.global_stability.under_hypotheses import prove_globally_stable

SATURATED = (
    "x = L - d*x - b*x*v/(1 + m*x + n*v); y = b*x*v/(1 + m*x + n*v) - a*y; v = k*y(t - tau) - u*v",
    "L=2 d=0.2 b=1 m=0.1 n=0.2 a=0.5 k=2 u=1.5 tau=1",
)
STANDARD = (
    "S = L - b*S*J/(S + A + J) - m*S; A = b*S*J/(S + A + J) - (m + k)*A; J = k*A - (m + d)*J",
    "L=1 b=2 m=0.1 k=0.5 d=0.4",
)
WANING = (
    "S = L - b*S*J - m*S + w*R; J = b*S*J - (m + g + d)*J; R = g*J - (m + w)*R",
    "L=1 b=1 m=0.2 w=0.3 g=0.4 d=0.1",
)
LIMITING = ("S = L - b*S*J/(S + J + R) - m*S; J = b*S*J/(S + J + R) - (m + g)*J; R = g*J - m*R", "L=1 b=2 m=0.2 g=0.4")
DELAYED = ("x = x*(r - a*x - b*y(t - tau)); y = y*(s - c*x(t - tau) - d*y)", "r=1 s=1 a=1 b=0.5 c=0.4 d=1 tau=1")
TWO_PREY = ("x = x*(r - a*x - e*y - z); y = y*(s - f*x - c*y); z = z*(x - d)", "r=5 s=1 a=1 c=1 e=0.5 f=0.5 d=1")
REINFECTED = (
    "S = L - b*S*J/(S + A + J) - m*S; A = b*S*J/(S + A + J) - p*A*J - (m + k)*A; J = p*A*J + k*A - (m + d)*J",
    "L=1 b=1 m=0.2 p=1 k=0.1 d=0.3",
)
HUTCHINSON = ("x = r*x*(1 - x(t - tau)/K)", "r=1 K=2 tau=1")
LESLIE = ("x = x*(r - a*x - b*y); y = y*(s - c*y/x)", "r=1 a=1 b=1 s=0.5 c=2")
IMMATURE = ("J = b*A - g*J - b*exp(-g*tau)*A(t - tau); A = b*exp(-g*tau)*A(t - tau) - c*A^2", "b=2 g=0.3 c=0.4 tau=1")


def proof(found, support, *given, candidate=None):
    states = [x for x in found.model.states if x.name in support]
    candidate = candidate and found.formula(candidate)
    return prove_globally_stable(found.model, list(map(found.formula, given)), states, candidate)


@pytest.mark.parametrize(
    "model, support, given, kind",
    [
        (SATURATED, "x", ["b*k*L <= a*u*(d + m*L)"], "Volterra"),  # Huang, Ma and Takeuchi 2009
        (SATURATED, "xyv", [], "Volterra"),
        (STANDARD, "S", ["b*k <= (m + k)*(m + d)"], "LinearComparison"),  # Li, Graef, Wang and Karsai 1999
        (WANING, "SJR", [], "ByTotals"),  # Mena-Lorca and Hethcote 1992
        (LIMITING, "SJR", [], "ByTotals"),
        (DELAYED, "xy", ["b*c < a*d"], "Dominance"),  # Gopalsamy 1992
        (DELAYED, "x", ["s*a < c*r", "b*s < r*d"], "LinearComparison"),
        (TWO_PREY, "xz", ["e*f < a*c", "s <= f*d"], "Lyapunov"),  # Goh 1977
        (REINFECTED, "S", ["b < m + d"], "LinearComparison"),
        (HUTCHINSON, "x", ["2*r*tau <= 3"], "LinearComparison"),  # Wright 1955
        (LESLIE, "xy", [], "Lyapunov"),  # Korobeinikov 2001
        (IMMATURE, "JA", [], "Volterra"),  # Aiello and Freedman 1990
    ],
)
def test_a_classical_theorem_is_proved_and_its_formulas_pass_their_check(survey, model, support, given, kind):
    found = survey(*model)
    theorem = proof(found, support, *given)
    assert type(theorem.argument).__name__ == kind and not theorem.staying
    instance = ModelInstance(found.derivation.compiled, theorem.example)
    assert argument_fault(instance, theorem.conclusion, theorem.argument) == ""


@pytest.mark.parametrize(
    "model, support, given",
    [
        (STANDARD, "S", ["b*k < (m + k + d)*(m + d)"]),  # R0 may pass 1
        (DELAYED, "xy", ["b*c <= a*d"]),  # a line of equilibria
        (DELAYED, "x", ["s*a <= c*r", "b*s <= r*d"]),
        (REINFECTED, "S", ["b*k < (m + d)*(m + k)"]),  # a backward bifurcation
        (HUTCHINSON, "x", ["r*tau <= 2"]),  # past pi/2
        (("x = x*(r - b*y); y = y*(c*x - d)", "r=1 b=1 c=1 d=1"), "xy", []),  # a centre
        (("x = x*(1 - x) - y; y = -y", ""), "x", []),  # the origin attracts a curve of positive solutions
    ],
)
def test_a_near_miss_is_not_proved(survey, model, support, given):
    assert not isinstance(proof(survey(*model), support, *given), Theorem)


def test_a_rate_that_may_be_zero_leaves_no_proof(survey):
    equations = "S = L - b*S*J - m*S; A = b*S*J - k*A; J = k*A - d*J"
    found = survey(equations, "L=1 b=1 m=1 k=1 d=2", k="nonnegative")
    assert not isinstance(proof(found, "S", "b*L < m*d"), Theorem)
    assert isinstance(proof(found, "S", "b*L < m*d", "k > 0"), Theorem)


def test_the_report_finds_the_threshold_unaided(survey):
    found = survey(*STANDARD)
    (theorem,) = found.proved("global", "S")
    assert found.means(theorem, "b*k <= (m + k)*(m + d)") and theorem.conclusion.positive == ()


def test_a_given_function_with_a_squared_total_leads_to_the_theorem(survey):
    square = "(S + J + R - S_star - J_star - R_star)**2/2"
    candidate = f"{square} + d/b*(J - J_star*log(J)) + d/(2*g)*(R - R_star)**2"
    assert type(proof(survey(*WANING), "SJR", candidate=candidate).argument).__name__ == "Candidate"


@pytest.mark.parametrize(
    "model, support, given, wrong",
    [
        (SATURATED, "xyv", [], "k"),
        (STANDARD, "S", ["b*k < (m + k)*(m + d)"], "d"),
        (WANING, "SJR", [], "g"),
        (DELAYED, "xy", ["b*c < a*d"], "a"),
    ],
)
def test_a_corrupted_argument_fails_its_check(survey, model, support, given, wrong):
    found, parameter = survey(*model), sp.Symbol(wrong)
    theorem = proof(found, support, *given)
    corrupted = replace(theorem, argument=substituted(theorem.argument, {parameter: 30 * parameter}))
    assert GLOBAL_STABILITY.argument_fault(ModelInstance(found.derivation.compiled, theorem.example), corrupted)
