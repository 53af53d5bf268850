"""What becomes of a run when one of its parts goes wrong."""

import json
from pathlib import Path

import pytest

from derive import pipeline
from derive.budget import Steps
from derive.emit.files import Destination
from derive.errors import TooLarge
from derive.run import batch
from derive.run.job import Options
from derive.run.messages import Announced, Assignment, Started
from derive.run.worker import _carry_out

DECAY = 'claims = "claims.toml"\n[equations]\nx = "b - d*x"\n[parameters]\nb = 2\nd = 1\n'
CLAIM = '[claim.rate]\nformula = "b - b = 0"\n'


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Derives a small model as a worker does, but in this process, and returns the exit status."""
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text(DECAY)
    Path("claims.toml").write_text(CLAIM)

    def run(**options):
        task = Assignment("derive.run.worker:derive_file", Path("m.toml"), Options(**options))
        return batch._report(_carry_out(task, lambda _: None, None), strict=False)

    return run


def raising(error):
    def function(*_, **__):
        raise error

    return function


def results():
    return json.loads(Path("generated/m.json").read_text())


@pytest.mark.parametrize(
    ("culprit", "step"),
    [
        ("derive.topics.derivatives.topic.check_derivatives", "check of the derivatives"),
        ("derive.claims.topic.judge", "claim rate"),
        ("derive.emit.figures.drawing.draw", "figure dynamics-0.pdf"),
        ("derive.topics.conservation.topic.conservation", "conserved totals"),
    ],
)
def test_an_internal_error_fails_the_run_and_the_rest_is_written(run, monkeypatch, capsys, culprit, step):
    monkeypatch.setattr(culprit, raising(KeyError()))
    assert run(figures="figure" in step) == 1
    assert f"FAILED {step}: internal error (KeyError" in capsys.readouterr().err
    assert [point["state"] for point in results()["equilibria"]] == [[2]]


@pytest.mark.parametrize(("error", "status"), [(TooLarge("too many terms"), 0), (KeyError(), 1)])
def test_a_check_that_was_not_run_is_counted_and_named(run, monkeypatch, capsys, error, status):
    monkeypatch.setattr("derive.topics.derivatives.topic.check_derivatives", raising(error))
    assert run(figures=False) == status
    out, made, unmade = capsys.readouterr().out, results()["checks"], results()["unchecked"]
    assert [check["name"] for check in unmade].count("the derivatives") == 1
    assert f"checks: {len(made)} of {len(made) + len(unmade)} passed" in out
    assert "Skipped check of the derivatives" in out


def test_without_tex_the_reduced_model_and_the_summary_are_kept(run, monkeypatch, capsys):
    equations = '[equations]\nS = "g*I - b*S"\nI = "b*S - g*I"\n'
    Path("m.toml").write_text(equations + "[parameters]\nb = 1\ng = 1\n[initial]\nS = 1\nI = 1\n")
    monkeypatch.setattr("derive.emit.pdf.has_tex", lambda: False)
    assert run(figures=False, pdf=True) == 2
    out, err = capsys.readouterr()
    assert "m_reduced.tex" in out
    assert err.count("Install TeX Live") == 1
    assert Path("generated/m_reduced.json").exists()


def test_tex_sees_no_earlier_figure_and_an_interrupt_there_changes_nothing(run, monkeypatch):
    earlier = Destination(Path("generated"), "m")
    earlier.write({".pdf": b"old", "figures/dynamics-0.pdf": b"old"})
    before, seen = sorted(Path("generated").rglob("*")), []

    def interrupted(source, files):
        seen.append(files)
        raise KeyboardInterrupt

    monkeypatch.setattr("derive.emit.pdf.compile_tex", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(figures=False, pdf=True)
    assert seen == [{}]
    assert sorted(Path("generated").rglob("*")) == before


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(run, monkeypatch, capsys):
    monkeypatch.setattr(Path, "mkdir", raising(PermissionError(13, "Permission denied")))
    monkeypatch.setattr(pipeline, "derive_model", raising(AssertionError()))
    assert run() == 2
    assert "cannot be written: Permission denied. Choose another folder" in capsys.readouterr().err


def test_a_module_does_not_hide_one_of_pythons(model_of, tmp_path):
    model = model_of(DECAY.partition("\n")[2], "random")
    outcome = pipeline.derive_model(model, Options(tmp_path, figures=False), Steps())
    assert [path.name for path in tmp_path.glob("*.py")] == ["random_.py"]
    assert "not named random.py" in outcome.summary[-1]


def test_the_numbers_are_announced_before_any_symbols_and_printed_once(run, capsys):
    messages = []
    task = Assignment("derive.run.worker:derive_file", Path("m.toml"), Options(figures=False))
    done = _carry_out(task, messages.append, None)
    early = [
        message for message in messages[: messages.index(Started("derivatives"))] if isinstance(message, Announced)
    ]
    assert early[-1].lines == ("m", "  equilibria at the baseline: 1; stable: (2)") == done.outcome.summary[:2]
    batch._report(done, False, early[-1].lines)
    assert capsys.readouterr().out.splitlines() == list(done.outcome.summary[2:])
