"""The figure of a plane: its regions by their stable equilibria, its curves and its points."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator
from scipy.ndimage import distance_transform_edt

from derive.emit.figures.style import BLUE, GREEN, GREY, VERMILION, WIDTH, label_points, symbol, tick
from derive.results import Results
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.plane.entries import kind_name
from derive.topics.plane.figure_regions import PIXELS, Ruler, Stable, curve_pixels, stable_states
from derive.topics.plane.record import BifurcationCurve, Plane

# Paul Tol's pale and light colours, on which black text and lines stay legible.
_FILLS = ("#BBCCEE", "#CCDDAA", "#EEEEBB", "#FFCCCC", "#CCEEFF", "#EEBB88", "#99DDCC", "#DDBBDD", "#BBCC33", "#77AADD")
_CURVES: dict[str, dict[str, Any]] = {
    "fold": {"color": "black"},
    "transcritical": {"color": BLUE, "linestyle": (0, (5, 1.2, 1, 1.2))},
    "branch-point": {"color": BLUE, "linestyle": (0, (2, 1))},
    "Hopf, $l_1 < 0$": {"color": VERMILION, "linewidth": 1.4},
    "Hopf, $l_1 > 0$": {"color": VERMILION, "linewidth": 1.4, "linestyle": (0, (3, 1.5))},
    "Hopf": {"color": VERMILION, "linewidth": 1.4, "linestyle": (0, (1, 1))},
    "Turing": {"color": GREEN, "linewidth": 1.4, "linestyle": (0, (6, 1.5))},
    "limit of the assumptions": {"color": GREY, "linewidth": 0.8, "linestyle": (0, (1, 1))},
}
_POINTS = {
    "cusp": ("CP", "^"),
    "bogdanov-takens": ("BT", "s"),
    "bautin": ("GH", "o"),
    "zero-hopf": ("ZH", "D"),
    "double-hopf": ("HH", "p"),
    "degenerate-transcritical": ("DT", "v"),
}
_MARK: dict[str, Any] = {"color": "black", "mfc": "white", "markersize": 4.5, "zorder": 5, "clip_on": False}


def draw_plane(canvas: Canvas, plane: Plane, results: Results) -> None:
    """One panel, with its legend at the right. Only what is admissible is drawn."""
    canvas.set_size_inches(WIDTH, 3.9)
    axes = canvas.add_axes((0.1, 0.11, 0.6, 0.86))
    rulers = [Ruler(float(low), float(high)) for low, high in plane.ranges.values()]
    for name, axis, ruler, parameter in zip("xy", (axes.xaxis, axes.yaxis), rulers, plane.ranges):
        axes.set(**{f"{name}scale": "log" if ruler.logarithmic else "linear", f"{name}lim": (ruler.low, ruler.high)})
        axis.set_label_text(f"${symbol(results.model, parameter)}$")
        if ruler.logarithmic:
            axis.set_major_locator(LogLocator(subs=[1, 3] if ruler.high < 1000 * ruler.low else [1]))
            axis.set_major_formatter(tick)
    patches = _regions(axes, plane, rulers, results)
    for curve in plane.curves:
        for label, chosen in _pieces(curve):
            if chosen.any():
                chosen = chosen | np.append(False, chosen[:-1])
                axes.plot(*np.where(chosen, curve.values.T, np.nan), label=label, **_CURVES[label])
    _points(axes, plane, results)
    entries = {label: handle for handle, label in zip(*axes.get_legend_handles_labels())}
    shared: dict[str, Any] = {"alignment": "left", "title_fontsize": 8.5, "labelspacing": 0.35}
    canvas.legend(handles=patches, title="Stable equilibria", loc="upper left", bbox_to_anchor=(0.715, 0.98), **shared)
    canvas.legend(entries.values(), entries, loc="lower left", bbox_to_anchor=(0.715, 0.09), **shared)


def _regions(axes: Axes, plane: Plane, rulers: list[Ruler], results: Results) -> list[Patch]:
    """Colour them, and number the colours so that none has to be told apart."""
    assert results.system
    kinds, picture = stable_states(results.system, plane, rulers)
    edges = [ruler.value(np.linspace(0, 1, PIXELS)) for ruler in rulers]
    patches, clear = [], ~curve_pixels(plane, rulers)
    for number, kind in enumerate(kinds):
        fill = "0.85" if kind is None else _FILLS[(number - (() in kinds)) % len(_FILLS)] if kind else "white"
        inside = picture == number
        axes.contourf(*edges, inside.T.astype(float), [0.5, 2], colors=[fill], zorder=0)
        patches.append(Patch(facecolor=fill, edgecolor=GREY, lw=0.4, label=f"{number + 1}: {_name(kind, results)}"))
        if place := _roomiest(inside & clear):
            axes.text(*place, str(number + 1), transform=axes.transAxes, ha="center", va="center", color="0.3")
    return patches


def _roomiest(inside: Any) -> tuple[float, float] | None:
    room = distance_transform_edt(np.pad(inside.reshape(PIXELS // 3, 3, -1, 3).all(axis=(1, 3)), 1))[1:-1, 1:-1]
    x, y = np.unravel_index(room.argmax(), room.shape)
    return (3 * x / PIXELS, 3 * y / PIXELS) if room.max() > 3 else None


def _name(kind: Stable, results: Results) -> str:
    if not kind:
        return "not decided" if kind is None else "none"
    model, parts = results.model, []
    for support, count in Counter(kind).items():
        names = [family.name for family in results.get(EQUILIBRIA) if family.support == support]
        if len(names) == 1:
            name = f"${symbol(model, names[0])}$"
        elif 0 < len(support) < len(model.states):
            name = f"${', '.join(symbol(model, x) for x in support)}$ only"
        else:
            name = "interior" if support else "origin"
        parts.append(name if count == 1 else f"{count} \N{MULTIPLICATION SIGN} {name}")
    return " and ".join(parts) if len(parts) < 3 else "; ".join(parts)


def _pieces(curve: BifurcationCurve) -> Iterator[tuple[str, Any]]:
    """The label of each style, and the points that have it."""
    if curve.l1 is None:
        yield "limit of the assumptions" if curve.kind == "edge" else kind_name(curve.kind), curve.admissible
        return
    signs = np.nan_to_num(np.sign(curve.l1))
    signs[[0, -1]] = signs[[1, -2]]
    for label, sign in (("Hopf, $l_1 < 0$", -1), ("Hopf, $l_1 > 0$", 1), ("Hopf", 0)):
        yield label, curve.admissible & (signs == sign)


def _points(axes: Axes, plane: Plane, results: Results) -> None:
    labels = []
    for point in (point for point in plane.points if point.feasible):
        (letters, marker), place = _POINTS[point.kind], [float(value) for value in point.values.values()]
        axes.plot(*place, marker, label=f"{letters}: {kind_name(point.kind).replace('degenerate', 'degen.')}", **_MARK)
        labels.append((letters, place))
    known = results.model.values
    if all(p in known and low <= known[p] <= high for p, (low, high) in plane.ranges.items()):
        axes.plot(*(float(known[p]) for p in plane.ranges), "+", label="baseline", **_MARK)
    label_points(axes, labels, 8)
