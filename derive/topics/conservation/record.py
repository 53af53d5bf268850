"""The record of the conserved totals."""

from dataclasses import dataclass

from derive.algebra.steps import Let
from derive.model.model import Model


@dataclass(frozen=True)
class Conservation:
    """Weighted sums of the states that never change. Each makes the equilibria a continuum and one eigenvalue zero."""

    totals: tuple[Let, ...]
    eliminated: tuple[Let, ...]  # one state for each total and then the `given` states, in the totals and the rest
    reduced: Model | None  # has the totals as parameters; None if no state is left, or only a delayed one could go
    given: tuple[Let, ...] = ()  # what the baseline makes of some parameters or states, if the totals need that
