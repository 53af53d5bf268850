import csv
from functools import cache
from pathlib import Path

import pytest

from derive.catalogue import results_for
from derive.claims.judging import audit_of, judge
from derive.claims.reading import claims_in
from derive.model.document import document_from_text, read_document
from derive.topics.scans.topic import scan_of


@cache
def _context(model):
    """Only what formulas need, and the scan of a delay for a chain."""
    found = results_for(model)
    scans = tuple(scan_of(found, p) for p in model.scans if p in model.delays)
    return audit_of(results_for(model, scans=scans))


@pytest.fixture(scope="session")
def expected():
    """The rows of expected.tsv, by paper and id."""
    lines = (Path(__file__).parent / "expected.tsv").read_text().splitlines()[1:]
    return {(row["paper"], row["id"]): row for row in csv.DictReader(lines, delimiter="\t")}


@pytest.fixture(scope="session")
def formulas(paper):
    """A bundled paper's formulas, and the context to judge them in."""
    return cache(
        lambda name: (claims_in(paper(name), [read_document(paper(name).claim_files[0])]), _context(paper(name)))
    )


@pytest.fixture(scope="session")
def claims_of(model_of):
    """The claims that some TOML texts make about the model in another."""

    def read(model, *texts):
        return claims_in(model_of(model), [document_from_text(text, f"claims{k}.toml") for k, text in enumerate(texts)])

    return read


@pytest.fixture(scope="session")
def verdict_on(model_of, claims_of):
    """The verdict on one claim, given as the lines of its table. `shared` holds the file's other sections."""

    def verdict(model, lines, shared=""):
        (claim,) = claims_of(model, f"{shared}\n[claim.a]\n{lines}")
        return judge(claim, _context(model_of(model)))

    return verdict
