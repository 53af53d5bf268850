"""The driver: file -> model -> results -> checks and verdicts -> files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from derive.budget import NestedSteps, Steps
from derive.catalogue import results_for
from derive.claims.language.claim import Claim
from derive.claims.reading import read_claims
from derive.claims.topic import CLAIMS
from derive.emit.files import Destination
from derive.emit.pdf import PdfError, compile_report
from derive.emit.report import render_report
from derive.emit.results_file import render_results
from derive.emit.summary import summarise
from derive.model.model import Model
from derive.results import Results
from derive.run.job import Options, Outcome
from derive.run.terminal import without
from derive.schedule import Products, checked_numbers, complete
from derive.topics.conservation.topic import CONSERVATION


def derive_model(model: Model, options: Options, steps: Steps) -> Outcome:
    """Derive, check and write one model."""
    return publish(results_for(model, steps), options)


def publish(results: Results, options: Options) -> Outcome:
    """Write all results of a model, and those of its reduced model if it conserves a total."""
    Destination(options.out, results.model.name).check_ahead(options.pdf, options.html)
    claims = read_claims(results.model) if options.claims else ()
    models = _with_reductions(results)
    summary, said = _announce_numbers(models)
    outcomes = [_publish_one(each, claims if each is results else (), options) for each in models]
    for each, outcome in zip(models, outcomes):
        summary += without(outcome.summary, said[each.model.name])
    failed = tuple(line for outcome in outcomes for line in outcome.failed)
    pdf_error = next((outcome.pdf_error for outcome in outcomes if outcome.pdf_error), "")
    return Outcome(tuple(summary), failed, outcomes[0].refuted, pdf_error)


def _with_reductions(results: Results) -> list[Results]:
    """`results`, and those of the model that is left by its conserved totals, and so on."""
    conserved = results[CONSERVATION]
    if not (conserved and conserved.reduced):
        return [results]
    return [
        results,
        *_with_reductions(results_for(conserved.reduced, NestedSteps(results.steps, "of the reduced model"))),
    ]


def _announce_numbers(models: Sequence[Results]) -> tuple[list[str], dict[str, list[str]]]:
    """The start of the summary, announced as it grows, and which of each model's own lines it holds."""
    whole = models[0]
    summary = [whole.model.name]
    said = {each.model.name: [each.model.name] if each is whole else [] for each in models}
    for each, lines in checked_numbers(models):
        said[each.model.name] += [f"  {line}" for line in lines]
        label = "" if each is whole else "reduced model, "
        summary += [f"  {label}{line}" for line in lines if each is whole or f"  {line}" not in summary]
        if len(summary) > 1:
            whole.steps.announce(summary)
    return summary, said


def _publish_one(results: Results, claims: Sequence[Claim], options: Options) -> Outcome:
    destination = Destination(options.out, results.model.name)
    destination.check_ahead(options.pdf, options.html)
    formats = ["pdf", *["webp"] * options.html] if options.figures else []
    made = complete(results, claims, destination.module, formats)
    guard = results.steps.guard
    report = guard("writing the report", partial(render_report, results, made.figures, full=options.full))
    page = guard("writing the web page", partial(_page, report, made, destination)) if report and options.html else None
    entries = guard("writing the results file", partial(render_results, results))  # last, so that it names the faults
    files: dict[str, str | bytes | None] = {".py": made.source, ".tex": report, ".html": page, ".json": entries}
    files |= {f"figures/{name}": drawing["pdf"] for name, drawing in made.drawings.items()}
    return _write(results, {name: content for name, content in files.items() if content}, destination, options.pdf)


def _page(report: str, made: Products, destination: Destination) -> str:
    from derive.emit.html.page import render_page  # only a run that asks for a page waits for its converter to load

    folder = f"figures/{destination.stem}"
    return render_page(report, {f"{folder}/{name}": drawing["webp"] for name, drawing in made.drawings.items()})


def _write(results: Results, files: dict[str, str | bytes], destination: Destination, pdf: bool) -> Outcome:
    """Put the files in place all at once, with the PDF if it is wanted and can be made."""
    pdf_error = ""
    if pdf and ".tex" in files:
        try:
            files = files | {".pdf": _compiled(files, destination.stem)}
        except PdfError as error:
            pdf_error = str(error)
    failed = tuple(f"{check.name}: {check.detail}" for check in results.failed)
    folder = destination.write(files, failed=bool(failed))
    summary = summarise(results, folder, destination.module, files)
    if name := destination.avoided:
        summary += (f"  the module is not named {name}.py, which would hide the {name} that Python imports",)
    refuted = sum(verdict.outcome == "refuted" for verdict in results.get(CLAIMS))
    return Outcome(summary, failed, refuted, pdf_error and f"{pdf_error} The other files are in {folder}.")


def _compiled(files: dict[str, str | bytes], stem: str) -> bytes:
    """The PDF of a report that is not yet in place, so with no figures but those among `files`."""
    with TemporaryDirectory() as folder:
        draft = Destination(Path(folder), stem)
        draft.write(files)
        return compile_report(draft.path(".tex")).pdf
