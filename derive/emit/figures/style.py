"""The look that all figures share. Colour only repeats what a line style or a marker already says."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.proj3d import proj_transform

from derive.emit.latex.names import name_to_latex
from derive.model.model import Model

WIDTH = 6.3  # inches: the text width of the report

# From the palette of Okabe and Ito, which the colour-blind can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
GREY, PALE = "0.55", "0.8"

LINES: tuple[dict[str, Any], ...] = (
    {"color": "black", "linestyle": "-"},
    {"color": VERMILION, "linestyle": (0, (4, 1.5))},
    {"color": BLUE, "linestyle": (0, (1, 1))},
    {"color": GREEN, "linestyle": (0, (5, 1.2, 1, 1.2))},
    {"color": ORANGE, "linestyle": "-"},
    {"color": PURPLE, "linestyle": (0, (2, 2))},
)

SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "font.size": 9.5,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.6,
    "axes.labelpad": 2.5,
    "axes.formatter.useoffset": False,
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markeredgewidth": 0.8,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
    "legend.borderaxespad": 0.0,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
}


def panels(figure: Figure, rows: int, columns: int, height: float, solid: bool = False) -> list[Any]:
    """Lettered axes, each `height` inches high, above a strip for the legend. With `solid` the first is 3D.

    The margins are fixed, since a layout engine would draw everything twice.
    """
    left, right, below, above, strip = 0.56, 0.15, 0.38, 0.2, 0.2
    cell, total = WIDTH / columns, strip + rows * (below + height + above)
    figure.set_size_inches(WIDTH, total)
    found = []
    for number in range(rows * columns):
        x, y = number % columns * cell, total - (number // columns + 1) * (below + height + above)
        if solid and not number:
            axes = figure.add_axes(
                (0, (y + 0.18) / total, (cell - 0.3) / WIDTH, (height + 0.55) / total), projection="3d"
            )
        else:
            axes = figure.add_axes(
                ((x + left) / WIDTH, (y + below) / total, (cell - left - right) / WIDTH, height / total)
            )
        for axis in (axes.xaxis, axes.yaxis, *filter(None, [getattr(axes, "zaxis", None)])):
            axis.set_major_locator(
                MaxNLocator(4 if solid and not number else 7 - columns, steps=[1, 2, 5, 10], min_n_ticks=3)
            )
        if rows * columns > 1:
            figure.text((x + 0.04) / WIDTH, (y + below + height + 0.06) / total, f"({chr(ord('a') + number)})")
        found.append(axes)
    return found


def factor_out(figure: Figure) -> None:
    """Move a power of ten from the ticks of each axis into its label, where the numbers would be long."""
    for axes in figure.axes:
        for axis in filter(None, (axes.xaxis, axes.yaxis, getattr(axes, "zaxis", None))):
            power = int(np.floor(np.log10(np.abs(axis.get_view_interval()).max())))
            if axis.get_scale() == "linear" and not -3 < power < 4:
                axis.set_major_formatter(partial(tick, unit=10.0**power))
                axis.label.set_text(rf"{axis.label.get_text()}$\;/\;10^{{{power}}}$")


def tick(value: float, _: object = None, unit: float = 1.0) -> str:
    """A short number."""
    power = np.log10(abs(value / unit) or 1)
    text = f"$10^{{{power:.0f}}}$" if value > 0 and abs(power) > 3.5 and power % 1 == 0 else f"{value / unit:g}"
    return text if text[0] == "$" else text.replace("-", "\N{MINUS SIGN}")


def legend(figure: Figure, *panels: Axes) -> None:
    """One legend under the figure, with each label of `panels` once."""
    entries = {label: handle for axes in panels for handle, label in zip(*axes.get_legend_handles_labels())}
    if entries:
        tight = len(entries) > 6
        spacing = {"columnspacing": 0.8, "handlelength": 1.5, "handletextpad": 0.3, "fontsize": 8} if tight else {}
        rows = 1 + sum(len(label) + 6 for label in entries) // 135
        add_strips(figure, below=0.16 * (rows - 1))
        columns = -(-len(entries) // rows)
        figure.legend(list(entries.values()), list(entries), loc="lower center", ncols=columns, **spacing)


def add_strips(figure: Figure, below: float = 0, above: float = 0) -> None:
    """Make the figure taller, by empty strips of so many inches."""
    height = figure.get_figheight()
    total = below + height + above
    for axes in figure.axes if below or above else ():
        x, y, width, tall = axes.get_position(original=True).bounds
        axes.set_position((x, (below + y * height) / total, width, tall * height / total))
    for text in figure.texts:
        text.set_y((below + text.get_position()[1] * height) / total)
    figure.set_figheight(total)


def label_points(axes: Any, labels: Sequence[tuple[str, Sequence[float]]], size: float) -> None:
    """Write each text beside its point, where it is farthest from the lines, the frame and the other points."""

    def spots(coordinates: Any) -> Any:
        """Where a row of coordinates for each axis lies on the page, in points."""
        flat = proj_transform(*coordinates, axes.get_proj())[:2] if len(coordinates) == 3 else coordinates
        return axes.transData.transform(np.transpose(flat)) * 72 / axes.figure.dpi

    labels = list({(text, *np.array(place, np.float32).tolist()): (text, place) for text, place in labels}.values())
    if not labels:
        return
    axes.apply_aspect()
    places = spots(np.array([place for _, place in labels]).T)
    lines = [(spots(getattr(line, "get_data_3d", line.get_data)()), line.get_linestyle()) for line in axes.lines]
    marks = np.vstack([places, *(line for line, _ in lines), *((a[1:] + a[:-1]) / 2 for a, s in lines if s != "None")])
    low, high = axes.bbox.get_points() * 72 / axes.figure.dpi
    angles = np.radians([45, 135, -45, -135, 90, -90, 0, 180])
    offsets = size * np.array([np.cos(angles), np.sin(angles)]).T * 1.05
    written = np.full((1, 2), np.inf)
    for (text, _), place in zip(labels, places):
        tried = place + offsets
        lines_at, points_at, texts_at = (
            np.nanmin(np.linalg.norm(tried[:, None] - others, axis=2), axis=1) for others in (marks, places, written)
        )
        room = np.minimum(np.minimum(lines_at, 0.7 * size), np.minimum(tried - low, high - tried).min(axis=1))
        if (scores := np.where(texts_at > 0.9 * size, room + 2 * points_at.round(3), -np.inf)).max() > -np.inf:
            written = np.vstack([written, tried[np.argmax(scores)]])
            box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0}
            x, y = (written[-1] - low) / (high - low)
            Axes.text(
                axes, x, y, text, transform=axes.transAxes, size=size, ha="center", va="center", bbox=box, zorder=4
            )


def symbol(model: Model, name: sp.Symbol | str) -> str:
    """A name as in the report, without the dollar signs. What Matplotlib cannot typeset is spelt more plainly."""
    given = {key.name: tex for key, tex in model.notation.latex.items() if "$" not in tex}
    plain = name_to_latex(str(name), {})
    if (own := name_to_latex(str(name), given)) != plain:
        with suppress(ValueError, RecursionError):
            MathTextParser("path").parse(f"${own}$")
            return own
    if plain.isprintable() and r"\text" not in plain:
        return plain
    return rf"\mathit{{{''.join(filter(str.isalnum, str(name)))[:24]}}}"


def padded(values: Sequence[float], floor: float) -> tuple[float, float]:
    """Limits with a margin round `values`. They reach down to `floor`, the edge of the domain, if that is near."""
    low, high = min(values), max(values)
    low = floor if 0 <= low - floor < high - low else low
    margin = 0.05 * (high - low if high - low > 1e-9 * abs(high) else 10 * abs(high) or 20)
    return low - margin, high + margin
