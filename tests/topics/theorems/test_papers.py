"""The counterparts of the papers' theorems."""

import sympy as sp

from derive.emit.latex.theorems import chained


def test_predators_that_live_on_their_own_kind(survey_of, paper):
    found = survey_of(paper("predator_cannibalism"))
    (chain,) = chained(found.proved("existence", "Y")[0].hypotheses)
    assert set(chain.args) == {found.formula("d2 < a3"), found.formula("a3 < d2 + e")}
    assert found.means(found.proved("invariance")[0], "a3 - d2 - e*(1 - m)/(c*K2 + 1 - m) <= 0")
    assert found.means(found.proved("global", "")[0], "(r < d1) & (a3 < d2)")
    assert all(found.proved("global", support) for support in ("X", "Y", "XY"))


def test_stage_structure(survey_of, paper):
    found = survey_of(paper("stage_structure"))
    number = "(a3 + mu/d3*a2*(r - d1)/(b*K1 + r - d1))/(d2 + mu)"
    assert found.equals(found.proved("invasion", "X")[0].conclusion.quantity, number)
    assert found.means(found.proved("stability", "X")[0], f"{number} < 1", "r > d1")
    assert found.means(found.proved("boundedness")[0], "a3 < d2 + mu")
    assert "positive diagonal entry" in found.about("global", "YZ")[0].reason

    (leak,) = found.about("invariance")
    assert found.formula("c*Z").xreplace(leak.counterexample) == 1
    assert found.formula("mu*Y - d3*Z").xreplace(leak.counterexample) > 0
    assert all(theorem.staying for theorem in found.proved("global", "X") + found.proved("persistence"))


def test_a_bound_across_a_delay_needs_more_than_the_paper_says(survey_of, paper):
    found = survey_of(paper("gestation_delay"))
    assert found.means(found.proved("boundedness")[0], "b1 < c + b2")


def test_examples_meet_their_hypotheses_in_short_numbers(survey_of, paper):
    found = survey_of(paper("predator_cannibalism"))
    for theorem in (t for topic in ("existence", "stability", "global") for t in found.proved(topic)):
        values = [theorem.example[p] for p in found.model.parameters]
        assert all(value.is_Rational and max(value.p, value.q) <= 10**4 for value in values)
        assert theorem.definitions or sp.And(*theorem.hypotheses).xreplace(theorem.example) is sp.true
