import math

import pytest

from derive.dynamics.derivatives import derivatives
from derive.dynamics.taylor import taylor
from derive.numerics.equilibria import find_equilibria
from derive.numerics.system import System
from derive.topics.delay.hassard import hassard_chain
from derive.topics.delay.switches import switches


def switches_of(model):
    partials = derivatives(model)
    return switches(taylor(model, partials), find_equilibria(System(model, partials)), hassard_chain(model, partials))


def linear(model_of, first, second):
    equations = f'equations = {{ x = "{first}", y = "{second}" }}'
    (found,) = switches_of(model_of(equations + '\nparameters = { tau = 1 }\ndomain = { x = "real", y = "real" }'))
    return found


def test_the_papers_critical_delay_and_normal_form(paper):
    found = next(item for item in switches_of(paper("gestation_delay")) if item.unstable == 0)
    assert [tuple(map(float, ends)) for ends in found.stable] == [pytest.approx((0, 6.34644908573356), rel=1e-13)]
    named = {symbol.name: complex(value) for symbol, value in found.hassard.items()}
    assert named["C1"] == pytest.approx(-0.0399434178584556 - 0.158750872235996j, rel=1e-12)
    assert (named["mu2"], named["T2"]) == pytest.approx((15.0916144043064, 0.343181809929276), rel=1e-12)


def test_an_undamped_oscillator_is_left_undecided(model_of):
    found = linear(model_of, "y", "-x - x(t - tau)/2")
    assert (found.unstable, found.stable) == (None, ())
    assert "imaginary axis" in found.gap


def test_stability_switches_take_the_phase_beyond_pi(model_of):
    found = linear(model_of, "y", "-y/10 - x - 0.3*x(t - tau)")
    assert [sequence.direction for sequence in found.sequences] == [1, -1]
    assert (len(found.stable), found.gap) == (3, "")
    for sequence in found.sequences:
        root = 1j * float(sequence.omega)
        assert abs(root**2 + root / 10 + 1 + 0.3 * math.e ** (-root * float(sequence.first))) < 1e-12


def test_one_frequency_with_two_phases(model_of):
    # (lambda + z)**2 = 1/4 splits into lambda = 1/2 - z and lambda = -1/2 - z, both with omega**2 = 3/4.
    found = linear(model_of, "y/2 - x(t - tau)", "x/2 - y(t - tau)")
    omega = math.sqrt(0.75)
    assert [float(s.first) for s in found.sequences] == pytest.approx([math.pi / 3 / omega, 2 * math.pi / 3 / omega])


def test_none_where_the_delay_sits_in_a_coefficient(model_of):
    assert switches_of(model_of('equations = { x = "exp(-tau) - x(t - tau)" }\nparameters = { tau = 1 }')) == ()
