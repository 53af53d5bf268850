"""Where the orbits of a phase portrait start, and how much of the state space is in view."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from derive.emit.figures.module_instance import ModuleInstance
from derive.emit.figures.style import padded
from derive.portable.integration import Trajectory
from derive.portable.search import Floats
from derive.results import Figure


def choose_starts(figure: Figure, setting: ModuleInstance) -> list[Floats]:
    """The file's start or one near the main equilibrium; one near each other sink; and some far from all of those."""
    model, size = setting.model, len(setting.model.states)
    records = [record for record in setting.equilibria if record.admissible] or setting.equilibria
    given = {**model.initial, **figure.values}
    typed = np.array([float(given.get(x, np.nan)) for x in model.states])
    scale = np.fmax.reduce(np.abs([np.zeros(size), typed, *(record.state for record in records)]))
    scale = np.where(scale > 0, scale, scale.max() / 2 or 1.0)
    low = np.where(np.isfinite(setting.floors), setting.floors, np.minimum(setting.ceilings, 0) - 1.3 * scale)
    span = np.minimum(np.maximum(low, 0) + 1.3 * scale, setting.ceilings) - low

    def usable(points: Floats) -> Any:
        inside = ((points > setting.floors) & (points < setting.ceilings)).all(axis=1)
        return inside & np.isfinite(setting.rates(points.T)).all(axis=0)

    main = max(records, key=lambda record: (np.count_nonzero(record.state), record.stable), default=None)
    rests = np.array([main.state] if main else []).reshape(-1, size)
    near = np.where(rests != 0, rests * (0.6 + 0.1 * np.arange(size) % 0.25), 0.3 * scale)
    spread = np.vstack([near, low + span * np.random.default_rng(0).uniform(0.06, 0.94, (200, size))])
    quality = 2 * usable(spread) + setting.admits(spread.T)
    spread = spread[quality == quality.max()]
    starts = [np.where(np.isnan(typed), spread[0], typed)]
    sinks = [record.state for record in setting.equilibria if record.stable and record is not main]
    starts += [sink + 0.08 * (spread[-1] - sink) for sink in sinks]
    for _ in range(2 if size > 2 or model.delays else 4):
        distances = np.linalg.norm((spread[:, None] - [*starts, *rests]) / span, axis=2)
        starts.append(spread[np.argmax(distances.min(axis=1))])
    return starts


def choose_limits(
    setting: ModuleInstance, runs: Sequence[Trajectory], cycles: Sequence[Floats] = ()
) -> list[tuple[float, float]]:
    """A box round the first orbit, the cycles, the equilibria and the other orbits, without what lies very far out."""
    core = np.hstack([runs[0].y, *cycles, *(run.y[:, :1] for run in runs)])
    rests = np.array([record.state for record in setting.equilibria]).reshape(-1, len(core)).T
    if not runs[0].complete and rests.size:  # it may be on its way to infinity
        core = np.hstack([rests, *cycles, *(run.y[:, :1] for run in runs)])
    reach = np.abs(core).max(axis=1, keepdims=True)
    extras = [rests[:, (np.abs(rests) <= 5 * reach).all(axis=0)], *(run.y for run in runs[1:] if run.complete)]
    rows = np.hstack([core, *(np.clip(extra, -5 * reach, 5 * reach) for extra in extras)])
    return [padded([row.min(), row.max()], floor) for row, floor in zip(rows, setting.floors)]
