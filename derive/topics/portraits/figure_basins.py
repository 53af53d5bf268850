"""The basins of a planar model's attractors, by following the solution from every point of a grid."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.path import Path
from numpy.typing import NDArray

from derive.emit.figures.module_instance import ModuleInstance
from derive.emit.figures.style import BLUE, GREEN, ORANGE, PURPLE
from derive.portable.search import Floats

_GRID, _ROUNDS, _STEPS = 110, 150, 10  # points along an axis; and looks at where they are, so many steps apart
_NEAR = 0.01  # the distance from an attractor at which a solution has arrived, as a share of the view
_TINTS = [0.8 + 0.2 * np.array(to_rgb(colour)) for colour in (ORANGE, BLUE, GREEN, PURPLE)]


def draw_basins(
    axes: Axes, setting: ModuleInstance, view: Floats, stable: Sequence[Floats], unstable: Sequence[Floats]
) -> None:
    """Tint each basin, if there are two attractors or more. `stable` and `unstable` are the cycles, as curves."""
    sinks = [record.state[:, None] for record in setting.equilibria if record.stable]
    if len(attractors := [*sinks, *stable]) < 2:
        return
    grid, owners = basins(setting, view, attractors, unstable)
    for k in range(len(attractors)) if len(set(owners[owners >= 0])) > 1 else ():
        if (owners == k).any():
            tint = _TINTS[k % len(_TINTS)]
            axes.contourf(*grid, owners == k, [0.5, 2], colors=[tint], zorder=0)
            axes.fill([], [], color=tint, label=f"basin of {_name(attractors[k], len(stable))}")


def _name(attractor: Floats, cycles: int) -> str:
    if attractor.shape[1] > 1:
        return "the cycle" if cycles == 1 else "a cycle"
    return "({:.3g}, {:.3g})".format(*attractor[:, 0]).replace("(-", "(\N{MINUS SIGN}").replace(" -", " \N{MINUS SIGN}")


def basins(
    setting: ModuleInstance, view: Floats, attractors: Sequence[Floats], unstable: Sequence[Floats]
) -> tuple[Floats, NDArray[np.intp]]:
    """A grid over `view`, which has a row of limits for each state, and the attractor of each point; or -1."""
    from scipy.ndimage import maximum_filter, minimum_filter

    low, high = np.clip(view.T, setting.floors, setting.ceilings)[:, :, None]
    span, ticks = high - low, np.linspace(1e-3, 1, _GRID)
    grid = low[:, :, None] + span[:, :, None] * np.array(np.meshgrid(ticks, ticks, indexing="ij"))
    arrived = _arrival(setting, span, attractors, unstable)
    owners, left = np.full(_GRID**2, -1), np.arange(_GRID**2)
    y, steps = grid.reshape(2, -1), np.full(len(left), np.nan)
    for _ in range(_ROUNDS):
        found, known = arrived(y), owners.reshape(_GRID, _GRID)
        # A solution that is well inside the known part of a basin need be followed no further.
        inner = np.where(minimum_filter(known, 3) == maximum_filter(known, 3), known, -1)
        cells = np.rint((y - low) / span * (_GRID - 1))
        in_view = ((cells > 0) & (cells < _GRID)).all(axis=0) & (found < 0)
        found[in_view] = inner[tuple(cells[:, in_view].astype(int))]
        owners[left] = found
        is_inside = ((y >= setting.floors[:, None] - _NEAR * span) & (np.abs(y - low) < 1e6 * span)).all(axis=0)
        going = (found < 0) & is_inside
        left, y, steps = left[going], y[:, going], steps[going]
        for _ in range(_STEPS if left.size else 0):
            y, steps = _step(setting, y, steps, span)
        if not left.size:
            break
    return grid, owners.reshape(_GRID, _GRID)


def _arrival(
    setting: ModuleInstance, span: Floats, attractors: Sequence[Floats], unstable: Sequence[Floats]
) -> Callable[[Floats], NDArray[np.intp]]:
    """The function that gives the attractor at which each of some states has arrived, or -1."""
    from scipy.spatial import KDTree

    rests = [record.state[:, None] for record in setting.equilibria if not record.stable]
    trees = [KDTree((attractor / span).T) for attractor in attractors]
    sets = [*attractors, *unstable, *rests]
    radii = [
        min(_NEAR, *(tree.query((other / span).T)[0].min() / 3 for other in sets if other is not attractor))
        for tree, attractor in zip(trees, attractors)
    ]
    enclosed = []  # an unstable cycle round one attractor and nothing else is the border of its basin
    for cycle in unstable:
        path = Path(cycle[:, ::5].T)
        inside = [k for k, other in enumerate(sets) if other is not cycle and path.contains_point(other[:, 0])]
        enclosed += [(inside[0], path)] if len(inside) == 1 and inside[0] < len(attractors) else []

    def arrived(y: Floats) -> NDArray[np.intp]:
        found = np.full(y.shape[1], -1)
        for k, (tree, radius) in enumerate(zip(trees, radii)):
            found[np.isfinite(tree.query((y / span).T, distance_upper_bound=radius)[0])] = k
        for k, path in enclosed:
            found[path.contains_points(y.T)] = k
        return found

    return arrived


def _step(setting: ModuleInstance, y: Floats, steps: Floats, span: Floats) -> tuple[Floats, Floats]:
    """One step of Bogacki and Shampine's method for each solution, and the length of its next."""
    first = setting.rates(y)
    steps = np.where(np.isnan(steps), 0.01 / np.abs(first / span).max(axis=0), steps)
    second = setting.rates(y + steps * first / 2)
    third = setting.rates(y + 0.75 * steps * second)
    after = y + steps * (2 * first + 3 * second + 4 * third) / 9
    change = steps * (-5 * first + 6 * second + 8 * third - 9 * setting.rates(after)) / 72
    sizes = np.minimum(np.abs(y - setting.floors[:, None]) + 1e-30 * span, np.abs(y) + span / 5)
    errors = np.nan_to_num(np.abs(change / sizes).max(axis=0) / 2e-4, nan=1e3)
    return np.where(errors < 1, after, y), steps * np.clip(0.85 / np.cbrt(errors), 0.2, 3)
