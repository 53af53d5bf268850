"""The module's `hopf`, at the Hopf points of the scans."""

from collections.abc import Iterator, Sequence
from functools import partial
from types import ModuleType

from derive.checking.check import Check
from derive.checking.generated_module import compare_module, located, module_parameters, same_steps
from derive.topics.hopf.record import HopfChain
from derive.topics.scans.record import Scan


def check_module_hopf(module: ModuleType, chain: HopfChain, scans: Sequence[Scan]) -> list[Check]:
    """Against the same steps at high precision."""
    return compare_module("Hopf normal form", "its steps at 50 digits", _hopf(module, chain, scans))


def _hopf(module: ModuleType, chain: HopfChain, scans: Sequence[Scan]) -> Iterator[bool | None]:
    """At the first Hopf point of each scan where no other root is critical too."""
    model = chain.taylor.model
    for scan in scans:
        regular = [point for point in scan.points if point.hopf and point.hopf.l1 and not point.degenerate]
        for point in regular[:1]:
            assert point.hopf
            values = {**scan.values, scan.parameter: point.value}
            form = partial(module.hopf, list(map(float, point.state)), module_parameters(module, model, values))
            start = {**located(model, values, point.state), chain.omega: point.hopf.omega}
            yield same_steps(form, chain.steps, {"omega": chain.omega, "c1": chain.c1, "l1": chain.l1}, start)
