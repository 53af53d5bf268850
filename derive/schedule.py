"""The order in which a run derives, checks, judges and draws, and the parts that it offers to an idle worker."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import filterfalse
from pathlib import Path
from types import ModuleType
from typing import Any

from derive.budget import Steps
from derive.checking.check import Check, Task
from derive.checking.generated_module import check_module
from derive.claims.judging import is_numerical
from derive.claims.language.claim import Claim
from derive.claims.topic import CLAIMS, judge_claims
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.results import Figure, Found, Results, Stage


@dataclass(frozen=True)
class Products:
    """What a run makes beside its results."""

    source: str | None  # of the generated module, unless a fault lost it
    figures: tuple[Figure, ...]  # all that the report has a place for
    drawings: dict[str, dict[str, bytes]]  # the files of those that were drawn, by name and then by format


def checked_numbers(models: Sequence[Results]) -> Iterator[tuple[Results, list[str]]]:
    """Derive and check the numbers of a model and of its reduced models, topic by topic, and yield their lines.

    Nothing symbolic has drawn on the budget by then. The lines of a topic that fails a check are held back.
    """
    for topic in models[0].of_stage(Stage.NUMBERS):
        for results in models:
            found = results[topic]
            if all(check.passed is not False for check in results.check(topic.checks(found, results))):
                yield results, list(topic.summary(found, results))


def complete(results: Results, claims: Sequence[Claim], module_name: str, formats: Sequence[str]) -> Products:
    """Derive and check every topic, judge `claims`, and draw the figures if any `formats` are wanted."""
    results.checks = []
    derive_stages(results, Stage.NUMBERS, Stage.GROUNDWORK)
    proved = _offer(results, "theorems", _checked_theorems)
    derive_stages(results, Stage.SYMBOLS)
    source, module = results.steps.guard("writing the module", partial(_module, results, module_name)) or (None, None)
    figures = planned_figures(results)
    numerical = [*filter(is_numerical, claims)]
    computed = _offer(results, "numerical claims", partial(judge_claims, numerical)) if numerical else dict
    drawn = (
        _offer(results, "figures", partial(_drawings, figures, formats, source))
        if source and formats and figures
        else dict
    )
    results.checks += check_stages(results, Stage.NUMBERS, Stage.GROUNDWORK, Stage.SYMBOLS)
    if module:
        results.checks += results.check([Task("the generated module", partial(module_checks, module, results))])
    theorems, checks = proved()
    results.known |= theorems
    results.checks += checks
    verdicts = judge_claims(filterfalse(is_numerical, claims), results) | computed()
    results.known[CLAIMS.name] = tuple(verdicts[claim.id] for claim in claims)
    return Products(source, figures, drawn())


def derive_stages(results: Results, *stages: Stage) -> dict[str, Any]:
    """The result of each topic of `stages`, by its name."""
    return {topic.name: results[topic] for topic in results.of_stage(*stages)}


def check_stages(results: Results, *stages: Stage) -> list[Check]:
    """The second route to the results of `stages`."""
    topics = results.of_stage(*stages)
    return results.check(task for topic in topics for task in topic.checks(results.get(topic), results))


def module_checks(module: ModuleType, results: Results) -> list[Check]:
    """The generated module, imported and run, against the results that it was written from."""
    parts = (topic.module_checks(results.get(topic), results, module) for topic in results.of_stage())
    return [*check_module(module, results.model, results.derivatives), *(check for part in parts for check in part)]


def planned_figures(results: Results) -> tuple[Figure, ...]:
    """The figures in the order of the report."""
    return tuple(figure for topic in results.of_stage() for figure in topic.figures(results.get(topic), results))


def canvases(results: Results) -> dict[str, Any]:
    """The figures of the report as Matplotlib's objects, by their names. The results up to SYMBOLS must be derived."""
    from derive.emit.figures.drawing import draw, settled

    _, module = _module(results, "generated")
    drawn = {
        Path(figure.name).stem: results.attempt(f"drawing {figure.name}", draw, figure, results, module)
        for figure in planned_figures(results)
    }
    return {name: settled(canvas) for name, canvas in drawn.items() if canvas}


def _module(results: Results, name: str) -> tuple[str, ModuleType]:
    source = render_module(results)
    return source, import_source(source, name)


def _offer(results: Results, name: str, job: Callable[[Results], Found]) -> Callable[[], Found]:
    """A function that gives `job` of the results as they are now. An idle worker may work it out in the meantime."""
    return results.steps.offer(name, partial(_under, job, results.under(Steps())))


def _under(job: Callable[[Results], Found], results: Results, steps: Steps) -> Found:
    return job(results.under(steps))


def _checked_theorems(results: Results) -> tuple[dict[str, Any], list[Check]]:
    return derive_stages(results, Stage.THEOREMS), check_stages(results, Stage.THEOREMS)


def _drawings(
    figures: Sequence[Figure], formats: Sequence[str], source: str, results: Results
) -> dict[str, dict[str, bytes]]:
    module = import_source(source)
    drawn = {
        figure.name: results.attempt(f"figure {figure.name}", _draw, figure, formats, results, module)
        for figure in figures
    }
    return {name: files for name, files in drawn.items() if files}


def _draw(figure: Figure, formats: Sequence[str], results: Results, module: ModuleType) -> dict[str, bytes]:
    # Matplotlib takes half a second to load, and if it cannot be loaded only the figures are lost.
    from derive.emit.figures.drawing import draw, saved

    canvas = draw(figure, results, module)
    return {kind: saved(canvas, kind) for kind in formats}
