"""Diffusion-driven instability, against closed forms."""

from dataclasses import replace
from functools import cache

import pytest

from derive.catalogue import results_for
from derive.claims.judging import audit_of, judge
from derive.claims.reading import claims_in
from derive.errors import InputError
from derive.model.document import document_from_text
from derive.model.loading import make_model
from derive.topics.turing.check import check_conditions, check_onset
from derive.topics.turing.check_simulation import check_wavenumber
from derive.topics.turing.record import CriticalRatio, NoTuring
from derive.topics.turing.topic import TURING

BRUSSELATOR = {"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}


@cache
def brusselator():
    """Its Turing point is at b = (1 + a/sqrt(D))**2, with k**2 = a/sqrt(D)."""
    sections = {"diffusion": {"u": 1, "v": "D"}, "scan": {"b": [1, 12]}}
    return results_for(make_model(BRUSSELATOR, {"a": 3, "b": 5, "D": 9}, **sections))


@pytest.mark.parametrize(
    ("equation", "coefficient", "message"),
    [("-x", "x", "depends on a state"), ("-x", -1, "not negative"), ("-x(t - 1)", 1, "without delays")],
)
def test_unsupported_diffusion_is_refused(equation, coefficient, message):
    with pytest.raises(InputError, match=message):
        make_model({"x": equation}, diffusion={"x": coefficient})


def test_the_brusselator_has_its_closed_forms():
    found = brusselator()[TURING]
    (onset,) = found.onsets
    assert (onset.kind, onset.side) == ("stationary", "above")
    assert [float(onset.value), float(onset.k)] == pytest.approx([4, 1])
    (statement,) = (s for s in found.conditions[0].blocks[0].statements if isinstance(s.conclusion, CriticalRatio))
    assert float(statement.values(statement.example)(statement.conclusion.ratio)) == pytest.approx(
        9 / (5**0.5 - 1) ** 2
    )


def test_corrupted_records_fail_their_checks():
    model, found = brusselator().model, brusselator()[TURING]
    (onset,), (conditions,), case = found.onsets, found.conditions, found.pattern
    (block,) = conditions.blocks
    impossible = replace(block.statements[0], conclusion=NoTuring("cooperative"))
    for check, right, wrong in (
        (check_onset, onset, replace(onset, k=onset.k * 1.001)),
        (check_wavenumber, case, replace(case, k=case.k * 1.2)),
        (check_conditions, conditions, replace(conditions, blocks=(replace(block, statements=(impossible,)),))),
    ):
        assert [check(model, record)[0].passed for record in (right, wrong)] == [True, False]


def test_a_predator_without_self_limitation_gives_no_pattern():
    equations = {"x": "x*(1 - x/3) - x*y/(1 + x)", "y": "x*y/(1 + x) - d*y"}
    found = results_for(make_model(equations, {"d": 0.6}, diffusion={"x": 1, "y": 50}))[TURING]
    assert [s.conclusion for s in found.conditions[-1].blocks[0].statements] == [NoTuring("no activator")]
    assert [case.instability for case in found.baseline] == [None]


def test_a_wave_is_told_from_a_stationary_pattern():
    """A fast w no longer damps the oscillation of u and v."""
    equations = {"u": "2*u - v - 2*w", "v": "4*u - v", "w": "4*(u - w)"}
    sections = {"diffusion": {"u": 0.01, "v": 0.02, "w": "D"}, "domain": dict.fromkeys("uvw", "real")}
    results = results_for(make_model(equations, {"D": 2}, scan={"D": [0.01, 2]}, **sections))
    found = results[TURING]
    assert [found.baseline[0].instability, *(onset.kind for onset in found.onsets)] == ["wave", "wave"]
    assert check_onset(results.model, found.onsets[0])[0].passed
    assert TURING.entries(found, results)["bifurcations"] == []


def test_an_immobile_activator_selects_no_wavenumber():
    model = make_model(BRUSSELATOR, {"a": 3, "b": 5}, diffusion={"v": 1}, scan={"b": [0.5, 3]})
    found = results_for(model)[TURING]
    assert found.baseline[0].instability == "short-wave"
    assert [(onset.kind, float(onset.value), onset.k) for onset in found.onsets] == [("short-wave", 1, None)]


@pytest.mark.parametrize(("value", "outcome"), [("4.00", "confirmed"), ("10.0", "confirmed"), ("6.00", "refuted")])
def test_a_threshold_may_belong_to_diffusion_or_to_the_kinetics(value, outcome):
    (claim,) = claims_in(brusselator().model, [document_from_text(f"[claim.c]\nthreshold = {{ b = {value} }}", "c")])
    assert judge(claim, audit_of(brusselator())).outcome == outcome
