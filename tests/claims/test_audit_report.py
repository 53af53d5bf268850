"""The report's section of discrepancies and its table of verdicts."""

import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.claims.record import ChainComparison, Finding, Verdict, Witness
from derive.emit.pdf import compile_tex, has_tex
from derive.emit.report import render_report

MODEL = '[equations]\nx = "r*x*(1 - x)"\n[parameters]\nr = 1'


@pytest.fixture(scope="module")
def report(model_of, verdict_on):
    x, r = sp.symbols("x r")
    slip = verdict_on(MODEL, 'at = "interior"\nabout = "50% of \\\\bad{text}"\nformula = "trace = r"')
    witness = Witness({r: sp.sqrt(2)}, ((("the growth rate",), sp.Rational(1, 3)),))
    false = Finding("refuted", "witness", "only if", (r > 1,), witness=witness, changes_conclusion=True)
    verdicts = (
        slip,
        Verdict("thm_1#", (false,), comparison=ChainComparison({}, ((x, sp.Float(1.5), sp.Float(2) * sp.I),))),
        Verdict("open", (Finding("undecided", reason=("It was too hard.",), tried=("a search",)),)),
        Verdict("vacuous", (Finding("confirmed", "proof", empty=True),)),
        Verdict("fine", (Finding("confirmed", "computation"),), reading="as a threshold"),
    )
    return render_report(results_for(model_of(MODEL), claims=verdicts))


def test_what_changes_a_conclusion_comes_first(report):
    marks = [r"\textbf{thm", r"\textbf{a.}", "From the printed formulas", r"\textbf{vacuous.}", r"\textbf{open.}"]
    places = [report.index(mark) for mark in marks]
    assert places == sorted(places)
    assert r"\textbf{fine.}" not in report


def test_every_verdict_is_counted_and_listed(report):
    text = " ".join(report.split())
    assert "Of 5 listed claims, 2 are confirmed, 2 refuted and 1 undecided" in text
    assert "as a threshold & confirmed: computed" in text
    assert r"confirmed, empty, p.~\pageref{claim:vacuous}" in text


@pytest.mark.skipif(not has_tex(), reason="needs pdflatex")
def test_it_compiles(report):
    compiled = compile_tex(report)
    assert not compiled.overfull and not compiled.bad_references
