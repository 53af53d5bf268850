"""Claims at thresholds: directions, equalities, weak foci, counts from a discriminant, and negated conclusions.

Each expected verdict follows from the closed form that is noted above its model.
"""

import pytest
import sympy as sp

from derive.errors import InputError
from derive.prover.signs import Assumptions
from derive.topics.existence.sign_rules import SignRules
from derive.topics.hopf.weak_focus import lyapunov_sign


def model(parameters, more="", **rates):
    equations = "\n".join(f'{state} = "{rate}"' for state, rate in rates.items())
    return f"[equations]\n{equations}\n[parameters]\n" + parameters.replace(" ", "\n") + f"\n{more}"


# R0 = b/g. Endemic states solve b*(1 - I)*(1 + v*I) = g, so the bifurcation is backward exactly if v > 1.
SIS = model("b=1 g=2 v=3", I="b*I*(1 - I)*(1 + v*I) - g*I")
# Three infected classes in a loop, with R0 = b*k*q/(m*(k + m)*(q + m)) and a forward bifurcation.
STAGES = model("b=1 k=1 q=1 m=0.1", S="m - b*S*I - m*S", E="b*S*I - (k + m)*E", P="k*E - (q + m)*P", I="q*P - m*I")
# Standard incidence: one endemic state exactly if b > g + m + d.
STANDARD = model("b=1 g=0.2 m=0.1 d=0.1", S="1 - b*S*I/(S + I) - m*S + g*I", I="b*S*I/(S + I) - (g + m + d)*I")
# Rosenzweig and MacArthur: the Hopf point at K = 1 + 2*X is supercritical, and is K = 4 at the baseline.
PREY = model("K=3 c=0.5 d=0.3", X="X*(1 - X/K) - X*Y/(1 + X)", Y="c*X*Y/(1 + X) - d*Y")
# Equilibria solve x**2 - r*exp(-m*tau)*x + K = 0. The double root at sqrt(K) is a saddle-node.
ALLEE = model("r=5 K=1 m=0.1 tau=1", x="r*exp(-m*tau)*x(t - tau)^2/(K + x(t - tau)^2) - x")
# At a = b = 1 the line x + y = 1 consists of equilibria.
RIVALS = model("a=0.5 b=0.5", x="x*(1 - x - a*y)", y="y*(1 - y - b*x)")
# Stable below tau = 0.34, and again from 3.38 to 5.90: the frequencies solve w**4 - 1.99*w**2 + 0.91 = 0.
SPRING = model("b=0.3 tau=5", '[domain]\nx = "real"\ny = "real"', x="y", y="-y/10 - x - b*x(t - tau)")
# x = m/d, which is on the boundary at m = 0.
INFLOW = model("m=1 d=1", '[domain]\nm = "[0, inf)"', x="m - d*x")
# Solutions above d/a blow up.
SQUARE = model("a=1 d=1", x="a*x^2 - d*x")

INNER, ORIGIN = 'at = "interior"; ', 'at = "origin"; '
CRITICAL = 'parameter = "b"; given = ["b = g", '
LOOP = "b*k*q {} m*(k + m)*(q + m)"
FOLD = "r*exp(-m*tau) {} 2*sqrt(K)"


