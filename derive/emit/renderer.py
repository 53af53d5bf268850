"""The one door to Jinja."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

_PACKAGE = Path(__file__).parent.parent
_TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"

# Braces and percent signs are LaTeX's own, so its templates mark their code with << >>, <% %> and <# #>.
_LATEX_DELIMITERS: dict[str, Any] = {
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "block_start_string": "<%",
    "block_end_string": "%>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


def render(template: str, context: Mapping[str, Any], filters: Mapping[str, Callable[..., Any]] | None = None) -> str:
    """Fill a template, named by its path under templates/. An undefined variable is an error.

    Every template that it includes or imports sees `context`, `filters`, and its path as `template`.
    """
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        undefined=StrictUndefined,
        optimized=False,  # each template runs once, so optimising it costs more than it saves
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_LATEX_DELIMITERS if template.startswith("latex/") else {}),
    )
    environment.filters.update(filters or {})
    environment.globals.update(context, template=f"templates/{template}")
    return environment.get_template(template).render()
