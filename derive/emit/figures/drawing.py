"""A planned figure becomes a PDF. Importing this loads Matplotlib."""

import io
from types import ModuleType

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.delays import draw_onset, draw_roots
from derive.emit.figures.diagrams import draw_diagram
from derive.emit.figures.plan import Figure
from derive.emit.figures.portraits import draw_dynamics
from derive.emit.figures.setting import Setting
from derive.emit.figures.style import SETTINGS, factor_out
from derive.emit.files import MARK
from derive.results import Results


def draw(figure: Figure, results: Results, module: ModuleType) -> bytes:
    """The figure, computed through the generated `module`."""
    model, output = results.model, io.BytesIO()
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | SETTINGS), np.errstate(all="ignore"):
        canvas = Canvas()
        if figure.kind == "diagram":
            draw_diagram(canvas, figure, results, module)
        elif figure.kind == "onset":
            draw_onset(canvas, figure, model, module)
        elif figure.kind == "roots":
            draw_roots(canvas, figure, Setting(model, module, {}))
        else:
            draw_dynamics(canvas, figure, results, Setting(model, module, figure.values))
        factor_out(canvas)
        canvas.savefig(output, format="pdf", metadata={"Creator": MARK, "CreationDate": None})
    return output.getvalue()
