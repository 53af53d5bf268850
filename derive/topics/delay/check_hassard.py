"""Hassard's quantities against small cycles of the typed equations."""

from collections.abc import Mapping
from typing import Any

import mpmath as mp

from derive.algebra.steps import run
from derive.checking.small_cycles import Cycles
from derive.topics.delay.record import HassardChain
from derive.topics.hopf.check import near
from derive.topics.local.check_points import Point


def hassard_agrees(values: Mapping[str, Any], tau: Any, omega: Any, cycles: Cycles) -> bool:
    """Whether the numbers named in HassardChain.outputs describe `cycles`, which must be those in the delay."""
    area = cycles.lead**2
    g20, g11, g02 = (tau * g / cycles.lead for g in cycles.quadratic)
    c1 = tau * cycles.c1 / area
    g21 = 2 * c1 - 1j / (omega * tau) * (g20 * g11 - 2 * abs(g11) ** 2 - abs(g02) ** 2 / 3)
    quadratic, shift = max(map(abs, (g20, g11, g02))), abs(c1 / mp.re(cycles.speed))
    expected = {
        "g20": (g20, quadratic),
        "g11": (g11, quadratic),
        "g02": (g02, quadratic),
        "g21": (g21, abs(c1)),
        "c1": (c1, 0),
        "beta2": (2 * mp.re(c1), abs(c1)),
        "mu2": (tau * cycles.shift / area, shift),
        "T2": (-cycles.detuning / (omega * area), shift * abs(cycles.speed) / (omega * tau)),
    }
    return all(near(values[name], value, scale) for name, (value, scale) in expected.items())


def hassard_values(chain: HassardChain, point: Point, omega: Any) -> dict[str, Any]:
    """The chain's outputs at a critical point."""
    at = run(chain.steps, {**point, chain.omega: omega})
    return {name: at(symbol) for name, symbol in chain.outputs.items()}
