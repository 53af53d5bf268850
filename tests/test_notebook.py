"""What a notebook shows of a study."""

import sys
import threading

from matplotlib.figure import Figure

import derive
from derive.run import progress


def decay():
    return derive.define({"x": "b - d*x"}, {"b": 2, "d": 1}, title="<b>Decay</b>")


def test_a_study_shows_its_equations_and_numbers():
    shown = decay()._repr_html_()
    assert "&lt;b&gt;Decay" in shown
    assert "<mfrac>" in shown
    assert "<li>equilibria at the baseline: 1; stable: (2)</li>" in shown


def test_the_figures_are_matplotlibs_and_a_later_page_has_them_too(tmp_path):
    study = decay()
    (name, figure), *_ = study.figures().items()
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert study.figures()[name] is not figure
    study.write(tmp_path)
    study.write(tmp_path, html=True)
    assert (tmp_path / "figures" / "model" / f"{name}.pdf").exists()
    assert "data:image/webp;base64,UklGR" in (tmp_path / "model.html").read_text(encoding="utf-8")


def test_a_long_step_is_named_in_a_notebook_and_then_rubbed_out(monkeypatch, capsys):
    seen, show = threading.Event(), progress.ProgressLine.show

    def noticed(line, seconds, activity):
        show(line, seconds, activity)
        if activity == "inner":
            seen.set()

    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr(progress, "PATIENCE", 0.001)
    monkeypatch.setattr(progress.ProgressLine, "show", noticed)
    steps = progress.WatchedSteps()
    assert steps.attempt("outer", lambda: steps.attempt("inner", lambda: seen.wait(60)))
    *_, named, blank, end = capsys.readouterr().out.split("\r")
    assert " s  " in named
    assert (blank, end) == (" " * len(named), "")
