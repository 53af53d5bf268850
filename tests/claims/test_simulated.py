"""A verdict that rests on simulation or on samples has positive evidence, or stays open."""

import pytest
import sympy as sp

from derive.checking.falsification import CompiledModel, ModelInstance, trial
from derive.emit.plain_text import plain
from derive.prover.conclusions import Invariant

x, y = sp.symbols("x y")

# x falls to 0, more slowly than any exponential.
SLOW = '[equations]\nx = "-x^5/(100^4 + x^4)"\ny = "y*(1 - y)"'
# For a > 1.6 the origin attracts an open set (Kuang and Beretta 1998).
RATIO = '[equations]\nx = "x*(1 - x) - a*x*y/(x + y)"\ny = "x*y/(2*(x + y)) - 0.6*y"\n[parameters]\na = 2'
# Solutions from x > 2 are unbounded.
EXPLOSIVE = '[equations]\nx = "x*(x - 1)*(x - 2)"'
# Two more equilibria exist for p within about 1% of 3.3.
ISOLA = '[equations]\nx = "(5 - x)*((x - 1)^2 + log(p/3.3)^2 - 0.0001)"\n[parameters]\np = 1'
# The equilibrium falls for p within 0.001 of 3, and rises elsewhere.
DIP = '[equations]\nx = "30 + (p - 3)^3/3 - p/10^6 - x"\n[parameters]\np = 1'
# A focus for p within 0.001 of 3, and a node elsewhere.
BRIEF_FOCUS = (
    '[equations]\nx = "10 - 10*x + y - 1"\ny = "10 - 10*y + ((p - 3)^2 - 1/10^6)*(x - 1)"\n[parameters]\np = 1'
)
# The radius obeys r' = r*(r^2 - 1).
RINGED = '[equations]\nx = "x*(x^2 + y^2 - 1) - y"\ny = "y*(x^2 + y^2 - 1) + x"\n[domain]\nx = "real"\ny = "real"'
HOLLING = '[equations]\nx = "x*(1 - x/6) - x*y/(1 + x)"\ny = "x*y/(2 + 2*x) - 0.3*y"'


@pytest.mark.parametrize(
    ("model", "lines", "wrong"),
    [
        (SLOW, 'eventually = "x <= 0"', "refuted"),
        (RATIO, 'attractor = ["x"]', "confirmed"),
        (RATIO, 'attractor = ["x"]; set = { a = 1.62 }', "confirmed"),
        (EXPLOSIVE, 'attractor = "interior"', "confirmed"),
        (ISOLA, 'threshold = { p = 3.3 }; kind = "saddle-node"', "refuted"),
    ],
)
def test_a_wrong_verdict_is_not_given(verdict_on, model, lines, wrong):
    assert verdict_on(model, lines.replace("; ", "\n")).outcome != wrong


@pytest.mark.parametrize(
    ("model", "lines"),
    [
        (ISOLA, 'equilibria = 1; over = { p = "(1.0, 9.0)" }'),
        (DIP, 'at = "interior"; rises = "x"; over = { p = "(1.0, 9.0)" }'),
        (BRIEF_FOCUS, 'at = "interior"; type = "node"; over = { p = "(1.0, 5.0)" }'),
    ],
)
def test_a_narrow_window_refutes_a_range(verdict_on, model, lines):
    (found,) = verdict_on(model, lines.replace("; ", "\n")).findings
    assert found.outcome == "refuted"
    assert float(found.witness.point[sp.Symbol("p")]) == pytest.approx(3.3 if model is ISOLA else 3, rel=0.011)


def test_a_repelling_cycle_refutes_global_stability(verdict_on):
    (found,) = verdict_on(RINGED, 'at = "origin"\nis = "globally stable"').findings
    assert found.outcome == "refuted" and "period 6.28" in plain(found.reason)


def test_the_witness_is_the_point_that_the_reason_names(verdict_on):
    (found,) = verdict_on(HOLLING, 'is = "without cycles"').findings
    assert f"through ({float(found.witness.point[x]):.4g}, {float(found.witness.point[y]):.4g})" in plain(found.reason)


@pytest.mark.parametrize(
    ("rate", "wall", "holds"),
    [
        ("-10^9*x*y", x >= 0, True),
        ("-x^(1/10)*y", x >= 0, True),
        ("x - y/10^9", x >= 0, False),
        ("x*(1 - x)", x <= 1, True),
        ("x*(1 - x(t - 1))", x <= 1, False),
    ],
)
def test_a_region_is_left_only_where_the_equations_point_out_of_it(model_of, rate, wall, holds):
    model = model_of(f'[equations]\nx = "{rate}"\ny = "1 - y"')
    assert trial(ModelInstance(CompiledModel(model), {}), Invariant((wall,))).holds is holds


@pytest.mark.parametrize("lines", ["point = [1.41421357, 1]", "threshold = { p = 1.41421358 }"])
def test_a_correction_has_more_digits_than_the_statement(verdict_on, lines):
    model = '[equations]\nx = "2 - x^2"\ny = "y*(1 - y)*(x - p)"\n[parameters]\np = 1'
    (found,) = verdict_on(model, lines).findings
    assert found.outcome == "refuted" and "1.414213562" in plain(found.correct)


@pytest.mark.parametrize(("start", "outcome"), [("[0.3, 0.3000000001]", "undecided"), ("[0.3, 0.31]", "confirmed")])
def test_a_start_beside_a_separatrix_stays_open(verdict_on, start, outcome):
    model = '[equations]\nx = "x*(1 - x - 2*y)"\ny = "y*(1 - y - 2*x)"'
    assert verdict_on(model, f'attractor = ["y"]\nstart = {start}').outcome == outcome
