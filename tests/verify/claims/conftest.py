import csv
from functools import cache
from pathlib import Path

import pytest

from derive.budget import Steps
from derive.derivation import Derivation
from derive.model.document import document_from_text, read_document
from derive.results import Results
from derive.verify.claims.context import Context
from derive.verify.claims.judging import judge
from derive.verify.claims.reading import claims_in


@cache
def _context(model):
    """Only what formulas need, and the scan of a delay for a chain."""
    found = Derivation(model, Steps())
    scans = tuple(found.scan(p) for p in model.scans if p in model.delays)
    return Context(Results(model, found.derivatives, equilibria=found.equilibria, baseline=found.baseline, scans=scans))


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
