import errno
import io
import json
import os
import re
import subprocess
import sys
from concurrent.futures import Future
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pytest

from derive.cli import main
from derive.run.job import Outcome
from derive.run.messages import Done

ROOT = Path(__file__).parent.parent
LOGISTIC = '[equations]\nx = "r*x*(1 - x/K)"\n[parameters]\nr = 1\nK = 4\n'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pretend(monkeypatch, done):
    """Puts in place a pool on which every model ends as `done`, and returns what it is asked."""
    future, asked = Future(), SimpleNamespace(paths=[], size=None)
    future.set_result(done)

    def submit(path, _):
        asked.paths.append(str(path))
        return future

    def pool(size, _):
        asked.size = size
        return nullcontext(SimpleNamespace(submit=submit))

    monkeypatch.setattr("derive.run.batch.Pool", pool)
    return asked


def test_a_bad_model_does_not_stop_the_others(tmp_path, capsys):
    (tmp_path / "bad.toml").write_text(LOGISTIC.replace("x/K", "x/k"))
    (tmp_path / "my modèle.toml").write_text(LOGISTIC)
    (tmp_path / "sympy.py").write_text("raise SystemExit('imported from the working folder')")
    assert main(["run", "bad.toml", "absent.toml", "my modèle.toml", "--set", "K=8", "--no-figures"]) == 2
    out, err = capsys.readouterr()
    assert "bad.toml:2: Unknown name k. Did you mean K?" in err
    assert "absent.toml: The file cannot be read" in err
    assert "my_modele" in out
    results = json.loads((tmp_path / "generated" / "my modèle.json").read_text())
    assert sorted(point["state"] for point in results["equilibria"]) == [[0], [8]]


def test_the_starter_runs_and_is_never_overwritten(tmp_path, capsys):
    assert main(["new", "lake"]) == 0
    assert main(["run", "lake.toml", "--no-figures", "--out", "."]) == 0
    kinds = [point["kind"] for point in json.loads((tmp_path / "lake.json").read_text())["bifurcations"]]
    assert sorted(kinds) == ["hopf", "transcritical"]
    (tmp_path / "lake.toml").write_text("mine")
    assert main(["new", "lake.toml"]) == 2
    assert (tmp_path / "lake.toml").read_text() == "mine"


def test_the_users_paper_is_not_overwritten(tmp_path, capsys):
    (tmp_path / "paper.toml").write_text(LOGISTIC)
    (tmp_path / "paper.tex").write_text("mine")
    assert main(["run", "paper.toml", "--out", "."]) == 2
    assert "will not overwrite" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["paper.tex", "paper.toml"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "a/m.toml", "b/M.toml"], "same output"),
        (["run", "a b.toml", "a_b.toml"], "same output"),
        (["papers", "gestation"], "Did you mean gestation_delay?"),
        (["new", "absent/m"], "cannot be written"),
    ],
)
def test_refusals(capsys, arguments, words):
    assert main(arguments) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    "option", [["--set", "K"], ["--set", "a=1,b=2"], ["--budget", "0"], ["--budget", "nan"], ["--jobs", "0"]]
)
def test_bad_options(option):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "m.toml", *option])


@pytest.mark.parametrize(
    ("done", "flags", "status", "words"),
    [
        (Done(Outcome(("summary",), refuted=1)), [], 0, "summary"),
        (Done(Outcome(("summary",), refuted=1)), ["--strict"], 1, "summary"),
        (Done(Outcome(failed=("Jacobian",))), [], 1, "FAILED Jacobian"),
        (Done(skipped={"scan": "it ran out of memory"}), [], 0, "Skipped scan: it ran out of memory"),
        (Done(skipped={"boundedness": "internal error (its process died)"}), [], 1, "FAILED boundedness: internal"),
    ],
)
def test_exit_statuses(monkeypatch, capsys, done, flags, status, words):
    pretend(monkeypatch, done)
    assert main(["run", "m.toml", *flags]) == status
    assert words in "".join(capsys.readouterr())


def test_the_supervisor_imports_no_mathematics():
    program = f"import sys; sys.path[:] = {sys.path!r}; import derive.cli, derive.run.batch; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"sympy", "numpy", "lark"} & set(modules)


def test_python_m_imports_nothing_from_the_working_folder(tmp_path):
    for name in ("lark", "psutil"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported from the working folder')")
    (tmp_path / "bad.toml").write_text(LOGISTIC.replace("x/K", "x/k"))
    command = [sys.executable, "-m", "derive", "run", "bad.toml", "--jobs", "1"]
    run = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True)
    assert "Unknown name k" in run.stderr


def test_patterns_are_expanded_and_jobs_sets_the_workers(tmp_path, monkeypatch):
    for name in ("b.toml", "a.toml", "[c].txt", "c.txt"):
        (tmp_path / name).touch()
    pool = pretend(monkeypatch, Done())
    assert main(["run", "*.toml", "[c].txt", "none*", "--jobs", "7"]) == 0
    assert (pool.paths, pool.size) == (["a.toml", "b.toml", "[c].txt", "none*"], 7)


@pytest.mark.parametrize(("code", "status"), [(errno.ENOSPC, 2), (errno.EPIPE, 0), (errno.EINVAL, 0)])
@pytest.mark.parametrize("arguments", [["run", "m.toml"], ["new", "m"]])
def test_standard_output_that_cannot_be_written(capsys, monkeypatch, arguments, code, status):
    class Broken(io.StringIO):
        def write(self, _):
            raise OSError(code, os.strerror(code))

    pretend(monkeypatch, Done(Outcome(("summary",))))
    with redirect_stdout(Broken()):
        assert main(arguments) == status
    assert ("Standard output cannot be written" in capsys.readouterr().err) == bool(status)


def test_the_help_agrees_with_the_manual(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["run", "--help"])
    shown = " ".join(capsys.readouterr().out.lower().split())
    manual = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8").lower()
    assert set(re.findall(r"--[a-z-]+", shown)) - {"--help"} <= set(re.findall(r"`(--[a-z-]+)", manual))
    rows = re.findall(r"^\| (\d+) \| ([^.|]+?)(?:\.| \|)", manual, re.MULTILINE)
    assert len(rows) == 4
    assert [row for row in rows if " ".join(row).replace("`", "") not in shown] == []
    assert re.search(r"`--memory mb` \| (.*?);", manual)[1] in shown
