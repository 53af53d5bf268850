"""The driver: file -> model -> results -> checks and verdicts -> files."""

from dataclasses import replace
from functools import partial
from itertools import filterfalse
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from derive.analysis.theorems.theorem import Finding
from derive.budget import NestedSteps, Steps
from derive.derivation import Derivation, find_theorems
from derive.emit.figures.plan import Figure, plan_figures
from derive.emit.files import Destination
from derive.emit.pdf import PdfError, compile_report
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.emit.report import render_report
from derive.emit.results_file import render_results
from derive.emit.summary import summarise
from derive.job import Options, Outcome
from derive.model.model import Model
from derive.results import CHECK_STEP, Results
from derive.verify.check import Check
from derive.verify.claims.claim import Claim
from derive.verify.claims.context import Context
from derive.verify.claims.judging import is_numerical, judge, unfinished
from derive.verify.claims.reading import read_claims
from derive.verify.claims.verdict import Verdict
from derive.verify.suite import check_tasks, not_made


def derive_model(model: Model, options: Options, steps: Steps) -> Outcome:
    """Derive, check and write one model."""
    return publish(Derivation(model, steps), options)


def publish(derivation: Derivation, options: Options) -> Outcome:
    """Write all results of a model, and those of its reduced model if it conserves a total."""
    outcome = _publish_one(derivation, options)
    reduced = derivation.conservation and derivation.conservation.reduced
    if not reduced:
        return outcome
    more = publish(Derivation(reduced, NestedSteps(derivation.steps, "of the reduced model")), options)
    summary, failed = outcome.summary + more.summary, outcome.failed + more.failed
    return Outcome(summary, failed, outcome.refuted, outcome.pdf_error or more.pdf_error)


def _publish_one(derivation: Derivation, options: Options) -> Outcome:
    model, steps = derivation.model, derivation.steps
    destination = Destination(options.out, model.name)
    destination.check_ahead(options.pdf)
    claims = read_claims(model) if options.claims else ()

    proved = steps.offer("theorems", partial(checked_theorems, derivation.groundwork()))
    results = derivation.results()
    source = render_module(results)
    figures = plan_figures(results)
    numerical, shown = [*filter(is_numerical, claims)], figures if options.figures else ()
    computed = steps.offer("numerical claims", partial(judge_claims, numerical, results)) if numerical else dict
    drawn = steps.offer("figures", partial(draw_figures, shown, results, source)) if shown else dict
    checks = run_checks(results, steps, import_source(source, destination.module))
    theorems, more_checks = proved()
    results = replace(results, theorems=theorems, checks=checks + more_checks)
    verdicts = judge_claims([*filterfalse(is_numerical, claims)], results, steps) | computed()
    results = replace(results, verdicts=tuple(verdicts[claim.id] for claim in claims))

    report, listed = render_report(results, figures), len(steps.skipped)  # while another worker still draws
    files: dict[str, str | bytes] = {**drawn()}
    if len(steps.skipped) > listed:  # the report must name the figures that were given up
        report = render_report(results, figures)
    files |= {".py": source, ".tex": report, ".json": render_results(results)}
    return _write(results, files, destination, options.pdf)


def _write(results: Results, files: dict[str, str | bytes], destination: Destination, pdf: bool) -> Outcome:
    """Put the files in place all at once, with the PDF if it is wanted and can be made."""
    pdf_error = ""
    if pdf:
        try:
            files = files | {".pdf": _compiled(files, destination.stem)}
        except PdfError as error:
            pdf_error = str(error)
    failed = tuple(f"{check.name}: {check.detail}" for check in results.failed)
    folder = destination.write(files, failed=bool(failed))
    summary = summarise(results, folder, destination.module)
    if name := destination.avoided:
        summary += (f"  the module is not named {name}.py, which would hide the {name} that Python imports",)
    refuted = sum(verdict.outcome == "refuted" for verdict in results.verdicts)
    return Outcome(summary, failed, refuted, pdf_error and f"{pdf_error} The other files are in {folder}.")


def _compiled(files: dict[str, str | bytes], stem: str) -> bytes:
    """The PDF of a report that is not yet in place, so with no figures but those among `files`."""
    with TemporaryDirectory() as folder:
        draft = Destination(Path(folder), stem)
        draft.write(files)
        return compile_report(draft.path(".tex")).pdf


def checked_theorems(ground: Results, steps: Steps) -> tuple[tuple[Finding, ...], tuple[Check, ...]]:
    """The theorems that follow from Derivation.groundwork, and their checks."""
    theorems = find_theorems(ground, steps)
    return theorems, run_checks(Results(ground.model, theorems=theorems), steps)


def run_checks(results: Results, steps: Steps, module: ModuleType | None = None) -> tuple[Check, ...]:
    """Run the second route to every result. A check whose step was stopped is one that could not be made."""
    checks: list[Check] = []
    for task in check_tasks(results, module):
        name, run = task
        made = steps.attempt(CHECK_STEP + name, run)
        checks += [not_made(task, steps.skipped[CHECK_STEP + name])] if made is None else made
    return tuple(checks)


def judge_claims(claims: list[Claim], results: Results, steps: Steps) -> dict[str, Verdict]:
    """A verdict on every claim, by its id; one whose judging was stopped is undecided."""
    context, verdicts = Context(results), {}
    for claim in claims:
        name = f"claim {claim.id}"
        verdict = steps.attempt(name, partial(judge, claim, context))
        verdicts[claim.id] = verdict or unfinished(claim, f"Judging was stopped: {steps.skipped[name]}.")
    return verdicts


def draw_figures(figures: tuple[Figure, ...], results: Results, source: str, steps: Steps) -> dict[str, bytes]:
    """The files of the figures that could be drawn in time, through the module with this `source`."""
    module = import_source(source)
    drawn = {f.name: steps.attempt(f"figure {f.name}", partial(_draw, f, results, module)) for f in figures}
    return {f"figures/{name}": pdf for name, pdf in drawn.items() if pdf}


def _draw(figure: Figure, results: Results, module: ModuleType) -> bytes:
    # Matplotlib takes half a second to load, and if it cannot be loaded only the figures are lost.
    from derive.emit.figures.drawing import draw

    return draw(figure, results, module)
