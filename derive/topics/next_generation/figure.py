"""R0 as a second scale on the axis of a bifurcation diagram."""

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from derive.emit.figures.style import tick
from derive.results import Results
from derive.topics.next_generation.direction import number_at
from derive.topics.next_generation.topic import epidemic_of


def add_R0_axis(axes: Axes, results: Results, parameter: sp.Symbol) -> bool:
    """Mark R0 along the top of `axes`, if it rises or falls throughout the scan of `parameter`. Says whether it did."""
    if not (found := epidemic_of(results)):
        return False
    low, high = map(float, results.model.scans[parameter])
    samples = [(x, number_at(found, {parameter: x})) for x in low + (high - low) * np.linspace(0, 1, 81) ** 2]
    places, numbers = np.array([pair for pair in samples if pair[1] is not None], dtype=float).reshape(-1, 2).T
    steps = np.diff(numbers)
    if len(steps) < 70 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    order = np.argsort(numbers)
    marks: dict[float, str] = {}
    for value in (1.0, *MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(numbers.min(), numbers.max())):
        place = float(np.interp(value, numbers[order], places[order]))
        if numbers.min() <= value <= numbers.max() and all(abs(place - other) > (high - low) / 12 for other in marks):
            marks[place] = tick(value)
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(marks), list(marks.values()))
    top.set_xlabel(r"$\mathcal{R}_0$")
    return True
