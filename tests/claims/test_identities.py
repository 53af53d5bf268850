"""Identities about textbook models, whose answers are known in closed form."""

import pickle

import pytest
import sympy as sp


def model(equations, parameters, more=""):
    rows = "\n".join(f'{state} = "{rate}"' for state, rate in equations.items())
    values = "\n".join(f"{item.split('=')[0]} = {item.split('=')[1]}" for item in parameters.split())
    return f"[equations]\n{rows}\n[parameters]\n{values}\n{more}"


HOLLING = model({"x": "r*x*(1 - x/K) - a*x*y/(h + x)", "y": "e*a*x*y/(h + x) - d*y"}, "r=1 K=3 a=1 h=1 e=0.5 d=0.3")
ALLEE = model({"x": "r*x*(x - A)*(K - x)"}, 'r=1 A=1 K="?"')
LORENZ = model(
    {"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"},
    's=10 r=28 b="8/3"',
    '[domain]\nx = "real"\ny = "real"\nz = "real"',
)
RICKER = model({"N": "p*N(t - tau)*exp(-a*N(t - tau)) - d*N"}, "p=8 a=1 d=1 tau=1")
HUTCHINSON = model({"x": "r*x*(1 - x(t - tau)/K)"}, "r=1 K=2 tau=1", "[scan]\ntau = [0.1, 3]")
HILL = model({"x": "b*x^n/(1 + x^n) - d*x"}, "b=3 n=2.5 d=1")
SWITCH = model({"x": "b*x/(1 + x^n) - d*x"}, "b=3 n=2.5 d=1")
SIR = model({"S": "L - beta*S*I - mu*S", "I": "beta*S*I - (g + mu)*I", "R": "g*I - mu*R"}, "L=1 beta=2 mu=0.1 g=0.5")
EPIDEMIC = model({"S": "-beta*S*I", "I": "beta*S*I - g*I"}, "beta=2 g=1")
PATCHES = model({"x": "a*(1 - x) + b*(1 - y)", "y": "c*(1 - x) + d*(1 - y)"}, "a=2 b=1 c=1 d=3")
LOGISTIC = model({"x": "r*x*(1 - x/K) - H"}, "r=1 K=4 H=0.5")
CHAIN = model(
    {f"x{k}": f"x{k}*(r{k} - x{k}{f' - a*x{k + 1}' * (k < 5)}{f' + a*x{k - 1}' * (k > 1)})" for k in range(1, 6)},
    "a=0.1 " + " ".join(f"r{k}=1" for k in range(1, 6)),
)
INTERIOR = 'at = "interior"\n'
SYMBOLS = '[symbols]\nl = "real"\nv1 = "real"\nv2 = "real"'

