"""Manuscripts against the systems that a reader takes from them, which are typed here by hand."""

import random
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.catalogue import results_for
from derive.emit.report import render_report
from derive.errors import InputError
from derive.model.importers.manuscript.reading import read
from derive.model.loading import make_model, model_from_document

SIR = r"\begin{align} \dot S &= -\beta SI \\ \dot I &= \beta SI - \gamma I \end{align}"


def imported(text, system=None):
    return model_from_document(read(text, "paper.tex", system).document(), "paper")


def assert_same(model, expected):
    """`expected` is "x: ...; y: ..." in the model file's syntax."""
    rates = dict(row.strip().split(": ") for row in expected.split(";"))
    typed = make_model(rates, dict.fromkeys(model.parameters))
    assert (model.states, model.index != "") == (typed.states, typed.index != "")
    assert [sp.simplify(a - b) for a, b in zip(model.rhs, typed.rhs)] == [0] * len(rates)


READINGS = {
    "primes, continued rows and where": (
        r"""\begin{equation}\begin{split} S_h'(t) =& \Lambda - \lambda(t) S_h(t) \\ & {} - \mu_hS_h(t), \\
        I^{\prime}(t) =& \lambda(t)S_h(t) - \Big(\mu_h + \\ & \gamma\Big) I(t) \end{split}\end{equation}
        where $\lambda(t) := \frac{\beta I(t)}{N}$ and $N = S_h+I$.""",
        "S_h: Lambda - beta*I*S_h/(S_h + I) - mu_h*S_h; I: beta*I*S_h/(S_h + I) - (mu_h + gamma)*I",
    ),
    "an equation editor's braces": (
        r"""$$\left\{ \begin{array}{l} {{dx} \over {dt}} = rx\left( {1 - {x \over K}} \right)\\
        \frac{{dy}}{{dt}} = y\left[ { - d + \frac{{{\beta _1}x}}{{a + {x^2}}}}
        \right] = y f_2(x,y) \end{array} \right.$$""",
        "x: r*x*(1 - x/K); y: y*(-d + beta_1*x/(a + x^2))",
    ),
    "columns": (
        r"\begin{align} \dot{x}_1 &= x_1 - a_{12}x_1x_2, & \dot x_2 &= -\rho x_2 && \text{predator} \end{align}",
        "x_1: x_1 - a_12*x_1*x_2; x_2: -rho*x_2",
    ),
    "functions and delays": (
        r"\begin{align} \dot x &= x - g(x) y\\ \dot y &= e e^{-d\tau} g(x(t-\tau)) y(t-\tau) - dy \end{align}"
        r"with $g(u) = \dfrac{au}{1+u}$.",
        "x: x - a*x*y/(1 + x); y: e*exp(-d*tau)*a*x(t - tau)*y(t - tau)/(1 + x(t - tau)) - d*y",
    ),
    "factors on the left, and marks": (
        r"\[ \varepsilon \frac{dv}{dt} = \hat{I} - v^2(t),\qquad \frac{1}{w}\frac{dw}{dt} = K^* - \beta' w^{\theta}\]",
        "v: (I_hat - v^2)/epsilon; w: w*(K_star - beta_prime*w^theta)",
    ),
    "macros": (
        r"\def\be{\begin{equation}}\def\ee{\end{equation}}\let\b\beta\newcommand{\sat}[2][1]{\frac{#2}{#1+#2}}"
        r"\be \dv{x}{t} = \b\sat{x} - \sat[K]x \ee",
        "x: beta*x/(1 + x) - x/(K + x)",
    ),
    "a minus and a time on the left": (
        r"$$ -\frac{dS}{dt} = aSI $$ $$ \frac{\partial I}{\partial t}(t) = aS(t)I(t) $$",
        "S: -a*S*I; I: a*S*I",
    ),
    "a map": (r"\[ x_{n+1} = x_n e^{r(1-x_n)} \]", "x(n+1): x*exp(r*(1 - x))"),
    "separate displays, and no result of the analysis": (
        r"\[S' = -\beta SI\] and \[I' = \beta SI - kI\] and \[R' = \gamma I\] where $k=\gamma+\mu$. With $N=S+I+R$, "
        r"\[N' = -\mu I\] \section{Threshold} This is at $\beta = k/2$.",
        "S: -beta*S*I; I: beta*S*I - (gamma + mu)*I; R: gamma*I",
    ),
    "a display that goes on in the next": (r"\[\dot x = rx\] \[\qquad - ax^2\]", "x: r*x - a*x^2"),
    "a bare excerpt": (r"\dot S = -βSI \\ \dot I = βSI − \ln I", "S: -beta*S*I; I: beta*S*I - log(I)"),
}


