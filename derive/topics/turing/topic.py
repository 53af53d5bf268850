"""The topic `turing`: its steps, its checks and its place in the output."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

from derive.checking.check import Task
from derive.dynamics.kinds import Ode
from derive.emit.figures.states import shown_states
from derive.results import Figure, Results, Stage, Topic
from derive.topics.baseline.topic import BASELINE
from derive.topics.scans.topic import SCANS
from derive.topics.stability.topic import at_each
from derive.topics.turing.check import check_conditions, check_dispersions, check_onset
from derive.topics.turing.check_simulation import check_wavenumber
from derive.topics.turing.conditions import turing_conditions
from derive.topics.turing.entries import turing_entries, turing_lines
from derive.topics.turing.onsets import beside, dispersions, onsets
from derive.topics.turing.record import TuringAnalysis


class _Turing(Topic[TuringAnalysis | None]):
    name = "turing"
    supports = (Ode,)
    stage = Stage.GROUNDWORK  # so that its numbers do not wait for the rest of the algebra
    nothing = None

    def derive(self, results: Results) -> TuringAnalysis | None:
        if not results.model.diffusion:
            return None
        system = results.system
        baseline = results.attempt("dispersion relation at the baseline", dispersions, system, results[BASELINE]) or ()
        tried = {
            s.parameter: results.attempt(f"Turing points in {s.parameter}", onsets, system, s) for s in results[SCANS]
        }
        points = tuple(point for found in tried.values() for point in found or ())
        pattern = next((case for case in baseline if case.k), None)
        pattern = pattern or results.attempt("a pattern beside a Turing point", beside, system, points)
        scanned = tuple(parameter for parameter, found in tried.items() if found is not None)
        return TuringAnalysis(
            at_each(results, "Turing's conditions", turing_conditions), baseline, scanned, points, pattern
        )

    def checks(self, found: TuringAnalysis | None, results: Results) -> Iterator[Task]:
        model = results.model
        if found is None:
            return
        for each in found.conditions:
            at = each.linearisation.equilibrium.name
            yield Task(f"Turing's conditions at {at}", partial(check_conditions, model, each), f"turing.{at}")
        if found.baseline:
            yield Task("the dispersion relation", partial(check_dispersions, model, found.baseline))
        for number, onset in enumerate(found.onsets, 1):
            yield Task(f"onset {number} of diffusion-driven instability", partial(check_onset, model, onset))
        if found.pattern and found.pattern.instability == "stationary":
            yield Task("the fastest growing wavenumber", partial(check_wavenumber, model, found.pattern))

    def summary(self, found: TuringAnalysis | None, results: Results) -> Iterable[str]:
        return turing_lines(found) if found else ()

    def entries(self, found: TuringAnalysis | None, results: Results) -> Mapping[str, Any]:
        return turing_entries(found) if found else {}

    def figures(self, found: TuringAnalysis | None, results: Results) -> Iterator[Figure]:
        if found and found.baseline:
            yield Figure("dispersion.pdf", self, "dispersion", subject=found.baseline)
        if found and found.pattern:
            changes = {p: x for p, x in found.pattern.values.items() if x != results.model.values.get(p)}
            yield Figure("pattern.pdf", self, "pattern", shown_states(results.model), found.pattern, values=changes)

    def draw(self, canvas: Any, figure: Figure, results: Results, module: ModuleType) -> None:
        from derive.topics.turing.figure import draw_dispersion, draw_pattern

        assert results.system
        (draw_dispersion if figure.kind == "dispersion" else draw_pattern)(canvas, figure, results.system)


TURING = _Turing()
