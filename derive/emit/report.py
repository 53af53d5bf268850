"""The LaTeX report: what its templates see. templates/latex/report.tex.jinja puts the topics' parts in order."""

import re
from collections.abc import Sequence
from types import SimpleNamespace

from derive.dynamics.kinds import dynamics_of
from derive.emit.latex.equations import equation_filters
from derive.emit.latex.filters import filters
from derive.emit.latex.sharing import denominators
from derive.emit.latex.theorems import theorem_filters
from derive.emit.renderer import render
from derive.results import Figure, Results

_OF_THE_RUN = ("theorems", "checks", "passed", "failed", "unchecked", "skipped")


def render_report(results: Results, figures: Sequence[Figure] = (), full: bool = False) -> str:
    """The whole report. It compiles with pdflatex whether or not the files of `figures` exist."""
    model, found = results.model, {topic.name: results.get(topic) for topic in results.topics}
    context = {
        "results": SimpleNamespace(**found, **{name: getattr(results, name) for name in _OF_THE_RUN}),
        "topics": [topic.name for topic in results.of_stage()],
        "model": model,
        "dynamics": dynamics_of(model),
        "figures": figures,
        "full": full,
        "denominators": denominators(model),
        "stars": [model.starred(state) for state in model.states],
    }
    offered = filters(model) | equation_filters(model) | theorem_filters(model)
    for topic in results.topics:
        context |= topic.context(found[topic.name], results)
        offered |= topic.filters(model)
    return re.sub(r"\n{3,}", "\n\n", render("latex/report.tex.jinja", context, offered))
