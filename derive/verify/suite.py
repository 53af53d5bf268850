"""Which check belongs to which result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from types import ModuleType

from derive.results import Results
from derive.verify.check import Check
from derive.verify.conservation import check_conservation
from derive.verify.delays import check_delay_stability, check_switches
from derive.verify.derivatives import check_derivatives
from derive.verify.equilibria import check_coverage, check_equilibrium
from derive.verify.hopf_points import check_hopf_conditions, check_scan_cycles
from derive.verify.module import check_module
from derive.verify.scans import check_scan
from derive.verify.stability import check_linearisation
from derive.verify.steady_states import check_steady_states
from derive.verify.theorems import check_theorems
from derive.verify.zero_roots import check_zero_roots

Task = tuple[str, Callable[[], list[Check]]]


@dataclass(frozen=True)
class _About:
    """Checks that are about the proposition with the key `result`, unless they name another."""

    result: str
    run: Callable[[], list[Check]]

    def __call__(self) -> list[Check]:
        return [replace(check, result=check.result or self.result) for check in self.run()]


def not_made(task: Task, reason: str) -> Check:
    """What stands for the checks of a `task` that was stopped."""
    name, run = task
    return Check(name, "", None, reason, run.result if isinstance(run, _About) else "")


def check_tasks(results: Results, module: ModuleType | None) -> Iterator[Task]:
    """The checks of every result that is there, each with the name of what it checks, not yet run."""
    yield from _numerical(results)
    yield from _symbolic(results)
    if results.theorems:
        yield "the theorems", partial(check_theorems, results.model, results.theorems)
    if module:
        yield "the generated module", partial(check_module, module, results)


def _numerical(results: Results) -> Iterator[Task]:
    model, baseline = results.model, results.baseline
    if baseline:
        yield "the equilibria at the baseline", partial(check_steady_states, model, baseline)
    if baseline and baseline.points and results.equilibria:
        states = [point.state for point in baseline.points]
        yield "the list of equilibria", partial(check_coverage, model, results.equilibria, states)
    if results.switches:
        yield "the critical delays", partial(check_switches, model, model.values, results.switches, results.hassard)
    for scan in results.scans:
        yield f"the scan of {scan.parameter}", partial(check_scan, model, scan)
        if any(point.hopf and point.hopf.c1 is not None for point in scan.points):
            yield f"the cycles in the scan of {scan.parameter}", partial(check_scan_cycles, model, scan)


def _symbolic(results: Results) -> Iterator[Task]:
    model, hopf = results.model, results.hopf
    if results.derivatives:
        yield "the derivatives", _About("derivatives", partial(check_derivatives, model, results.derivatives))
    if results.conservation:
        yield "the conserved totals", _About("conservation", partial(check_conservation, model, results.conservation))
    for family in results.equilibria:
        yield (
            f"equilibrium {family.name}",
            _About(f"equilibrium.{family.name}", partial(check_equilibrium, model, family)),
        )
    for linear in results.linearisations:
        at = linear.equilibrium.name
        yield f"the linearisation at {at}", _About(f"stability.{at}", partial(check_linearisation, model, linear))
    if hopf is None:
        return
    for name, key, check, records in (
        ("the zero roots", "bifurcation", partial(check_zero_roots, hopf.taylor), results.zero_roots),
        ("the Hopf condition", "hopf", partial(check_hopf_conditions, hopf), results.hopf_conditions),
        (
            "the stability with delay",
            "delay",
            partial(check_delay_stability, hopf, results.hassard),
            results.delay_stability,
        ),
    ):
        for record in records:
            at = record.linearisation.equilibrium.name
            yield f"{name} at {at}", _About(f"{key}.{at}", partial(check, record))
