"""Numerical statements about textbook models, whose answers are known in closed form or from the literature."""

import pickle

import pytest
import sympy as sp

from derive.emit.plain_text import plain
from derive.errors import InputError

# x* = 1.5 and y* = 1.25. E2 meets E1 at K = 1.5, turns into a focus at K = 2.3578 and has a Hopf point at K = 4.
HOLLING = """
[equations]
x = "r*x*(1 - x/K) - a*x*y/(h + x)"
y = "e*a*x*y/(h + x) - d*y"
[parameters]
r = 1
K = 3
a = 1
h = 1
e = 0.5
d = 0.3
[equilibria]
E1 = ["x"]
E2 = ["x", "y"]
"""
# Sinks at 1 and 4, and a source at 2.
BISTABLE = '[equations]\nx = "-x*(x - 1)*(x - A)*(x - 4)"\n[parameters]\nA = 2'
# The equilibria are 2 +- sqrt(4 - 4*H).
HARVEST = '[equations]\nx = "x*(1 - x/4) - H"\n[parameters]\nH = 0.75'
# A pitchfork at r = 1, chaos beside the two sinks from r = 24.06, and a subcritical Hopf point at r = 470/19.
LORENZ = """
[equations]
x = "s*(y - x)"
y = "r*x - y - x*z"
z = "x*y - b*z"
[parameters]
s = 10
r = 28
b = "8/3"
[domain]
x = "real"
y = "real"
z = "real"
"""
# The radius obeys r' = r*(m + r^2 - r^4): a stable cycle for m > -1/4, and a stable origin for m < 0.
BAUTIN = """
[equations]
x = "m*x - y + x*(x^2 + y^2) - x*(x^2 + y^2)^2"
y = "x + m*y + y*(x^2 + y^2) - y*(x^2 + y^2)^2"
[parameters]
m = -0.1
[domain]
x = "real"
y = "real"
m = "real"
"""
VOLTERRA = '[equations]\nx = "x*(a - y)"\ny = "y*(x - 1)"\n[parameters]\na = 1'
# Stable for r*tau < pi/2.
HUTCHINSON = '[equations]\nx = "r*x*(1 - x(t - tau))"\n[parameters]\nr = 1\ntau = 0.1'
# Stable at every delay.
DAMPED = '[equations]\nx = "x*(3 - 2*x - x(t - tau))"\n[parameters]\ntau = 0.1'
# The equilibrium log(p) - tau/100 is lost only at a long delay.
MATURING = '[equations]\nN = "p*exp(-tau/100)*N(t - tau)*exp(-N(t - tau)) - N"\n[parameters]\np = 2\ntau = 1'
# The interior equilibrium exists for p > 1, and a short delay leaves it stable.
NICHOLSON = '[equations]\nN = "p*N(t - tau)*exp(-N(t - tau)) - N"\n[parameters]\np = 3\ntau = 0.01'
BRUSSELATOR = '[equations]\nx = "1 - (B + 1)*x + x^2*y"\ny = "B*x - x^2*y"\n[parameters]\nB = 10'
SHIFT = '[equations]\nx = "m - x"\n[parameters]\nm = 1\n[domain]\nx = "real"\nm = "real"'
UNVALUED = '[equations]\nx = "x*(K - x)"\n[parameters]\nK = "?"'

