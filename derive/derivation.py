"""The graph of results: what each needs, computed when first asked for, as a step with its own budget."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import sympy as sp

from derive.analysis.conservation import Conservation, conservation
from derive.analysis.delay import delay_stability
from derive.analysis.derivatives import Derivatives, derivatives
from derive.analysis.equilibria import equilibria
from derive.analysis.equilibrium import Equilibrium
from derive.analysis.hassard import HassardChain, hassard_chain
from derive.analysis.hopf import HopfChain, hopf_chain
from derive.analysis.hopf_condition import hopf_conditions
from derive.analysis.sotomayor import zero_roots
from derive.analysis.stability import Linearisation, linearise
from derive.analysis.theorems.survey import STEPS
from derive.analysis.theorems.theorem import Finding
from derive.budget import Steps
from derive.model.model import Model
from derive.numerics.equilibria import find_equilibria
from derive.numerics.records import Scan, SteadyStates
from derive.numerics.scan import scan
from derive.numerics.switches import switches
from derive.numerics.system import System
from derive.results import Results

Record = TypeVar("Record")


class Derivation:
    """The results for one model. A result is None, or is missing from its tuple, if its step was skipped."""

    def __init__(self, model: Model, steps: Steps) -> None:
        self.model = model
        self.steps = steps

    @property
    def derivatives(self) -> Derivatives | None:
        """The partial and directional derivatives."""
        return self._step("derivatives", derivatives, self.model)

    @property
    def equilibria(self) -> tuple[Equilibrium, ...]:
        """The families of equilibria, as defining equations if elimination is too costly."""
        found = self._step("equilibria", equilibria, self.model)
        if found is None:
            found = self._step("equilibria without elimination", equilibria, self.model, False)
        return found or ()

    @property
    def conservation(self) -> Conservation | None:
        """The conserved totals, if there are any."""
        return self._step("conserved totals", conservation, self.model)

    def linearisation(self, family: Equilibrium) -> Linearisation | None:
        """The Jacobian and the stability criteria at one family."""
        return self._step(f"linearisation at {family.name}", linearise, self.model, self.derivatives, family)

    @property
    def hopf(self) -> HopfChain | None:
        """The normal form at a Hopf point."""
        return self._step("Hopf normal form", hopf_chain, self.model, self.derivatives)

    @property
    def hassard(self) -> HassardChain | None:
        """Hassard's normal form, for a model with one delay."""
        return self._step("Hassard normal form", hassard_chain, self.model, self.derivatives)

    @cached_property
    def system(self) -> System | None:
        """The compiled equations, which all numerical steps share."""
        return System(self.model, self.derivatives) if self.derivatives else None

    @property
    def baseline(self) -> SteadyStates | None:
        """The equilibria at the baseline."""
        name = "equilibria at the baseline"
        return self._step(name, find_equilibria, self.system) if self._has_values(name) else None

    def scan(self, parameter: sp.Symbol) -> Scan | None:
        """The bifurcations in the range that the file gives for `parameter`."""
        name, ends = f"scan of {parameter}", self.model.scans[parameter]
        return self._step(name, scan, self.system, parameter, ends) if self._has_values(name, parameter) else None

    def groundwork(self) -> Results:
        """The numbers, then the equilibria and their Jacobians: later steps get less time if earlier ones were slow."""
        return Results(
            model=self.model,
            baseline=self.baseline,
            scans=_present(map(self.scan, self.model.scans)),
            equilibria=self.equilibria,
            linearisations=_present(map(self.linearisation, self.equilibria)),
        )

    def results(self) -> Results:
        """Everything but the theorems, on which nothing else rests."""
        model, ground = self.model, self.groundwork()
        linearisations, taylor = ground.linearisations, self.hopf and self.hopf.taylor

        def at_each(name: str, analysis: Callable[..., Record]) -> tuple[Record, ...]:
            return _present(self._step(f"{name} at {x.equilibrium.name}", analysis, taylor, x) for x in linearisations)

        critical_delays = partial(switches, chain=self.hassard)
        return replace(
            ground,
            derivatives=self.derivatives,
            conservation=self.conservation,
            hopf=self.hopf,
            hassard=self.hassard,
            zero_roots=at_each("zero roots", zero_roots),
            hopf_conditions=() if model.delays else at_each("Hopf condition", hopf_conditions),
            delay_stability=at_each("stability with delay", delay_stability) if model.delays else (),
            switches=self._step("critical delays", critical_delays, taylor, ground.baseline) or (),
            skipped=self.steps.skipped,
        )

    def _step(self, name: str, function: Callable[..., Record], *needs: Any) -> Record | None:
        """`function` of `needs`. If one of them was skipped, its own entry already says why."""
        return None if any(need is None for need in needs) else self.steps.attempt(name, partial(function, *needs))

    def _has_values(self, step: str, free: sp.Symbol | None = None) -> bool:
        if missing := [p.name for p in self.model.unvalued if p != free]:
            self.steps.skipped[step] = f"it needs a value for {', '.join(missing)}"
        return not missing


def find_theorems(ground: Results, steps: Steps) -> tuple[Finding, ...]:
    """What can be proved for all parameters from Derivation.groundwork, and where no proof was found."""
    needs = ground.model, ground.equilibria, ground.linearisations
    found = (steps.attempt(name, partial(step, *needs)) for name, step in STEPS.items())
    return tuple(finding for findings in _present(found) for finding in findings)


def _present(records: Iterable[Record | None]) -> tuple[Record, ...]:
    return tuple(record for record in records if record is not None)
