"""A planned figure is drawn once, and saved in each format that is wanted. Importing this loads Matplotlib."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure as MatplotlibFigure

from derive.emit.figures.style import SETTINGS, factor_out
from derive.emit.files import MARK
from derive.results import Figure, Results

_FORMATS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"Creator": MARK, "CreationDate": None}},
    "webp": {"dpi": 220, "pil_kwargs": {"quality": 70, "method": 2}},
    "png": {"dpi": 130},
}


class Canvas(MatplotlibFigure):
    """A Matplotlib figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return saved(self, "png")


def draw(figure: Figure, results: Results, module: ModuleType) -> Canvas:
    """The figure, computed through the generated `module`."""
    with _styled():
        canvas = Canvas()
        figure.topic.draw(canvas, figure, results, module)
        factor_out(canvas)
    return canvas


def saved(canvas: Canvas, kind: str) -> bytes:
    """The file of a figure: "pdf" for the report, "webp" for its web page, or "png" for a notebook."""
    output = io.BytesIO()
    with _styled():
        canvas.savefig(output, format=kind, **_FORMATS[kind])
    return output.getvalue()


def settled(canvas: Canvas) -> Canvas:
    """The figure with its ticks made, so that they keep their style under the settings of whoever saves it."""
    with _styled():
        canvas.draw_without_rendering()
    return canvas


@contextmanager
def _styled() -> Iterator[None]:
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | SETTINGS), np.errstate(all="ignore"):
        yield