@pytest.mark.parametrize("name", READINGS)
def test_a_system_is_read_as_a_person_reads_it(name):
    text, expected = READINGS[name]
    assert_same(imported(text), expected)


@pytest.mark.parametrize(
    ("right", "cause"),
    [
        (r"a/bx", "ambiguous"),
        (r"a/b(1 + x)", "ambiguous"),
        (r"0,5 x", "ambiguous"),
        (r"x2", "ambiguous"),
        (r"\ln x y", "ambiguous"),
        (r"x - \underbrace{a + x}_{loss}", "ambiguous"),
        (r"x \\ c x", "ambiguous"),
        (r"d\Delta x", "diffusion"),
        (r"x_\tau", "delayed state"),
        (r"f(x)", "unspecified function"),
        (r"\beta(t) x", "time"),
        (r"x\sin(\omega t)", "time"),
        (r"x + \sigma \dot W", "Noise"),
        (r"\min\{h, x\}", "smooth stand-in"),
        (r"\begin{cases} x, & x < 1 \\ 1, & x \ge 1 \end{cases}", "piecewise"),
        (r"\int_0^1 x(t - s) ds", "distributed delay"),
        (r"\input{rates}", "No other file"),
        (r"\unknown x", "not known"),
    ],
)
def test_what_has_no_single_reading_is_refused_at_its_line(right, cause):
    with pytest.raises(InputError, match=rf"(?s)paper.tex:3: .*{cause}"):
        imported(f"The model is\n\\begin{{align}}\n\\dot x = {right}\n\\end{{align}}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\[ dS = -S\,dt + S\,dB \]", "noise"),
        (r"\[ D^\alpha S = -S \]", "fractional"),
        (r"\[ \dot x = y \\ \ddot y = -x \]", "second derivative"),
        (r"\[ \dot x = y \\ \frac{dyz}{dt} = -x \]", "not understood"),
        (r"\[ \dot S_i = -b_i S_i, \quad i = 1, 2 \]", "several equations"),
        (r"\def\a{\a x} $\dot x = \a$", "recursive"),
        (r"\def\a#1{#1#1#1#1#1#1#1#1} $\dot x = \a{\a{\a{\a{\a{\a{\a{\a x}}}}}}}$", "limit"),
        (r"\input{model}", "No other file"),
    ],
)
def test_another_kind_of_system_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        imported(text)


def test_a_system_is_chosen_by_label_or_number():
    text = rf"\[\dot S = -S\] becomes \begin{{subequations}}\label{{full}}{SIR}\end{{subequations}}"
    assert [len(imported(text, choice).states) for choice in (None, "full", "2")] == [1, 2, 2]
    assert "2: S, I on line 1 (full)" in read(text, "paper.tex").notes
    with pytest.raises(InputError, match="No system has the label or number 3"):
        imported(text, "3")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (r"$2.2\times 10^{-3}$", "0.0022"),
        (r"$\frac{1}{14}\,\text{day}^{-1}$", "1/14"),
        (r"$1/(70\times365)$", "1/25550"),
        (r"0.5 (0.1--0.9)", "0.5"),
        (r"2e-4 per day", "0.0002"),
        (r"$10\,000$", "10000"),
        (r"5\%", "0.05"),
        (r"$-0.3$", "-0.3"),
        *[(cell, None) for cell in ("0.1--0.5", "$[1, 2]$", "--", "0,25", r"$0.5\gamma$", "1 to 2", "2 million")],
    ],
)
def test_a_table_gives_a_value_only_if_its_cell_is_one_number(cell, value):
    table = r"\begin{tabular}{llll} Symbol & Meaning & Value & Year \\"
    table += rf"$\beta$ & Contact rate & {cell} & 2019 \end{{tabular}}"
    draft = read(SIR + table, "paper.tex")
    assert (draft.values.get("beta"), draft.meanings["beta"]) == (value and Fraction(value), "Contact rate")
    assert imported(SIR + table).values == ({sp.Symbol("beta"): sp.Rational(value)} if value else {})


