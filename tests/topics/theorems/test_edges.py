"""Closed ends, parameters that may be zero or equal, and boundaries that may lie outside the domain."""

import pytest
import sympy as sp

from derive.prover.conclusions import Count
from derive.prover.theorem import Theorem
from derive.topics.boundedness.under_hypotheses import prove_bounded
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.under_hypotheses import prove_count
from derive.topics.persistence.under_hypotheses import prove_persistent

CLOSED, OPEN = "[0, inf)", "(0, inf)"


def applies(theorem, **values):
    """Whether the hypotheses, and what the theorem says of special parameters, hold at `values`."""
    point = {sp.Symbol(name): sp.Rational(str(value)) for name, value in values.items()}
    return all(condition.subs(point) for condition in (*theorem.generic, *theorem.hypotheses))


def counts(found, support):
    return [theorem for theorem in found.proved("existence", support) if isinstance(theorem.conclusion, Count)]


def test_a_root_on_a_closed_end_is_counted(survey):
    found = survey("p = c - a*p - b*p^3", "a=1 b=1 c=1", p="[0, 1]")
    (family,) = found.derivation[EQUILIBRIA]
    assert isinstance(prove_count(found.model, [found.formula("c > a + b")], family, 0, 0), Theorem)
    assert not isinstance(prove_count(found.model, [found.formula("c >= a + b")], family, 0, 0), Theorem)


def test_a_polynomial_that_may_vanish_has_no_bound_on_its_roots(survey):
    found = survey("x = a - b*x^3", "a=1 b=1", a=CLOSED, b=CLOSED)
    (family,) = found.derivation[EQUILIBRIA]
    assert isinstance(prove_count(found.model, [found.formula("a > 0")], family, 0, 1), Theorem)
    assert not isinstance(prove_count(found.model, [], family, 0, 1), Theorem)


def test_a_cancelled_rate_may_be_zero(survey):
    found = survey("p = m*(c - p); y = y*(d - p - y)", "m=1 c=0.2 d=0.5", m=CLOSED, p="[0, 1]", c="(0, 1)")
    (theorem,) = found.proved("persistence")
    assert applies(theorem, m=1, c=0.2, d=0.5) and not applies(theorem, m=0, c=0.2, d=0.5)
    assert not isinstance(prove_persistent(found.model, [found.formula("c < d")]), Theorem)


def test_equal_competitors_have_a_line_of_equilibria(survey):
    (theorem,) = survey("x = x*(1 - x - a*y); y = y*(1 - a*x - y)", "a=0.5").proved("existence", "xy")
    assert [applies(theorem, a=a) for a in (0.5, 1, 2)] == [True, False, True]


def test_an_equivalence_leaves_out_the_parameters_at_which_its_formula_fails(survey):
    (theorem,) = survey("x = s - m*x", "s=1 m=1", s=CLOSED, m=CLOSED).proved("existence", "x")
    assert theorem.iff and theorem.generic == (sp.Symbol("m") > 0,)


def test_a_point_on_a_pole_is_no_equilibrium(survey):
    (theorem,) = survey("x = (a - x)/(x - b)^2", "a=1 b=2").proved("existence", "x")
    assert applies(theorem, a=1, b=2) and not applies(theorem, a=1, b=1)


def test_a_weight_is_not_divided_by_zero(survey):
    found = survey("x = x*(1 - x) - b*x*y; y = c*x*y - d*y", "b=1 c=1 d=0.5", c=CLOSED)
    assert not applies(found.proved("boundedness")[-1], b=1, c=0, d=1)


def test_saturation_at_zero_density_empties_the_prey_in_finite_time(survey):
    (theorem,) = survey("x = x*(1 - x) - x*y/(K + x); y = -y", "K=1", K=CLOSED).proved("positivity")
    assert applies(theorem, K=1) and not applies(theorem, K=0)


def test_either_root_of_a_quadratic_may_be_the_admissible_one(survey):
    (theorem,) = survey("x = a + b*x - x^2", "a=0.5 b=0.1", x="[-1, 1]", a="real", b="real").proved("existence", "x")
    assert not theorem.iff


def test_a_boundary_below_the_domain_neither_adds_roots_nor_lets_solutions_out(survey):
    found = survey("x = s + r*x*(1 - x/K) - q*x", "s=1 r=1 K=10 q=0.2 h=0.5", "x > K*(1 - h/r)")
    applied = [t.conclusion for t in counts(found, "x") if applies(t, s=1, r=1, K=10, q=0.2, h=2)]
    assert counts(found, "x") and all(count.least == 1 for count in applied)
    assert not found.proved("invariance")[0].iff
    assert survey("x = r*x - q*x^2", "r=1 q=1 h=2", "x < h").proved("invariance")[0].iff


def test_an_empty_region_holds_no_equilibrium(survey):
    found = survey("x = h^2 - 2*x^2", "h=1", "x < h", h="real")
    assert [applies(theorem, h=h) for theorem in counts(found, "x") for h in (1, -1)] == [True, False]


def test_a_boundary_in_two_states_ends_the_admissible_interval(survey):
    found = survey("x = s - x^3; y = k*(3 - x) - y", "s=8 k=0.5", "x + y <= 3", k="(0, 1)")
    ones = [theorem for theorem in counts(found, "xy") if theorem.conclusion.least]
    assert ones and not any(applies(theorem, s=64, k=0.5) for theorem in ones)


@pytest.mark.parametrize(
    ("expr", "bound", "is_proved"),
    [("S/(S + I)", "1/2", False), ("S/(S + I)", "1", True), ("S/(1 + I)", "0", True), ("S", "log(b - d)**2", False)],
)
def test_an_eventual_bound_is_defined_and_continuous_on_the_limit_set(survey, expr, bound, is_proved):
    found = survey("S = -b*S*I - d*S; I = b*S*I - d*I", "b=1 d=1", S=OPEN, I=OPEN)
    limits = [(found.formula(expr), sp.S(found.formula(bound)))]
    assert isinstance(prove_bounded(found.model, [], limits), Theorem) == is_proved


def test_a_zero_invasion_rate_does_not_make_an_axis_stable(survey):
    """The predator grows from any small density while x > y/4."""
    assert not survey("x = x*(1 - x) - x*y; y = y^2*(x - y/4)", "").proved("global", "x")


def test_half_of_an_incidence_is_not_counted_as_a_loss(survey):
    model = "S = L - (1 - e)*b*S*I - m*S; I = (1 - e)*b*S*I - g*I", "L=10 m=0.01 b=0.001 g=0.1 e=0.6"
    assert survey(*model).proved("invasion")[0].conclusion.level == 0
    found = survey(*model, e="(0, 1)")
    assert found.proved("invasion")[0].conclusion.quantity.xreplace(found.model.values) == 4


def test_a_state_may_have_the_name_of_a_total(survey):
    found = survey("S = L - b*S*W - m*S; I = b*S*W - m*I; W = k*I - c*W", "L=1 b=1 m=1 k=2 c=1")
    limits = dict(found.proved("boundedness")[-1].conclusion.limits)
    assert (limits[found.formula("S + I")], limits[found.formula("W")]) == (
        found.formula("L/m"),
        found.formula("L*k/(c*m)"),
    )


def test_the_origin_has_no_stability_where_the_model_is_not_defined(survey):
    (theorem,) = survey("x = x*(1 - x) - x*y/(K + x); y = -y", "K=1", K=CLOSED).proved("stability", "")
    assert applies(theorem, K=1) and not applies(theorem, K=0)
