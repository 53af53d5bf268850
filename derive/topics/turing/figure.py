"""The figures of diffusion-driven instability: the dispersion relation, and a simulated pattern."""

import numpy as np
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.style import GREY, LINES, legend, padded, panels, symbol
from derive.numerics.system import System
from derive.results import Figure
from derive.topics.turing.check_simulation import simulate_pattern
from derive.topics.turing.growth import leading_roots


def draw_dispersion(canvas: Canvas, figure: Figure, system: System) -> None:
    """The growth rate and the frequency of the leading mode, for each case."""
    model, (growth, frequency) = system.model, panels(canvas, 1, 2, 1.8)
    curves = []
    for case in figure.subject:
        point = system.at(case.values, case.state)
        curves.append((case, np.array(point.jacobian, float), np.array(list(map(point, model.diffusion)), float)))
    reach = max(2.5 * float(case.k) if case.k else _reach(jacobian, d) for case, jacobian, d in curves)
    k, heights = np.linspace(0, reach, 600), [0.0]
    for (case, jacobian, diffusion), style in zip(curves, LINES):
        roots = leading_roots(jacobian, diffusion, k**2)
        label = "at (" + ", ".join(f"{float(x):.4g}" for x in case.state) + ")"
        growth.plot(k, roots.real, label=label, **style)
        frequency.plot(k, np.abs(roots.imag), **style)
        depth = max(abs(roots.real[0]), roots.real.max()) if case.instability else abs(roots[0])
        heights += [roots.real.max(), *np.maximum(roots.real, -3 * depth)]
    growth.axhline(0, color=GREY, linewidth=0.6)
    name = symbol(model, model.fresh("lambda"))
    growth.set(ylim=padded(heights, -np.inf), ylabel=rf"$\mathrm{{Re}}\,{name}$")
    frequency.set(ylabel=rf"$\mathrm{{Im}}\,{name}$")
    for axes in (growth, frequency):
        axes.set(xlim=(0, reach), xlabel=f"${symbol(model, model.fresh('k'))}$")
    legend(canvas, growth)


def _reach(jacobian: np.ndarray, diffusion: np.ndarray) -> float:
    """A wavenumber at which diffusion outweighs the kinetics."""
    moving = diffusion[diffusion > 0] if diffusion.any() else np.ones(1)
    return float(2 * np.sqrt(np.abs(np.linalg.eigvals(jacobian)).max() / moving.min()))


def draw_pattern(canvas: Canvas, figure: Figure, system: System) -> None:
    """The state that varies most, in space and time; and the profiles at the end."""
    model, case = system.model, figure.subject
    end = 20 / float(case.root.real)
    start = max(0, end - 12 * np.pi / float(case.root.imag)) if case.root.imag else 0  # a wave's last six periods
    run = simulate_pattern(model, case, 1e-2, np.union1d(0, np.linspace(start, end, 400)))
    times, states = run.times[-400:], run.states[-400:]
    rows = [model.states.index(x) for x in figure.states]
    shown = max(rows, key=lambda k: np.ptp(states[-1, :, k]) / (np.abs(states[-1, :, k]).max() or 1))
    history, profiles = panels(canvas, 1, 2, 2.0)
    length = run.places[0] + run.places[-1]
    history.imshow(states[:, :, shown], "Greys", aspect="auto", origin="lower", extent=(0, length, *times[[0, -1]]))
    history.set(xlabel="position", ylabel="$t$")
    history.set_title(f"${symbol(model, model.states[shown])}$, darker where greater", size=8.5, pad=3)
    for k, style in zip(rows, LINES):
        profiles.plot(run.places, states[-1, :, k], label=f"${symbol(model, model.states[k])}$", **style)
    profiles.set(xlim=(0, length), xlabel="position")
    legend(canvas, profiles)
