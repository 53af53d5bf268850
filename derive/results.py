"""Everything that one run found: what the checks and the writers read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from derive.analysis.conservation import Conservation
from derive.analysis.delay import DelayStability
from derive.analysis.derivatives import Derivatives
from derive.analysis.equilibrium import Equilibrium
from derive.analysis.hassard import HassardChain
from derive.analysis.hopf import HopfChain
from derive.analysis.hopf_condition import HopfConditions
from derive.analysis.sotomayor import ZeroRoots
from derive.analysis.stability import Linearisation
from derive.analysis.theorems.theorem import Finding
from derive.model.model import Model
from derive.numerics.records import Scan, SteadyStates
from derive.numerics.switches import Switches
from derive.verify.check import Check
from derive.verify.claims.verdict import Verdict

CHECK_STEP = "check of "  # starts the name of every step that checks a result


@dataclass(frozen=True)
class Results:
    """One field for each question. A step that was skipped leaves None or no entry, and a line in `skipped`."""

    model: Model

    # For all parameter values
    derivatives: Derivatives | None = None
    conservation: Conservation | None = None
    equilibria: tuple[Equilibrium, ...] = ()
    linearisations: tuple[Linearisation, ...] = ()
    zero_roots: tuple[ZeroRoots, ...] = ()
    hopf_conditions: tuple[HopfConditions, ...] = ()
    delay_stability: tuple[DelayStability, ...] = ()
    hopf: HopfChain | None = None
    hassard: HassardChain | None = None
    theorems: tuple[Finding, ...] = ()

    # At the baseline
    baseline: SteadyStates | None = None
    switches: tuple[Switches, ...] = ()
    scans: tuple[Scan, ...] = ()

    checks: tuple[Check, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)  # step -> why

    @property
    def passed(self) -> list[Check]:
        """The checks that were made, and agreed."""
        return [check for check in self.checks if check.passed]

    @property
    def failed(self) -> list[Check]:
        """The checks that were made, and did not agree."""
        return [check for check in self.checks if check.passed is False]

    @property
    def unchecked(self) -> list[Check]:
        """The checks that could not be made: they had no usable point, or their step was skipped."""
        unmade = [check for check in self.checks if check.passed is None]
        named = {CHECK_STEP + check.name for check in unmade}
        stopped = [step for step in self.skipped if step.startswith(CHECK_STEP) and step not in named]
        return unmade + [Check(step.removeprefix(CHECK_STEP), "", None, self.skipped[step]) for step in stopped]
