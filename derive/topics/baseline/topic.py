"""The topic `baseline`: its steps, its checks and its place in the output."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from derive.checking.check import Task
from derive.dynamics.kinds import Dynamics
from derive.emit.results_file import numbers
from derive.numerics.equilibria import INTEGRATION, find_equilibria
from derive.numerics.record import SteadyStates
from derive.results import Results, Stage, Topic
from derive.topics.baseline.check import check_steady_states
from derive.topics.baseline.entries import baseline_line, equilibrium_entry

STEP = "equilibria at the baseline"


class _Baseline(Topic[SteadyStates | None]):
    name = "baseline"
    supports = (Dynamics,)
    stage = Stage.NUMBERS
    nothing = None

    def derive(self, results: Results) -> SteadyStates | None:
        return results.attempt(STEP, find_equilibria, results.system) if results.has_values(STEP) else None

    def checks(self, found: SteadyStates | None, results: Results) -> Iterator[Task]:
        if found:
            yield Task(f"the {STEP}", partial(check_steady_states, results.model, found, found.method != INTEGRATION))

    def summary(self, found: SteadyStates | None, results: Results) -> Iterable[str]:
        return [baseline_line(found)] if found else []

    def entries(self, found: SteadyStates | None, results: Results) -> Mapping[str, Any]:
        if not found:
            return {}
        return {
            "equilibria": list(map(equilibrium_entry, found.points)),
            "equilibria_complete": found.certified and not found.continua,
            "continua": [
                {
                    "dimension": item.dimension,
                    "equations": list(map(str, item.equations)),
                    "point": numbers(item.witness),
                }
                for item in found.continua
            ],
        }


BASELINE = _Baseline()
