"""False claims that a careless argument would prove, each beside the true one that it resembles."""

import pytest

ENRICHED = """
[equations]
x = "a - x"
y = "y*(1 - y + {help}*z)"
z = "z*(1 - z + {help}*y)"
[parameters]
a = 0.5
"""
SATURATING = """
[equations]
x = "x^2 - c*x^2/(1 + h*x)"
[parameters]
c = 2
h = 1
[domain]
h = "nonnegative"
"""


@pytest.mark.parametrize("conclusion", ["bounded", "no blow-up", "persistent"])
def test_mutualists_may_blow_up_before_an_eventual_bound_holds(verdict_on, conclusion):
    """From x = y = z = 100, y' = y*(1 + (x - 1)*y) is infinite by t = 0.001, long before x is near a."""
    lines = f'given = "a < 1"\nis = "{conclusion}"'
    assert verdict_on(ENRICHED.format(help="x"), lines).findings[0].outcome != "confirmed"
    assert verdict_on(ENRICHED.format(help="a"), lines).findings[0].outcome == "confirmed"


@pytest.mark.parametrize(("given", "truth"), [("h > 0", True), ("h >= 0", False)])
def test_a_loss_that_saturates_does_not_at_zero_handling_time(verdict_on, given, truth):
    """At h = 0 the equation is x' = (1 - c)*x^2."""
    (finding,) = verdict_on(SATURATING, f'given = "{given}"\nis = "blow-up"').findings
    assert (finding.outcome == "confirmed") == truth


@pytest.mark.parametrize("births", ["m*(1 - p*E - q*I)", "m - m*p*E - m*q*I"])
def test_infected_newborns_count_alike_however_the_births_are_written(verdict_on, births):
    """Each case bears m*p/(k + m) while exposed, and k/(k + m) of them go on to infect and bear (b + m*q)/(g + m)."""
    model = f"""
    [equations]
    S = "{births} - b*S*I - m*S"
    E = "b*S*I + m*p*E + m*q*I - (k + m)*E"
    I = "k*E - (g + m)*I"
    [parameters]
    b = 2
    g = 1
    k = 1
    m = 0.1
    p = 0.2
    q = 0.3
    """
    (finding,) = verdict_on(model, 'then = "R0 == (m*p + k*(b + m*q)/(g + m))/(k + m)"').findings
    assert finding.outcome == "confirmed"


def test_a_witness_of_growth_keeps_the_values_that_were_tried(verdict_on):
    """x grows without bound only at r = 0 < L, which the hypothesis excludes. At r = L = 0 every (x, 0) is at rest."""
    model = """
    [equations]
    x = "L - r*x - a*x*y"
    y = "e*a*x*y - d*y"
    [parameters]
    L = 1.5
    a = 5
    d = 0.5
    e = 5
    r = 3
    [domain]
    r = "[0, 5]"
    L = "[0, inf)"
    """
    (finding,) = verdict_on(model, 'at = ["x"]\nis = "globally stable"\ngiven = "L*a*e = d*r"').findings
    assert finding.outcome == "refuted"
    assert [value for symbol, value in finding.witness.point.items() if symbol.name in ("L", "r")] == [0, 0]
