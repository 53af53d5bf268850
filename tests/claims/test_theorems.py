"""True and false theorems about textbook models, as a referee would write them.

The expected verdicts follow from the classical result that is noted above each model.
"""

import pytest

# The equilibrium has x = d/(e*a - d*h), and loses stability at K = 1/h + 2*x.
PREY = """
[equations]
x = "r*x*(1 - x/K) - a*x*y/(1 + h*x)"
y = "e*a*x*y/(1 + h*x) - d*y"
[parameters]
r = 1
K = 2
a = 1.2
h = 0.8
e = 0.6
d = 0.3
"""
# Coexistence is stable if both p and q are below 1, and a saddle if both are above.
RIVALS = """
[equations]
x = "x*(1 - x - p*y)"
y = "r*y*(1 - y - q*x)"
[parameters]
r = 0.8
p = 0.7
q = 0.4
"""
# The threshold is beta = gamma + mu.
SIR = """
[equations]
S = "mu - beta*S*I - mu*S"
I = "beta*S*I - (gamma + mu)*I"
[parameters]
mu = 0.02
beta = 0.9
gamma = 0.25
"""
# A pitchfork at rho = 1, and a Hopf point at rho*(s - b - 1) = s*(s + b + 3).
LORENZ = """
[equations]
x = "s*(y - x)"
y = "x*(rho - z) - y"
z = "x*y - b*z"
[parameters]
s = 10
rho = 28
b = "8/3"
[domain]
x = "real"
y = "real"
z = "real"
"""
# Stable exactly while r*tau < pi/2.
HUTCHINSON = """
[equations]
N = "r*N*(1 - N(t - tau)/K)"
[parameters]
r = 0.8
K = 5
tau = 1.5
"""
# Stable at every delay if c*k < a*b, and otherwise up to a first critical one.
FEEDBACK = """
[equations]
x = "-a*x - k*y(t - tau)"
y = "c*x - b*y"
[parameters]
a = 1
b = 1
c = 1
k = 2
tau = 0.5
[domain]
x = "real"
y = "real"
"""
# A fold at H = r*K/4.
HARVEST = """
[equations]
x = "r*x*(1 - x/K) - H"
[parameters]
r = 1
K = 4
H = 0.5
"""
# A Hopf point at b = 1 + a^2.
BRUSSELATOR = """
[equations]
x = "a - (b + 1)*x + x^2*y"
y = "b*x - x^2*y"
[parameters]
a = 1
b = 1.5
"""
# Mutualists grow without limit if p > 1.
GROWTH = """
[equations]
x = "x*(r - x + p*y)"
y = "y*(r - y + p*x)"
[parameters]
r = 1
p = 0.5
[domain]
p = "real"
"""
SYMBOLS = '[symbols]\nu = "real"\nv = "real"\nw = "real"\nA = "real"\nB = "real"\n'
INNER, ORIGIN = 'at = "interior"; ', 'at = "origin"; '
EXISTS = "e*a*K > d*(1 + h*K)"
FOLD = INNER + 'is = "saddle-node"; parameter = "H"; '
LORENZ_HOPF = INNER + 'is = "hopf"; parameter = "rho"; given = ["s > b + 1", "rho*(s - b - 1) = s*(s + b + %d)"]'

