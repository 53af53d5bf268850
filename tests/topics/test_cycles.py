"""Branches of cycles, against closed forms and against values from AUTO and from multiple shooting."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from derive.catalogue import results_for
from derive.claims.numerical.extinction import extinct
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.topics.cycles.check import check_baseline_cycles, check_branches
from derive.topics.cycles.topic import CYCLES


def polar(rate, ends, a, turn="1", more="", states="xy"):
    """r' = r*rate and angle' = turn, with s for r^2."""
    rate = rate.replace("s", "(x^2 + y^2)")
    equations = f'x = "x*({rate}) - y*({turn})"\ny = "y*({rate}) + x*({turn})"\n{more}'
    domain = "".join(f'{name} = "real"\n' for name in (*states, "a"))
    return f"{equations}\n[parameters]\na = {a}\n[domain]\n{domain}[scan]\na = {ends}"


BAUTIN = polar("a + 2*s - s^2", [-2, 1], -0.75)
LORENZ = """
x = "10*(y - x)"
y = "x*(rho - z) - y"
z = "x*y - 8*z/3"
[parameters]
rho = 20
[domain]
x = "real"
y = "real"
[scan]
rho = [5, 30]
"""
ALLEE = 'x = "x*(x - 0.2)*(1 - x) - x*y"\ny = "y*(x - m)"\n[parameters]\nm = 0.59\n[scan]\nm = [0.3, 0.9]'
HUTCHINSON = 'N = "0.8*N*(1 - N(t - tau)/5)"\n[parameters]\ntau = 2.5\n[scan]\ntau = [1, 3]'


@pytest.fixture(scope="module")
def derived(model_of):
    @cache
    def both(text):
        results = results_for(model_of(f"[equations]\n{text}"))
        return results, results[CYCLES]

    return both


def points(found):
    return [(point.kind, pytest.approx(point.value, rel=1e-7)) for point in found.scans[0].points]


def test_a_subcritical_branch_turns_at_a_fold(derived):
    _, found = derived(BAUTIN)
    assert points(found) == [("fold", -1)]
    assert [(c.stable, c.greatest[0] ** 2) for c in found.baseline] == [
        (True, pytest.approx(1.5)),
        (False, pytest.approx(0.5)),
    ]
    for cycle, s in zip(found.baseline, (1.5, 0.5)):
        assert np.log(cycle.multipliers[0]) == pytest.approx(2 * np.pi * 4 * s * (1 - s))
    assert found.scans[0].stable_ranges(-2, 0) == [(pytest.approx(-1), 0, 1)]


def test_one_branch_joins_two_hopf_points(derived):
    (branch,) = derived(polar("1 - a^2 - s", [-2, 2], 0))[1].scans[0].branches
    assert (branch.start.value, branch.ending, branch.last, branch.points) == (-1, "hopf", 1, ())


@pytest.mark.parametrize(
    ("more", "states", "kind", "value"),
    [
        ('u = "(x^2 + y^2 - 0.5)*u - 0.3*v"\nv = "0.3*u + (x^2 + y^2 - 0.5)*v"', "xyuv", "torus", 0.5),
        # In a frame that turns half as fast as the cycle, the rates are -0.5 +- r.
        ('u = "(x - 0.5)*u + (y - 0.5)*v"\nv = "(y + 0.5)*u - (x + 0.5)*v"', "xyuv", "period-doubling", 0.25),
        ('u = "(x^2 + y^2 - 0.5)*u - u^3"', "xyu", "branch point", 0.5),
    ],
    ids=["torus", "doubling", "pitchfork"],
)
def test_each_way_in_which_multipliers_cross(derived, more, states, kind, value):
    _, found = derived(polar("a - s", [-0.5, 0.7], 0.1, more=more, states=states))
    assert points(found) == [(kind, value)]
    assert [stretch.stable for stretch in found.scans[0].branches[0].stretches] == [True, False]


def test_a_saddle_node_on_the_cycle_ends_it(derived):
    _, found = derived(polar("a - s", [-1, 2], 0.5, turn="1 - y"))
    assert (points(found), found.scans[0].points[0].saddle_node) == ([("homoclinic", 1)], True)
    assert found.baseline[0].period == pytest.approx(2 * np.pi / np.sqrt(0.5))


def test_mirror_images_in_the_lorenz_system(derived):
    _, found = derived(LORENZ)
    assert points(found) == [("homoclinic", 13.9265574)] * 2
    assert [(c.period, c.stable) for c in found.baseline] == [(pytest.approx(0.87655225349), False)] * 2
    assert [e.exponent for e in found.scans[0].exponents] == [pytest.approx(0.89, abs=0.08)]


def test_a_heteroclinic_end(derived):
    _, found = derived(ALLEE)
    assert points(found) == [("heteroclinic", 0.538415984)]
    assert np.array(found.scans[0].points[0].saddles) == pytest.approx(np.array([[0.2, 0], [1, 0]]))


def test_a_branch_ends_at_the_edge_of_the_domain(derived):
    text = polar("a - s", [-1, 2], 0.5).replace('x = "real"', 'x = "[-1, 5]"')
    (branch,) = derived(text)[1].scans[0].branches
    assert (branch.ending, branch.last) == ("domain", pytest.approx(1))


def test_a_cycle_with_a_delay(derived):
    (cycle,) = derived(HUTCHINSON)[1].baseline
    assert (cycle.period, *cycle.least, *cycle.greatest) == pytest.approx((11.006859128, 0.34264794652, 14.509073913))
    assert cycle.stable


def test_a_delay_that_feeds_nothing_back_leaves_the_multipliers_alone(derived):
    _, found = derived(polar("a + 2*s - s^2", [-2, 1], -0.75, more='u = "x(t - 1) - u"', states="xyu"))
    assert points(found) == [("fold", -1)]
    assert found.baseline[1].multipliers[0] == pytest.approx(np.exp(2 * np.pi))


@pytest.mark.parametrize("text", [ALLEE, HUTCHINSON], ids=["ode", "delay"])
def test_the_check_fails_for_a_corrupted_cycle(derived, text):
    results, found = derived(text)
    (cycle,) = found.baseline
    wrong = [replace(cycle, orbit=replace(cycle.orbit, period=1.001 * cycle.period))]
    wrong += [replace(cycle, greatest=tuple(1.01 * x for x in cycle.greatest))]
    wrong += [replace(cycle, multipliers=(1.2,))] * (text == ALLEE)
    assert [check_baseline_cycles(results.model, [c])[0].passed for c in (cycle, *wrong)] == [True] + [False] * len(
        wrong
    )


@pytest.mark.slow
def test_a_canard_that_repels_beyond_forward_integration_is_still_checked(derived):
    equations = 'x = "x*(1 - x) - x*y/(x - 0.2)"\ny = "y*(x - d)"'
    results, found = derived(f"{equations}\n[parameters]\nd = 0.5\n[scan]\nd = [0.01, 2]")
    assert [check.passed for check in check_branches(results.model, found.scans[0])] == [True]


def test_the_module_refines_a_cycle_from_a_state(derived):
    module = import_source(render_module(derived(BAUTIN)[0]))
    inner = module.cycle([0.7071, 0], 6, module.Parameters())
    outer = module.cycle([3, 0], 7, module.Parameters(), transient=20)
    assert [(c.period, c.max[0] ** 2, c.stable) for c in (inner, outer)] == [
        (pytest.approx(2 * np.pi), pytest.approx(0.5), False),
        (pytest.approx(2 * np.pi), pytest.approx(1.5), True),
    ]
    for too_long in (10, 15, 40):
        assert module.cycle([3, 0], too_long, module.Parameters(), transient=20).period == pytest.approx(2 * np.pi)
    with pytest.raises(ValueError, match="no cycle"):
        module.cycle([0.1, 0], 6, module.Parameters(a=-1.5))


@pytest.mark.parametrize(
    ("equations", "start", "expected"),
    [
        ('x = "x*(1 - x) - 2*x*y/(x + y)"\ny = "0.5*x*y/(x + y) - 0.6*y"', [0.01, 5], [True, True]),
        # Here the predator falls faster than its prey, which recovers from far below 1e-60.
        ('x = "x*(1 - x) - 1.55*x*y/(x + y)"\ny = "0.5*x*y/(x + y) - 0.6*y"', [1e-9, 5], [False, False]),
        ('x = "x*(1 - x) - sqrt(x)*y"\ny = "sqrt(x)*y - 0.7*y"', [0.01, 1], [True, False]),
    ],
    ids=["ratio", "trough", "root"],
)
def test_only_a_lasting_collapse_counts_as_extinction(model_of, equations, start, expected):
    results = results_for(model_of(f"[equations]\n{equations}"))
    run = results.compiled.simulator.simulate(start, np.append(0, np.geomspace(1e-2, 1e4, 3000)))
    assert extinct(run, lambda y: results.system.floats(y.tolist(), [])[0]).tolist() == expected


def test_a_branch_is_cut_where_its_cycles_become_inadmissible(model_of):
    model = model_of('assume = ["x < 0.9"]\n[equations]\n' + polar("a - s", [-1, 2], 0.5))
    (found,) = results_for(model)[CYCLES].scans
    assert found.stable_ranges(-1, 2) == [(0, pytest.approx(0.81, rel=1e-4), 1)]