C, R, U = "confirmed", "refuted", "undecided"
CASES = [
    (HOLLING, 'at = "E2"; point = [1.50, 1.25]', C),
    (HOLLING, 'at = "E2"; point = [1.5, 1.2]', C),
    (HOLLING, 'at = "E2"; point = [1.5, 1.3]', C),
    (HOLLING, 'at = "E2"; point = [1.5, 1.20]', R),
    (HOLLING, 'at = "E2"; point = [1.4, 1.25]', R),
    (HOLLING, 'point = [3, 0]; type = "saddle point"', C),
    (HOLLING, "set = { K = 1.6 }; point = [1.5, 0]", R),
    (HOLLING, 'at = "E2"; type = "spiral sink"', C),
    (HOLLING, 'at = "E2"; type = "stable node"', R),
    (HOLLING, 'at = "E2"; type = "centre"', R),
    (HOLLING, 'at = "E2"; set = { K = 1 }; type = "unstable"', R),
    (HOLLING, 'at = "E2"; set = { K = 4 }; type = "locally asymptotically stable"', U),
    (HOLLING, 'at = "E2"; eigenvalues = "-0.1 ± 0.2236i"', C),
    (HOLLING, 'at = "E1"; eigenvalues = [-1.0, -1.0]', R),
    (HOLLING, "equilibria = 3", C),
    (HOLLING, 'equilibria = { E1 = "saddle", E2 = 2 }', R),
    (HOLLING, 'attractor = "E2"; point = [1.5, 1.25]', C),
    (HOLLING, 'attractor = ["x"]; each = { K = [1, 1.4] }', C),
    (HOLLING, 'attractor = "E1"; each = { K = [1, 1.6] }', R),
    (HOLLING, 'attractor = "cycle"; set = { K = 4.05 }', C),
    (HOLLING, 'attractor = "cycle"; set = { K = 3.99 }', R),
    (HOLLING, 'attractor = "cycle"; set = { K = 3.99 }; only = false', U),
    (HOLLING, 'attractor = "E2"; over = { K = "(1.5, 4.0)" }', C),
    (HOLLING, 'attractor = "E2"; over = { K = "(1.5, 4.2)" }', R),
    (HOLLING, 'attractor = "cycle"; over = { K = "(4.0, 6.0)" }', C),
    (HOLLING, 'attractor = "E1"; over = { K = "small" }', C),
    (HOLLING, 'attractor = "E2"; over = { K = "large" }', R),
    (HOLLING, 'at = "E2"; type = "node"; over = { K = "(1.50, 2.35)" }', C),
    (HOLLING, 'at = "E2"; type = "node"; over = { K = "(1.500, 2.370)" }', R),
    (HOLLING, 'at = "E2"; threshold = { K = 4.00 }; kind = "supercritical hopf"; cycles = "above"', C),
    (HOLLING, 'at = "E2"; threshold = { K = 4.00 }; kind = "subcritical hopf"', R),
    (HOLLING, 'at = "E2"; threshold = { K = 4.00 }; kind = "hopf"; cycles = "below"', R),
    (HOLLING, 'at = "E2"; threshold = { K = 4.00 }; becomes = "stable"', R),
    (HOLLING, 'at = "E2"; threshold = { K = 5 }; kind = "hopf"', R),
    (HOLLING, 'at = "E2"; threshold = { K = 1.50 }; kind = "transcritical"', C),
    (HOLLING, 'at = "E2"; threshold = { K = 1.50 }; kind = "saddle-node"', R),
    (HOLLING, 'at = "E1"; threshold = { K = 4.00 }', R),
    (HOLLING, 'threshold = { r = "?" }; kind = "hopf"', R),
    (HOLLING, 'changes = { K = ["E1", 1.5, "E2", "[3.9, 4.1]", "cycle"] }', C),
    (HOLLING, 'changes = { K = ["E2", 3.8, "cycle"] }', R),
    (HOLLING, 'changes = { K = ["E1", "cycle"] }', R),
    (HOLLING, 'at = "E2"; number = ["trace = -0.200", "e*a/d = 1.66", "x = 3/2"]', C),
    (HOLLING, 'number = "e*a/d = 1.68"', R),
    (HOLLING, 'at = "E2"; set = { K = 2 }; near = { K = 4 }; number = ["frequency = 0.27386", "K = 4.000"]', C),
    (HOLLING, 'at = "E2"; set = { K = 2 }; over = { K = "(1.5, inf)" }; rises = "K"', C),
    (HOLLING, 'at = "E2"; over = { K = "(1.5, inf)" }; rises = "x"', R),
    (HOLLING, 'at = "E2"; over = { d = "(0.0010, 0.2550)" }; rises = "y"', R),  # y* peaks at d = 1/4
    (HOLLING, 'over = { K = "(4.1, 6.0)" }; rises = "cycle"', C),
    (HOLLING, 'over = { K = "(4.1, 6.0)" }; falls = "cycle"', R),
    (BISTABLE, 'attractor = ["interior", "interior"]', C),
    (BISTABLE, 'attractor = "interior"', R),
    (BISTABLE, 'attractor = "interior"; only = false; point = [2.0]', R),
    (BISTABLE, 'attractor = "interior"; start = [2.1]; point = [4.0]', C),
    (BISTABLE, 'attractor = "interior"; start = [1.9]; point = [4.0]', R),
    (BISTABLE, 'at = "interior"; number = ["x = 1.00", "x^2 = 16.0"]', R),
    (HARVEST, 'equilibria = ["stable", "unstable"]; over = { H = "(0, 1.00)" }', C),
    (HARVEST, 'threshold = { H = 1.0 }; kind = "saddle-node"', C),
    (LORENZ, 'threshold = { r = 24.74 }; kind = "subcritical hopf"; cycles = "below"', C),
    (LORENZ, 'threshold = { r = 1 }; kind = "pitchfork"', C),
    (LORENZ, 'threshold = { r = 2 }; kind = "pitchfork"', R),
    (LORENZ, 'attractor = "cycle"', U),
    (LORENZ, 'attractor = ["interior", "interior"]; set = { r = 24.5 }', U),
    (BAUTIN, 'attractor = ["origin", "cycle"]', C),
    (BAUTIN, 'attractor = "origin"', R),
    (BAUTIN, 'attractor = "origin"; over = { m = "(-9.00, 0.00)" }', R),
    (BAUTIN, 'attractor = ["origin", "cycle"]; over = { m = "(-0.240, -0.010)" }', C),
    (BAUTIN, 'attractor = ["origin", "cycle"]; over = { m = "(-0.260, -0.010)" }', U),
    (VOLTERRA, 'attractor = "cycle"; only = false', U),
    (VOLTERRA, 'at = "interior"; type = "centre"', U),
    (HUTCHINSON, 'threshold = { tau = 1.571 }; kind = "supercritical hopf"', C),
    (HUTCHINSON, 'threshold = { tau = "?" }; kind = "hopf"', C),
    (HUTCHINSON, 'at = "interior"; type = "stable"; over = { tau = "(0, inf)" }', R),
    (HUTCHINSON, 'at = "interior"; type = "unstable"; over = { tau = "large" }', C),
    (HUTCHINSON, 'changes = { tau = ["interior", 1.57, "cycle"] }', C),
    (DAMPED, 'at = "interior"; type = "stable"; over = { tau = "(0, inf)" }', C),
    (MATURING, 'at = "interior"; type = "stable"; over = { tau = "(0, 1.5]" }', C),
    (MATURING, 'at = "interior"; type = "stable"; over = { tau = "(0, inf)" }', U),
    (NICHOLSON, 'changes = { p = ["origin", 1, "interior"] }', C),
    (BRUSSELATOR, 'attractor = "cycle"', C),
    (BRUSSELATOR, 'over = { B = "(3.0, 6.0)" }; rises = "cycle"', C),
    (SHIFT, 'equilibria = "unstable"; over = { m = "real" }', R),
    (UNVALUED, "equilibria = 2", U),
]