# A model, a setting, a true formula, and a slip in it.
CASES = [
    (HOLLING, INTERIOR, "x = d*h/(e*a - d)", "x = d*h/(e*a + d)"),
    (HOLLING, INTERIOR, "J(2, 2) = 0", "J(2, 2) = -d"),
    (HOLLING, INTERIOR, "trace = r*x*(K - h - 2*x)/(K*(h + x))", "trace = r*x*(K - h - x)/(K*(h + x))"),
    (HOLLING, INTERIOR + 'given = "trace = 0"', "K = h*(e*a + d)/(e*a - d)", "K = h*e*a/(e*a - d)"),
    (HOLLING, INTERIOR, "total(x, d) = e*a*h/(e*a - d)^2", "total(x, d) = 0"),
    (HOLLING, INTERIOR, "frequency^2 = det", "frequency = det"),
    (HOLLING, INTERIOR, "re(speed(K)) = total(trace, K)/2", "re(speed(K)) = diff(trace, K)/2"),
    (
        HOLLING,
        "",
        "entry(D2F(vector(v1, v2)), 2) = 2*e*a*h*v1*(v2 - y*v1/(h + x))/(h + x)^2",
        "D2F(vector(0, 1)) = rhs",
    ),
    (HOLLING, 'at = ["x"]', "eigenvalues = vector(e*a*K/(h + K) - d, -r)", "eigenvalues = vector(-r, -r)"),
    (HOLLING, 'at = ["x"]\ngiven = "det = 0"', "right(2) = vector(-a*K/(r*(h + K)), 1)", "left(2) = vector(1, 1)"),
    (HOLLING, INTERIOR + "set = { e = 0.5, a = 1, d = 0.25, h = 2 }", "x = 2", "x = 2.0001"),
    (HOLLING, INTERIOR + "set = { e = 0.5, a = 1, d = 0.25, h = 2, r = 1, K = 4 }", "y = 2", "y = 3"),
    (ALLEE, INTERIOR, "(x - A)*(x - K) = 0", "x = K"),
    (ALLEE, INTERIOR + 'given = "x = K"', "J(1, 1) = -r*K*(K - A)", "J(1, 1) = r*A*(K - A)"),
    (ALLEE, INTERIOR + 'given = ["A < K", "x > A"]', "x = K", "x = A"),
    (LORENZ, INTERIOR, "x^2 = b*(r - 1)", "x = sqrt(b*(r - 1))"),
    (LORENZ, INTERIOR + 'given = "x > 0"', "x = sqrt(b*(r - 1))", "x = -sqrt(b*(r - 1))"),
    (
        LORENZ,
        INTERIOR,
        "characteristic(l) = l^3 + (s + b + 1)*l^2 + b*(s + r)*l + 2*s*b*(r - 1)",
        "det = 2*s*b*(r - 1)",
    ),
    (LORENZ, INTERIOR + 'given = "frequency > 0"', "r = s*(s + b + 3)/(s - b - 1)", "r = s*(s + b + 3)/(s - b + 1)"),
    (LORENZ, 'at = "origin"\ngiven = "r = 1"', "manifold(z, x, 2) = 1/b", "manifold(z, x, 2) = 2/b"),
    (LORENZ, 'at = "origin"\ngiven = "r = 1"', "manifold(y, x, 3) = -1/(b*(s + 1))", "manifold(y, x, 3) = -1/b"),
    (RICKER, INTERIOR, "characteristic(l) = l + d - d*(1 - a*N)*exp(-l*tau)", "characteristic(l) = l + d*a*N"),
    (RICKER, INTERIOR, "N = log(p/d)/a", "N = log(d/p)/a"),
    (RICKER, INTERIOR, "frequency^2 = d^2*((1 - a*N)^2 - 1)", "frequency^2 = d^2*((1 - a*N)^2 + 1)"),
    (HUTCHINSON, INTERIOR, "frequency = r", "frequency = r*K"),
    (HUTCHINSON, INTERIOR, "re(speed(tau)) = r^2/(1 + r^2*tau^2)", "re(speed(tau)) = r/(1 + r^2*tau^2)"),
    (HUTCHINSON, INTERIOR, "hassard(D) = 1/(1 - i*r*tau)", "hassard(D) = 1/(1 + i*r*tau)"),
    (SWITCH, INTERIOR, "x = (b/d - 1)^(1/n)", "x = (b/d - 1)^n"),
    (HUTCHINSON, INTERIOR, "hassard(g11) = 0", "hassard(g20) = 0"),
    (HILL, INTERIOR, "J(1, 1) = d*(n/(1 + x^n) - 1)", "J(1, 1) = d*(n/(1 + x) - 1)"),
    (SIR, INTERIOR, "I = mu*(beta*L/(mu*(g + mu)) - 1)/beta", "I = (beta*L/(mu*(g + mu)) - 1)/beta"),
    (SIR, 'at = ["S"]', "eigenvalues = vector(-mu, beta*L/mu - g - mu, -mu)", "eigenvalues = vector(-mu, -g, -mu)"),
    (
        SIR,
        'around = "interior"\ndefine.V = "S - S_star*log(S) + I - I_star*log(I)"',
        "dot(V) = -L*(S - S_star)^2/(S*S_star)",
        "dot(V) = -mu*(S - S_star)^2/S",
    ),
    (EPIDEMIC, 'at = ["S"]', "eigenvalues = vector(0, beta*S - g)", "eigenvalues = vector(0, -g)"),
    (EPIDEMIC, "", "dot(S + I - g/beta*log(S)) = 0", "dot(S + I + g/beta*log(S)) = 0"),
    (PATCHES, INTERIOR, "(x - 1)*det = 0", "det = 0"),
    (LOGISTIC, INTERIOR + 'given = "J(1, 1) < 0"', "x = K/2 + sqrt(K^2/4 - H*K/r)", "x = K/2 - sqrt(K^2/4 - H*K/r)"),
    (CHAIN, INTERIOR, "J(4, 4) = -x4", "J(4, 4) = -r4"),
]


