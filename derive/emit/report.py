"""The LaTeX report: what its templates see. templates/latex/report.tex.jinja puts the topics' parts in order."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from derive.dynamics.kinds import dynamics_of
from derive.emit.latex.equations import equation_filters
from derive.emit.latex.filters import filters
from derive.emit.latex.layout import Layout, cited, tidied
from derive.emit.latex.sharing import denominators, terms
from derive.emit.latex.theorems import theorem_filters
from derive.emit.renderer import render
from derive.results import Figure, Results

_OF_THE_RUN = ("theorems", "checks", "passed", "failed", "unchecked", "skipped")


def render_report(results: Results, figures: Sequence[Figure] = (), full: bool = False) -> str:
    """The whole report. It compiles with pdflatex whether or not the files of `figures` exist.

    With `full`, no part is left out or moved to an appendix.
    """
    model, found = results.model, {topic.name: results.get(topic) for topic in results.topics}
    context: dict[str, Any] = {
        "results": SimpleNamespace(**found, **{name: getattr(results, name) for name in _OF_THE_RUN}),
        "topics": [topic.name for topic in results.of_stage()],
        "model": model,
        "dynamics": dynamics_of(model),
        "figures": figures,
        "terms": terms(model),
        "denominators": denominators(model),
        "stars": [model.starred(state) for state in model.states],
    }
    offered = filters(model) | equation_filters(model) | theorem_filters(model) | {"cited": cited}
    for topic in results.topics:
        context |= topic.context(found[topic.name], results)
        offered |= topic.filters(model)
    context["layout"] = Layout(context.pop("places", {}), context.pop("central", ()), full)
    return tidied(render("latex/report.tex.jinja", context, offered))
