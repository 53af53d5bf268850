"""Known inequalities, each by the method that should find it, and known counterexamples."""

import pickle

import pytest
import sympy as sp
from sympy import Eq, Ne, Rational, exp, log, sqrt

from derive.prover.signs import Assumptions, Deduction, decide, find_point, holds_at, points, recheck, sign, solver

a, b, c, d, e, f, k, m, r, u, v, w, x, y, z = sp.symbols("a b c d e f k m r u v w x y z")


def positive(*symbols):
    return [symbol > 0 for symbol in symbols]


# A prey with fear and a refuge, at a coexistence equilibrium.
HANDLING = k + x * (1 - c * y)
RATES = sp.Matrix([r / (1 + f * y) - b * x - a * y * (1 - c * y) / HANDLING, e * x * (1 - c * y) / HANDLING - d])
J = sp.diag(x, y) * RATES.jacobian([x, y])
DET, TRACE = J[0, 0] * J[1, 1] - J[0, 1] * J[1, 0], J[0, 0] + J[1, 1]
REFUGE = [*positive(a, b, c, d, e, f, k, r, x, y), c * y < 1, Eq(RATES[0], 0), Eq(RATES[1], 0)]
BASELINE = {r: 2, f: Rational(1, 5), b: Rational(1, 5), a: Rational(1, 2), c: Rational(2, 5), k: 1, e: Rational(1, 4)}

