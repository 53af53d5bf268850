"""The driver: file -> model -> results -> checks and verdicts -> files."""

from dataclasses import replace
from pathlib import Path

from derive.budget import Steps
from derive.derivation import Derivation
from derive.emit.files import Destination
from derive.emit.report import render_report
from derive.emit.results_file import render_results
from derive.emit.summary import summarise
from derive.job import Options, Outcome
from derive.model.loading import load_model
from derive.verify.suite import check_tasks


def derive_file(path: Path, options: Options, steps: Steps) -> Outcome:
    """Derive, check and write the model in one file."""
    derivation = Derivation(load_model(path, options.overrides), steps)
    results = derivation.results()
    tasks = check_tasks(results, derivation.system, None)
    results = replace(
        results, checks=tuple(c for name, task in tasks for c in steps.attempt(f"check of {name}", task) or ())
    )
    failed = tuple(f"{check.name}: {check.detail}" for check in results.checks if not check.passed)
    files = {".tex": render_report(results), ".json": render_results(results)}
    destination = Destination(options.out, results.model.name)
    folder = destination.write(files, failed=bool(failed))
    return Outcome(summarise(results, folder, destination.module), failed)
