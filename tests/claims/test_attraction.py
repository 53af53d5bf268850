"""Claims of global stability that another equilibrium or a lost state refutes."""

import sympy as sp

COMPETITION = '[equations]\nx = "x*(1 - x - a*y)"\ny = "y*(1 - y - b*x)"\n[parameters]\na = 2\nb = 0.5'
ALLEE = '[equations]\nx = "x*(1 - x)*(x - A) - x*y"\ny = "y*(x - d)"\n[parameters]\nA = 0.2\nd = 0.8'
HERD = '[equations]\nx = "x*(1 - x) - sqrt(x)*y"\ny = "y*(sqrt(x) - d)"\n[parameters]\nd = 0.8'
GLOBAL = '\nis = "globally stable"'


def test_a_line_of_equilibria_at_an_equality_refutes(verdict_on):
    (found,) = verdict_on(COMPETITION, 'at = ["y"]\ngiven = ["a >= 1", "b <= 1"]' + GLOBAL).findings
    assert found.outcome == "refuted"
    assert [found.witness.point[sp.Symbol(name)] for name in "ab"] == [1, 1]


def test_a_second_sink_on_the_boundary_refutes(verdict_on):
    (found,) = verdict_on(ALLEE, 'at = "interior"\ngiven = ["2*d > 1 + A", "A < 1"]' + GLOBAL).findings
    assert found.outcome == "refuted"


def test_extinction_in_finite_time_refutes_at_a_point_of_the_hypotheses(verdict_on):
    (found,) = verdict_on(HERD, 'at = "interior"\ngiven = "x_star > 9/10"' + GLOBAL).findings
    assert found.outcome == "refuted" and 0.9 < float(found.witness.point[sp.Symbol("d")]) ** 2 < 1
