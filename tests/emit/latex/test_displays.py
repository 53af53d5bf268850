import pytest
import sympy as sp

from derive.algebra.steps import Kernel, Let, Solve
from derive.emit.latex.metrics import width
from derive.emit.pdf import compile_tex, has_tex
from derive.emit.renderer import render

needs_tex = pytest.mark.skipif(not has_tex(), reason="pdflatex is not installed")


def compiled(parts):
    return compile_tex(
        "\n\n".join([render("latex/report/preamble.tex.jinja", {}), r"\begin{document}", *parts, r"\end{document}"])
    )


@needs_tex
def test_random_long_formulas_stay_on_the_page(show, random_expression):
    name = sp.Symbol("M11")
    parts = []
    for seed in range(40):
        expr = random_expression(seed, 10 + 4 * seed)
        parts += [show["display"](Let(name, expr), star=seed % 2 == 0), f"Some words, then {show['inline'](expr)}."]
        parts.append(show["displays"]([Let(name, random_expression(seed + k, 1 + seed // 3)) for k in range(7)]))
    for size in (2, 3, 5, 12):
        for length in (1, 4, 9):
            matrix = sp.ImmutableMatrix(size, size, [random_expression(k, length) for k in range(size**2)])
            unknowns = sp.symbols(f"q1:{size + 1}")
            steps = [Solve(unknowns, matrix, tuple(matrix[0, :])), Kernel(unknowns, matrix), [name, "=", matrix]]
            parts += ["Then " + show["display"](step) for step in steps]
    assert compiled(parts).overfull == []


@needs_tex
def test_awkward_formulas_stay_on_the_page(show):
    x, long = sp.symbols("X " + "W" * 90)
    nested = x
    for _ in range(45):
        nested = (1 + nested) ** 2
    wide = sp.Add(*sp.symbols("w1:60"))
    awkward = [
        nested,
        long**2 / (1 + long),
        sp.Integer(7) ** 400 * x / 3**300,
        x**wide,
        sp.conjugate(wide, evaluate=False),
    ]
    awkward += [
        sp.Abs(wide, evaluate=False) ** 2,
        sp.Mul(*sp.symbols("w1:90")),
        sp.Or(wide > 0, sp.And(x < wide, x > 1)),
        sp.Symbol("猎物"),
    ]
    parts = [show[kind](item) for item in awkward for kind in ("display", "inline")]
    assert compiled(parts).overfull == []


@needs_tex
def test_widths_are_close_to_those_of_tex_and_not_below(show, random_expression):
    formulas = [show["display"](random_expression(seed, 9), "", key=None)[3:-3] for seed in range(80)]
    formulas = [tex for tex in formulas if "&" not in tex]
    log = compiled([rf"\setbox0\hbox{{$\displaystyle {tex}$}}\typeout{{width=\the\wd0}}." for tex in formulas]).log
    measured = [float(line[6:-2]) / 10.95 for line in log.splitlines() if line.startswith("width=")]
    for tex, true in zip(formulas, measured, strict=True):
        assert 0.99 * true <= width(tex) <= 1.25 * true + 1, tex


def test_an_absurdly_long_formula_is_left_to_the_module(show):
    assert "module" in show["display"](sp.Add(*sp.symbols("w1:3000")))


def test_a_disjunction_beside_other_conditions_has_brackets(show):
    r, c, m = sp.symbols("r c m")
    either = sp.Or(r > 1, c > 1)
    alone, inner = show["inline"](either), show["math"](either)
    assert show["series"]([alone]) == show["briefly"]([either], "") == f"${inner}$"
    assert show["briefly"]([either, m > 1], "") == show["prose"]([either, " and ", m > 1]) == f"$({inner})$ and $m > 1$"
    assert "(r > 1" in show["displays"]([either, m > 1])
