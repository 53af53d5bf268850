"""The LaTeX report: the order of its sections, and what their templates see."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.analysis.derivatives import jacobians
from derive.emit.latex.filters import filters
from derive.emit.latex.statements import statement_filters
from derive.emit.latex.theorems import theorem_filters
from derive.emit.renderer import render
from derive.results import Results

# Each is templates/latex/NAME.tex.jinja, and prints nothing when it has nothing to say.
SECTIONS = (
    "model",
    "summary",
    "boundedness",
    "equilibria",
    "stability",
    "reproduction",
    "persistence",
    "global",
    "derivatives",
    "bifurcations",
    "hopf",
    "delay",
    "numerics",
    "discrepancies",
)
APPENDICES = ("taylor", "claims", "checks", "skipped")


def render_report(results: Results, figures: Sequence[Any] = ()) -> str:
    """The whole report. It compiles with pdflatex whether or not the files of `figures` exist."""
    model = results.model
    state_domains: dict[sp.Interval, list[sp.Symbol]] = {}
    for state in model.states:
        state_domains.setdefault(model.domain[state], []).append(state)
    context = {
        "results": results,
        "model": model,
        "figures": figures,
        "sections": SECTIONS,
        "appendices": APPENDICES,
        "state_domains": state_domains,
        "jacobians": jacobians(model, results.derivatives.partials, model.steady) if results.derivatives else [],
    }
    text = render("latex/report.tex.jinja", context, filters(model) | statement_filters(model) | theorem_filters(model))
    return re.sub(r"\n{3,}", "\n\n", text)
