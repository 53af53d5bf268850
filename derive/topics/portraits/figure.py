"""A phase portrait beside the time series of one of its orbits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.module_instance import ModuleInstance, first_turns
from derive.emit.figures.style import (
    BLUE,
    GREEN,
    GREY,
    LINES,
    PALE,
    PURPLE,
    VERMILION,
    label_points,
    legend,
    padded,
    panels,
    symbol,
)
from derive.portable.integration import Trajectory
from derive.portable.search import Floats
from derive.results import Figure, Results
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.portraits.figure_basins import draw_basins
from derive.topics.portraits.figure_cycles import known_cycles, planar_cycles
from derive.topics.portraits.figure_framing import choose_limits, choose_starts

_NULLCLINES: tuple[dict[str, Any], ...] = (
    {"color": BLUE, "linestyle": (0, (4, 1.5))},
    {"color": VERMILION, "linestyle": (0, (5, 1.2, 1, 1.2))},
)
_CYCLES: tuple[dict[str, Any], ...] = (
    {"color": GREEN, "label": "stable cycle"},
    {"color": PURPLE, "label": "unstable cycle", "linestyle": (0, (1, 1))},
)


def draw_dynamics(canvas: Canvas, figure: Figure, results: Results, setting: ModuleInstance) -> None:
    """Any of the kinds line, lag, plane and space."""
    model = results.model
    shown = [model.states.index(x) for x in figure.states]
    first, *others = choose_starts(figure, setting)
    duration = setting.duration(first)
    turns = 2 if figure.kind == "space" else 5
    runs = [setting.run(first, duration, 2000), *(first_turns(setting.run(start, duration), turns) for start in others)]
    stable, unstable = known_cycles(results, setting)
    is_planar = figure.kind == "plane" and not any(setting.delays)
    if is_planar and not (stable or unstable):
        stable, unstable = planar_cycles(setting, runs)
    limits = choose_limits(setting, runs, [cycle[-len(model.states) :] for cycle in stable + unstable])
    portrait, series = panels(canvas, 1, 2, 1.8, solid=figure.kind == "space")
    names = [symbol(model, x) for x in figure.states]
    if figure.kind == "line":
        _rate_curve(portrait, setting, limits[0], names[0])
    elif figure.kind == "lag":
        lag = max(setting.delays)
        lagged = [np.array([np.interp(run.t - lag, run.t, run.y[0]), run.y[0]]) for run in runs[:1]]
        _orbits(portrait, lagged, [limits[0]] * 2)
        delay = model.delays[setting.delays.index(lag)]
        written = symbol(model, delay) if delay.is_Symbol else f"{lag:.4g}"
        portrait.set(xlabel=f"${names[0]}(t - {written})$", ylabel=f"${names[0]}(t)$")
    else:
        if figure.kind == "plane":
            _field(portrait, setting, limits, names)
        _orbits(portrait, [run.y[shown] for run in runs], [limits[k] for k in shown])
        portrait.set(**{f"{axis}label": f"${name}$" for axis, name in zip("xyz", names)})
    for cycles, look in zip((stable, unstable), _CYCLES):
        for cycle in cycles:
            portrait.plot(*cycle if figure.kind == "lag" else cycle[shown], linewidth=1.4, zorder=3, **look)
    if is_planar:
        draw_basins(portrait, setting, np.array(limits), stable, unstable)
    labels = []
    for record in setting.equilibria:
        if all(limits[k][0] <= record.state[k] <= limits[k][1] for k in shown):
            x = record.state[0]
            place = {"line": [x, 0.0], "lag": [x, x]}.get(figure.kind, record.state[shown])
            _mark(portrait, place, record)
            labels += [(name, place) for name in _names(results, record.state)]
    label_points(portrait, labels, 9)
    _series(series, setting, runs, shown, limits)
    legend(canvas, portrait)


def _orbits(axes: Any, orbits: Sequence[Floats], limits: Sequence[tuple[float, float]]) -> None:
    """The first orbit in black over the others, each with an arrowhead in the plane, and a cross where it starts."""
    low, high = np.array(limits).T[:, :, None]
    for number, orbit in reversed(list(enumerate(orbits))):
        colour = GREY if number else "black"
        orbit = orbit if len(orbit) == 2 else np.where(((orbit >= low) & (orbit <= high)).all(axis=0), orbit, np.nan)
        axes.plot(*orbit, color=colour, linewidth=0.5 if number else 0.9)
        axes.plot(*orbit[:, :1], "+", color=colour, label="_" if number else "start")
        travelled = np.cumsum(np.hypot(*(np.diff(orbit) / (high - low))[:2]))
        if len(orbit) == 2 and len(travelled) and travelled[-1] > 0.1:
            k = np.searchsorted(travelled, min(0.2, travelled[-1] / 2))
            head = {
                "arrowstyle": "-|>",
                "color": colour,
                "linewidth": 0,
                "shrinkA": 0,
                "shrinkB": 0,
                "mutation_scale": 9,
            }
            axes.annotate("", orbit[:, k + 1], 0.02 * orbit[:, k] + 0.98 * orbit[:, k + 1], arrowprops=head)
    axes.set(**{f"{axis}lim": ends for axis, ends in zip("xyz", limits)})
    if len(limits) == 3:
        axes.computed_zorder = False
        axes.view_init(22, -58)
        axes.set_box_aspect((4, 4, 2.8), zoom=1.08)
        axes.tick_params(pad=-3, labelsize=8)
        axes.tick_params("z", pad=0)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.labelpad = -6
            axis.set_pane_color("white")


def _field(axes: Axes, setting: ModuleInstance, limits: Sequence[tuple[float, float]], names: Sequence[str]) -> None:
    """Nullclines, the inadmissible region and, for ordinary equations, the direction field."""
    ends = np.clip(np.array(limits).T, setting.floors, setting.ceilings).T
    spans = np.ptp(limits, axis=1)
    grid = np.array(np.meshgrid(*[np.linspace(low + 1e-6 * (high - low), high, 160) for low, high in ends]))
    if not (admitted := setting.admits(grid)).all():
        axes.contourf(*grid, admitted, [-1, 0.5], colors=["0.92"])
        axes.fill([], [], color="0.92", label="inadmissible")
    rates = setting.rates(grid)
    if not any(setting.delays):
        coarse = np.s_[:, 5::10, 5::10]
        heading = rates[coarse] / np.hypot(*(rates[coarse] / spans[:, None, None]))
        size: dict[str, Any] = {"scale": 30, "width": 0.0035, "headwidth": 4.5, "headlength": 5.5, "headaxislength": 5}
        axes.quiver(*grid[coarse], *heading, color="0.75", angles="xy", scale_units="xy", pivot="mid", **size)
    sides = setting.sides(grid)
    poles = ((sides != np.roll(sides, 1, axis=1)) | (sides != np.roll(sides, 1, axis=2))).any(axis=0)
    for k, style in enumerate(_NULLCLINES):
        lines = _zero_lines(axes, grid, np.where(poles, np.nan, rates[k]))
        edge = np.array([np.linspace(low, high, 9) for low, high in ends])
        edge[k] = setting.floors[k]
        lines += [edge] * bool(ends[k, 0] == edge[k, 0] and (setting.rates(edge)[k, 1:] == 0).all())
        for line in lines:
            axes.plot(*line, linewidth=1.0, label=f"${names[k]}$-nullcline", **style)


def _zero_lines(axes: Axes, grid: Floats, rate: Floats) -> list[Floats]:
    if not ((rate < 0).any() and (rate > 0).any()):
        return []
    contours = axes.contour(*grid, np.ma.masked_invalid(rate), [0], corner_mask=False)
    contours.remove()
    return [segment.T for segment in contours.allsegs[0] if len(segment) > 3]


def _rate_curve(axes: Axes, setting: ModuleInstance, limits: tuple[float, float], name: str) -> None:
    """The rate against the state, with arrows along the phase line."""
    x = np.linspace(max(limits[0], setting.floors[0]), min(limits[1], setting.ceilings[0]), 600)
    (rate,) = setting.rates(x[None])
    rate[~np.isfinite(rate) | np.diff(setting.sides(x[None]), append=False).any(axis=0)] = np.nan
    if not np.isnan(rate).all():
        low, high = np.nanpercentile(rate, [3, 97])
        rate[np.abs(rate) > 3 * max(abs(low), abs(high))] = np.nan
        axes.set_ylim(padded([0, np.nanmin(rate), np.nanmax(rate)], -np.inf))
    axes.axhline(0, color=PALE, linewidth=0.6)
    axes.plot(x, rate, color="black")
    for sign, marker in ((1, ">"), (-1, "<")):
        places = x[25::50][sign * rate[25::50] > 0]
        axes.plot(places, 0 * places, marker, color=GREY, markersize=3)
    axes.set(xlim=limits, xlabel=f"${name}$", ylabel=rf"$\mathrm{{d}}{name}/\mathrm{{d}}t$")


def _names(results: Results, state: Floats) -> list[str]:
    """The report's name for the equilibrium at `state`, if only one family has the same states present."""
    support = tuple(x for x, value in zip(results.model.states, state) if value)
    names = [family.name for family in results.get(EQUILIBRIA) if family.support == support]
    return [f"${symbol(results.model, names[0])}$"] if len(names) == 1 else []