@pytest.mark.parametrize(("text", "setting", "true", "false"), CASES, ids=[case[2] for case in CASES])
def test_a_true_formula_is_proved_and_its_slip_refuted(verdict_on, text, setting, true, false):
    proved, refuted = (verdict_on(text, f'{setting}\nformula = "{formula}"', SYMBOLS) for formula in (true, false))
    assert (proved.outcome, proved.evidence, proved.empty) == ("confirmed", "proof", False), proved.findings
    assert (refuted.outcome, refuted.evidence) == ("refuted", "witness"), refuted.findings
    *_, (_, printed), (_, derived) = refuted.deciding[0].witness.values
    assert printed != derived
    assert pickle.loads(pickle.dumps(refuted)) == refuted


def test_a_witness_is_an_equilibrium_with_the_values_shown(verdict_on):
    (finding,) = verdict_on(HOLLING, INTERIOR + 'formula = "J(1, 1) = -r*x/K"').findings
    r, K, a, h, e, d, x, y = (float(finding.witness.point[s]) for s in sp.symbols("r K a h e d x_star y_star"))
    assert r * (1 - x / K) == pytest.approx(a * y / (h + x), rel=1e-5)
    assert e * a * x / (h + x) == pytest.approx(d, rel=1e-5)
    values = [float(value) for _, value in finding.witness.values]
    assert values == pytest.approx([-r * x / K, -r * x / K + a * x * y / (h + x) ** 2], rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("J(1, 2) = a*x/(h + x)", "The sign is reversed."),
        ("J(1, 2) = -2*a*x/(h + x)", "lacks the factor 1/2"),
        ("J(2, 1) = e*a*y/(h + x)^2", "lacks the positive factor h"),
        ("J(1, 2) = e*a*h*y/(h + x)^2", "is entry (2, 1)"),
        ("J(1, 1) = r + 2*r*x/K - a*h*y/(h + x)^2", "The term 2*r*x/K has the opposite sign."),
        ("J(1, 1) = r - r*x/K - a*h*y/(h + x)^2", "The term -r*x/K lacks the factor 2."),
        ("J(1, 1) = r - 2*r*x/K - a*h*y/(K + x)^2", "should read -a*h*y/(h + x)**2"),
        ("J(1, 1) = r - 2*r*x/K - a*h*y/(h + x)^2 - d", "The term -d should not be there."),
        ("J(1, 1) = -2*r*x/K - a*h*y/(h + x)^2", "lacks the summand r"),
    ],
)
def test_a_simple_slip_is_named_and_the_correct_form_is_correct(verdict_on, formula, words):
    (finding,) = verdict_on(HOLLING, f'formula = "{formula}"').findings
    assert words in "".join(map(str, finding.diagnosis))
    (equation,) = finding.correct
    assert verdict_on(HOLLING, f'formula = "{equation.lhs} = {equation.rhs}"').outcome == "confirmed"


