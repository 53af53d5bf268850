"""Which figures a report has. The list depends on the results alone, so it is the same on every machine."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp

from derive.model.model import Model, Values
from derive.numerics.records import Bifurcation, Scan, SteadyState
from derive.results import Results

Kind = Literal["line", "lag", "plane", "space", "diagram", "roots", "onset"]


@dataclass(frozen=True)
class Figure:
    """One figure, and what its caption needs.

    - line, lag, plane, space: a phase portrait beside a time series, for one ordinary equation, one delay equation,
      two states, and three or more;
    - diagram: the branches of `scan`, with a panel for each of `states`;
    - roots: the rightmost characteristic roots at `equilibrium`;
    - onset: roots, amplitudes and runs on both sides of `point`, a Hopf point of a delay model.
    """

    name: str  # of the file
    kind: Kind
    states: tuple[sp.Symbol, ...]  # those on the axes
    title: str = ""  # of the scenario; empty for the baseline
    values: Values = field(default_factory=dict)  # what the scenario sets: parameters, and states to start from
    scan: Scan | None = None
    point: Bifurcation | None = None
    equilibrium: SteadyState | None = None


def plan_figures(results: Results) -> tuple[Figure, ...]:
    """The figures in the order of the report. A parameter set that lacks a value has none."""
    model = results.model
    states = _shown_states(model)
    kind: Kind = "space" if len(states) > 2 else "plane" if len(states) == 2 else "lag" if model.delays else "line"
    figures = [
        Figure(f"dynamics-{number}.pdf", kind, states, title, values)
        for number, (title, values) in enumerate([("", {}), *model.scenarios.items()])
        if all(parameter in values for parameter in model.unvalued)
    ]
    for number, scan in enumerate(results.scans, 1):
        if any(regime.sample.points for regime in scan.regimes):
            figures.append(Figure(f"scan-{number}.pdf", "diagram", states, scan=scan))
    return (*figures, *_delay_figure(results)) if model.delays else tuple(figures)


def _shown_states(model: Model) -> tuple[sp.Symbol, ...]:
    """Up to three states, spread over the list: the ends of a chain and its middle."""
    states = model.states
    return states if len(states) <= 3 else (states[0], states[len(states) // 2], states[-1])


def _delay_figure(results: Results) -> Iterator[Figure]:
    """The first Hopf point that changes stability, in the delay if possible; or else the baseline's roots."""
    model = results.model
    for scan in sorted(results.scans, key=lambda scan: scan.parameter not in model.delays):
        for point in scan.points:
            if point.hopf and point.hopf.side and point.feasible and _changes_stability(scan, point):
                yield Figure("onset.pdf", "onset", point.support[:1] or model.states[:1], scan=scan, point=point)
                return
    points = [point for point in results.baseline.points if point.eigenvalues] if results.baseline else []
    if points:
        chosen = max(points, key=lambda point: (point.feasible, len(point.support), point.stable))
        yield Figure("roots.pdf", "roots", (), equilibrium=chosen)


def _changes_stability(scan: Scan, point: Bifurcation) -> bool:
    beside = [regime for regime in scan.regimes if regime.start <= point.value <= regime.end]
    return len({sum(other.support == point.support for other in regime.stable) for regime in beside}) > 1
