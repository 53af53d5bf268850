"""The bifurcation diagram of a scan."""

from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import LogLocator

from derive.emit.figures.style import (
    GREEN,
    PALE,
    VERMILION,
    add_strips,
    label_points,
    legend,
    padded,
    panels,
    symbol,
    tick,
)
from derive.results import Figure, Results
from derive.topics.cycles.topic import CYCLES
from derive.topics.diagrams.figure_branches import DiagramSamples, DrawnBranch
from derive.topics.diagrams.figure_cycles import draw_cycles, mark_cycle_points
from derive.topics.next_generation.figure import add_R0_axis
from derive.topics.scans.record import Scan

_BRANCHES: dict[tuple[bool, bool], dict[str, Any]] = {  # by whether they are admissible and stable
    (True, True): {"label": "stable", "color": "black", "linewidth": 1.5, "zorder": 3},
    (True, False): {"label": "unstable", "color": VERMILION, "linewidth": 0.9, "linestyle": (0, (3.5, 2))},
    (False, False): {"label": "inadmissible", "color": PALE, "linewidth": 2.2, "linestyle": (0, (1.6, 1)), "zorder": 1},
    (False, True): {"label": "inadmissible", "color": PALE, "linewidth": 2.2, "zorder": 1},
}
_MARK: dict[str, Any] = {"mfc": "white", "markersize": 4, "markeredgewidth": 1.1, "zorder": 5, "clip_on": False}
_POINTS = {
    "fold": ("F", "fold", "D"),
    "transcritical": ("T", "transcritical", "s"),
    "pitchfork": ("P", "pitchfork", "^"),
    "hopf": ("H", "Hopf", "o"),
}


def draw_diagram(canvas: Canvas, figure: Figure, results: Results, module: ModuleType) -> None:
    """The branches of equilibria and of cycles, and their bifurcation points, for each state shown."""
    model, scan = results.model, figure.subject
    sweep, (low, high) = DiagramSamples(results, module, scan), map(float, scan.range)
    branches, cycles = list(sweep.branches()), results.get(CYCLES).of(scan)
    row = panels(canvas, 1, len(figure.states), 1.6 if len(figure.states) == 3 else 1.8)
    for axes, state in zip(row, figure.states):
        k = model.states.index(state)
        _branches(axes, scan, branches, k)
        extremes = draw_cycles(axes, cycles, k)
        if sweep.logarithmic:
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(subs=[1, 3] if high < 120 * low else [1], numticks=15 // len(row)))
            axes.xaxis.set_major_formatter(tick)
            axes.minorticks_off()
        heights = [*extremes, *(float(point.state[k]) for point in scan.points), *_heights(branches, k)]
        axes.set(xlim=(low, high), ylim=padded(heights or [0], float(model.domain[state].start)))
        axes.set(xlabel=f"${symbol(model, scan.parameter)}$", ylabel=f"${symbol(model, state)}$")
        label_points(axes, _points(axes, scan, k) + mark_cycle_points(axes, cycles, k, _MARK), 8)
    if [axes for axes in row if add_R0_axis(axes, results, scan.parameter)]:
        add_strips(canvas, above=0.2)
    legend(canvas, *row)


def _branches(axes: Axes, scan: Scan, branches: Sequence[DrawnBranch], state: int) -> None:
    """One broken line for each style."""
    neutral = any(not point.decided for regime in scan.regimes for point in regime.sample.points)
    for (admissible, stable), style in _BRANCHES.items():
        pieces: list[Any] = []
        for branch in branches:
            chosen = (branch.admissible == admissible) & (branch.stable == stable) & ~np.isnan(branch.states[state])
            if chosen.sum() > 1:
                chosen[1:] |= chosen[:-1]
                pieces += [[branch.values, np.where(chosen, branch.states[state], np.nan)], [[np.nan], [np.nan]]]
        renamed = {"label": "unstable or undecided"} if neutral and style["label"] == "unstable" else {}
        if pieces:
            axes.plot(*np.hstack(pieces), **style | renamed)


def _heights(branches: Sequence[DrawnBranch], state: int) -> Iterator[float]:
    """The values that must be in view: every admissible or stable branch, except where it shoots off to infinity."""
    for branch in branches:
        values = branch.states[state, branch.admissible | branch.stable]
        if len(values):
            usual = np.median(np.abs(values))
            reach = np.inf if np.abs(values).max() < 30 * usual else 3 * usual
            yield from np.clip([values.min(), values.max()], -reach, reach)


def _points(axes: Axes, scan: Scan, state: int) -> list[Any]:
    """Mark each, and return the labels with their places."""
    labels = []
    for point in scan.points:
        letter, name, marker = _POINTS[point.kind]
        place = float(point.value), float(point.state[state])
        axes.plot(*place, marker, label=f"{letter}: {name}", color=GREEN if point.feasible else "0.6", **_MARK)
        labels.append((letter, place))
    return labels
