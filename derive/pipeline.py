"""The driver: file -> model -> results -> checks and verdicts -> files."""

from pathlib import Path
from tempfile import TemporaryDirectory

from derive.budget import NestedSteps, Steps
from derive.catalogue import results_for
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
from derive.schedule import complete
from derive.topics.conservation.topic import CONSERVATION


def derive_model(model: Model, options: Options, steps: Steps) -> Outcome:
    """Derive, check and write one model."""
    return publish(results_for(model, steps), options)


def publish(results: Results, options: Options) -> Outcome:
    """Write all results of a model, and those of its reduced model if it conserves a total."""
    outcome, conserved = _publish_one(results, options), results[CONSERVATION]
    if not (conserved and conserved.reduced):
        return outcome
    more = derive_model(conserved.reduced, options, NestedSteps(results.steps, "of the reduced model"))
    summary, failed = outcome.summary + more.summary, outcome.failed + more.failed
    return Outcome(summary, failed, outcome.refuted, outcome.pdf_error or more.pdf_error)


def _publish_one(results: Results, options: Options) -> Outcome:
    destination = Destination(options.out, results.model.name)
    destination.check_ahead(options.pdf)
    claims = read_claims(results.model) if options.claims else ()
    made = complete(results, claims, destination.module, options.figures)
    texts = {".py": made.source, ".tex": render_report(results, made.figures), ".json": render_results(results)}
    return _write(results, {**made.drawings, **texts}, destination, options.pdf)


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
    refuted = sum(verdict.outcome == "refuted" for verdict in results.get(CLAIMS))
    return Outcome(summary, failed, refuted, pdf_error and f"{pdf_error} The other files are in {folder}.")


def _compiled(files: dict[str, str | bytes], stem: str) -> bytes:
    """The PDF of a report that is not yet in place, so with no figures but those among `files`."""
    with TemporaryDirectory() as folder:
        draft = Destination(Path(folder), stem)
        draft.write(files)
        return compile_report(draft.path(".tex")).pdf
