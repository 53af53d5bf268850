from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure as Canvas

from derive.emit.figures.drawing import draw, saved
from derive.emit.figures.module_instance import ModuleInstance
from derive.emit.figures.style import symbol
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.results import Stage
from derive.schedule import planned_figures
from derive.topics.cycles.topic import CYCLES
from derive.topics.diagrams.figure import draw_diagram
from derive.topics.diagrams.figure_branches import DiagramSamples
from derive.topics.onset.figure import draw_onset
from derive.topics.portraits.figure import draw_dynamics
from derive.topics.portraits.figure_basins import basins
from derive.topics.scans.topic import SCANS
from tests.support import derived_to

# Its cycles are the circles of radius sqrt(a).
CIRCLE = """
x = "a*x - y - x*(x^2 + y^2)"
y = "x + a*y - y*(x^2 + y^2)"
[parameters]
a = 1
[domain]
x = "real"
y = "real"
a = "real"
[scan]
a = [-1, 1]
[scenarios]
"Below" = { a = -0.5, x = 2 }
"""
FOLD = 'x = "x*(1 - x) - h"\n[parameters]\nh = 0.1\n[scan]\nh = [0.1, 0.3]'
HUTCHINSON = 'N = "N*(1 - N(t - tau))"\n[parameters]\ntau = 1\n[scan]\ntau = [1, 1.9]'


@pytest.fixture(scope="module")
def derived(model_of):
    @cache
    def both(text):
        results = derived_to(Stage.SYMBOLS, model_of(f"[equations]\n{text}"))
        return results, import_source(render_module(results))

    return both


def labelled(axes, label):
    return np.vstack([line.get_xydata() for line in axes.lines if line.get_label() == label])


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        (CIRCLE, ["plane", "plane", "diagram"]),
        (FOLD, ["line", "diagram"]),
        (HUTCHINSON, ["lag", "diagram", "onset"]),
        ('x = "1 - x(t - 1)"\ny = "x - y"', ["plane", "roots"]),
        ('S = "-S*I"\nE = "S*I - E"\nI = "E - I"\nR = "I"', ["space"]),
        ('x = "1 + x^2"', ["line"]),
        ('x = "-1/x"\ny = "0"', ["plane"]),
        ('x = "a - x"\n[parameters]\na = "?"', []),
    ],
    ids=["cycle", "fold", "delay", "roots", "four", "blow-up", "pole", "unvalued"],
)
def test_every_planned_figure_is_drawn(derived, text, kinds):
    results, module = derived(text)
    figures = planned_figures(results)
    assert [figure.kind for figure in figures] == kinds
    assert len({figure.name for figure in figures}) == len(figures)
    assert all(saved(draw(figure, results, module), "pdf").startswith(b"%PDF") for figure in figures)


def test_the_extremes_are_those_of_the_cycles(derived):
    results, module = derived(CIRCLE)
    canvas = Canvas()
    draw_diagram(canvas, planned_figures(results)[-1], results, module)
    value, extreme = labelled(canvas.axes[0], "stable cycles").T
    assert (value.min(), value.max(), extreme.min(), extreme.max()) == pytest.approx((0, 1, -1, 1), abs=1e-5)
    assert extreme**2 == pytest.approx(value, abs=2e-3)


def test_the_basins_of_two_equal_competitors_meet_on_the_diagonal(derived):
    results, module = derived('x = "x*(1 - x - 2*y)"\ny = "y*(1 - y - 2*x)"')
    sinks = [np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]])]
    with np.errstate(all="ignore"):
        (x, y), owners = basins(ModuleInstance(results.model, module, {}), np.array([[0, 1.2], [0, 1.2]]), sinks, [])
    assert (owners == (y > x))[x != y].all()


def test_both_sides_of_a_fold_reach_it(derived):
    results, module = derived(FOLD)
    lower, upper = DiagramSamples(results, module, results[SCANS][0]).branches()
    assert upper.states[0] == pytest.approx(0.5 + np.sqrt(0.25 - upper.values))
    assert (upper.stable.all(), lower.stable.any()) == (True, False)
    assert upper.states[0, -1] - lower.states[0, -1] < 0.005


def test_a_pole_is_no_nullcline(derived):
    results, module = derived('x = "(1 - x)/(y - 0.7)"\ny = "1 - y"')
    canvas = Canvas()
    with np.errstate(all="ignore"):
        draw_dynamics(canvas, planned_figures(results)[0], results, ModuleInstance(results.model, module, {}))
    assert labelled(canvas.axes[0], "$x$-nullcline")[:, 0] == pytest.approx(1)


def test_the_amplitudes_of_hutchinsons_equation(derived):
    results, module = derived(HUTCHINSON)
    canvas = Canvas()
    draw_onset(canvas, planned_figures(results)[-1], results.model, module, results[CYCLES].scans[0])
    for label, tolerance in (("normal form", 1e-6), ("continuation", 0.1)):
        tau, amplitude = labelled(canvas.axes[1], label)[1:].T
        assert amplitude == pytest.approx(np.sqrt(40 * (tau - np.pi / 2) / (3 * np.pi - 2)), rel=tolerance)


def test_latex_that_matplotlib_lacks_falls_back_to_the_name(derived):
    model = derived(FOLD)[0].model
    for tex, expected in ((r"\hat{H}", r"\hat{H}"), (r"\input{x}", "h"), ("$", "h")):
        notation = replace(model.notation, latex={model.parameters[0]: tex})
        assert symbol(replace(model, notation=notation), "h") == expected
