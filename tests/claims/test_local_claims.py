"""Claims on types, zero roots and critical delays at the edges, on models that can be solved by hand."""

import pytest

REPLICATOR = 'equations = { p = "p*(1 - p)*(a - b*p)" }\nparameters = { a = 1, b = 2 }\n'
PREDATION = 'equations = { x = "r*x*(1 - x) - x*y", y = "x*y - d*y" }\nparameters = { r = 1, d = 0.5 }'
LOTKA = 'equations = { x = "r*x - x*y", y = "x*y - d*y" }\nparameters = { r = 1, d = 0.5 }'
LATENT = """
equations = { S = "m - b*S*I - m*S", E = "b*S*I - (m + k)*E", I = "k*E - g*I" }
parameters = { m = 0.1, b = 2, k = 0.5, g = 1 }
"""


# At a = b the rate is a*p*(1 - p)**2, which is positive on both sides of p = 1.
@pytest.mark.parametrize(
    ("extra", "given", "outcome"),
    [
        ('domain = { p = "[0, 1]" }', '"a = b"', "confirmed"),
        ('assume = ["p <= 1"]', '"a = b"', "confirmed"),
        ("", '["a = b", "p <= 1"]', "confirmed"),
        ("", '["a = b", "p <= 2"]', "refuted"),
        ("", '"a = b"', "refuted"),
    ],
)
def test_a_zero_root_is_judged_within_every_boundary(verdict_on, extra, given, outcome):
    assert verdict_on(REPLICATOR + extra, f'at = "interior"\ngiven = {given}\nis = "stable"').outcome == outcome


def test_the_disease_free_state_is_stable_at_its_threshold(verdict_on):
    assert verdict_on(LATENT, 'at = ["S"]\ngiven = "b*k = g*(m + k)"\nis = "stable"').outcome == "confirmed"


def test_a_saddle_is_no_node(verdict_on):
    assert verdict_on(PREDATION, 'at = "origin"\nis = "node"').outcome == "refuted"
    assert verdict_on(PREDATION, 'at = ["x"]\ngiven = "d > 1"\nis = "node"').outcome == "confirmed"


def test_a_centre_is_not_confirmed_as_a_focus(verdict_on):
    assert verdict_on(LOTKA, 'at = "interior"\nis = "focus"').outcome != "confirmed"
