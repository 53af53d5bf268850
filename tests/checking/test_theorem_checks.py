"""The attack passes true theorems, and notices each kind of false one."""

import json
from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

from derive.algebra.steps import Let
from derive.catalogue import results_for
from derive.checking.falsification import CompiledModel, ModelInstance, trial
from derive.emit.results_file import render_results
from derive.model.loading import model_from_text
from derive.prover import conclusions as c
from derive.prover.theorem import Theorem
from derive.results import Stage
from derive.schedule import derive_stages
from tests.support import theorem_checks

PREY = """
[equations]
x = "r*x*(1 - x/K) - a*x*y/(h + x)"
y = "e*a*x*y/(h + x) - d*y"
[parameters]
r = 1
K = 3
a = 1
h = 1
e = 0.5
d = 0.3
"""
STAGES = """
[equations]
J = "b*A - (m + d)*J"
A = "m*J - d*A - k*A^2"
[parameters]
b = 2
m = 0.5
d = 0.2
k = 0.1
"""
GAUSE = PREY.replace("x*y/(h + x)", "x^2*y/(h + x^2)")
x, y, K, r = sp.symbols("x y K r")


@cache
def survey(text):
    derivation = results_for(model_from_text(text))
    derive_stages(derivation, Stage.THEOREMS)
    return derivation.model, [found for found in derivation.theorems if isinstance(found, Theorem)]


def argued(theorem, **changes):
    return replace(theorem, argument=replace(theorem.argument, **changes))


def concluded(theorem, **changes):
    return replace(theorem, conclusion=replace(theorem.conclusion, **changes))


def unconditional(theorem, **values):
    """Without its hypotheses, and with an example at which they fail."""
    example = {**theorem.example, **{sp.Symbol(name): sp.Rational(value) for name, value in values.items()}}
    return replace(theorem, hypotheses=(), iff=False, example=example)


def halved_limit(theorem):
    first, *rest = theorem.argument.estimates
    return argued(theorem, estimates=(replace(first, limit=Let(first.limit.symbol, first.limit.value / 2)), *rest))


CORRUPTIONS = {
    "a condition too few": (PREY, "existence", "E2", lambda t: unconditional(t, K=1)),
    "a condition too many": (PREY, "existence", "E2", lambda t: replace(t, hypotheses=(*t.hypotheses, r < 2))),
    "a wrong point": (PREY, "existence", "E1", lambda t: concluded(t, point=(2 * K, sp.S.Zero))),
    "a wrong count": (GAUSE, "existence", "E2", lambda t: replace(t, conclusion=c.Count((x, y), 0, 2, by_twos=True))),
    "always stable": (PREY, "stability", "E2", lambda t: unconditional(t, K=6, y_star="15/8")),
    "a saddle as a sink": (PREY, "stability", "E0", lambda t: replace(t, conclusion=c.Stable(t.conclusion.point))),
    "a boundary that is crossed": (PREY, "positivity", "", lambda t: concluded(t, conditions=(x >= 0, y <= 1))),
    "a low bound": (PREY, "boundedness", "", lambda t: concluded(t, limits=((x, K / 2),))),
    "a low limit in the proof": (PREY, "boundedness", "", halved_limit),
    "a wrong rate": (PREY, "invasion", "E0", lambda t: concluded(t, quantity=2 * t.conclusion.quantity)),
    "a wrong number": (STAGES, "invasion", "E0", lambda t: concluded(t, quantity=t.conclusion.quantity**2)),
    "wrong births": (STAGES, "invasion", "E0", lambda t: argued(t, births=2 * t.argument.births)),
    "always persistent": (PREY, "persistence", "", lambda t: unconditional(t, K=1)),
    "never a cycle": (PREY, "dulac", "", lambda t: unconditional(t, K=6)),
    "a wrong divergence": (PREY, "dulac", "", lambda t: argued(t, value=2 * t.argument.value)),
    "always attracting": (PREY, "global", "E2", lambda t: unconditional(t, K=6, y_star="15/8")),
    "a wrong derivative": (STAGES, "global", "E0", lambda t: argued(t, terms=tuple(2 * v for v in t.argument.terms))),
    "a wrong example": (PREY, "dulac", "", lambda t: replace(t, example={**t.example, K: sp.Integer(10**3)})),
}


@pytest.mark.parametrize("text", [PREY, STAGES, GAUSE], ids=["prey", "stages", "gause"])
def test_every_true_theorem_is_attacked_and_stands(text):
    model, theorems = survey(text)
    assert [check.passed for check in theorem_checks(model, theorems)] == [True] * len(theorems)


