"""Upper and lower limits, unbounded growth and persistence, against the textbook results."""

from dataclasses import replace

import pytest
import sympy as sp

from derive.prover.premises import premises_of
from derive.topics.boundedness.bounds import dissipative
from derive.topics.boundedness.lower_bounds import regular_in_the_end
from tests.support import theorem_checks

MUTUALISTS = "x = x*(r - a*x + b*y); y = y*(s + c*x - d*y)", "r=1 s=1 a=1 b=0.5 c=0.5 d=1"
STANDARD = (
    "S = L - b*S*V(t - tau)/(S + V) - m*S; V = b*S*V(t - tau)/(S + V) - (m + d)*V",
    "L=1 b=1 m=0.1 d=0.2 tau=1",
)
NICHOLSON = "x = p*x(t - tau)*exp(-a*x(t - tau)) - d*x", "p=2 a=1 d=1 tau=1"


@pytest.mark.parametrize(
    ("equations", "values", "limit"),
    [
        ("x = r*x*(1 - x(t - tau)/K)", "r=1 K=1 tau=1", "K*exp(r*tau)"),
        ("x = r*x*(K - x(t - tau))/(K + c*x(t - tau))", "r=1 K=1 c=1 tau=1", "K*exp(r*tau)"),
        (*NICHOLSON, "p/(a*d*E)"),
        ("x = b*x(t - tau)/(1 + x(t - tau)^10) - g*x", "b=2 g=1 tau=1", "b/g"),
        ("x = b*x(t - tau) - a*x^2", "b=1 a=1 tau=1", "b/a"),
        (*MUTUALISTS, "(r*d + b*s)/(a*d - b*c)"),
    ],
)
def test_upper_limits(survey, equations, values, limit):
    found = survey(equations, values)
    assert found.equals(dissipative(premises_of(found.model)).limits[sp.Symbol("x")], limit)


def test_mutualists_are_bounded_on_one_side_and_blow_up_on_the_other(survey):
    found = survey(*MUTUALISTS)
    (bounded,), (growth,) = found.proved("boundedness"), found.proved("growth")
    assert found.means(bounded, "b*c < a*d") and found.means(growth, "b*c > a*d") and growth.conclusion.blows_up


def test_delayed_help_is_unbounded_but_does_not_blow_up(survey):
    (growth,) = survey("x = x*(1 - x + b*y(t - 1)); y = y*(1 + b*x(t - 1) - y)", "b=0.5").proved("growth")
    assert not growth.conclusion.blows_up


def test_a_total_that_divides_stays_above_its_inflow_over_its_largest_loss(survey):
    found = survey(*STANDARD)
    (floor,) = regular_in_the_end(premises_of(found.model))[1]
    assert found.equals(floor.total, "S + V") and found.equals(floor.limit, "L/(m + d)")


def test_a_decay_that_is_not_exponential_is_still_extinction(survey):
    (theorem,) = survey("x = -x^3/(1 + x^2); y = y*(1 - y)", "").proved("extinction")
    assert theorem.conclusion.limits == ((sp.Symbol("x"), 0),)


@pytest.mark.parametrize(
    ("equations", "values", "condition"),
    [
        (*NICHOLSON, "p > d"),
        (*STANDARD, "b > m + d"),
        ("x = x*(r - a*x - y(t - tau)); y = y*(c*x(t - tau) - d)", "r=1 a=1 c=1 d=0.5 tau=1", "c*r > a*d"),
        ("x = x*(1 - x) - a*x*y/(x + y); y = e*x*y/(x + y) - d*y", "a=0.5 e=1 d=0.5", "(a < 1) & (e > d)"),
    ],
)
def test_persistence(survey, equations, values, condition):
    found = survey(equations, values)
    (theorem,) = found.proved("persistence")
    assert found.means(theorem, condition) and theorem_checks(found.model, [theorem])[0].passed


def test_a_delayed_loss_allows_no_persistence_theorem(survey):
    assert not survey("x = x*(1 - x) - h*x(t - 1)", "h=0.1").proved("persistence")


def test_the_check_notices_a_false_lower_limit(survey):
    found = survey(*STANDARD)
    (theorem,) = found.proved("persistence")
    (floor,) = theorem.argument.floors
    for wrong in (replace(floor, minorant=found.formula("L - m*(S + V)")), replace(floor, limit=found.formula("L/m"))):
        corrupted = replace(theorem, argument=replace(theorem.argument, floors=(wrong,)))
        assert theorem_checks(found.model, [corrupted])[0].passed is False


def test_the_check_notices_a_false_lower_solution(survey):
    found = survey(*MUTUALISTS)
    (theorem,) = found.proved("growth")
    corrupted = replace(theorem, argument=replace(theorem.argument, ray=(sp.S(1000), sp.S.One)))
    assert [check.passed for check in theorem_checks(found.model, [theorem, corrupted])] == [True, False]


def test_the_check_tells_a_delayed_state_from_the_present_one(survey):
    found = survey("x = r*x*(1 - x(t - tau)/K)", "r=1 K=1 tau=1")
    (theorem,) = found.proved("boundedness")
    (estimate,) = theorem.argument.estimates
    wrong = replace(estimate, majorant=found.model.steady(estimate.majorant))
    corrupted = replace(theorem, argument=replace(theorem.argument, estimates=(wrong,)))
    assert [check.passed for check in theorem_checks(found.model, [theorem, corrupted])] == [True, False]