def test_the_correct_derivative_of_a_lyapunov_function_is_correct(verdict_on):
    for place, function in (('"interior"', "x - x_star*log(x) + (y - y_star)^2"), ('["x"]', "x - x_star*log(x) + y/e")):
        setting = f'around = {place}\ndefine.V = "{function}"\n'
        (equation,) = verdict_on(HOLLING, setting + 'formula = "dot(V) = -(x - x_star)^2"').findings[0].correct
        assert equation.rhs.has(sp.sympify("(x - x_star)**2"))
        assert verdict_on(HOLLING, setting + f'formula = "dot(V) = {equation.rhs}"').outcome == "confirmed"


def test_a_slip_is_counted_once_and_a_chain_adds_it_up(verdict_on):
    shared = """
    [define]
    a12 = "a*x/(h + x)"
    a21 = "e*a*h*y/(h + x)^2"
    Det = "-a12*a21"
    [derived]
    a12 = "J(1, 2)"
    Det = "det"
    """
    assert verdict_on(HOLLING, INTERIOR + 'formula = "a12"', shared).outcome == "refuted"
    assert verdict_on(HOLLING, INTERIOR + 'formula = "J(1, 2) = a12"', shared).outcome == "refuted"
    verdict = verdict_on(HOLLING, INTERIOR + 'formula = "Det"\nchain = ["Det"]', shared)
    ((_, printed, derived),) = verdict.comparison.rows
    assert verdict.outcome == "confirmed"
    assert (float(printed), float(derived)) == pytest.approx((-0.06, 0.06))


def test_a_hypothesis_may_speak_of_null_vectors(verdict_on):
    given = 'given = ["det = 0", "entry(sotomayor(left(2), right(2), d), 3) != 0"]'
    assert verdict_on(HOLLING, f'at = ["x"]\n{given}\nformula = "left(2) = vector(0, 1)"').outcome == "confirmed"


def test_impossible_hypotheses_are_flagged(verdict_on):
    verdict = verdict_on(HOLLING, INTERIOR + 'given = "d > e*a"\nformula = "x = K"')
    assert (verdict.outcome, verdict.empty) == ("confirmed", True)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (INTERIOR + 'formula = "right(1) = vector(1, 0)"', "not singular"),
        (INTERIOR + 'formula = "coefficient(1) = r"', "one polynomial"),
        (INTERIOR + 'formula = "hassard(g20) = r"', "only delay"),
        ('formula = "jacobian = vector(1, 0)"', "different shapes"),
        ('formula = "entry(rhs, 3) = 0"', "entry takes"),
        ('formula = "rhs*rhs = 0"', "inner or apply"),
        ('formula = "eigenvalues + 1 = 0"', "stand alone"),
        ('at = "origin"\nformula = "1/x = 0"', "not defined"),
        ('formula = "1/((x + 1)^2 - x^2 - 2*x - 1) = 0"', "both sides are defined"),
        ('formula = "acos(x/(1 + x)) + acos(-x/(1 + x)) = pi"', "no proof"),
    ],
)
def test_what_cannot_be_decided_says_why(verdict_on, lines, words):
    verdict = verdict_on(HOLLING, lines)
    assert verdict.outcome == "undecided"
    assert words in verdict.findings[0].reason[0]


def test_one_refuted_part_refutes_the_claim(verdict_on):
    verdict = verdict_on(HOLLING, INTERIOR + 'part = [{ formula = "J(2, 2) = 0" }, { label = "b", formula = "y = 1" }]')
    assert [(f.outcome, f.label) for f in verdict.findings] == [("confirmed", ""), ("refuted", "b")]
    assert (verdict.outcome, verdict.changes_conclusion) == ("refuted", False)


def test_a_name_of_the_model_hides_a_built_in_one(verdict_on):
    text = model({"i": "det*i*(1 - i) - J*i"}, "det=2 J=1")
    assert (
        verdict_on(text, INTERIOR + 'formula = ["derived(det) = J - det", "derived(J(1, 1)) = -det*i"]').outcome
        == "confirmed"
    )
