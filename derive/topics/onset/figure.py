"""Characteristic roots, and the onset of oscillation in a delay model."""

from itertools import takewhile
from types import ModuleType
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.module_instance import ModuleInstance
from derive.emit.figures.style import BLUE, PALE, VERMILION, legend, panels, symbol, tick
from derive.model.model import Model
from derive.portable.hopf_crossing import kernel
from derive.portable.search import Floats
from derive.portable.spectrum import characteristic_roots
from derive.results import Figure
from derive.topics.cycles.record import LimitCycle, ScanCycles
from derive.topics.scans.record import Bifurcation, Scan

_SIDES: tuple[dict[str, Any], ...] = (
    {"marker": "v", "color": BLUE, "markerfacecolor": "white"},
    {"marker": "o", "color": "black", "markersize": 3},
    {"marker": "^", "color": VERMILION, "markerfacecolor": "white"},
)


def draw_roots(canvas: Canvas, figure: Figure, setting: ModuleInstance) -> None:
    """The rightmost roots at the figure's equilibrium."""
    (axes,) = panels(canvas, 1, 1, 1.9)
    _roots(axes, setting, np.array(figure.subject.state, dtype=float), 14, marker="o", color="black", markersize=3.5)


def draw_onset(canvas: Canvas, figure: Figure, model: Model, module: ModuleType, cycles: ScanCycles) -> None:
    """Roots and runs on both sides of a Hopf point, and the amplitude by its normal form and by continuation."""
    scan, point = figure.subject
    assert scan and point and point.hopf and point.hopf.speed
    critical, state, reach = float(point.value), np.array(point.state, dtype=float), _reach(model, scan, point)
    k, parameter = model.states.index(figure.states[0]), symbol(model, scan.parameter)

    def at(offset: float) -> tuple[ModuleInstance, Floats]:
        setting = ModuleInstance(model, module, {**scan.values, scan.parameter: critical + offset})
        states = [record.state for record in setting.equilibria]
        return setting, min(states, key=lambda other: float(np.linalg.norm(other - state)), default=state)

    sides = [at(-reach), at(0), at(reach)]
    form = module.hopf(state, sides[1][0].p)
    period, speed = 2 * np.pi / form.omega, float(point.hopf.speed)
    factors = np.exp(-1j * form.omega * np.array([0, *sides[1][0].delays]))
    mode = kernel(1j * form.omega * np.eye(len(state)) - np.tensordot(factors, sides[1][0].matrices(state), 1))
    mode /= np.linalg.norm(mode)

    def radius(offset: Any) -> Any:
        return np.sqrt(np.abs(speed * offset / form.c1.real))

    def circling(centre: Floats, size: float) -> Any:
        """The linear oscillation of radius `size`, made smaller if it would leave the domain."""
        room = np.min(
            np.where(centre > sides[1][0].floors, centre - sides[1][0].floors, np.inf) / (np.abs(mode) + 1e-300)
        )
        return lambda t: centre + min(2 * size, 0.7 * room) * (mode * np.exp(1j * form.omega * t)).real

    spectrum, amplitude, *runs = panels(canvas, 2, 2, 1.55)
    labels = [f"${parameter} = {critical + offset:.4g}$" for offset in (-reach, 0, reach)]
    for (setting, centre), label, look in zip(sides, labels, _SIDES):
        _roots(spectrum, setting, centre, 5, label=label, **look)
    if spectrum.dataLim.width > 25 * abs(speed * reach):
        near = 10 ** np.ceil(np.log10(abs(speed * reach)))
        spectrum.set_xscale("symlog", linthresh=near, linscale=1.2)
        spectrum.xaxis.set_major_formatter(tick)
        spectrum.set(
            xlim=(1.4 * spectrum.dataLim.x0, 1.1 * near), xlabel=f"real part (logarithmic beyond $\\pm${near:g})"
        )
        spectrum.minorticks_off()

    offsets = reach * (1 if point.hopf.side == "above" else -1) * np.linspace(0, 1, 81) ** 2
    stable = point.hopf.cycles_stable
    label = "normal form" if stable else "normal form (unstable cycles)"
    amplitude.plot(
        critical + offsets, 2 * abs(mode[k]) * radius(offsets), "-" if stable else "--", color="black", label=label
    )
    near = list(takewhile(lambda cycle: abs(cycle.value - critical) <= reach, _born_at(point, cycles)))
    if near:
        swings = [(cycle.greatest[k] - cycle.least[k]) / 2 for cycle in near]
        amplitude.plot([cycle.value for cycle in near], swings, "s", color=BLUE, markersize=3, label="continuation")
    name = symbol(model, figure.states[0])
    amplitude.set(xlabel=f"${parameter}$", ylabel=f"amplitude of ${name}$", ylim=(0, None))

    duration = np.clip(5 / abs(speed * reach), 8 * period, 30 * period)
    for axes, (setting, centre), label in zip(runs, sides[::2], labels[::2]):
        run = setting.run(circling(centre, radius(reach) / 3), duration)
        axes.axhline(centre[k], color=PALE, linewidth=0.6)
        axes.plot(run.t, run.y[k], color="black", linewidth=0.8)
        axes.set(xlabel="$t$", ylabel=f"${name}$", xlim=(0, duration))
        axes.set_title(label, loc="right", fontsize=9, pad=3, y=1)
    legend(canvas, spectrum, amplitude)


def _born_at(point: Bifurcation, found: ScanCycles) -> list[LimitCycle]:
    """The cycles of the branch that ends at `point`, from there on."""
    for branch in found.branches:
        if point in (branch.start, branch.end):
            return [c for stretch in branch.stretches for c in stretch.cycles][:: 1 if point == branch.start else -1]
    return []


def _reach(model: Model, scan: Scan, point: Bifurcation) -> float:
    """How far to go on each side: an eighth of the value, and at most halfway to another point or the domain's edge."""
    domain = model.domain[scan.parameter]
    others = [domain.start, domain.end, *(other.value for other in scan.points if other.support == point.support)]
    gaps = [abs(float(other) - float(point.value)) for other in others]
    usual = abs(float(point.value)) / 8 or float(scan.range[1] - scan.range[0]) / 20
    return min([usual, *(gap / 2 for gap in gaps if gap > 1e-9 * usual)])


def _roots(axes: Axes, setting: ModuleInstance, state: Floats, count: int, **look: Any) -> None:
    roots = characteristic_roots(setting.matrices(state), setting.delays, count)
    if not axes.lines:
        axes.axvline(0, color=PALE, linewidth=0.8)
    axes.plot(roots.real, roots.imag, linestyle="none", **{"markersize": 4, **look})
    axes.set(xlabel="real part", ylabel="imaginary part")
