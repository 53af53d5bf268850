"""Numbers of equations, names, and where the parts of a report go."""

import re
from pathlib import Path

import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.emit.latex.filters import filters
from derive.emit.latex.layout import Layout, cited, tidied
from derive.emit.report import render_report
from derive.topics.derivatives.topic import DERIVATIVES
from derive.topics.scans.topic import SCANS

LONG_SECTION = "\\section{Long}\n" + "A sentence of some length. " * 80
PREDATOR = """
[equations]
u = "u*(1 - u/K) - u*v/(1 + u)"
v = "u*v/(1 + u) - v/2"
[parameters]
K = 2
"""
SEI = """
[equations]
S = "1 - force*S - S"
E = "force*S - k*E"
I = "sigma*E - I"
[terms]
N = "S + E + I"
force = "beta*I/N"
k = "sigma + 1"
[parameters]
beta = 3
sigma = 1
"""


def squeezed(tex):
    return "".join(tex.split())


@pytest.mark.parametrize("count", [1, 3, 30])
def test_a_display_has_one_number(show, count):
    wide = sp.Add(*sp.symbols("w1:12"))
    tex = show["displays"]([[sp.Symbol(f"c{k}"), "=", wide] for k in range(count)], key="wide")
    numbers = (
        tex.count("\\\\") + 1 - tex.count(r"\nonumber") if r"\begin{align}" in tex else tex.count("{equation}") / 2
    )
    assert (numbers, tex.count(r"\label{eq:wide}")) == (1, 1)


def test_terms_keep_their_names_and_are_defined_once(model_of):
    report = squeezed(render_report(results_for(model_of(SEI))))
    assert r"=\mathit{force}\,S-kE," in report.replace(r"S\,\mathit{force}", r"\mathit{force}\,S")
    assert "N=S+E+I" in report.replace("&", "")
    assert r"=\frac{\betaI}{N}" in report


def test_only_a_term_that_moves_gets_a_star(model_of):
    show = filters(model_of(SEI))
    show["abridging"]("terms")
    assert (
        squeezed(show["math"](sp.sympify("(sigma + 1)/(x + y + z)", dict(zip("xyz", sp.symbols("S E I")))), True))
        == "k/N^{*}"
    )


def test_an_equilibrium_does_not_read_as_a_state(model_of):
    assert filters(model_of(SEI))["name"]("E1") == r"\mathcal{E}_{1}"
    assert filters(model_of(PREDATOR))["name"]("E1") == "E_{1}"


def test_a_direction_does_not_read_as_a_state(model_of):
    assert [symbol.name for symbol in results_for(model_of(PREDATOR))[DERIVATIVES].direction] == ["y1", "y2"]


# The interior equilibrium has u = 1, and its Hopf point is at K = 1 + 2u = 3.
@pytest.mark.parametrize(
    ("extra", "full", "printed"),
    [
        ("[scan]\nK = [1.5, 2.5]", False, False),
        ("[scan]\nK = [1.5, 4]", False, True),
        ("[references]\nderivatives = 'eq. (9)'", False, True),
        ("", True, True),
    ],
)
def test_third_derivatives_are_printed_where_they_bear_on_the_model(model_of, extra, full, printed):
    results = results_for(model_of(PREDATOR + extra))
    assert results[DERIVATIVES] and len(results[SCANS]) == extra.count("scan")
    report = render_report(results, full=full)
    assert (r"\section{Directional derivatives}" in report) == printed
    assert ("We leave out the directional derivatives" in report) != printed


def test_each_part_goes_to_its_place():
    layout = Layout({"long": "appendix", "short": "appendix", "unused": "omitted"}, ())
    texts = {"long": LONG_SECTION, "short": "Short.", "unused": "Unused.", "other": "Other."}
    assert [layout.part(name, texts[name].strip) for name in texts] == ["", "Short.", "", "Other."]
    assert (list(layout.deferred), layout.omitted) == (["long"], ["unused"])
    assert r"\section{Long}\label{part:long}" in layout.deferred["long"]


@pytest.mark.parametrize(
    ("key", "full", "moves"), [("cited", False, False), ("other", False, True), ("other", True, False)]
)
def test_a_long_proof_stays_only_if_it_is_asked_for(key, full, moves):
    layout = Layout({}, {"cited"}, full)
    layout.begin(key, "prop:x")
    assert (layout.interrupts(LONG_SECTION), layout.interrupts("Short.")) == (moves, False)


def test_an_appendix_is_printed_if_something_printed_refers_to_it():
    first, second, unused = r"\label{a}", r"\label{b} \ref{a}", r"\label{c} \ref{b}"
    assert Layout({}, ()).needed([first, second, unused], r"\eqref{b}") == [first, second]


def test_a_moved_section_is_called_an_appendix_and_an_empty_one_is_dropped():
    report = tidied(
        "\\section{Empty}\n\n\\section{A}\\label{a} Section~\\ref{a} Section~\\ref{b}\n\\appendix\n\\label{b}"
    )
    assert report.startswith("\\section{A}\\label{a} Section~\\ref{a} Appendix~\\ref{b}")


def test_the_works_that_the_templates_cite_are_those_that_are_listed():
    folder = Path(__file__).parents[3] / "templates" / "latex"
    listed = re.findall(r'^  "(\w+)": \(', (folder / "report" / "references.tex.jinja").read_text(), re.MULTILINE)
    used = cited("".join(path.read_text() for path in folder.rglob("*.jinja"))) - {"key"}
    assert sorted(used) == listed
