"""The LaTeX report: the order of its sections, and what their templates see."""

import re
from collections.abc import Sequence
from typing import Any

from derive.analysis.derivatives import jacobians
from derive.analysis.hopf import CrossingSpeed
from derive.emit.latex.filters import filters
from derive.emit.latex.overview import Answer, overview
from derive.emit.latex.sharing import denominators
from derive.emit.latex.statements import statement_filters
from derive.emit.latex.theorems import theorem_filters
from derive.emit.renderer import render
from derive.results import Results

# Each is templates/latex/NAME.tex.jinja, and prints nothing when it has nothing to say.
SECTIONS = (
    "model",
    "summary",
    "notation",
    "conservation",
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
APPENDICES = ("taylor", "manifolds", "speeds", "claims", "checks", "skipped")
WRITTEN_OUT = ("model", "summary", "notation", "discrepancies", "claims")  # these show long denominators in full


def render_report(results: Results, figures: Sequence[Any] = ()) -> str:
    """The whole report. It compiles with pdflatex whether or not the files of `figures` exist."""
    model, entries = results.model, overview(results)
    always_stable = {entry.equilibrium.name for entry in entries if entry.stable == Answer()}
    context = {
        "results": results,
        "model": model,
        "figures": figures,
        "sections": SECTIONS,
        "appendices": APPENDICES,
        "written_out": WRITTEN_OUT,
        "denominators": denominators(model),
        "stars": [model.starred(state) for state in model.states],
        "speeds": _speeds(results, always_stable),
        "overview": entries,
        "always_there": {entry.equilibrium.name for entry in entries if entry.exists == Answer()},
        "always_stable": always_stable,
        "jacobians": jacobians(model, results.derivatives.partials, model.steady) if results.derivatives else [],
    }
    text = render("latex/report.tex.jinja", context, filters(model) | statement_filters(model) | theorem_filters(model))
    return re.sub(r"\n{3,}", "\n\n", text)


def _speeds(results: Results, always_stable: set[str]) -> list[CrossingSpeed]:
    """The crossing speeds that an equilibrium may need, and that the report has in no shorter form."""
    hopf, hassard = results.hopf, results.hassard
    possible = [found for found in results.hopf_conditions if found.linearisation.equilibrium.name not in always_stable]
    crossings = [c for found in possible for pair in found.conditions for c in pair.crossings]
    wanted = {crossing.critical.parameter for crossing in crossings if not crossing.speed}
    if hopf and any(block.argument != "undelayed" for found in results.delay_stability for block in found.blocks):
        covered = {hassard.delay} if hassard and not hopf.taylor.depends_on_delay else set()
        wanted = results.model.scans.keys() - covered
    return [crossing for crossing in hopf.speeds if crossing.parameter in wanted] if hopf else []
