import pickle
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.checking.reference_rhs import typed_rhs
from derive.errors import InputError
from derive.model import limits
from derive.model.loading import load_model, make_model, model_from_text

CLEAN = """\
title = "Modèle"
assume = ["c*y < 1"]

[equations]
x = "r*x*(1 - x/K) - a1*(1 - c*y)*x*y/(1 + x)"
y = "a1*x(t - tau)*y/(1 + x(t - tau)) - mu*y"

[parameters]
r = 1
K = 4
a1 = 0.5
c = 0.001
mu = 0.2
tau = 0.5

[domain]
c = "(0, 1)"

[scan]
tau = [0.1, 10]
"""
x, y, r, K, a1, c, mu, tau, t = sp.symbols("x y r K a1 c mu tau t")


def content(model):
    return (model.states, model.rhs, model.values, model.domain, model.delayed, model.assume, model.scans)


def edited(*pairs):
    text = CLEAN
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert old in text
        text = text.replace(old, new)
    return text


def test_the_clean_file():
    model = model_from_text(CLEAN)
    past = model.delayed[0].symbol
    assert model.rhs == (r * x * (1 - x / K) - a1 * (1 - c * y) * x * y / (1 + x), a1 * past * y / (1 + past) - mu * y)
    assert (model.delayed[0].state, model.delays) == (x, (tau,))
    assert model.values[c] == sp.Rational(1, 1000)
    assert model.denominators == (K, 1 + x, 1 + past)
    assert model.bounds(x, r, c, tau) == (x >= 0, r > 0, c > 0, c < 1, tau >= 0)
    assert (model.assume, model.scans) == ((c * y < 1,), {tau: (sp.Rational(1, 10), 10)})
    assert typed_rhs(model, {**model.values, x: 1, y: 2, past: 3}) == pytest.approx([0.251, 0.35])
    assert content(pickle.loads(pickle.dumps(model))) == content(model)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = tmp_path / "mon modèle.toml"
    path.write_bytes(CLEAN.replace("\n", line_end).encode(encoding))
    model = load_model(path)
    assert (model.name, model.notation.title) == ("mon modèle", "Modèle")
    assert content(model) == content(model_from_text(CLEAN))


@pytest.mark.parametrize(
    "edits",
    [
        ("[equations]", "[EQUATIONS]", "[scan]", "[ Scan ]", "title", "Title"),
        ("title", "```toml\ntitle", "10]\n", "10]\n```\n"),
        ("0.001", "1e-3", "r = 1", 'r = "1"', "[0.1, 10]", '["0.1", "10"]'),
        ("a1 = 0.5", "a1 = .5", "mu = 0.2", "mu = 1/5  # a fraction", "K = 4", "K\u00a0=\u00a04."),
        ("\nx =", '\n"dx/dt" =', "\ny =", '\n"y\'" ='),
        ("\nx =", "\ndx(t)/dt =", "\ny =", "\ny′ ="),
        ("\nx =", "\nẋ =", "\ny =", "\ny' ="),
        ("mu", "μ", "tau", "τ", "a1", "a₁", " - ", " − ", "*", "·"),
        ("r*x*(1 - x/K) - a1*(1 - c*y)*x*y", "r x(t) [1 - x/K] - a_1(1 - c y) x y"),
        ('["c*y < 1"]', '"c y < 1"', '"(0, 1)"', '"(0;1)"'),
        ("a1*x(t - tau)*y/(1 + x(t - tau))", "F(t - tau)*y", "[scan]", '[terms]\nF = "a1*x/G"\nG = "1 + x"\n[scan]'),
        ("a1*x(t - tau)*y/(1 + x(t - tau))", "f(x(t - tau)) y", "[scan]", '[terms]\nf(x) = "a1*x/(1 + x)"\n[scan]'),
    ],
)
def test_spellings_give_the_clean_model(edits):
    assert content(model_from_text(edited(*edits))) == content(model_from_text(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[parameters]", "[paramters]", 8, "Did you mean parameters?"),
        ("title", "titel", 1, "Did you mean title?"),
        ("- mu*y", "- nu*y", 6, "Did you mean mu?"),
        ("a1 = 0.5", "a1 = 0,5", 11, "decimal point"),
        ("a1 = 0.5", 'a1 = "0,5"', 11, "decimal point"),
        ("a1 = 0.5", "a1 = nan", 11, "finite"),
        ("a1 = 0.5", "a1 = true", 11, "one number"),
        ("a1 = 0.5", "a1 =", 11, '"?"'),
        ("a1 = 0.5", 'a1 = "2*r"', 11, "[terms]"),
        ("a1 = 0.5", "a1 = -0.5", 11, "outside its domain (0, inf)"),
        ("c = 0.001", "c = 1", 12, "outside its domain (0, 1)"),
        ("K = 4", "K = 4\nK = 5", 11, "used twice"),
        ("K = 4", "K = 4\nx = 5", 11, "used twice"),
        ("K = 4", "K = 4\na_1 = 5", 12, "used twice"),
        ("K = 4", "K = 4\nexp = 5", 11, "fixed meaning"),
        ("K = 4", "K = 4\nt = 5", 6, "Rename t"),
        ("[0.1, 10]", "[10, 0.1]", 20, "empty"),
        ("[0.1, 10]", "[-1, 10]", 20, "outside its domain"),
        ("[0.1, 10]", "[0,1, 10]", 20, "two ends"),
        ("[0.1, 10]", "[0.1, inf]", 20, "finite"),
        ("tau = [0.1, 10]", "x = [0.1, 10]", 20, "not a parameter"),
        ("tau = [0.1, 10]", 'assume = ["x < K"]', 20, "above the first"),
        ('"(0, 1)"', '"reel"', 17, "Did you mean real?"),
        ('"(0, 1)"', "(0, 1)", 17, "needs quotes"),
        ('"(0, 1)"', "“(0, 1)”", 17, "curly"),
        ("c*y < 1", "c*y = 1", 2, "inequality"),
        ("x/K", "x/(1 - r)", 5, "Division by zero"),
        ("x/K", "x/(1 - 1000*c)", 5, "Division by zero"),
        ("x/K", "x/((x + 1)^2 - x^2 - 2x - 1)", 5, "Division by zero"),
        ("x/K", "x*sqrt(r - K)", 5, "not real"),
        ("x/K", "x^(1/c)", 5, "limit"),
        ("t - tau", "t + tau", 6, "future"),
        ("t - tau", "t + 1", 6, "future"),
        ("t - tau", "t - tau + mu", 6, "future"),
        ('x = "r*x', 'x = "x = r*x', 5, "one expression"),
        ("[scan]", '[terms]\nF = "G"\nG = "F + 1"\n[scan]', 20, "F uses G uses F"),
        ("[scan]", '[terms]\nF = "x"\nG = "F(x)"\n[scan]', 21, "not a function"),
        ("[scan]", '[bifurcations]\nP3 = ["r"]\n[scan]', 20, "[equilibria]"),
        ("[scan]", '[polynomial]\nvariabel = "x"\n[scan]', 20, "Did you mean variable?"),
        ("[scan]", '[latex]\nr = "\\beta"\n[scan]', 20, "single quotes"),
        ('title = "Modèle"', 'claims = "../other.toml"', 1, "inside the folder"),
        ('title = "Modèle"', 'claims = ["absent.toml"]', 1, "no claims file"),
    ],
)
def test_faults_are_reported_at_their_line(old, new, line, words):
    with pytest.raises(InputError) as caught:
        model_from_text(edited(old, new), "m.toml")
    assert str(caught.value).startswith(f"m.toml:{line}: ")
    assert words in str(caught.value)


