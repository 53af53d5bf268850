import json
import subprocess
import sys
from concurrent.futures import Future
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from derive.cli import main
from derive.job import Outcome
from derive.supervisor.messages import Done

LOGISTIC = '[equations]\nx = "r*x*(1 - x/K)"\n[parameters]\nr = 1\nK = 4\n'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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


@pytest.mark.parametrize("option", [["--set", "K"], ["--set", "a=1,b=2"], ["--budget", "0"], ["--budget", "nan"]])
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
    ],
)
def test_exit_statuses(monkeypatch, capsys, done, flags, status, words):
    future = Future()
    future.set_result(done)
    monkeypatch.setattr("derive.batch.Pool", lambda *_: nullcontext(SimpleNamespace(submit=lambda *_: future)))
    assert main(["run", "m.toml", *flags]) == status
    assert words in "".join(capsys.readouterr())


def test_the_supervisor_imports_no_mathematics():
    program = f"import sys; sys.path[:] = {sys.path!r}; import derive.cli, derive.batch; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"sympy", "numpy", "lark"} & set(modules)
