"""A planned figure becomes a PDF. Importing this loads Matplotlib."""

import io
from types import ModuleType

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.style import SETTINGS, factor_out
from derive.emit.files import MARK
from derive.results import Figure, Results


def draw(figure: Figure, results: Results, module: ModuleType) -> bytes:
    """The figure, computed through the generated `module`."""
    output = io.BytesIO()
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | SETTINGS), np.errstate(all="ignore"):
        canvas = Canvas()
        figure.topic.draw(canvas, figure, results, module)
        factor_out(canvas)
        canvas.savefig(output, format="pdf", metadata={"Creator": MARK, "CreationDate": None})
    return output.getvalue()
