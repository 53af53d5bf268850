"""The module's `hassard`, at the critical delays of the baseline."""

from collections.abc import Iterator, Sequence
from functools import partial
from types import ModuleType

from derive.checking.check import Check
from derive.checking.generated_module import compare_module, located, module_parameters, same_steps
from derive.topics.delay.record import HassardChain, Switches


def check_module_hassard(module: ModuleType, chain: HassardChain, switches: Sequence[Switches]) -> list[Check]:
    """Against the same steps at high precision."""
    return compare_module("Hassard normal form", "its steps at 50 digits", _hassard(module, chain, switches))


def _hassard(module: ModuleType, chain: HassardChain, switches: Sequence[Switches]) -> Iterator[bool | None]:
    """At the first critical delay of each equilibrium at the baseline."""
    model = chain.taylor.model
    for found in switches:
        if found.hassard and not found.gap:
            first, p = found.sequences[0], module_parameters(module, model, model.values)
            form = partial(module.hassard, list(map(float, found.point.state)), p)
            start = {
                **located(model, model.values, found.point.state),
                chain.delay: first.first,
                chain.omega: first.omega,
            }
            yield same_steps(form, chain.steps, {"tau0": chain.delay, "omega0": chain.omega, **chain.outputs}, start)
