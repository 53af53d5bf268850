"""The bar chart of the sensitivity indices."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.style import BLUE, VERMILION, panels, symbol
from derive.model.model import Model

MOST_BARS = 24


def draw_indices(canvas: Canvas, model: Model, indices: Mapping[sp.Symbol, Any]) -> None:
    """The largest indices, in falling order."""
    largest = sorted((p for p in indices if indices[p]), key=lambda p: -abs(indices[p]))[:MOST_BARS]
    shown = sorted(largest, key=lambda p: -indices[p])
    heights = [float(indices[p]) for p in shown]
    (axes,) = panels(canvas, 1, 1, 1.7)
    bars = axes.bar(range(len(shown)), heights, 0.6, color=[VERMILION if height > 0 else BLUE for height in heights])
    axes.bar_label(bars, [f"{height:.2g}".replace("-", "\N{MINUS SIGN}") for height in heights], padding=2, size=7.5)
    axes.set_xticks(range(len(shown)), [f"${symbol(model, p)}$" for p in shown], size=9.5)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.margins(y=0.15)
    axes.set_ylabel(r"Sensitivity index of $\mathcal{R}_0$")
