"""The conclusion "bogdanov-takens", on normal forms and on the model of Ruan and Xiao (2001)."""

import pytest

GROUP_DEFENCE = """
[equations]
x = "r*x*(1 - x/K) - x*y/(a + x^2)"
y = "y*(mu*x/(a + x^2) - D)"
[parameters]
r = 1
K = 3
a = 1
mu = 1
D = 0.4
"""

# At the origin, with m = 1, the coefficients are a and b - c.
NORMAL_FORM = """
[equations]
x = "y"
y = "(m - 1)*y + a*x^2 + (b - c)*x*y"
[parameters]
m = 1
a = 1
b = 2
c = 1
"""

# The same with the states exchanged, so that the second column of the Jacobian is zero.
EXCHANGED = """
[equations]
y = "(m - 1)*y + a*x^2 + (b - c)*x*y"
x = "y"
[parameters]
m = 1
a = 1
b = 2
c = 1
"""

NO_JORDAN_BLOCK = """
[equations]
x = "x*(m - 1 - x - y)"
y = "y*(m - 1 - 2*x - y)"
[parameters]
m = 1
"""

THREE_STATES = NORMAL_FORM.replace("[parameters]", 'z = "x^2 - z"\n[parameters]')


@pytest.mark.parametrize(
    ("model", "at", "given", "outcome"),
    [
        (GROUP_DEFENCE, '"interior"', ["mu^2 = 4*a*D^2", "K*D = mu"], "confirmed"),
        (GROUP_DEFENCE, '"interior"', ["mu^2 = 4*a*D^2"], "refuted"),
        (GROUP_DEFENCE, '"interior"', ["K*D = mu"], "refuted"),
        (NORMAL_FORM, "[]", ["m = 1", "b > c"], "confirmed"),
        (EXCHANGED, "[]", ["m = 1", "b > c"], "confirmed"),
        (NORMAL_FORM, "[]", ["m = 1"], "refuted"),
        (NORMAL_FORM, "[]", ["m = 1", "b = c"], "refuted"),
        (NO_JORDAN_BLOCK, "[]", ["m = 1"], "refuted"),
        (THREE_STATES, "[]", ["m = 2"], "refuted"),
        (THREE_STATES, "[]", ["m = 1", "b > c"], "undecided"),
    ],
)
def test_the_double_root_and_both_coefficients_are_needed(verdict_on, model, at, given, outcome):
    assert verdict_on(model, f'at = {at}\ngiven = {given}\nis = "bogdanov-takens"').outcome == outcome
