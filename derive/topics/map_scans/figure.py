"""The figures of a map: an orbit at given values, and the orbit diagram of a scan."""

from types import ModuleType

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.module_instance import ModuleInstance
from derive.emit.figures.style import BLUE, GREEN, GREY, LINES, VERMILION, label_points, legend, padded, panels, symbol
from derive.model.model import Model
from derive.portable.search import Floats
from derive.results import Figure
from derive.topics.map_scans.orbits import attractors, is_inside, starts
from derive.topics.scans.record import Scan

_COLUMNS = 480  # values of the parameter in a diagram
_KEPT = 96  # points of each orbit in it
_STEPS, _SHOWN = 4000, 60  # of a portrait's orbit, and of its time series
_POINTS = {
    "fold": ("F", "fold", "D"),
    "transcritical": ("T", "transcritical", "s"),
    "pitchfork": ("P", "pitchfork", "^"),
    "flip": ("PD", "flip", "v"),
    "neimark-sacker": ("NS", "Neimark\N{EN DASH}Sacker", "o"),
}


def draw_portrait(canvas: Canvas, figure: Figure, model: Model, module: ModuleType) -> None:
    """The first steps of an orbit; and the whole of it in the plane, or its cobweb if there is one state."""
    instance = ModuleInstance(model, module, figure.values)
    records = instance.equilibria
    orbits = [_orbit(instance, start) for start in starts(instance, [record.state for record in records])]
    is_given = any(x in model.initial or x in figure.values for x in model.states)
    orbit = orbits[0] if is_given else max([orbits[-2], *orbits], key=lambda each: each.shape[1])
    series, plane = panels(canvas, 1, 2, 2.0)
    rows = [model.states.index(x) for x in figure.states]
    for k, x, style in zip(rows, figure.states, LINES):
        series.plot(orbit[k, :_SHOWN], marker=".", markersize=3, linewidth=0.6, label=f"${symbol(model, x)}$", **style)
    series.set(xlabel=f"${model.index}$")
    across, up = rows[0], rows[-1]
    names = [symbol(model, model.states[k]) for k in (across, up)]
    if len(rows) == 1:
        _cobweb(plane, instance, orbit[0], [record.state[0] for record in records])
        names = [f"{names[0]}({model.index})", f"{names[0]}({model.index} + 1)"]
    else:
        early, late = np.split(orbit[[across, up]], [_STEPS // 8], axis=1)
        plane.plot(*early, ".", color=GREY, markersize=2, label="orbit")
        plane.plot(*late, ".", color=BLUE, markersize=2, label=f"after {_STEPS // 8} steps" * bool(late.size))
    for record in records:
        label, face = ("stable", "black") if record.stable else ("not stable", "white")
        plane.plot(*record.state[[across, up]], "o", color="black", mfc=face, label=label, zorder=4)
    plane.set(xlabel=f"${names[0]}$", ylabel=f"${names[1]}$")
    legend(canvas, series, plane)


def _orbit(instance: ModuleInstance, start: Floats) -> Floats:
    """As far as it stays in the domain."""
    states = instance.module.simulate(start, _STEPS, instance.p).y
    return states[:, : max(1, np.logical_and.accumulate(is_inside(instance, states)).sum())]


def _cobweb(axes: Axes, instance: ModuleInstance, orbit: Floats, fixed_points: list[float]) -> None:
    limits = padded([*orbit[:_SHOWN], *fixed_points], instance.floors[0])
    grid = np.linspace(max(limits[0], instance.floors[0]), min(limits[1], instance.ceilings[0]), 400)
    axes.plot(grid, instance.module.step(0, grid[None], instance.p)[0], color=VERMILION, label="the map")
    axes.plot(limits, limits, color=GREY, linewidth=0.6)
    corners = np.repeat(orbit[:_SHOWN], 2)
    axes.plot(corners[:-1], corners[1:], color=BLUE, linewidth=0.5, label="orbit")
    axes.set(xlim=limits, ylim=limits)


def draw_orbit_diagram(canvas: Canvas, figure: Figure, model: Model, module: ModuleType) -> None:
    """Where an orbit settles at each value of the parameter, with its largest Lyapunov exponent beneath."""
    scan = figure.subject
    low, high = map(float, scan.range)
    values = low + (high - low) * (np.arange(_COLUMNS) + 0.5) / _COLUMNS
    orbits, exponents = _settled(model, module, scan, values)
    *column, bottom = panels(canvas, len(figure.states) + 1, 1, 1.25)
    for axes, state in zip(column, figure.states):
        k = model.states.index(state)
        dots = np.broadcast_to(values, orbits[:, k].shape).ravel(), orbits[:, k].ravel()
        axes.plot(*dots, ".", color="black", markersize=1, markeredgewidth=0, rasterized=True)
        axes.set(xlim=(low, high), ylabel=f"${symbol(model, state)}$")
        _mark(axes, scan, k)
    bottom.axhline(0, color=GREY, linewidth=0.6)
    bottom.plot(values, exponents, color=BLUE, linewidth=0.7)
    finite = exponents[np.isfinite(exponents)]
    bottom.set(ylim=padded([0, *np.maximum(finite, -2)], -np.inf), ylabel="Lyapunov exponent")
    bottom.set(xlim=(low, high), xlabel=f"${symbol(model, scan.parameter)}$")
    canvas.set_dpi(300)
    legend(canvas, *column)


def _settled(model: Model, module: ModuleType, scan: Scan, values: Floats) -> tuple[Floats, Floats]:
    """For each value, the orbit from the first start that stays in the domain."""
    plain = ModuleInstance(model, module, {**scan.values, scan.parameter: values[0]})
    by_regime = [starts(plain, [np.array(p.state, float) for p in each.sample.points]) for each in scan.regimes]
    chosen = np.searchsorted([float(regime.end) for regime in scan.regimes[:-1]], values)
    count = max(map(len, by_regime))
    start = np.array([[by_regime[k][rank % len(by_regime[k])] for k in chosen] for rank in range(count)])
    instance = ModuleInstance(model, module, {**scan.values, scan.parameter: np.tile(values, count)})
    orbits, exponents = attractors(instance, start.reshape(-1, len(model.states)).T, _KEPT)
    best = np.isfinite(orbits[-1, 0]).reshape(count, -1).argmax(axis=0) * len(values) + np.arange(len(values))
    return orbits[:, :, best], exponents[best]


def _mark(axes: Axes, scan: Scan, state: int) -> None:
    labels = []
    for point in (point for point in scan.points if point.feasible):
        letters, name, marker = _POINTS[point.kind]
        place = float(point.value), float(point.state[state])
        axes.plot(*place, marker, label=f"{letters}: {name}", color=GREEN, mfc="white", markersize=4, zorder=5)
        labels.append((letters, place))
    label_points(axes, labels, 8)