# Each entry has a model, what a true and a false statement share, and how they end.
PAIRS = {
    "stability": (PREY, INNER + 'is = "stable"; ', 'given = "K < 1/h + 2*x"', 'given = "K < 1/h + 3*x"'),
    "instability": (PREY, INNER + 'is = "unstable"; ', 'given = "K > 1/h + 2*x"', 'given = "K > 1/h + x"'),
    "necessity": (PREY, INNER + 'is = "stable"; ', 'only_if = "K <= 1/h + 2*x"', 'only_if = "K < 1/h + x"'),
    "existence": (PREY, INNER + "count = 1; ", f'iff = "{EXISTS}"', 'iff = "e*a > d*h"'),
    "absence": (PREY, INNER + "count = 0; ", 'given = "e*a < d*h"', 'given = "e*a < 2*d*h"'),
    "saddle": (PREY, "", ORIGIN + 'is = "saddle"', 'at = ["x"]; is = "saddle"'),
    "hopf": (PREY, INNER + 'is = "hopf"; parameter = "K"; ', 'given = "K = 1/h + 2*x"', 'given = "K = 1/h + x"'),
    "invasion": (
        PREY,
        'at = ["x"]; given = "d = e*a*K/(1 + h*K)"; parameter = "d"; ',
        'is = "transcritical"',
        'is = "pitchfork"',
    ),
    "idle parameter": (
        PREY,
        'at = ["x"]; given = "d = e*a*K/(1 + h*K)"; is = "transcritical"; ',
        'parameter = "e"',
        'parameter = "r"',
    ),
    "limit": (PREY, "", 'eventually = "x <= K"', 'eventually = "x <= K/2"'),
    "region": (PREY, "", 'invariant = "x <= K"', 'invariant = "y <= K"'),
    "persistence": (PREY, 'is = "persistent"; ', f'given = "{EXISTS}"', 'given = "e*a > d*h"'),
    "extinction": (PREY, 'at = ["x"]; is = "globally stable"; ', 'given = "e*a*K < d"', 'given = "e*a < d"'),
    "attraction": (PREY, INNER + 'is = "globally stable"; ', 'given = "h*K < 1"', 'given = "h*K < 3"'),
    "possibility": (PREY, INNER + "possible = true; ", 'is = "unstable"', 'is = "saddle"'),
    "coexistence": (RIVALS, INNER + 'is = "globally stable"; ', 'given = ["p < 1", "q < 1"]', 'given = "p*q > 1"'),
    "node": (RIVALS, INNER + 'given = "p < 1"; ', 'is = "stable node"', 'is = "focus"'),
    "exclusion": (RIVALS, 'at = ["x"]; is = "globally stable"; ', 'given = ["p < 1", "q > 1"]', 'given = "q > 1"'),
    "zero root": (RIVALS, 'at = ["x"]; is = "stable"; ', 'given = ["q = 1", "p < 1"]', 'given = ["q = 1", "p > 1"]'),
    "threshold": (SIR, 'at = ["S"]; is = "stable"; ', 'given = "beta < gamma + mu"', 'given = "beta < gamma + 2*mu"'),
    "endemic": (SIR, INNER, 'is = "globally stable"', 'is = "stable focus"'),
    "total": (SIR, "", 'eventually = "S + I <= 1"', 'eventually = "S + I <= mu/(gamma + mu)"'),
    "pitchfork": (LORENZ, ORIGIN + 'given = "rho = 1"; parameter = "rho"; ', 'is = "pitchfork"', 'is = "saddle-node"'),
    "lorenz hopf": (LORENZ, "", LORENZ_HOPF % 3, LORENZ_HOPF % 2),
    "lorenz origin": (LORENZ, ORIGIN + 'is = "stable"; ', 'given = "rho <= 1/2"', 'given = "rho < 2"'),
    "short delay": (HUTCHINSON, INNER + 'is = "stable"; ', 'given = "r*tau < pi/2"', 'given = "r*tau < 1.6"'),
    "long delay": (HUTCHINSON, INNER + 'is = "unstable"; ', 'given = "r*tau > 1.6"', 'given = "r*tau > 1.5"'),
    "critical delay": (
        HUTCHINSON,
        INNER + 'is = "hopf"; parameter = "tau"; ',
        'given = "r*tau = pi/2"',
        'given = "r*tau = 1"',
    ),
    "every delay": (FEEDBACK, ORIGIN + 'is = "stable"; ', 'given = "c*k < a*b"', 'given = "c*k < 2*a*b"'),
    "switch": (FEEDBACK, ORIGIN + 'is = "hopf"; parameter = "tau"; ', 'given = "c*k > a*b"', 'given = "2*c*k > a*b"'),
    "fold": (HARVEST, FOLD, 'given = "H = r*K/4"', 'given = "H = r*K/5"'),
    "two levels": (HARVEST, INNER + "count = 2; ", 'given = "H < r*K/4"', 'given = "H < r*K/3"'),
    "brusselator": (
        BRUSSELATOR,
        INNER + 'is = "hopf"; parameter = "b"; ',
        'given = "b = 1 + a^2"',
        'given = "b = a^2"',
    ),
    "bounded": (GROWTH, 'is = "bounded"; ', 'given = "p < 0"', 'given = "p < 2"'),
    "no cycle": (PREY, 'is = "without cycles"; ', 'given = "h*K < 1"', 'given = "h*K < 9"; try = { K = 4 }'),
    "positive": (SIR, "", 'is = "positive"', 'invariant = "S >= 1/2"'),
    "two roots": (
        SIR,
        'roots = 2; of = ["1", "A", "B"]; ',
        'given = ["A < 0", "0 < 4*B < A^2"]',
        'given = ["A < 0", "B > 0"]',
    ),
    "definite form": (
        SIR,
        'then = "u^2 + v^2 + w^2 + A*(u*v + u*w + v*w) >= 0"; ',
        'given = "-1 < A < 2"',
        'given = "-2 < A < 2"',
    ),
    "root in one case": (SIR, 'then = "u < 4"; ', 'given = "u < 0 or sqrt(u) < 2"', 'given = "u > 9 or sqrt(-u) < 2"'),
    "root in one part": (SIR, 'given = "u < 4"; ', 'then = "u < 0 or sqrt(u) < 2"', 'then = "u >= 0 and sqrt(u) < 2"'),
}


@pytest.fixture
def judged(verdict_on):
    return lambda model, lines: verdict_on(model, lines.replace("; ", "\n"), SYMBOLS)


@pytest.mark.parametrize("name", PAIRS)
def test_a_true_theorem_is_proved(judged, name):
    model, shared, true, _ = PAIRS[name]
    verdict = judged(model, shared + true)
    assert (verdict.outcome, verdict.evidence, verdict.empty) == ("confirmed", "proof", False), verdict.findings


@pytest.mark.parametrize("name", PAIRS)
def test_a_false_theorem_is_refuted(judged, name):
    model, shared, _, false = PAIRS[name]
    verdict = judged(model, shared + false)
    assert verdict.outcome == "refuted", verdict.findings