@pytest.mark.parametrize("name", CORRUPTIONS)
def test_a_false_theorem_fails_its_check(name):
    text, topic, subject, corrupt = CORRUPTIONS[name]
    model, theorems = survey(text)
    theorem = next(t for t in theorems if (t.topic, t.subject) == (topic, subject))
    (check,) = theorem_checks(model, [corrupt(theorem)])
    assert check.passed is False
    assert ("not an equilibrium" in check.detail) == (name == "a wrong point")


def test_a_theorem_that_fails_only_at_a_closed_end_fails_its_check():
    theorem = next(t for t in survey(PREY)[1] if (t.topic, t.subject) == ("existence", "E1"))
    point = c.Exists((K, sp.S.Zero), (x,))
    linear = model_from_text('[equations]\nx = "K - x"\ny = "-y"\n[parameters]\nK = 1\n[domain]\nK = "[0, inf)"')
    (check,) = theorem_checks(linear, [replace(theorem, setting=(), conclusion=point, example={K: sp.S.One})])
    assert check.passed is False and check.detail.endswith("at K = 0")


def test_a_theorem_that_cannot_be_tried_is_reported_as_unchecked():
    model, theorems = survey(PREY)
    theorem = next(t for t in theorems if t.topic == "dulac")
    (check,) = theorem_checks(model, [replace(theorem, hypotheses=(K < 0,), example=None)])
    assert (check.passed, check.result) == (None, "dulac")


def test_the_results_file_holds_every_theorem():
    model, theorems = survey(PREY)
    entries = json.loads(render_results(results_for(model, existence=tuple(theorems))))["theorems"]
    assert [(e["topic"], e["subject"]) for e in entries] == [(t.topic, t.subject) for t in theorems]
    entry = next(e for e in entries if (e["topic"], e["subject"]) == ("existence", "E1"))
    assert entry["conclusion"] == {"kind": "exists", "point": ["K", "0"], "support": ["x"], "admissible": False}
    assert (entry["hypotheses"], entry["evidence"], entry["example"]["K"]) == ([], "proof", "3")


def test_a_limit_cycle_is_found_by_simulation():
    found = trial(ModelInstance(CompiledModel(survey(PREY)[0]), {K: 6}), c.NoCycle())
    assert found.holds is False and "a cycle of period" in found.detail


@pytest.mark.parametrize(
    "force, domain",
    [
        ("-sin(x) - 0.5*y", "(-3, 3)"),  # solutions leave the domain
        ("-x + 0.02*y", "real"),  # they spiral outwards
        ("-x + 0.00001*y", "real"),
        ("-x - 0.00001*y", "real"),
        ("-x - 0.001*y^3", "real"),  # or inwards, more slowly than any exponential
    ],
)
def test_a_spiral_is_not_taken_for_a_cycle(force, domain):
    model = model_from_text(f'[equations]\nx = "y"\ny = "{force}"\n[domain]\nx = "{domain}"\ny = "real"')
    assert trial(ModelInstance(CompiledModel(model), {}), c.NoCycle()).holds is not False


def test_a_slow_transient_does_not_refute_a_bound():
    text = '[equations]\nx = "-x/100000"\ny = "x - y/100000"\nz = "-100*z"'
    assert (
        trial(ModelInstance(CompiledModel(model_from_text(text)), {}), c.Bounded(((y, sp.S.Zero),))).holds is not False
    )


def test_a_zero_eigenvalue_is_not_given_the_sign_of_its_rounding():
    model = model_from_text('[equations]\nx = "x*(r*K - d - x)"\n[parameters]\nr = 0.1\nK = 3\nd = 0.3')
    assert trial(ModelInstance(CompiledModel(model), {}), c.Unstable((sp.S.Zero,))).holds is None


def test_an_ill_conditioned_zero_eigenvalue_has_no_sign():
    text = """
    [equations]
    x = "r*x*(1 - x/K)*(x - 200) - 2*x*y/(1 + 4.13*y)"
    y = "0.4*x*y/(1 + 4.13*y) - 44.8*y + b*y"
    [parameters]
    r = 1
    K = 1
    b = 1
    """
    model, exact = model_from_text(text), sp.Rational
    values = exact(6590765937200000, 8484765751), exact(3295201722536727, 16477821171500), exact(36032398, 848935)
    instance = ModelInstance(CompiledModel(model), dict(zip(sp.symbols("r K b"), values)))
    assert trial(instance, c.Stable((exact(199989, 1000), exact(399, 50)))).holds is None
