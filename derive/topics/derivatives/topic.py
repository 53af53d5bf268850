"""The topic `derivatives`: its steps, its checks and its place in the output."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from derive.checking.check import Task
from derive.dynamics.derivatives import Derivatives, jacobians
from derive.dynamics.kinds import Dynamics
from derive.results import Results, Topic
from derive.topics.derivatives.check import check_derivatives


class _Derivatives(Topic[Derivatives | None]):
    name = "derivatives"
    supports = (Dynamics,)
    nothing = None

    def derive(self, results: Results) -> Derivatives | None:
        return results.derivatives

    def checks(self, found: Derivatives | None, results: Results) -> Iterator[Task]:
        if found:
            yield Task("the derivatives", partial(check_derivatives, results.model, found), "derivatives")

    def context(self, found: Derivatives | None, results: Results) -> Mapping[str, Any]:
        if not found:
            return {"jacobians": [], "taylor": None}
        return {"jacobians": jacobians(results.model, found.partials, results.model.steady), "taylor": results.taylor}


DERIVATIVES = _Derivatives()
