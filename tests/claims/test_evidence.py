"""Claims at the edges: undefined conclusions, empty hypotheses, closed ends, and the points that verdicts show.

Each expected verdict follows from the closed form that is noted above its model.
"""

from dataclasses import replace

import mpmath as mp
import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.claims.claim_context import ClaimContext
from derive.claims.entries import claim_entry
from derive.claims.evidence import issued
from derive.claims.judging import audit_of
from derive.claims.record import Finding, Verdict, Witness
from derive.emit.plain_text import plain

# For s < m all solutions tend to s/(m - s), and otherwise they grow without limit.
UPTAKE = '[equations]\nx = "s - m*x/(1 + x)"\n[parameters]\ns = 1\nm = 2'
# x = K*(1 - h/r), where the eigenvalue is h - r.
HARVEST = '[equations]\nx = "r*x*(1 - x/K) - h*x"\n[parameters]\nr = 2\nK = 3\nh = 1\n[domain]\nh = "[0, inf)"'
# One equilibrium while c <= a + b. At equality it is p = 1.
OCCUPANCY = '[equations]\np = "c - a*p - b*p^3"\n[parameters]\nc = 1\na = 1\nb = 1\n[domain]\np = "[0, 1]"'
# At a = b = 1 the line x + y = 1 consists of equilibria.
RIVALS = '[equations]\nx = "x*(1 - x - a*y)"\ny = "y*(1 - y - b*x)"\n[parameters]\na = 0.5\nb = 0.5'
# The eigenvalues are -a and -b.
DECAY = '[equations]\nx = "-a*x"\ny = "x - b*y"\n[parameters]\na = 1\nb = 2'
# At h = 0 the equation has no value at the origin.
SATURATING = '[equations]\nx = "-a*x/(h + x)"\n[parameters]\na = 1\nh = 1\n[domain]\nh = "[0, inf)"'
INNER = 'at = "interior"; '


@pytest.fixture
def judged(verdict_on):
    return lambda model, lines: verdict_on(model, lines.replace("; ", "\n"), '[symbols]\nA = "real"\n')


@pytest.mark.parametrize(
    ("model", "lines", "outcome"),
    [
        (UPTAKE, 'given = "s > m"; then = "sqrt(m - s) > 5"', "refuted"),
        (UPTAKE, 'then = "sqrt(m - s) >= 0"', "refuted"),
        (UPTAKE, 'given = "s <= m"; then = "sqrt(m - s) >= 0"', "confirmed"),
        (UPTAKE, 'then = "m < s or sqrt(m - s) >= 0"', "confirmed"),
        (UPTAKE, 'given = "s = m"; then = "1/(m - s) > 0"', "refuted"),
        (UPTAKE, 'given = "s <= m"; then = "1/(m - s) > 0"', "undecided"),
        (UPTAKE, 'given = "s < m"; then = "1/(m - s) > 0"', "confirmed"),
        (UPTAKE, 'given = "s > m"; eventually = "x <= -log(1 - s/m)"', "refuted"),
        (UPTAKE, 'given = "s > m"; invariant = "x >= -sqrt(m - s)"', "refuted"),
        (UPTAKE, INNER + 'is = "stable"; only_if = "sqrt(s - m) > 1"', "undecided"),
        (UPTAKE, INNER + 'count = 1; only_if = "sqrt(s - m) > 1"', "undecided"),
        (UPTAKE, 'roots = 0; of = ["A", "-1", "1"]; given = "4*A > 1 or A = 0"', "refuted"),
        (HARVEST, INNER + 'given = "h = 0"; formula = "x = K"', "confirmed"),
        (HARVEST, INNER + 'given = "h = 0"; formula = "x = 2*K"', "refuted"),
        (HARVEST, INNER + 'count = 1; iff = "h < r"', "confirmed"),
        (RIVALS, INNER + 'given = ["a >= 1", "b <= 1"]; count = 0', "refuted"),
        (OCCUPANCY, INNER + 'given = "c >= a + b"; count = 0', "refuted"),
        (OCCUPANCY, INNER + 'count = 1; iff = "c < a + b"', "refuted"),
    ],
)
def test_verdicts_at_the_edges(judged, model, lines, outcome):
    verdict = judged(model, lines)
    assert (verdict.outcome, verdict.empty, verdict.qualified) == (outcome, False, False), verdict.findings


@pytest.mark.parametrize(
    ("model", "lines"),
    [
        (UPTAKE, 'around = "interior"; everywhere = "x > x_star/2"; is = "globally stable"'),
        (UPTAKE, 'invariant = "x < -1"'),
        (UPTAKE, INNER + 'is = "unstable"; only_if = "s > 7"'),
        (HARVEST, INNER + 'given = "h > r"; formula = "r = 2*r"'),
        (SATURATING, 'at = "origin"; given = "h = 0"; is = "unstable"'),
    ],
)
def test_hypotheses_that_cannot_hold_are_flagged(judged, model, lines):
    assert judged(model, lines).empty


