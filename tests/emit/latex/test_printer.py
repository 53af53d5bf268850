import re
from itertools import accumulate

import mpmath as mp
import pytest
import sympy as sp

from derive.algebra.steps import inline
from derive.emit.latex.filters import filters
from derive.emit.latex.printer import Printer
from derive.emit.latex.sharing import Sharing, denominators
from derive.emit.latex.text import escape
from derive.model.expressions import build
from derive.model.scope import scope_of
from derive.model.syntax import parse

X, Y, r, a1, c, K1, d2, a3, e = sp.symbols("X Y r a1 c K1 d2 a3 e")


def squeezed(tex):
    return re.sub(r"\s|\\allowbreak|\\penalty\d+", "", tex)


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("beta2", r"\beta_{2}"),
        ("tau_c", r"\tau_{c}"),
        ("Delta1", r"\Delta_{1}"),
        ("lambda", r"\lambda"),
        ("prey", r"\mathit{prey}"),
        ("r_max", r"r_{\mathrm{max}}"),
        ("J1_10", "J_{1,10}"),
        ("q1_star_bar", r"\bar{q}_{1}^{*}"),
        ("W20__1_lag_hat", r"\hat{W}_{20}^{(1)}(-1)"),
        ("lambda_prime", r"\lambda^{\prime}"),
        ("Eh", "E_{h}"),
        ("Sv1_star", "S_{v,1}^{*}"),
        ("betah", r"\beta_{h}"),
        ("Pi", r"\Pi"),
    ],
)
def test_names(show, name, tex):
    assert show["math"](sp.Symbol(name)) == tex


@pytest.mark.parametrize(
    ("item", "tex"),
    [
        (1 - Y * c, "1-cY"),
        (Y * X * (1 - c * Y) * a1, "a_{1}XY(1-cY)"),
        (-(X + Y) * r + 1, "1-r(X+Y)"),
        (r + c * X + X**2, "X^{2}+cX+r"),
        (X / (2 * K1), "X/(2K_{1})"),
        (sp.exp(-sp.I * e), r"\exp(-\mathrm{i}e)"),
        (sp.conjugate(sp.Symbol("g02")) ** 2, r"\bar{g}_{02}^{2}"),
        (sp.Symbol("X(t - tau_c)") ** 2, r"X(t-\tau_{c})^{2}"),
        (sp.And(a3 > d2, a3 < d2 + e), "d_{2}<a_{3}<d_{2}+e"),
        (sp.And(r > 0, c < 0), r"r>0\\text{and}\c<0"),
        (sp.Interval.Lopen(0, sp.Rational(1, 4)), "(0,0.25]"),
    ],
)
def test_formulas(show, item, tex):
    assert squeezed(show["math"](item)) == tex


def test_stars_and_the_users_own_latex(model_of):
    show = filters(model_of("[equations]\nx = 'i*x'\n[parameters]\ni = 1\n[latex]\nx = 'N^1'"))
    assert squeezed(show["math"](sp.Symbol("x") ** 2, star=True)) == "{{{N^1}}^{*}}^{2}"
    assert squeezed(show["math"](sp.exp(sp.I * sp.Symbol("i")))) == r"\mathrm{e}^{\mathbf{i}i}"


@pytest.mark.parametrize(
    ("value", "tex"),
    [
        (sp.Rational(1234567, 10**7), "0.1234567"),
        (sp.Rational(8, 3), "2.667"),
        (mp.mpc("-0.039943", "-0.158751"), r"-0.03994-0.1588\,\mathrm{i}"),
        (-sp.I, r"-\mathrm{i}"),
        (1.5e-9, r"1.5\times10^{-9}"),
        (0, "0"),
    ],
)
def test_numbers(show, value, tex):
    assert squeezed(show["number"](value, 4)) == tex


def test_text_holds_no_command_of_the_users():
    assert escape(r"\input{x} 5% é β") == r"\textbackslash{}input\{x\} 5\% \'{e} $\beta$"


def read_back(tex):
    """A printed formula in the syntax of a model file."""
    tex = re.sub(
        r"\\(begin|end)\{(align|aligned|equation)\}|\\nonumber|\\[\[\]]|\\\\|&|\\quad|\\[bB]igg?[lr]|\\penalty\d+|\\,|\$",
        " ",
        tex,
    )
    tex = re.sub(r"\\times|\\cdot", "*", re.sub(r"_\{(\w+)\}", r"_\1", tex))
    for _ in range(tex.count("{")):
        tex, count = re.subn(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", tex)
        if not count:
            tex = re.sub(r"(\^|\\sqrt)\{([^{}]*)\}", r"\1(\2)", tex)
    tex = " ".join(tex.replace("\\", "").replace("[", "(").replace("]", ")").split())
    while found := re.search(r"sin\^(\(\d+\)) ?", tex):
        depths = list(accumulate((c == "(") - (c == ")") for c in tex[found.end() :]))
        end = found.end() + depths.index(0) + 1
        tex = f"{tex[: found.start()]}sin{tex[found.end() : end]}^{found[1]}{tex[end:]}"
    return re.sub(r"(?<=[\w)])(?<!exp)(?<!ln)(?<!sin) (?=[\w(])", "*", tex)


@pytest.mark.parametrize("size", [4, 12, 70])
def test_what_is_printed_reads_back_as_the_same_value(model, show, random_expression, size):
    point = {symbol: sp.Float(0.3 + k / 17, 40) for k, symbol in enumerate(model.states + model.parameters)}
    for seed in range(300 // size):
        expr = random_expression(seed, size)
        for tex in (show["inline"](expr), show["display"](expr, "")):
            found = build(parse(read_back(tex)), scope_of(model))
            assert complex(found.xreplace(point)) == pytest.approx(complex(expr.xreplace(point))), tex


def test_a_repeated_sum_is_named_once_and_means_the_same(model):
    long = [sp.Add(*[X**k / (K1 + a1 * X * Y + c * r) ** (k + j) for k in range(1, 8)]) for j in range(3)]
    sharing = Sharing(model)
    rows, names = sharing.shorten(Printer(model), long)
    assert len(names) == 1
    assert [inline(part, names) for (part,) in rows] == long
    assert sharing.shorten(Printer(model), long)[1][0].symbol != names[0].symbol


def test_a_long_denominator_is_named_at_the_equilibrium_and_away_from_it(model_of):
    model = model_of("equations = { x = '1/(1 + x) - x/(a + b*x + x^2)' }\nparameters = { a = 1, b = 2 }")
    (named,), show = denominators(model), filters(model)
    x, star = sp.symbols("x x_star")
    both = x / (named.value * named.value.subs(x, star))
    assert "Theta" not in show["math"](both)
    show["abridging"]("all")
    assert squeezed(show["math"](both)) == r"x/(\Theta^{*}\Theta)"
    assert squeezed(show["math"](x / named.value**2, star=True)) == r"x^{*}/{\Theta^{*}}^{2}"
