"""Everything that one run found: what the writers read."""

from collections.abc import Mapping
from dataclasses import dataclass

from derive.analysis.derivatives import Derivatives
from derive.analysis.equilibrium import Equilibrium
from derive.analysis.stability import Linearisation
from derive.model.model import Model
from derive.verify.check import Check


@dataclass(frozen=True)
class Results:
    """One field for each question. A step that was skipped leaves None or no entry, and a line in `skipped`."""

    model: Model
    derivatives: Derivatives | None
    equilibria: tuple[Equilibrium, ...]
    linearisations: tuple[Linearisation, ...]
    checks: tuple[Check, ...]
    skipped: Mapping[str, str]  # step -> why
