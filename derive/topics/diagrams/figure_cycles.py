"""The branches of cycles in a bifurcation diagram, as the least and the greatest value of a state."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from derive.emit.figures.style import BLUE, PALE, PURPLE
from derive.portable.search import Floats
from derive.topics.cycles.record import CycleBranch, ScanCycles

_STYLES: dict[bool | None, dict[str, Any]] = {
    True: {"label": "stable cycles", "linewidth": 1.3},
    False: {"label": "unstable cycles", "linewidth": 1.0, "linestyle": (0, (1, 1.2))},
    None: {"label": "undecided cycles", "linewidth": 0.6},
}
_POINTS = {
    "fold": ("FC", "fold of cycles", "D"),
    "period-doubling": ("PD", "period doubling", "v"),
    "torus": ("NS", "torus", "p"),
    "branch point": ("BC", "branch point of cycles", "s"),
    "homoclinic": ("Hom", "homoclinic", "*"),
    "heteroclinic": ("Het", "heteroclinic", "*"),
}


def draw_cycles(axes: Axes, found: ScanCycles, state: int) -> list[float]:
    """Draw every branch, and return the heights that must be in view."""
    heights = []
    for branch in found.branches:
        for stretch, path in zip(branch.stretches, _paths(branch, state)):
            look = _STYLES[stretch.stable] | ({"color": BLUE} if stretch.admissible else {"color": PALE, "label": "_"})
            axes.plot(path[:, 0], path[:, 1:], zorder=2.5, **look)
            heights += [path[:, 1].min(), path[:, 2].max()] if stretch.admissible else []
        if branch.given_up and branch.stretches:
            last = branch.stretches[-1].cycles[-1]
            axes.plot([last.value] * 2, [last.least[state], last.greatest[state]], "x", color=BLUE, label="given up")
    return heights


def mark_cycle_points(axes: Axes, found: ScanCycles, state: int, look: dict[str, Any]) -> list[Any]:
    """Mark both extremes of the cycle at each bifurcation, and return the labels with their places."""
    labels = []
    for point in found.points:
        (letters, name, marker), cycle = _POINTS[point.kind], point.cycle
        ends, colour = [cycle.least[state], cycle.greatest[state]], PURPLE if cycle.admissible else "0.6"
        axes.plot([point.value] * 2, ends, marker, label=f"{letters}: {name}", color=colour, **look)
        labels.append((letters, (point.value, ends[1])))
    return labels


def _paths(branch: CycleBranch, state: int) -> list[Floats]:
    """For each stretch, rows of the parameter and the two extremes, on a smooth curve through the computed cycles."""
    from scipy.interpolate import Akima1DInterpolator

    paths = [[(c.value, c.least[state], c.greatest[state]) for c in stretch.cycles] for stretch in branch.stretches]
    for hopf, k in ((branch.start, 0), (branch.end, -1)):
        if hopf and paths:
            paths[k].insert(
                len(paths[k]) if k else 0, (float(hopf.value), float(hopf.state[state]), float(hopf.state[state]))
            )
    found = []
    for rows in map(np.array, paths):
        steps = np.linalg.norm(np.diff(rows, axis=0) / (np.ptp(rows, axis=0) + 1e-300), axis=1) + 1e-9
        along = np.append(0, np.cumsum(steps))
        fine = np.interp(np.arange(6 * len(rows) - 5) / 6, np.arange(len(rows)), along)
        smooth = Akima1DInterpolator(along, rows)(fine) if len(rows) > 2 else rows
        found.append(np.clip(smooth, rows.min(axis=0), rows.max(axis=0)))
    return found
