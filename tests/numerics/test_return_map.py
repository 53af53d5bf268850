"""The detector of cycles accepts those that attract, and no drift, spiral or neutral loop."""

import numpy as np
import pytest

from derive.dynamics.simulation import Simulator
from derive.numerics.return_map import Cycle, settle


def radial(rate):
    """The radius obeys r' = r*rate, where s = r^2, and a turn takes 2 pi."""
    rate = rate.replace("s", "(x^2 + y^2)")
    return f'[equations]\nx = "x*({rate}) - y"\ny = "y*({rate}) + x"\n[domain]\nx = "real"\ny = "real"'


def may_leonard(b):
    """For b > 1.2 the quantity xyz/(x + y + z)^3 falls strictly off the diagonal, so nothing is periodic."""
    rows = [f'{x} = "{x}*(1 - {x} - 0.8*{y} - {b}*{z})"' for x, y, z in ("xyz", "yzx", "zxy")]
    return "\n".join(["[equations]", *rows])


@pytest.mark.parametrize("rate", ["1 - s", "(1 - s)/200"])
def test_the_unit_circle_is_found(model_of, rate):
    cycle = settle(Simulator(model_of(radial(rate))), {}, [0.5, 0.1], 5)
    assert cycle.period == pytest.approx(2 * np.pi, rel=1e-3)
    assert cycle.swings == pytest.approx([2, 2], rel=3e-3)


def test_a_repelling_cycle_is_found_backwards_in_time(model_of):
    cycle = settle(Simulator(model_of(radial("s - 1")), backwards=True), {}, [0.5, 0.1], 5)
    assert cycle.swings == pytest.approx([2, 2], rel=3e-3)


def test_a_cycle_on_a_face_is_found(model_of):
    text = radial("1 - s").replace("[domain]", 'z = "-z*(1 + x^2)/10"\n[domain]')
    assert settle(Simulator(model_of(text)), {}, [0.5, 0.1, 1], 5).swings == pytest.approx([2, 2, 0], abs=5e-3)


@pytest.mark.parametrize(
    ("text", "start", "period"),
    [
        (may_leonard("1.2001"), [0.28, 0.3, 0.4], 55),
        (may_leonard("1.2000001"), [0.28, 0.3, 0.4], 55),
        (radial("0"), [1, 0], 6),
        (radial("-1/10^8"), [1, 0], 6),
        (radial("-s/10^4"), [1, 0], 6),
        (radial("(s - 1)/100"), [1, 0], 6),  # the start lies on a repelling cycle
        (radial("z - s").replace("[domain]", 'z = "-z/10^8"\n[domain]'), [1, 0, 1], 6),
        ('[equations]\nx = "x*(1 - x(t - tau))"\n[parameters]\ntau = 1.5707', [0.9], 6),  # below pi/2
    ],
    ids=["drift", "slower drift", "centre", "focus", "weak focus", "repelling", "fading supply", "delayed focus"],
)
def test_what_only_looks_periodic_is_no_attracting_cycle(model_of, text, start, period):
    model = model_of(text)
    assert not isinstance(settle(Simulator(model), model.values, start, period, rounds=12), Cycle)
