"""The topic `stability`: its steps, its checks and its place in the output."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import sympy as sp

from derive.algebra.compact import size
from derive.checking.check import Task
from derive.dynamics.kinds import Flow
from derive.dynamics.taylor import Taylor
from derive.errors import TooLarge
from derive.model.model import Model
from derive.results import Found, Results, Stage, Topic, present
from derive.topics.conservation.topic import CONSERVATION
from derive.topics.equilibria.record import Equilibrium
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.stability.check import check_linearisation
from derive.topics.stability.linearisation import FEW_STATES, linearise
from derive.topics.stability.record import Block, Linearisation

Linearisations = tuple[Linearisation, ...]

_SIZE_LIMIT = 6_000  # the symbols in a Jacobian, times the parameters in which a critical value is sought


class _Stability(Topic[Linearisations]):
    name = "stability"
    supports = (Flow,)
    stage = Stage.GROUNDWORK
    nothing = ()

    def derive(self, results: Results) -> Linearisations:
        return present(linearisation_at(results, family) for family in results[EQUILIBRIA])

    def checks(self, found: Linearisations, results: Results) -> Iterator[Task]:
        for linear in found:
            at = linear.equilibrium.name
            yield Task(
                f"the linearisation at {at}", partial(check_linearisation, results.model, linear), f"stability.{at}"
            )

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        def characteristic(block: Block) -> list[Any]:
            coefficients = [1, *(step.symbol for step in block.coefficients)]
            return [sp.Add(*[c * model.fresh("lambda") ** k for k, c in enumerate(reversed(coefficients))]), "=", 0]

        return {"characteristic": characteristic}


def linearisation_at(results: Results, family: Equilibrium) -> Linearisation | None:
    """That of one family."""
    return results.attempt(f"linearisation at {family.name}", linearise, results.model, results.derivatives, family)


def at_each(results: Results, step: str, analysis: Callable[[Taylor, Linearisation], Found]) -> tuple[Found, ...]:
    """`analysis` at each family that has a linearisation, as a step of its own.

    A large continuum that conserved totals make is left to the reduced model.
    """
    conserved = results[CONSERVATION]
    is_reduced = bool(conserved and conserved.reduced)

    def if_small(table: Taylor, linear: Linearisation) -> Found:
        if sum(map(size, linear.jacobian)) * len(results.model.parameters) > _SIZE_LIMIT:
            raise TooLarge("the Jacobian is too large for an analysis in symbols")
        return analysis(table, linear)

    return present(
        results.attempt(f"{step} at {linear.equilibrium.name}", if_small, results.taylor, linear)
        for linear in results[STABILITY]
        if not (is_reduced and linear.equilibrium.is_continuum and len(linear.equilibrium.support) > FEW_STATES)
    )


STABILITY = _Stability()
