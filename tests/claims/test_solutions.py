"""Claims about bounds, extinction and persistence, each beside a near miss. The truths are the textbook ones."""

import re

import pytest

HUTCHINSON = "x = r*x*(1 - x(t - tau)/K)"
NICHOLSON = "x = p*x(t - tau)*exp(-x(t - tau)) - d*x"
MUTUALISTS = "x = x*(1 - x + a*y); y = y*(1 + b*x - y)"
MAY_LEONARD = "x = x*(1 - x - a*y - b*z); y = y*(1 - y - a*z - b*x); z = z*(1 - z - a*x - b*y)"
HERD = "x = x*(1 - x) - a*sqrt(x)*y; y = sqrt(x)*y - d*y"
RATIO = "x = x*(1 - x) - a*x*y/(x + y); y = 2*x*y/(x + y) - y"
MATURING = "x = b*y - b*y(t - 1)/2 - x; y = b*y(t - 1)/2 - y^2"
RESPONSE = "x = 1 - x - b*x*v; y = b*x*v - y - y*z; v = y - v; z = c*y*z - z"


def model_text(equations):
    rows = [row.split(" = ") for row in equations.split("; ")]
    names = set(re.findall(r"[A-Za-z]+", equations)) - {"t", "exp", "sqrt", *(x for x, _ in rows)}
    return "\n".join(
        ["[equations]", *[f'{x} = "{f}"' for x, f in rows], "[parameters]", *map("{} = 1".format, sorted(names))]
    )


@pytest.mark.parametrize(
    ("equations", "given", "conclusion", "truth"),
    [
        (HUTCHINSON, "", "x <= K*exp(r*tau)", "confirmed"),
        (HUTCHINSON, "", "x <= K", "refuted"),
        (HUTCHINSON, "x > 0", "x >= K*exp(r*tau*(1 - exp(r*tau)))", "confirmed"),
        (HUTCHINSON, "", "x >= K*exp(r*tau*(1 - exp(r*tau)))", "refuted"),
        (NICHOLSON, "p <= d", "x <= 0", "confirmed"),
        (NICHOLSON, "p >= d", "persistent", "refuted"),
        (MUTUALISTS, "a*b < 1", "bounded", "confirmed"),
        (MUTUALISTS, "a*b <= 1", "bounded", "refuted"),
        (MUTUALISTS, "a*b > 1", "blow-up", "confirmed"),
        (MUTUALISTS, "a*b > 1/2", "blow-up", "refuted"),
        (MAY_LEONARD, "a < 1 and b > 1 and a + b < 2", "persistent", "confirmed"),
        (MAY_LEONARD, "a < 1 and b > 1 and a + b > 2", "persistent", "refuted"),
        (HERD, "", "nonnegative", "confirmed"),
        (HERD, "", "positive", "refuted"),
        (RATIO, "a < 1", "persistent", "confirmed"),
        (RATIO, "a < 3", "persistent", "refuted"),
        (MATURING, "", "nonnegative", "refuted"),
        (RESPONSE, "b*(c - 1) > c and c > 1", "persistent", "confirmed"),
        (RESPONSE, "b*(c - 1) >= c and c > 1", "persistent", "refuted"),
        ("x = -a*x; y = -a*y - x*y", "", "y/(x + y) <= 1/2", "refuted"),
        ("x = 1 - x - b*x*v; y = b*x*v - y; v = y - v", "b <= 1", "v <= 0", "confirmed"),
    ],
)
def test_verdict(verdict_on, equations, given, conclusion, truth):
    lines = [f'given = "{given}"'] * bool(given) + [f'{"eventually" if "=" in conclusion else "is"} = "{conclusion}"']
    (finding,) = verdict_on(model_text(equations), "\n".join(lines)).findings
    assert finding.outcome == truth


def test_a_state_that_dips_below_zero_may_still_persist(verdict_on):
    (finding,) = verdict_on(model_text(MATURING), 'is = "persistent"').findings
    assert finding.outcome != "refuted"


def test_a_cycle_on_a_face_may_resist_a_state_that_invades_its_equilibrium(verdict_on):
    chain = "x = x*(1 - x/6) - x*y/(1 + x); y = x*y/(1 + x) - 0.3*y - y*z; z = y*z - 1.2*m*z"
    (finding,) = verdict_on(model_text(chain), 'set = {m = 1}\nis = "persistent"').findings
    assert (finding.outcome, finding.evidence) == ("refuted", "computation")