@pytest.mark.parametrize(("model", "lines", "outcome"), CASES, ids=[case[1] for case in CASES])
def test_the_verdict_is_the_known_one(verdict_on, model, lines, outcome):
    verdict = verdict_on(model, lines.replace("; ", "\n"))
    assert verdict.outcome == outcome, [plain(found.correct + found.reason) for found in verdict.findings]
    assert outcome != C or verdict.evidence == "computation"
    assert all(found.correct or found.reason for found in verdict.findings)
    assert pickle.loads(pickle.dumps(verdict)) == verdict


def test_a_refuted_range_has_its_true_ends_and_a_point_outside_them(verdict_on):
    (found,) = verdict_on(HOLLING, 'attractor = "E2"\nover = { K = "(1.5, 9.0)" }').findings
    assert "E2 stable for K in (1.5, 4.0)" in plain(found.correct)
    K = found.witness.point[sp.Symbol("K")]
    trace = sum(complex(root) for _, root in found.witness.values)
    assert 4 < K < 9
    assert trace == pytest.approx(float(0.6 * (K - 4) / K), rel=1e-4)


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ('type = "stable"', 1, "Say which equilibrium"),
        ('at = "E2"; type = "stabel"', 3, "Did you mean stable?"),
        ("point = [1, 2, 3]", 2, "one number for each of x, y"),
        ('at = "E2"; eigenvalues = [1, 2, 3]', 3, "only 2 eigenvalues"),
        ('attractor = "E9"', 2, "Unknown equilibrium E9"),
        ('attractor = "E2"; start = [-1, 1]', 3, "outside its domain"),
        ('attractor = "E2"; given = "K > 1"', 3, "has no given"),
        ('attractor = "E2"; over = { K = "(2, 1)" }', 3, "smaller end first"),
        ('attractor = "E2"; over = { K = "(1, 2)", r = "(1, 2)" }', 3, "takes one parameter"),
        ('attractor = "E2"; over = { x = "(1, 2)" }', 3, "not a parameter"),
        ('attractor = "E2"; over = { K = "(1, 2)" }; number = "r = 1"', 3, "over does not apply to number"),
        ('over = { K = "(1, 2)" }; part = [{ at = "E2", is = "stable" }]', 2, "over does not apply to is"),
        ('kind = "hopf"; part = [{ attractor = "E2" }]', 2, "no meaning in any part"),
        ("equilibria = -1", 2, "Give a count"),
        ('threshold = { K = 4 }; kind = "cusp"', 3, "kind is one of"),
        ('threshold = { K = 4 }; becomes = "stable"', 3, "needs at"),
        ('changes = { K = ["E1", 1.5] }', 2, "two or more attractors"),
        ('number = "1.5"', 2, "expression = printed number"),
        ('rises = "x"', 1, "needs a range"),
    ],
)
def test_a_fault_is_reported_at_its_line(claims_of, lines, line, words):
    with pytest.raises(InputError) as error:
        claims_of(HOLLING, "[claim.a]\n" + lines.replace("; ", "\n"))
    assert str(error.value).startswith(f"claims0.toml:{line}: ")
    assert words in str(error.value)