TRUE = {
    "terms": (a * (1 - m) / (1 + x * (1 - m)) + 1 > 0, [*positive(a, x), m < 1]),
    "interval": (a * m**2 - a * m < 0, [*positive(a, m), m < 1]),
    "closed interval": (m**3 <= m, [m >= 0, m <= 1]),
    "existence": ((d < a) & (a < d + e), [*positive(a, d, e), (a - d) / (e + d - a) > 0]),
    "negative variable": (x**3 + x < 0, [x < 0]),
    "discriminant": (x**2 - 3 * x * y + 3 * y**2 + 1 > 0, []),
    "definite form": (u * x**2 - v * x * y + w * y**2 > 0, [*positive(u, w), v**2 < 4 * u * w, Ne(x, 0) | Ne(y, 0)]),
    "means": (x / y + y / z + z / x >= 3, positive(x, y, z)),
    "sum of hypotheses": (x**5 + u**5 < w**5, [x**5 + y**3 * z**3 < v**3, v**3 + u**5 < w**5 + y**3 * z**3]),
    "root": (b + sqrt(b**2 + 4 * a * c) > 0, positive(a, c)),
    "constant": (sp.pi * x > sqrt(2) * 2 * x, [x > 0]),
    "survival": (a * exp(-d * x) < a, positive(a, d, x)),
    "volterra": (x - y - y * log(x / y) >= 0, positive(x, y)),
    "hill": (x**m / (k**m + x**m) < 1, positive(k, m, x)),
    "least": (sp.Min(a, b) <= (a + b) / 2, []),
    "pole": (Ne((x**2 - 1) / (x - 1), 2), []),
    "equilibrium": (r > b * x, REFUGE),
    "determinant": (DET > 0, [*REFUGE, 2 * c * y < 1]),
    "sign pattern": ((TRACE < 0) & (DET > 0), [*REFUGE, J[0, 0] < 0, J[0, 1] < 0]),
}
FALSE = {
    "only at equality": (x**2 + y**2 > 2 * x * y, []),
    "only at an end": (m * (1 - m) > 0, [m >= 0, m <= 1]),
    "thin": ((x - 1000 * y) ** 2 + (y - Rational(1, 777)) ** 2 > Rational(1, 10**9), positive(x, y)),
    "extreme": (x**2 < 10**14 * (1 + x), [x > 0]),
    "algebraic": (x > 2, [Eq(x**3, x + 1)]),
    "two curves": (x > 5, [Eq(x**2 + y**2, 3), Eq(x**3 + y**3, 4)]),
    "transcendental equation": (x < 1, [*positive(a, b, d, x), Eq(a * exp(-d * x), b)]),
    "negative base": (x**m >= 0, [Eq(m, 3)]),
    "determinant": (DET > 0, REFUGE),
    "hopf point": (sp.false, [*REFUGE, Eq(TRACE, 0), DET > 0]),
    "long equation": (sp.false, [*positive(a, b, c, d, e), Eq((a + b + c + d + e + 1) ** 9, (3 * a + b) ** 9 + 1)]),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_statement_has_a_certificate_that_replays(name):
    decision = decide(*TRUE[name])
    assert decision.proved and not decision.empty
    assert not decision.certificate.uses_solver
    assert recheck(pickle.loads(pickle.dumps(decision)), *TRUE[name])


@pytest.mark.parametrize("name", FALSE)
def test_a_false_statement_has_an_exact_witness(name):
    decision = decide(*FALSE[name])
    assert decision.refuted
    assert recheck(decision, *FALSE[name])


def test_a_certificate_holds_only_the_steps_that_it_needs():
    proof = decide(a * x - d * x > 0, [*positive(a, d, x, m, y), m < 1, y * m < 1, a > 2 * d]).certificate
    (step,) = proof.steps
    assert (step.symbol, step.value, step.definition) == (a, 2 * d + step.slack, a - 2 * d)
    assert proof.direct and proof.form == x * (d + step.slack)


def test_a_discriminant_is_shown_as_an_identity():
    (step,) = decide(x**2 - x + 1 > 0, []).certificate.steps
    assert isinstance(step, Deduction) and step.expr == -3
    assert sp.expand(sum(sp.Mul(*term) for term in step.terms)) == -3


def test_z3_takes_what_the_search_leaves():
    form = u * x**2 + v * y**2 + w * z**2 + a * x * y + b * x * z + c * y * z
    decision = decide(form >= 0, [*positive(u, v, w), a**2 < u * v, b**2 < u * w, c**2 < v * w])
    assert decision.proved and decision.certificate.uses_solver


@pytest.mark.parametrize("limits", [{"RESOURCE_LIMIT": 1000}, {"RESOURCE_LIMIT": 0, "BACKSTOP": 0.1}])
def test_either_limit_stops_z3(monkeypatch, limits):
    from derive.prover.signs.formulas import read

    for name, value in limits.items():
        monkeypatch.setattr(solver, name, value)
    square = sp.expand((x**3 * y - 2 * y * z**2 * u + 3 * u * v * x - z * v**3 + w * x * y - 1) ** 2)
    answer = solver.solve(read(square + (x * y * z - u * v - w**3) ** 2 + 1 < 0))
    assert not answer.impossible and answer.model is None


def test_hypotheses_that_never_hold_are_noticed():
    assert decide(x > 7, [x < y, y < z, z < x]).empty
    assert decide(x**2 >= 0, [*REFUGE, 2 * c * y < 1, Eq(DET, 0)]).empty
    assert find_point([x**2 < 0]) is None
    assert not decide(1 / (x - 1) > 0, [x >= 1]).empty


def test_signs_and_conditions_that_always_or_never_hold():
    context = Assumptions([*positive(a, d), a > d])
    assert [context.sign(expr) for expr in (a**2 - d**2, d / a - 1, a - 2 * d, sp.S.Zero)] == [1, -1, None, 0]
    assert [context.truth(condition) for condition in (2 * a > d, a <= d, a > 1)] == [True, False, None]
    assert context.assuming(d > 1).holds(a > 1)
    assert sign(J[1, 0], REFUGE) == 1


def test_a_witness_is_in_short_numbers_and_keeps_what_it_can_of_a_hint():
    assert decide(a * b < 3, positive(a, b)).witness in [{a: p, b: q} for p in range(1, 6) for q in range(1, 6)]
    hint = {a: Rational(8, 3), b: Rational(7, 10)}
    assert find_point(positive(a, b), [hint]) == hint
    witness = decide(a > b, positive(a, b), [hint]).witness
    assert witness[a] == hint[a] or witness[b] == hint[b]


def test_points_are_exact_distinct_and_repeatable():
    found = points(REFUGE, 8, [BASELINE])
    assert len({tuple(point.values()) for point in found}) == 8
    assert all(condition.xreplace(point) is sp.true for point in found for condition in REFUGE)
    assert found == points(REFUGE, 8, [BASELINE]) != points(REFUGE, 8, [BASELINE], seed=1)


@pytest.mark.parametrize("conclusion", [(1 + sp.I * x) * (1 - sp.I * x) <= 1, sp.gamma(x) > 0, x < sp.oo, x > 0.5])
def test_what_is_not_an_exact_real_statement_is_undecided(conclusion):
    decision = decide(conclusion, [x > 1])
    assert decision.status == "undecided" and decision.tried


def test_a_function_is_not_mistaken_for_a_free_variable():
    assert decide(exp(x) > x**2 / 2, [x > 0]).status == "undecided"


def test_exact_truth_tells_zero_from_nearly_zero():
    root = sp.CRootOf(x**3 - x - 1, 0)
    assert holds_at(Eq(x**5, x**2 + x + 1), {x: root})
    assert holds_at(Eq(x + y, z), {x: sqrt(2), y: sqrt(3), z: sqrt(5 + 2 * sqrt(6))})
    assert holds_at(Eq(x**3, x + 1 + Rational(1, 10**400)), {x: root}) is False
    assert holds_at(1 / x > 0, {x: 0}) is None
    assert holds_at(sqrt(x) >= 0, {x: -1}) is None


def test_no_sign_follows_from_hypotheses_that_cannot_hold():
    u, v, w = sp.symbols("u v w")
    empty = Assumptions([u > 0, v > 0, w > 0, sp.Eq(w, u - v), sp.Eq(u, v)])
    assert empty.is_vacuous()
    assert [empty.sign(-u), empty.truth(u < 0), empty.example()] == [None] * 3


def test_an_expression_that_is_nowhere_defined_has_no_sign():
    u, v = sp.symbols("u v")
    diagonal = Assumptions([u > 0, sp.Eq(u, v)])
    assert [diagonal.sign(u / (u - v)), diagonal.example(u / (u - v))] == [None] * 2
    assert diagonal.sign(u / (u + v)) == 1
    point = diagonal.example(1 / (u - 1), sp.sqrt(v - 3))
    assert point[u] == point[v] >= 3