def test_the_text_gives_values_but_a_special_case_does_not():
    draft = read(SIR + r"If $\gamma = 0$, nobody recovers. We take $\beta = 0.5$ and $S(0) = 9$.", "paper.tex")
    assert draft.values == {"beta": Fraction(1, 2), "S": 9}
    assert read(SIR + r"We use $\beta = 2$. Figure 2 has $\beta = 3$.", "paper.tex").values == {}


def test_the_author_keeps_their_symbols():
    model = imported(r"\[ \dot x = \varphi x - \mathcal{K}_1 x^2 + \epsilon - \varepsilon x \]")
    assert {str(s): tex for s, tex in model.notation.latex.items()} == {
        "phi": r"\varphi",
        "K_1": r"\mathcal{K}_{1}",
        "varepsilon": r"\varepsilon",
    }


def random_rate(rng, depth):
    if not depth:
        return rng.choice(["x", "y_2", "beta", "mu_h", "K", "a12", "2", "x(t - tau)"])
    a, b = random_rate(rng, depth - 1), random_rate(rng, depth - 1)
    forms = [f"({a} + {b})", f"({a} - 3*{b})", f"{a}*{b}", f"{a}/(1 + ({b})^2)", f"exp(-K*{a})", f"sqrt(1 + ({a})^2)"]
    return rng.choice(forms)


@pytest.mark.parametrize("seed", range(20))
def test_the_latex_that_we_print_for_a_model_imports_as_that_model(seed):
    rng = random.Random(seed)
    rates = {state: f"{random_rate(rng, 3)} - K*{state}" for state in ("x", "y_2")}
    model = make_model(rates, dict.fromkeys(["beta", "mu_h", "K", "a12", "tau"], 1))
    again = imported(render_report(results_for(model)))

    def value(rate):
        return rate.xreplace({s: sum(map(ord, s.name.replace("_", ""))) % 17 / 23 + 0.1 for s in rate.free_symbols})

    assert list(map(value, again.rhs)) == pytest.approx(list(map(value, model.rhs)))


PIECES = [
    r"\[",
    r"\]",
    r"$",
    r"$$",
    r"\begin{align}",
    r"\end{align}",
    r"\begin{tabular}{ll}",
    r"\end{tabular}",
    r"\begin{cases}",
    r"\\",
    r"&",
    r"=",
    r",",
    r".",
    r"{",
    r"}",
    r"(",
    r")",
    r"[",
    r"]",
    r"^",
    r"_",
    r"'",
    r"-",
    r"/",
    r"|",
    r"0",
    r"2",
    r"x",
    r"y",
    r"t",
    r"d",
    r"e",
    r"\dot",
    r"\frac",
    r"\frac{dx}{dt}",
    r"\text",
    r"\sqrt",
    r"\ln",
    r"\left",
    r"\right",
    r"\over",
    r"\def",
    r"\newcommand",
    r"\a",
    r"#",
    r"1",
    r"\dv",
    r"\underbrace",
    r"\rm",
    r"\quad",
    r"\begin",
    r"\hat",
    r"where",
    r"\multicolumn",
]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from(["{}", r"\[\dot x = {}\]", r"\[\dot x = y\] where $y {}"]),
    st.lists(st.sampled_from(PIECES), max_size=14),
)
def test_any_text_gives_a_model_or_a_located_error(frame, pieces):
    try:
        assert imported(frame.replace("{}", " ".join(pieces))).states
    except InputError as error:
        assert str(error).startswith("paper.tex")
