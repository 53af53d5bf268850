"""Each part of the evidence is corrupted in turn, and the re-check must notice."""

from dataclasses import replace

import pytest
import sympy as sp

from derive.prover.signs import Assumptions, Certificate, Decision, decide, recheck
from derive.prover.signs.prover import Attempt, Prover
from derive.prover.signs.rechecking import FailedReplay

a, d, x, y = sp.symbols("a d x y")
CONCLUSION, HYPOTHESES = a * x - d * x > 0, [a > 0, d > 0, x > 0, a > 2 * d]


def rechecked(proof, conclusion=CONCLUSION, hypotheses=HYPOTHESES):
    return recheck(Decision("proved", proof), conclusion, hypotheses)


@pytest.fixture
def proof():
    found = decide(CONCLUSION, HYPOTHESES).certificate
    assert rechecked(found)
    return found


def test_a_wrong_value_an_unjustified_slack_or_a_missing_step(proof):
    (step,) = proof.steps
    bare = replace(proof, form=None)
    assert not rechecked(replace(bare, steps=(replace(step, value=3 * d + step.slack),)))
    assert not rechecked(replace(bare, steps=(replace(step, value=3 * d + step.slack, definition=a - 3 * d),)))
    assert not rechecked(replace(bare, steps=(replace(step, value=3 * d, slack=None, definition=None),)))
    assert not rechecked(replace(bare, steps=()))


def test_a_wrong_form_or_method(proof):
    assert not rechecked(replace(proof, form=proof.form + d))
    assert not rechecked(replace(proof, method="terms"))


def test_a_wrong_deduction():
    found = decide(x**2 - x + 1 > 0, []).certificate
    (step,) = found.steps
    assert not rechecked(replace(found, form=None, steps=(replace(step, expr=sp.Integer(-2)),)), x**2 - x + 1 > 0, [])


@pytest.mark.parametrize(
    ("conclusion", "hypotheses", "method"),
    [
        (x**3 > 1, [(x > 2) | (x > y), y > 3], "cases"),
        ((x > 1) & (y > 1), [x > 2, y > x], "parts"),
    ],
)
def test_a_missing_case(conclusion, hypotheses, method):
    found = decide(conclusion, hypotheses).certificate
    assert found.method == method and rechecked(found, conclusion, hypotheses)
    assert not rechecked(replace(found, cases=found.cases[1:]), conclusion, hypotheses)


def test_a_name_for_the_wrong_sum():
    u, w = x**7 * y**3 - a**5 * d**3 + y**5, x**3 * d**5 - y**7 * a**3 + a**7 - x**5
    found = decide(u**3 - w**3 > 0, [u > w]).certificate
    assert found.method == "names" and rechecked(found, u**3 - w**3 > 0, [u > w])
    wrong = (replace(found.names[0], value=found.names[0].value + 1), *found.names[1:])
    assert not rechecked(replace(found, names=wrong), u**3 - w**3 > 0, [u > w])


def test_a_solver_verdict_on_a_false_statement():
    assert not rechecked(Certificate("solver"), a > 3 * d)


def test_a_point_that_is_no_witness():
    decision = decide(a > 3 * d, HYPOTHESES)
    assert recheck(decision, a > 3 * d, HYPOTHESES)
    for point in ({a: 4, d: 1, x: 1}, {a: 1, d: 1, x: 1}, {a: 3, d: 1}):
        assert not recheck(replace(decision, witness=point), a > 3 * d, HYPOTHESES)


@pytest.mark.parametrize("ask", [Assumptions.holds, Assumptions.decide])
def test_a_proof_that_does_not_replay_is_never_handed_out(monkeypatch, ask):
    u = sp.Symbol("u")
    forged = Attempt(lambda: Certificate("terms", subject=u - 1, relation=">", direct=True))
    monkeypatch.setattr(Prover, "attempt", lambda *_: forged)
    with pytest.raises(FailedReplay):
        ask(Assumptions([u > 0]), u - 1 > 0)