def test_the_mark_stands_under_the_fault_after_a_long_text():
    text = 'description = """\n[equations]\nx = "1"\n"""\n[equations]\nx = "2·x − β"\n'
    with pytest.raises(InputError) as caught:
        model_from_text(text)
    first, shown, mark = str(caught.value).split("\n")
    assert first.startswith("model:6: Unknown name beta.")
    assert shown[mark.index("^")] == "β"


def test_the_keys_beyond_the_equations(tmp_path):
    (tmp_path / "claims.toml").touch()
    (tmp_path / "m.toml").write_text(
        'claims = "claims.toml"\n'
        + CLEAN
        + """
        [equilibria]
        P0 = []
        "P*" = ["x", "y"]
        [polynomial]
        variable = "x"
        coefficients = ["A0", "A1"]
        leading = "r c"
        [bifurcations]
        "P*" = ["a_1"]
        [lyapunov]
        "P*" = "(x - x_star)^2"
        [initial]
        x = 0.5
        [scenarios]
        "Rich soil" = { K = 8 }
        [references]
        stability.P0 = "(3)"
        "jacobian" = "(4)"
        """,
        encoding="utf-8",
    )
    model = load_model(tmp_path / "m.toml")
    assert model.notation.equilibria == {"P0": frozenset(), "P_star": {x, y}}
    assert (model.notation.polynomial.coefficients, model.notation.polynomial.leading) == (("A0", "A1"), r * c)
    assert model.notation.references == {"stability.P0": "(3)", "jacobian": "(4)"}
    assert (model.bifurcations, model.lyapunov) == ({"P_star": (a1,)}, {"P_star": (x - model.starred(x)) ** 2})
    assert (model.initial, model.scenarios) == ({x: sp.S.Half}, {"Rich soil": {K: 8}})
    assert model.claim_files == (tmp_path / "claims.toml",)


def test_values_may_be_left_out_and_overridden(tmp_path):
    path = tmp_path / "m.toml"
    path.write_text(edited("K = 4", 'K = "?"', "tau = 0.5", "tau = 0"), encoding="utf-8")
    assert load_model(path).unvalued == (K,)
    assert load_model(path, {"K": "8/3", "a_1": 4.5}).values.items() >= {K: Fraction(8, 3), a1: Fraction(9, 2)}.items()
    for overrides, words in [({"k": "1"}, "Did you mean K"), ({"c": "2"}, "outside its domain")]:
        with pytest.raises(InputError, match=f"--set.*{words}"):
            load_model(path, overrides)