def _mark(axes: Any, place: Sequence[float], record: Any) -> None:
    roots = record.eigenvalues
    unstable = roots[0].real > 1e-8 * np.abs(roots).max()
    label, marker = ("stable", "o") if record.stable else ("unstable", "o") if unstable else ("undecided", "D")
    fill = "black" if record.stable else "white"
    axes.plot(
        *np.array(place)[:, None], marker, color="black", markerfacecolor=fill, label=label, zorder=5, clip_on=False
    )


def _series(
    axes: Axes,
    setting: ModuleInstance,
    runs: Sequence[Trajectory],
    shown: Sequence[int],
    limits: Sequence[tuple[float, float]],
) -> None:
    """Every state along the first run, on a logarithmic scale if their sizes are far apart; or one state along each."""
    model, run = setting.model, runs[0]
    axes.set(xlabel="$t$", xlim=(0, run.t[-1] or 1))
    if len(model.states) == 1:
        for other in [run] if model.delays else runs:
            axes.plot(other.t, other.y[0], color="black", linewidth=0.9)
        axes.set(ylabel=f"${symbol(model, model.states[0])}$", ylim=limits[0])
        return
    drawn = list(range(len(model.states)) if len(model.states) <= len(LINES) else shown)
    for k, style in zip(drawn, LINES):
        axes.plot(run.t, run.y[k], label=f"${symbol(model, model.states[k])}$", **style)
    peaks = run.y[drawn].max(axis=1)
    if (setting.floors >= 0).all() and peaks.max() > 40 * peaks.min() > 0:
        axes.set_yscale("log")
        axes.minorticks_off()
        axes.set_ylim(max(run.y[drawn].min() / 2, 1e-4 * peaks.min()), 2 * peaks.max())
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1.01),
        ncols=len(drawn),
        borderpad=0.1,
        columnspacing=0.8,
        handlelength=1.7,
    )
