"""A plane of two parameters against AUTO, which is given its starting points."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Row, best_of, duration
from derive.catalogue import results_for
from derive.model.loading import load_model
from derive.model.model import Model
from derive.topics.plane.topic import plane_of

BAZYKIN = Path(__file__).parent.parent / "examples" / "bazykin.toml"

# Equilibria, roughly, from which a fall in delta meets both Hopf curves and the closed fold curve.
STARTS = (
    ({"alpha": 0.3, "delta": 3.0, "x": 92.0, "y": 0.7}, ("LP", "HB")),
    ({"alpha": 0.93, "delta": 0.1, "x": 99.0, "y": 0.6}, ("HB",)),
)
STEPS = 1000  # in each direction along a curve, enough to go round the closed one


def rows() -> Iterator[Row]:
    """All rows of this file."""
    model, work = load_model(BAZYKIN), "Plane of `alpha` and `delta` in `examples/bazykin.toml`"
    ours, plane = best_of(lambda: plane_of(results_for(model)), 3)
    proved = ", proved complete" * (not plane.searched)
    mine = f"{duration(ours)}; {len(plane.points)} points of codimension 2 to 30 digits{proved}"
    try:
        theirs, curves = best_of(partial(_auto, model), 3)
    except ImportError:
        yield Row(work, mine, "xpplab is not installed")
        return
    digits = [max(_digits(curve, *map(float, point.values.values())) for curve in curves) for point in plane.points]
    labelled = sum(step.type not in ("", "EP", "MX") for curve in curves for step in curve)
    against = (
        f"AUTO, {duration(theirs)}; it labels {labelled} points, "
        f"and its curves pass ours to {min(digits):.0f} digits or more"
    )
    yield Row(work, mine, against, f"{theirs / ours:.3g}x", agrees=bool(min(digits) > 2))


def _digits(curve: list[Any], second: float, first: float) -> float:
    """To how many digits a point lies on the chords between the steps of `curve`."""
    path = np.array([complex(step.value2 / second - 1, step.value / first - 1) for step in curve])
    chords = np.diff(path) + 1e-300
    return float(-np.log10(np.abs(path[:-1] + np.clip((-path[:-1] / chords).real, 0, 1) * chords).min()))


def _auto(model: Model) -> list[list[Any]]:
    """The steps along the fold and Hopf curves, each followed both ways from the first such point of a branch."""
    import xpplab

    lines = [f"{state}' = {str(f).replace('**', '^')}" for state, f in zip(model.states, model.rhs)]
    lines += [f"par {p}={float(model.values[p])}" for p in model.parameters]
    (second, _), (first, (low, high)) = model.plane.items()
    settings = {"dsmin": 1e-7, "dsmax": 0.5, "nmax": STEPS, "parmin": float(low), "parmax": float(high) + 0.01}
    curves = []
    with xpplab.Model.from_text("\n".join([*lines, "done"])) as xpp:
        for start, kinds in STARTS:
            xpp.auto.reset()
            xpp.set(**start)
            branch = xpp.auto.equilibria(first.name, ds=-1e-3, normmax=1e3, **settings)
            for kind in kinds:
                for step in (1e-3, -1e-3):
                    curve = xpp.auto.continue_from(branch.first(kind), "two-parameter", second=second.name, ds=step)
                    curves.append(list(curve))
    return curves
