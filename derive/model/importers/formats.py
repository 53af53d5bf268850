"""Which reader a file goes to."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from derive.model import limits
from derive.model.document import Document, error_at, read_document, read_text
from derive.model.importers.draft import Draft

_READERS = {".tex": "manuscript.reading", ".ode": "xppaut", ".xml": "sbml", ".sbml": "sbml"}


def read_model_file(path: Path | str) -> Document:
    """A model file, or the one that an importer makes of a file in another format."""
    return read_draft(path).document() if Path(path).suffix.lower() in _READERS else read_document(path)


def read_draft(path: Path | str, system: str | None = None) -> Draft:
    """The model in a LaTeX, XPPAUT or SBML file. `system` is the label or number of one of a manuscript's systems."""
    source, suffix = str(path), Path(path).suffix.lower()
    if suffix not in _READERS:
        raise error_at(source, None, "Only LaTeX (.tex), XPPAUT (.ode) and SBML (.xml) files can be imported.")
    if system is not None and suffix != ".tex":
        raise error_at(source, None, "Only a LaTeX file holds several systems. Leave out --system.")
    read: Callable[..., Draft] = import_module(f"derive.model.importers.{_READERS[suffix]}").read
    try:
        draft = read(read_text(path, limits.SOURCE_BYTES), source, *[system] * (system is not None))
        draft.text()
    except RecursionError:
        raise error_at(source, None, "An expression is nested too deeply.") from None
    return draft