@pytest.mark.parametrize("title", ["Хищник".encode("cp1251"), "捕食者".encode("gbk"), "Modèle".encode() + b" \xe9"])
def test_another_code_page_is_not_misread(tmp_path, title):
    (tmp_path / "m.toml").write_bytes(b'\ntitle = "' + title + b'"\n[equations]\nx = "-x"')
    with pytest.raises(InputError, match=r"m.toml:2: .*UTF-8"):
        load_model(tmp_path / "m.toml")


def test_a_whole_power_of_a_negative_value_is_real():
    assert make_model({"x": "x*(1 - K)^r"}, {"K": 3, "r": 2}).rhs == (x * (1 - K) ** r,)


def test_an_argument_does_not_capture_a_name_inside_another_term():
    model = make_model({"x": "f(y)", "y": "g(x, y)"}, terms={"F": "1 + x", "f(x)": "x/F", "g(y, x)": "y - f(x)"})
    assert model.rhs == (y / (1 + x), x - y / (1 + x))


def test_a_divisor_that_cancels_is_remembered():
    model = make_model({"x": "x^2/x - x*(1 + x)^-2"})
    assert model.denominators == (x, 1 + x)


def test_sympy_input_gives_the_clean_model():
    past = sp.Function("x")(t - tau)
    model = make_model(
        {
            sp.Function("x")(t).diff(t): r * x * (1 - x / K) - a1 * (1 - c * y) * x * y / (1 + x),
            y: a1 * past * y / (1 + past) - mu * y,
        },
        {r: 1, K: sp.Integer(4), "a1": Fraction(1, 2), c: 0.001, mu: sp.Float(0.2), tau: "0.5"},
        assume=[c * y < 1],
        domain={c: sp.Interval.open(0, 1)},
        scan={tau: (0.1, 10)},
    )
    assert content(model) == content(model_from_text(CLEAN))
    assert make_model({"E": sp.E * r}, {r: None}).rhs == (sp.E * r,)
    with pytest.raises(InputError, match="constant I"):
        make_model({"I": sp.I})


@pytest.mark.parametrize("name", [r"\hat{\beta}_{1}", r"$R_0^*$", r"\mathcal R_{\mathrm{max}}", "x'", r"k_{-1}"])
def test_latex_names(name):
    assert make_model({"x": "-x"}, latex={"x": name}).notation.latex == {x: name.strip("$")}


@pytest.mark.parametrize(
    "name", [r"\input{secret}", "^^5cinput", r"x$\def", "x_1_2", "{x", "x}{", "x%", r"\hat", r"\betax", "", "x^"]
)
def test_latex_that_could_run_or_break_is_refused(name):
    with pytest.raises(InputError, match="LaTeX name"):
        make_model({"x": "-x"}, latex={"x": name})


@pytest.mark.parametrize(
    "sections",
    [
        {"equations": {f"x{i}": "1" for i in range(limits.STATES + 1)}},
        {"parameters": {f"a{i}": 1 for i in range(limits.PARAMETERS + 1)}},
        {"terms": {"F0": "x"} | {f"F{i + 1}": f"F{i}*(1 + F{i})" for i in range(60)}},
        {"terms": {"f(u)": "u*(1 + u)", "G": "f(" * 60 + "x" + ")" * 60}},
        {"assume": ["x+" * 5000 + "x < 1"] * 10},
        {"equations": {"x": "sin(1 + " * 7 + "x" + ")" * 7}},
        {"equations": {"x": "x^" * 5000 + "x"}},
        {"equations": {"x": "-x(t - exp(exp(exp(exp(exp(a))))))"}, "parameters": {"a": 3}},
    ],
)
def test_limits(sections):
    with pytest.raises(InputError, match="limit"):
        make_model(**{"equations": {"x": "-x"}} | sections)


def test_a_model_at_the_limits_loads():
    equations = {f"x{i}": f"a{i}*x{i}^100" for i in range(limits.STATES)}
    equations["x0"] = "(1 + x0*" * limits.NESTING + "a0" + ")" * limits.NESTING
    assert len(make_model(equations, {f"a{i}": 1 for i in range(limits.PARAMETERS)}).rhs) == limits.STATES


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (b"#" * (limits.FILE_BYTES + 1), "limit"),
        (b"a." * 20_000 + b"a = 1", "limit"),
        (b"\x81\xff", "UTF-8"),
        (b"", "no equations"),
    ],
    ids=len,
)
def test_unreadable_files(tmp_path, raw, words):
    (tmp_path / "m.toml").write_bytes(raw)
    with pytest.raises(InputError, match=words):
        load_model(tmp_path / "m.toml")


SPLICES = st.sampled_from([*"\"'[]{}=#\n.,\\0-", "[[terms]]\n", "[scan.tau]\n", "{a = 1}", "[1]", "1979-05-27", '"""'])


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 8), SPLICES | st.text(max_size=4))
def test_any_damage_gives_a_model_or_a_clear_error(start, length, splice):
    try:
        assert model_from_text(CLEAN[:start] + splice + CLEAN[start + length :], "m.toml").states
    except InputError as error:
        assert str(error).startswith("m.toml")
