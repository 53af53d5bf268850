import pytest

from derive.emit.pdf import PdfError, compile_report, compile_tex, has_tex

needs_tex = pytest.mark.skipif(not has_tex(), reason="pdflatex is not installed")
DOCUMENT = r"\documentclass{article}%s\begin{document}%s\end{document}"


def test_without_tex_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(PdfError, match="Install TeX Live"):
        compile_tex("")


@needs_tex
def test_faults_of_layout_are_read_from_the_log_and_no_file_is_left(tmp_path):
    report = tmp_path / "a b.tex"
    report.write_text(DOCUMENT % ("", r"\section{A}\label{here}\ref{here} \ref{gone}\par\rule{2\textwidth}{1pt}"))
    compiled = compile_report(report)
    assert compiled.pdf.startswith(b"%PDF")
    assert len(compiled.overfull) == 1
    assert compiled.bad_references == ["gone"]
    assert list(tmp_path.iterdir()) == [report]


@needs_tex
@pytest.mark.parametrize(
    ("preamble", "message"), [(r"\usepackage{notinstalled}", "lacks notinstalled.sty"), (r"\oops", "Undefined control")]
)
def test_an_error_names_its_cause(preamble, message):
    with pytest.raises(PdfError, match=message):
        compile_tex(DOCUMENT % (preamble, "text"))
