"""Compiling a report with pdflatex."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

_MOST_PASSES = 3
_SECONDS_A_PASS = 120
_INSTALL = (
    "Install TeX Live (on Debian or Ubuntu: apt install texlive-latex-recommended texlive-fonts-recommended lmodern), "
    "MacTeX or MiKTeX, or upload the .tex file and its figures to Overleaf."
)
# No shell, no files outside the folder, no wrapped log lines and no date in the PDF.
_SETTINGS = {"openin_any": "p", "openout_any": "p", "max_print_line": "10000", "SOURCE_DATE_EPOCH": "0"}


class PdfError(Exception):
    """The report could not be compiled. The message says why, and what to install if that is the cause."""


@dataclass(frozen=True)
class Compiled:
    """A PDF, and the log of the last pass."""

    pdf: bytes
    log: str

    @property
    def overfull(self) -> list[str]:
        """The log's lines on boxes that stick out by more than 2 pt."""
        boxes = re.finditer(r"^Overfull \\[hv]box \(([\d.]+)pt too.*", self.log, re.MULTILINE)
        return [box[0] for box in boxes if float(box[1]) > 2]

    @property
    def bad_references(self) -> list[str]:
        """The labels that are undefined, or defined twice."""
        return re.findall(r"Warning: (?:Reference|Label) `(.*?)' .*(?:undefined|multiply defined)", self.log)


def has_tex() -> bool:
    """Whether pdflatex is installed."""
    return shutil.which("pdflatex") is not None


def compile_tex(source: str, files: Mapping[str, bytes] | None = None) -> Compiled:
    """Compile `source` in a temporary folder that also holds `files`, given by their relative paths."""
    if not has_tex():
        raise PdfError(f"A PDF needs pdflatex, which was not found. {_INSTALL}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, content in {**(files or {}), "report.tex": source.encode()}.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        for _ in range(_MOST_PASSES):
            log = _run_pass(folder)
            if "Rerun" not in log:
                break
        return Compiled((folder / "report.pdf").read_bytes(), log)


def compile_report(report: Path) -> Compiled:
    """Compile a written report with those of its figures that exist. Nothing is written beside it."""
    source = report.read_text(encoding="utf-8")
    paths = re.findall(r"\\IfFileExists\{(figures(?:/[^./{}][^/{}]*)+)\}", source)
    return compile_tex(source, {path: file.read_bytes() for path in paths if (file := report.parent / path).is_file()})


def _run_pass(folder: Path) -> str:
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    try:
        run = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | _SETTINGS,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS_A_PASS,
        )
    except subprocess.TimeoutExpired:
        raise PdfError(f"pdflatex did not finish within {_SECONDS_A_PASS} seconds.") from None
    log = run.stdout.decode(errors="replace")
    if missing := re.search(r"File `(.*?\.(?:sty|cls))' not found", log):
        raise PdfError(f"This TeX installation lacks {missing[1]}. {_INSTALL}")
    if run.returncode or not (folder / "report.pdf").is_file():
        error = re.search(r"^!.*(?:\n.*){0,6}", log, re.MULTILINE)
        raise PdfError(f"pdflatex could not compile the report:\n{error[0] if error else log[-500:]}")
    return log
