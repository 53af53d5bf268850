"""The falsifier's sampler meets its conditions, and visits their edges."""

import sympy as sp

from derive.checking.falsification import samples
from derive.model.loading import make_model

MODEL = make_model(
    {"x": "r*x*(1 - x) - (1 - m)*a*x + b"},
    {"r": 2, "m": 0.5, "a": 1, "b": 0.3},
    "model",
    domain={"m": "[0, 1]", "b": "real"},
)
r, m, a, b, u = sp.symbols("r m a b x_star")


def test_closed_ends_zeros_and_equalities_are_visited():
    points = list(samples(MODEL, [r >= 2 * a * m], 24))
    assert all(0 <= p[m] <= 1 and p[r] >= 2 * p[a] * p[m] and p[a] > 0 for p in points)
    for edges in ([m], [m - 1], [b], [r - 2 * a * m], [r - a, r - b, a - b, a - m]):
        assert any(edge.xreplace(p) == 0 for p in points for edge in edges)
    assert points == list(samples(MODEL, [r >= 2 * a * m], 24))


def test_points_lie_exactly_on_a_critical_set():
    rate = MODEL.rhs[0].xreplace({MODEL.states[0]: u})
    points = list(samples(MODEL, [u > 0, sp.Eq(rate, 0), sp.Eq(rate.diff(u), 0)], 6))
    assert len(points) == 6
    assert all(abs(f.xreplace(p)) < 1e-40 for p in points for f in (rate, rate.diff(u)))
    assert any(all(value.is_Rational for value in p.values()) for p in points)


def test_an_equation_may_hold_an_exponential():
    points = list(samples(MODEL, [sp.Eq(r * sp.exp(-a), m)], 3))
    assert len(points) == 3
    assert all(abs((r * sp.exp(-a) - m).xreplace(p).evalf(50)) < 1e-40 for p in points)


def test_the_failure_of_a_strict_inequality_includes_equality_and_no_pole():
    points = list(samples(MODEL, [sp.Not(sp.And(r / m > a, r > 0), evaluate=False)], 16))
    assert all(p[m] != 0 for p in points)
    assert any(p[r] == p[a] * p[m] for p in points)


def test_conditions_that_cannot_hold_have_no_point():
    assert list(samples(MODEL, [r > a, sp.Eq(r, a * m)], 3)) == []


def test_a_closed_end_is_visited_when_its_parameter_stands_in_an_exponent():
    points = list(samples(MODEL, [sp.Eq(r * sp.exp(-m), a)], 12))
    assert {sp.S.Zero, sp.S.One} <= {p[m] for p in points}
