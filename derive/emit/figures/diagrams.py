"""The bifurcation diagram of a scan."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from types import ModuleType
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter

from derive.emit.figures.plan import Figure
from derive.emit.figures.setting import Setting
from derive.emit.figures.style import BLUE, GREEN, PALE, VERMILION, legend, padded, panels, symbol
from derive.model.model import Model
from derive.numerics.diagram import Curve, diagram
from derive.numerics.portable.search import Floats
from derive.numerics.records import Regime, Scan
from derive.numerics.system import System

_RUNS = 20  # in search of oscillations, if they fill the whole range
_MOST_PERIODS = 120  # of one run
_DASHES = (0, (3.5, 2))
_BRANCHES: dict[tuple[bool, bool], dict[str, Any]] = {  # by whether they are admissible and stable
    (True, True): {"label": "stable", "color": "black", "linewidth": 1.5, "zorder": 3},
    (True, False): {"label": "unstable", "color": VERMILION, "linewidth": 0.9, "linestyle": _DASHES},
    (False, True): {"label": "inadmissible", "color": PALE, "linewidth": 2.2, "zorder": 1},
    (False, False): {"label": "_", "color": PALE, "linewidth": 2.2, "linestyle": (0, (1.6, 1)), "zorder": 1},
}
_POINTS = {
    "fold": ("F", "fold", "D"),
    "transcritical": ("T", "transcritical", "s"),
    "pitchfork": ("P", "pitchfork", "^"),
    "hopf": ("H", "Hopf", "o"),
}


def draw_diagram(canvas: Canvas, figure: Figure, system: System, module: ModuleType) -> None:
    """The branches, the bifurcation points and the extremes of the oscillations found, for each state shown."""
    model, scan = system.model, figure.scan
    assert scan is not None
    low, high = map(float, scan.range)
    crowded = [point.value < low + 0.1 * (high - low) for point in scan.points]
    logarithmic = 0 < 30 * low < high and 2 * sum(crowded) > len(crowded)
    curves, cycles = diagram(system, scan), list(_oscillations(model, module, scan, logarithmic))
    row = panels(canvas, 1, len(figure.states), 1.8 if len(figure.states) == 3 else 2.1)
    for axes, state in zip(row, figure.states):
        k = model.states.index(state)
        for curve in curves:
            _branch(axes, curve, k)
        extremes = np.array([(value, extreme) for value, ends in cycles for extreme in ends[:, k]]).reshape(-1, 2)
        if cycles:
            axes.plot(*extremes.T, "o", color=BLUE, markersize=2.2, label="extremes of oscillation", zorder=4)
        heights = [*extremes[:, 1], *(float(point.state[k]) for point in scan.points), *_heights(curves, k)]
        if logarithmic:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.minorticks_off()
        axes.set(xlim=(low, high), ylim=padded(heights or [0], float(model.domain[state].start)))
        axes.set(xlabel=f"${symbol(model, scan.parameter)}$", ylabel=f"${symbol(model, state)}$")
        _points(axes, scan, k)
    legend(canvas, *row)


def _branch(axes: Axes, curve: Curve, state: int) -> None:
    start = 0
    for (admissible, stable), group in groupby(zip(curve.admissible.tolist(), curve.stable.tolist())):
        piece = slice(max(start - 1, 0), start := start + len(list(group)))
        style = _BRANCHES[admissible, stable] | ({} if admissible else {"label": "inadmissible"})
        axes.plot(curve.values[piece], curve.states[piece, state], **style)


def _heights(curves: Sequence[Curve], state: int) -> Iterator[float]:
    """The values that must be in view: all of each branch, except where it shoots off towards a pole."""
    for curve in curves:
        for chosen in (curve.admissible & curve.stable, curve.admissible):
            values, weights = (
                curve.states[chosen, state],
                np.abs(np.gradient(np.append(curve.values, curve.values[-1])))[:-1][chosen],
            )
            if weights.sum() > 0:
                order = np.argsort(np.abs(values))
                typical = np.abs(values[order][np.searchsorted(np.cumsum(weights[order]), 0.8 * weights.sum())])
                yield from np.clip([values.min(), values.max()], -3 * typical, 3 * typical)


def _points(axes: Axes, scan: Scan, state: int) -> None:
    """A marker for each bifurcation, and its letter where there is room."""
    taken: list[Floats] = []
    for point in scan.points:
        letter, name, marker = _POINTS[point.kind]
        place = float(point.value), float(point.state[state])
        edge = GREEN if point.admissible else "0.6"
        look = {"color": edge, "markerfacecolor": "white", "markersize": 4, "markeredgewidth": 1.1}
        axes.plot(*place, marker, label=f"{letter}: {name}", zorder=5, clip_on=False, **look)
        spot = axes.transData.transform(place) * 72 / axes.figure.dpi
        x, y = axes.transAxes.inverted().transform(axes.transData.transform(place))
        for offset in ([6, 7], [-6, 7], [6, -8], [-6, -8]):
            inside = 0.02 < x + offset[0] / 120 < 0.98 and 0.04 < y + offset[1] / 130 < 0.96
            if inside and all(np.abs(spot + offset - other).max() > 8 for other in taken):
                taken.append(spot + offset)
                axes.annotate(letter, place, offset, textcoords="offset points", ha="center", va="center", fontsize=8)
                break


def _oscillations(model: Model, module: ModuleType, scan: Scan, logarithmic: bool) -> Iterator[tuple[float, Floats]]:
    """Parameter values at which a run from beside an unstable focus keeps oscillating, and its extremes there."""
    scale, unscale = (np.log, np.exp) if logarithmic else (np.asarray, np.asarray)
    whole = np.ptp(scale(np.array(scan.range, dtype=float)))
    for regime in filter(_may_oscillate, scan.regimes):
        start, end = scale([float(regime.start), float(regime.end)])
        count = int(np.clip(round(_RUNS * (end - start) / whole), 1 if model.delays else 4, 10))
        for value in unscale(start + (end - start) * (np.arange(count) + 0.5) / count):
            setting = Setting(model, module, {**scan.values, scan.parameter: value})
            foci = [
                (record, root)
                for record in setting.equilibria
                if record.admissible
                for root in record.eigenvalues
                if root.real > 0 < root.imag
            ]
            if foci:
                record, root = max(foci, key=lambda focus: (np.count_nonzero(focus[0].state), focus[1].real))
                if (ends := _extremes(setting, record.state, root)) is not None:
                    yield float(value), ends


def _may_oscillate(regime: Regime) -> bool:
    return any(
        point.admissible and any(z.real > 0 < z.imag for z in point.eigenvalues) for point in regime.sample.points
    )


def _extremes(setting: Setting, state: Floats, root: complex) -> Floats | None:
    period = 2 * np.pi / root.imag
    start = np.where(state != 0, state * (1 - 0.2 / np.arange(1, len(state) + 1)), 0.05 * (np.abs(state).max() or 1))
    duration = np.clip(6 / root.real, 12 * period, _MOST_PERIODS * period)
    for longer in (1, 4):
        if (
            ends := setting.lasting_range(start, period, min(longer * duration, 2 * _MOST_PERIODS * period))
        ) is not None:
            return ends
    return None
