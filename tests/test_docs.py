"""The examples in the manual run, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest

from derive.claims.reading import read_claims
from derive.model.loading import load_model

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)
    assert names.keys() - {"__builtins__"}


@pytest.mark.parametrize("page", [page for page in PAGES if any("[equations]" in b for b in blocks(page, "toml"))])
def test_the_model_files_load(page, tmp_path):
    """The other TOML blocks of a page make up the claims file that its model names."""
    claims = "\n".join(block for block in blocks(page, "toml") if "[equations]" not in block)
    for block in blocks(page, "toml"):
        if "[equations]" in block:
            for name in re.findall(r'^claims = \[?"(.*?)"', block, re.MULTILINE):
                (tmp_path / name).write_text(claims, encoding="utf-8")
            (tmp_path / "example.toml").write_text(block, encoding="utf-8")
            model = load_model(tmp_path / "example.toml")
            assert bool(read_claims(model)) == bool(model.claim_files)


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for path in PAGES.values():
        for target in re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)(?:#[\w-]+)?\)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), (path.name, target)
    readme = PAGES["README.md"].read_text(encoding="utf-8")
    assert [page for page in PAGES if page != "README.md" and f"(docs/{page})" not in readme] == []
