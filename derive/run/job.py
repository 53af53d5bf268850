"""What the command line asks of a worker, and what it gets back. Nothing here imports SymPy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """How to derive each model of one run."""

    out: Path = Path("generated")
    overrides: Mapping[str, str] = field(default_factory=dict)  # from --set, for `load_model`
    pdf: bool = False
    figures: bool = True
    claims: bool = True
    html: bool = False
    full: bool = False  # the report leaves nothing to the module


@dataclass(frozen=True)
class Outcome:
    """What became of one model."""

    summary: tuple[str, ...] = ()  # a few lines on what was found and where it is
    failed: tuple[str, ...] = ()  # one line for each check that failed
    refuted: int = 0  # claims
    pdf_error: str = ""  # why a PDF that was asked for is missing
