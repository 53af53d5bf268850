"""The Makefile, and the comparison of two installs that CI makes."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Stands in for an interpreter. Its environment has a pip that ends with the given status.
PYTHON = """#!/bin/sh
[ "$2" = venv ] || exit 0
[ "$3" != --clear ] || rm -rf .venv
mkdir -p .venv/bin
[ -e .venv/bin/pip ] || printf '#!/bin/sh\\nexit %s\\n' {status} > .venv/bin/pip
chmod +x .venv/bin/pip
"""


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("make"), reason="needs make and a POSIX shell")
def test_an_environment_that_make_left_unfinished_is_made_afresh(tmp_path):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)

    def make(status):
        python = tmp_path / f"python{status}"
        python.write_text(PYTHON.format(status=status))
        command = ["make", ".venv/.installed", f"PYTHON=sh {python.name}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True).returncode

    assert make(1) != 0
    assert make(0) == 0


@pytest.mark.parametrize(
    ("verdict", "figure", "difference"),
    [("confirmed", "a.pdf", ""), ("undecided", "a.pdf", "c undecided"), ("confirmed", "b.pdf", "figure a.pdf")],
)
def test_two_installs_must_give_the_same_verdicts_and_figures(tmp_path, verdict, figure, difference):
    for out, outcome, name in (("pinned", "confirmed", "a.pdf"), ("newest", verdict, figure)):
        (tmp_path / out / "figures" / "m").mkdir(parents=True)
        (tmp_path / out / "figures" / "m" / name).touch()
        claims = [{"id": "c", "verdict": outcome, "evidence": "proof"}]
        (tmp_path / out / "m.json").write_text(json.dumps({"claims": claims, "checks": [], "skipped": []}))
    command = [sys.executable, ROOT / ".ci" / "same_results.py", "pinned", "newest"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == bool(difference)
    assert difference in run.stderr
