import numpy as np
import pytest
import sympy as sp

from derive.dynamics.simulation import Simulator


@pytest.fixture
def solve(model_of):
    return lambda text, *arguments: Simulator(model_of(f"[equations]\n{text}")).simulate(*arguments)


def test_logistic_growth_at_other_values(solve):
    times = np.linspace(0, 5, 11)
    run = solve('x = "r*x*(1 - x)"\n[parameters]\nr = 1', [0.1], times, {sp.Symbol("r"): 2})
    assert run.complete
    assert run.y[0] == pytest.approx(1 / (1 + 9 * np.exp(-2 * times)), rel=1e-7)


def test_a_constant_history_gives_the_known_polynomials(solve):
    assert solve('x = "-x(t - 1)"', [1], [0, 1, 2, 3]).y[0] == pytest.approx([1, 0, -1 / 2, -1 / 6], abs=1e-7)


@pytest.mark.parametrize("delays", [(1, 2.5), (0, 1), (1e-4, 0.3), (0, 0)])
def test_several_delays_continue_an_exponential_history(solve, delays):
    text = 'x = "-(exp(-a)*x(t - a) + exp(-b)*x(t - b))/2"\n[parameters]\na = {}\nb = {}'.format(*delays)
    times = np.linspace(0, 4, 9)
    assert solve(text, lambda t: [np.exp(-t)], times).y[0] == pytest.approx(np.exp(-times), abs=1e-6)


@pytest.mark.parametrize(
    ("rate", "end"),
    [("x^2", 1), ("-1/x", 1 / 2), ("-1/x^2", 1 / 3), ("-x(t - 1)/x", 1 / 2), ("-1 - sqrt(x)", 2 - 2 * np.log(2))],
)
def test_a_run_ends_at_a_pole_or_blow_up(solve, rate, end):
    run = solve(f'x = "{rate}"', [1], np.linspace(0, 2, 201))
    assert not run.complete
    assert end - 0.011 < run.t[-1] <= end
    assert np.isfinite(run.y).all()


def test_extinction_in_finite_time_is_no_failure(solve):
    run = solve('x = "-sqrt(x)"', [1], [0, 1, 3])
    assert run.y[0] == pytest.approx([1, 0.25, 0], abs=1e-8)


def test_a_population_recovers_from_a_very_low_density(solve):
    run = solve('x = "x*(y - 21)"\ny = "1"', [1, 1], [0, 20, 40])
    assert np.log(run.y[0]) == pytest.approx([0, -200, 0], abs=1e-4)


def test_times_must_increase(solve):
    with pytest.raises(ValueError, match="increasing"):
        solve('x = "-x"', [1], [1, 0])
