"""The topic `conservation`: its steps, its checks and its place in the output."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from derive.checking.check import Task
from derive.dynamics.kinds import Flow
from derive.emit.plain_text import if_set
from derive.results import Results, Stage, Topic
from derive.topics.conservation.check import check_conservation
from derive.topics.conservation.record import Conservation
from derive.topics.conservation.totals import conservation


class _Conservation(Topic[Conservation | None]):
    name = "conservation"
    supports = (Flow,)
    stage = Stage.NUMBERS
    nothing = None

    def derive(self, results: Results) -> Conservation | None:
        return results.attempt("conserved totals", conservation, results.model)

    def checks(self, found: Conservation | None, results: Results) -> Iterator[Task]:
        if found:
            yield Task("the conserved totals", partial(check_conservation, results.model, found), "conservation")

    def summary(self, found: Conservation | None, results: Results) -> Iterator[str]:
        if found:
            totals, given = "; ".join(str(total.value) for total in found.totals), ", ".join(_given(found))
            yield f"conserved: {totals}" + f" (as {given})" * bool(given)

    def entries(self, found: Conservation | None, results: Results) -> Mapping[str, Any]:
        if not found:
            return {}
        return if_set(conserved=[str(total.value) for total in found.totals], conserved_if=_given(found))


def _given(found: Conservation) -> list[str]:
    return [f"{step.symbol} = {step.value}" for step in found.given]


CONSERVATION = _Conservation()