def test_eigenvalues_that_change_their_order_are_not_refuted(judged):
    lines = 'at = "origin"; formula = "eigenvalues = vector(-max(a, b), -min(a, b))"'
    assert judged(DECAY, lines).outcome != "refuted"


def test_a_conclusion_without_a_value_on_an_axis_says_so(judged):
    entry = claim_entry(judged(UPTAKE, 'then = "x + 1/x >= 2"'))
    assert entry["verdict"] == "confirmed" and "x != 0" in entry["qualification"]


@pytest.mark.parametrize(
    ("formula", "need"), [("sqrt(A)*sqrt(A*r) = A*sqrt(r)", "A >= 0"), ("(r + h)/h = r/h + 1", "h != 0")]
)
def test_a_formula_names_where_it_has_no_value(judged, formula, need):
    entry = claim_entry(judged(HARVEST, f'formula = "{formula}"'))
    assert entry["verdict"] == "confirmed" and need in entry["qualification"]


def test_a_proof_comes_with_a_point_of_its_hypotheses(judged):
    (point,) = claim_entry(judged(UPTAKE, INNER + 'given = "m > 7*s"; is = "stable"'))["examples"]
    s, m, x = (sp.Rational(point[name]) for name in ("s", "m", "x_star"))
    assert m > 7 * s and float(x) == pytest.approx(float(s / (m - s)))


def test_a_witness_is_an_equilibrium_also_where_the_state_cancels(judged):
    (found,) = judged(HARVEST, INNER + 'formula = "trace = r - 2*r*x/K"').findings
    r, K, h, x = (found.witness.point[symbol] for symbol in sp.symbols("r K h x_star"))
    assert float(x) == pytest.approx(float(K * (1 - h / r)))


def test_values_that_differ_are_shown_to_differ(judged):
    (found,) = judged(HARVEST, 'formula = "pi*r = 3.141592654*r"').findings
    (_, printed), (_, derived) = found.witness.values
    assert printed != derived


@pytest.fixture
def context(model_of, claims_of):
    (claim,) = claims_of(HARVEST, '[claim.a]\nat = "interior"\ngiven = "K > 1"\nis = "stable"')
    return ClaimContext(audit_of(results_for(model_of(HARVEST))), claim.parts[0].setting)


@pytest.mark.parametrize("numbers", [(2, 3, 1, 1), (2, 2, -2, 4), (2, "1/2", 1, "1/4")])
def test_a_witness_off_the_equation_the_domain_or_the_hypotheses_is_a_bug(context, numbers):
    point = dict(zip(sp.symbols("r K h x_star"), map(sp.Rational, numbers)))
    with pytest.raises(RuntimeError, match="does not satisfy"):
        issued(Finding("refuted", "witness", witness=Witness(point)), context, hypothetical=True)


def test_a_proof_without_a_point_is_qualified(context):
    proved = Finding("confirmed", "proof")
    rounded = dict(zip(sp.symbols("r K h x_star"), sp.sympify([3, 2, 1, 1.333333])))
    verdicts = [Verdict("a", (issued(f, context, True),)) for f in (proved, replace(proved, example=rounded))]
    assert [verdict.qualified for verdict in verdicts] == [True, False]


def test_points_are_found_with_another_backends_integers(judged, monkeypatch):
    class Integer:
        """Like gmpy2's, it converts to an int and is none."""

        def __init__(self, value):
            self.value = int(value)

        def __int__(self):
            return self.value

    exact = mp.libmp.to_rational
    monkeypatch.setattr(mp.libmp, "to_rational", lambda number: tuple(map(Integer, exact(number))))
    model = '[equations]\nx = "b*x*exp(-x) - d*x"\n[parameters]\nb = 3\nd = 1'
    assert judged(model, INNER + 'formula = "trace = -d*x"').outcome == "confirmed"


def test_nested_conditions_keep_their_brackets():
    a, b, c = (x > 0 for x in sp.symbols("a b c"))
    assert plain(((a & b) | c,)) == "c > 0 or (a > 0 and b > 0)"
    assert plain((~(a & (b | c)),)) == "not (a > 0 and (b > 0 or c > 0))"


def test_functions_are_spelt_as_in_a_claims_file():
    a, b = sp.symbols("a b")
    assert plain((sp.Max(a, b), ", ", sp.Min(a, sp.Abs(b)), ", ", sp.exp(a))) == "max(a, b), min(a, abs(b)), exp(a)"
