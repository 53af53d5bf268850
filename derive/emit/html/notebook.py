"""What a notebook shows of a model."""

from collections.abc import Sequence
from html import escape

from derive.emit.html.source import tokens_of
from derive.emit.html.text import TextConverter
from derive.emit.latex.equations import equation_filters
from derive.emit.latex.formulas import formula
from derive.emit.latex.lines import unbroken
from derive.emit.latex.printer import Printer
from derive.model.model import Model


def render_card(model: Model, summary: Sequence[str]) -> str:
    """The title, the equations as the report has them, and the lines of the `summary`."""
    filters, printer, converter = equation_filters(model), Printer(model), TextConverter()
    html = f"<p><b>{escape(model.notation.title or model.name)}</b></p>\n"
    for state in model.states:
        parts = [filters["rate"](state), "=", filters["typed"](state), *filters["spreading"](state)]
        tex = unbroken(" ".join(formula(printer, part) for part in parts))
        html += f"<p>{converter.formula(tokens_of(tex), displayed=True)}</p>\n"
    return f"<div>{html}<ul>{''.join(f'<li>{escape(line)}</li>' for line in summary)}</ul></div>"