@pytest.mark.parametrize(
    ("text", "lines", "outcome"),
    [
        (SIS, ORIGIN + CRITICAL + '"v > 1"]; is = "backward"', "confirmed"),
        (SIS, ORIGIN + CRITICAL + '"v < 1"]; is = "forward"', "confirmed"),
        (SIS, ORIGIN + CRITICAL + '"v <= 1"]; is = "forward"', "refuted"),
        (SIS, ORIGIN + 'given = "b <= g"; is = "stable"', "refuted"),
        (SIS, ORIGIN + 'given = ["b <= g", "v <= 1"]; is = "stable"', "confirmed"),
        (SIS, INNER + 'given = "b < g"; count = 2; iff = "v > 1 and b*(1 + v)^2 > 4*g*v"', "confirmed"),
        (SIS, INNER + 'given = ["v > 1", "b*(1 + v)^2 >= 4*g*v", "b < g"]; count = 2', "refuted"),
        (SIS, INNER + "count = 2; possible = true", "confirmed"),
        (SIS, INNER + 'given = "v <= 1"; count = 2; possible = true', "refuted"),
        (SIS, ORIGIN + 'given = "b > g"; is = "not globally stable"', "confirmed"),
        (STAGES, f'at = ["S"]; is = "stable"; iff = "{LOOP.format("<=")}"', "confirmed"),
        (STAGES, f'at = ["S"]; given = "{LOOP.format("=")}"; is = "backward"; parameter = "b"', "refuted"),
        (STANDARD, INNER + 'count = 1; iff = "b > g + m + d"', "confirmed"),
        (PREY, INNER + 'is = "stable"; iff = "K <= 1 + 2*X"', "confirmed"),
        (PREY, INNER + 'given = "trace = 0"; is = "subcritical hopf"; parameter = "K"', "refuted"),
        (PREY, INNER + 'is = "not a saddle"', "confirmed"),
        (PREY, INNER + 'is = "not stable"', "refuted"),
        (PREY, INNER + 'switches = { K = ["stable", 4.0, "unstable"] }', "confirmed"),
        (PREY, INNER + 'switches = { K = ["stable", "unstable", "stable"] }', "refuted"),
        (ALLEE, INNER + f'count = 2; iff = "{FOLD.format(">")}"', "confirmed"),
        (ALLEE, INNER + f'given = "{FOLD.format("=")}"; formula = "x = sqrt(K)"', "confirmed"),
        (ALLEE, INNER + f'given = "{FOLD.format("=")}"; is = "unstable"', "confirmed"),
        (RIVALS, INNER + 'given = ["a <= 1", "b <= 1"]; is = "stable"', "refuted"),
        (SPRING, ORIGIN + 'set = { b = 0.3, tau = 5 }; is = "stable"', "confirmed"),
        (SPRING, ORIGIN + 'set = { b = 0.3 }; is = "unstable above the critical delay"', "refuted"),
        (INFLOW, INNER + "count = 1", "undecided"),
        (SQUARE, 'is = "blow-up"', "confirmed"),
        (SQUARE, 'is = "no blow-up"', "refuted"),
        (INFLOW, 'is = "no blow-up"', "confirmed"),
    ],
)
def test_a_claim_at_a_threshold_gets_its_verdict(verdict_on, text, lines, outcome):
    assert verdict_on(text, lines.replace("; ", "\n")).outcome == outcome


def test_a_part_inherits_the_statement_of_its_claim(verdict_on):
    lines = 'type = "{}"\n[[claim.a.part]]\npoint = [1.5, 1.25]'
    assert [verdict_on(PREY, lines.format(word)).outcome for word in ("stable", "saddle")] == ["confirmed", "refuted"]


def test_switches_must_alternate(verdict_on):
    with pytest.raises(InputError, match="by turns"):
        verdict_on(PREY, 'at = "interior"\nswitches = { K = ["stable", 4, "stable"] }')


def test_the_sign_rules_bound_the_roots_of_every_small_cubic_and_are_exact_for_quadratics():
    known, x, values = Assumptions([]), sp.Symbol("x"), (-2, 0, 1, 3)
    for numbers in sp.cartes((-1, 0, 1), values, values, values):
        for coefficients in (numbers, numbers[1:])[: 1 + (numbers[0] == 0)]:
            poly = sp.Poly(coefficients, x)
            count = 9 if poly.is_zero else poly.sqf_part().count_roots(0) - (coefficients[-1] == 0)
            rules = SignRules([sp.Integer(c) for c in coefficients], known)
            for k in range(3):
                found, true = (bool(rules.at_most(k)), bool(rules.at_least(k + 1))), (count <= k, count > k)
                assert found == true or (len(coefficients) == 4 and not any(found)), (coefficients, k)


@pytest.mark.parametrize(("gain", "sign"), [(1, 1), (-1, -1)])
def test_the_lyapunov_coefficient_sees_the_centre_manifold(gain, sign):
    """With z' = -z + x**2 + y**2 and the terms gain*z*(x, y), the radius grows as gain*r**3."""

    def form(u, v, *third):
        products = [gain * (u[k] * v[2] + u[2] * v[k]) for k in (0, 1)]
        return (0, 0, 0) if third else (*products, 2 * (u[0] * v[0] + u[1] * v[1]))

    assert sp.sign(lyapunov_sign(sp.Matrix([[0, -2, 0], [2, 0, 0], [0, 0, -1]]), form, sp.Integer(4), 0)) == sign
