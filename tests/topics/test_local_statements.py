"""Statements at zero roots, Hopf points and delays, on small models whose answers are known in closed form."""

from dataclasses import replace

import pytest
import sympy as sp

from derive.dynamics.derivatives import derivatives
from derive.dynamics.taylor import taylor
from derive.topics.delay.stability import delay_stability
from derive.topics.equilibria.families import equilibria
from derive.topics.hopf.conditions import hopf_conditions
from derive.topics.local import record as s
from derive.topics.local.check import check_statements
from derive.topics.stability.linearisation import linearise
from derive.topics.zero_eigenvalue.zero_roots import zero_roots

MERGING = """
equations = { x = "x*(1 - x/K) - a*x*y*(1 - c*x)", y = "y*(e*x - d)" }
parameters = { K = 2, a = 1, c = 0.1, e = 1, d = 1 }
scan = { K = [0.1, 5] }
"""
CYCLIC = """
equations = { x = "x*(1 - x - a*y - b*z)", y = "y*(1 - y - a*z - b*x)", z = "z*(1 - z - a*x - b*y)" }
parameters = { a = 0.8, b = 1.3 }
"""
REPLICATOR = 'equations = { p = "p*(1 - p)*(a - b*p)" }\nparameters = { a = 1, b = 2 }\n'
BOUNDED = REPLICATOR + 'domain = { p = "[0, 1]" }'
FOLD = 'equations = { x = "m - x^2" }\nparameters = { m = 1 }\ndomain = { x = "real", m = "real" }'
PITCHFORK = 'equations = { x = "m*x - x^3" }\nparameters = { m = 1 }\ndomain = { x = "real", m = "real" }'
RETARDED = 'equations = { x = "1 - a*x - b*x(t - s)" }\nparameters = { a = 2, b = 1, s = 1 }'


@pytest.fixture(scope="module")
def analysed(model_of):
    def run(analysis, text, **place):
        """The analysis at the first equilibrium at which each named state is absent (0), present (None) or 1."""
        model = model_of(text)
        partials, wanted = derivatives(model), {sp.Symbol(name): value for name, value in place.items()}
        for family in equilibria(model):
            if all(x in family.support if v is None else family.at(x) == v for x, v in wanted.items()):
                return analysis(taylor(model, partials), linearise(model, partials, family))
        raise LookupError(place)

    return run


def said(statements, kind):
    return [statement.conclusion for statement in statements if isinstance(statement.conclusion, kind)]


def test_where_a_state_vanishes_signs_hold_on_the_closure(analysed):
    (root,) = analysed(zero_roots, MERGING, x=None, y=None).roots
    assert said(root.statements, s.Bifurcates) == [s.Bifurcates("transcritical", sp.Symbol("K"), "below")]
    assert said(root.statements, s.StableAtCriticalPoint) == [s.StableAtCriticalPoint(within=True)]
    example = {symbol.name: float(value) for symbol, value in root.statements[0].example.items()}
    assert (example["K"], example["x"], example["y"]) == pytest.approx((1, 1, 0))
    assert check_statements("", root.statements)[0].passed


def test_an_empty_critical_set_gives_no_proposition(analysed):
    found = analysed(zero_roots, CYCLIC, x=None, y=None, z=0)
    assert found.roots == ()
    assert "no admissible point" in found.undecided[0][1]


def test_a_hopf_condition_that_assume_rules_out_is_not_stated(analysed):
    assert analysed(hopf_conditions, MERGING, x=None, y=None).conditions
    assert not analysed(hopf_conditions, MERGING + 'assume = ["K*c < 1"]', x=None, y=None).conditions


@pytest.mark.parametrize(
    ("text", "is_stable"), [(BOUNDED, True), (REPLICATOR + 'assume = ["p <= 1"]', True), (REPLICATOR, False)]
)
def test_a_zero_root_is_followed_within_an_upper_boundary(analysed, text, is_stable):
    (root,) = analysed(zero_roots, text, p=1).roots
    assert bool(said(root.statements, s.StableAtCriticalPoint)) == is_stable
    assert bool(said(root.statements, s.UnstableAtCriticalPoint)) != is_stable
    assert root.direction == ("forward" if is_stable else None)
    assert check_statements("", root.statements)[0].passed


def test_a_critical_value_at_a_closed_end(analysed):
    text = 'equations = { x = "r*x - x^2" }\nparameters = { r = 1 }\ndomain = { r = "[0, inf)" }'
    (root,) = analysed(zero_roots, text, x=0).roots
    assert (root.direction, root.statements[0].example[sp.Symbol("r")]) == ("forward", 0)


@pytest.mark.parametrize(
    ("text", "place", "kind", "corrupt"),
    [
        (BOUNDED, {"p": 1}, s.Bifurcates, lambda c: replace(c, side="above")),
        (BOUNDED, {"p": 1}, s.Bifurcates, lambda c: replace(c, kind="pitchfork")),
        (BOUNDED, {"p": 1}, s.Branches, lambda c: replace(c, direction="backward")),
        (BOUNDED, {"p": 1}, s.StableAtCriticalPoint, lambda c: s.UnstableAtCriticalPoint()),
        (BOUNDED, {"p": 1}, s.StableAtCriticalPoint, lambda c: replace(c, within=False)),
        (FOLD, {"x": None}, s.Bifurcates, lambda c: replace(c, side="below")),
        (PITCHFORK, {"x": 0}, s.Branches, lambda c: replace(c, quantity=-c.quantity)),
    ],
)
def test_a_false_statement_at_a_zero_root_is_refuted(analysed, text, place, kind, corrupt):
    (root,) = analysed(zero_roots, text, **place).roots
    (true,) = [statement for statement in root.statements if isinstance(statement.conclusion, kind)]
    assert check_statements("", [true])[0].passed
    assert check_statements("", [replace(true, conclusion=corrupt(true.conclusion))])[0].passed is False


def test_a_false_crossing_speed_is_refuted(analysed):
    _, true = analysed(hopf_conditions, MERGING, x=None, y=None).conditions[0].statements
    assert check_statements("", [true])[0].passed
    assert check_statements("", [replace(true, conclusion=replace(true.conclusion, sign=-1))])[0].passed is False


def test_false_statements_on_a_delay_are_refuted(analysed):
    stability, crossing = analysed(delay_stability, RETARDED, x=None).statements
    backwards = replace(crossing.conclusion, direction=-crossing.conclusion.direction)
    wrong = [
        replace(stability, hypotheses=(sp.Symbol("a") > 3 * sp.Symbol("b"),)),
        replace(crossing, conclusion=backwards),
    ]
    assert [check_statements("", [each])[0].passed for each in (stability, crossing, *wrong)] == [
        True,
        True,
        False,
        False,
    ]
