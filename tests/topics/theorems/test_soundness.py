"""Models on which a careless argument proves something false."""

import random

import pytest

from derive.checking.falsification import effort
from derive.emit.report import render_report
from derive.prover.conclusions import Attracts
from derive.results import Stage
from tests.support import derived_to, theorem_checks

OPEN = "(0, inf)"


def test_an_equilibrium_on_an_open_end_counts_against_persistence(survey):
    found = survey("x = r*x*(1 - x/K) - b*x*y; y = c*x*y - d*y", "r=1 K=5 b=0.5 c=0.2 d=0.6", x=OPEN, y=OPEN)
    assert found.means(found.proved("persistence")[0], "c*K > d")
    assert not survey("x = x*(x - A)*(1 - x)", "A=0.5", x=OPEN).proved("persistence")


def test_an_equilibrium_on_an_open_end_counts_against_global_stability(survey):
    assert not survey("x = x*(1 - x)*(x - a)^2", "a=0.5", x="(0, 1)", a="(0, 1)").proved("global")


def test_a_boundary_cycle_is_excluded_and_not_ignored(survey):
    """Every face of May and Leonard's model can be invaded at a < 1 < b, yet for a + b > 2 it is not persistent."""
    found = survey("x = x*(1 - x - a*y - b*z); y = y*(1 - b*x - y - a*z); z = z*(1 - a*x - b*y - z)", "a=0.8 b=1.3")
    assert found.means(found.proved("persistence")[0], "(a < 1) & (b < 1)")


def test_a_bound_does_not_divide_by_a_rate_that_may_be_zero(survey):
    found = survey("x = r*x - c*x^2", "r=1 c=1", c="[0, inf)")
    for topic in ("boundedness", "persistence"):
        assert found.proved(topic)[0].hypotheses == (found.formula("0 < c"),)


def test_a_centre_does_not_attract(survey):
    found = survey("x = a*x - b*x*y; y = c*x*y - d*y", "a=1 b=0.5 c=0.2 d=0.6")
    assert not any(found.proved(topic) for topic in ("global", "dulac", "persistence", "boundedness"))
    assert found.about("stability", "xy")[0].settled


def test_a_switch_is_globally_stable_only_with_one_equilibrium(survey):
    found = survey("u = a/(1 + v^2) - u; v = b/(1 + u^2) - v", "a=3 b=3").proved("global")
    (theorem,) = [theorem for theorem in found if not theorem.hypotheses]
    assert isinstance(theorem.conclusion, Attracts) and [proviso.most for proviso in theorem.provisos] == [1]


def test_nothing_is_said_of_an_equilibrium_that_never_exists(survey):
    found = survey("x = y; y = -c*y - x - b*x^3", "c=0.3 b=1", x="real", y="real")
    assert [(f.topic, f.settled) for f in found.findings if f.subject == found.names["x"]] == [("existence", True)]


def test_a_logarithm_does_not_hide_the_condition_that_defines_it(survey):
    found = survey("x = x*(1 - x/K) - (1 - exp(-x))*y; y = e*(1 - exp(-x))*y - d*y", "K=3 e=0.5 d=0.3")
    assert found.formula("d < e") in found.proved("existence", "xy")[0].hypotheses


GROWTH = [
    "a*x*(1 - x/b)",
    "-a*x",
    "a - b*x",
    "a*x*(x - b)*(2 - x)",
    "a*y - b*x",
    "a*x/(1 + y) - b*x^2",
    "x*(1 - x) - b",
]
CONTACT = ["x*y", "x*y/(1 + x)", "x*y/(1 + x + y)", "x*y/(x + y)", "x*y*(1 - y/4)"]


@pytest.mark.parametrize("seed", range(5))
def test_no_sample_refutes_a_theorem_on_a_random_model(survey, seed):
    rng = random.Random(seed)
    contact, signs = rng.choice(CONTACT), rng.choice(["-+", "-+", "--", "++"])
    first, second = rng.choice(GROWTH), rng.choice(GROWTH).translate(str.maketrans("abxy", "cdyx"))
    equations = f"x = {first} {signs[0]} p*{contact}; y = {second} {signs[1]} q*{contact}"
    values = " ".join(f"{name}={rng.choice([0.2, 0.5, 1, 3])}" for name in "abcdpq" if name in equations)
    domain = rng.choice([{}, {}, {"x": OPEN}, {"y": "[0, 4]"}, {"p": "real"}])
    found = survey(equations, values, rng.choice(["", "", "y < 4", "x + y <= 6"]), **domain)
    with effort(2):
        checks = theorem_checks(found.model, found.findings)
    assert checks and [check for check in checks if check.passed is False] == []


@pytest.mark.parametrize(
    "equations, values, phrases",
    [
        ("x = r*x*(1 - x/K) - H", "r=1 K=4 H=0.5", ["Solutions can leave the domain", "0 or 2"]),
        ("S = -b*S*I; I = b*S*I - g*I", "b=0.1 g=0.3", ["is bounded, since", "Uniform persistence &"]),
    ],
)
def test_the_report_says_what_was_not_proved(survey, equations, values, phrases):
    found = survey(equations, values)
    report = " ".join(render_report(derived_to(Stage.THEOREMS, found.model)).split())
    assert [phrase for phrase in phrases if phrase not in report] == []
