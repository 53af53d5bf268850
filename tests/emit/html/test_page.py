"""The web page against the LaTeX that it comes from, and as a browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from derive.emit.files import Destination
from derive.emit.html.frame import framed, update_index
from derive.emit.html.page import render_page
from derive.emit.html.source import Unconverted
from derive.emit.latex.text import escape
from derive.model import notation

REPORTS = sorted((Path(__file__).parents[3] / "generated").glob("*.tex"))
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
MARKUP = '<script>alert(1)</script> <img src=x> &lt; "a" \\input{b} $c$ 5% d_e #f ~^ [g] Gödel Ørsted'


@cache
def page_of(report):
    return render_page(report.read_text(encoding="utf-8"), {})


def converted(body, preamble="", pictures=None):
    page = render_page(f"{preamble}\\begin{{document}}{body}\\end{{document}}", pictures or {})
    return re.sub("<nav>.*</nav>", "", page.partition("<main>")[2], flags=re.DOTALL)


def read(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", re.sub("</(t[dh]|dt)>", " ", markup))).split())


@pytest.mark.parametrize("report", REPORTS, ids=lambda path: path.stem)
def test_every_command_word_and_reference_of_a_papers_report_is_converted(report):
    source, page = report.read_text(encoding="utf-8"), page_of(report)
    text = read(page.partition("<main>")[2])
    prose = re.findall(r"(?<= )[a-z]+ [a-z]+ [a-z]+(?= )", source.partition(r"\begin{document}")[2])
    assert len(prose) > 500
    assert [words for words in prose if words not in text] == []
    assert "\\" not in text
    assert "??" not in text
    assert page.count("<mfrac") == len(re.findall(r"\\[dt]?frac", source))
    assert set(re.findall('href="#([^"]*)"', page)) <= set(re.findall(' id="([^"]*)"', page))


@pytest.mark.parametrize(
    "body", [r"\novel{a}", r"$\novel{a}$", r"\begin{novel}a\end{novel}", r"$\text{\novel}$", r"\url{a}", "a & b"]
)
def test_what_is_unknown_is_a_fault_and_not_lost_text(body):
    with pytest.raises(Unconverted):
        converted(body)


def test_equations_are_numbered_as_amsmath_numbers_them():
    body = r"""See \eqref{c}, \eqref{a} and \ref{d}.
    \begin{equation}\label{a} a = b \end{equation} \[ u \]
    \begin{align} b &= x \nonumber \\ &\quad + y \\[2pt] c &= z \label{c} \\ e &= w \notag \end{align}
    \begin{equation} \begin{split} d &= p \\ &= q \end{split} \label{d} \end{equation}
    \begin{equation*} \left\{\begin{aligned} f &= 1 \\ g &= 2 \end{aligned}\right. \end{equation*}"""
    shown = "See (3), (1) and 4. a=b (1) u b =x +y (2) c =z (3) e =w d =p =q (4) {f=1g=2"
    assert read(converted(body)) == shown


def test_sections_statements_lists_and_citations_have_latexs_numbers():
    preamble = r"\newtheorem{theorem}{Theorem}\newtheorem{lemma}[theorem]{Lemma}"
    body = r"""\section{A} \subsection{B}\label{b} \ref{l} \ref{z} \ref{i} \cite[Theorem 2]{two} \cite{one,two}
    \begin{theorem}[Hopf] T \end{theorem} \begin{lemma}\label{l} L \end{lemma}
    \begin{enumerate} \item x \item\label{i} y \begin{itemize} \item v \end{itemize} \end{enumerate}
    \begin{description} \item[{[k]}] w \end{description}
    \begin{thebibliography}{9} \bibitem{one} First. \bibitem{two} Second. \end{thebibliography}
    \appendix \section{C} \subsection{D}\label{z} \ref{b}"""
    assert read(converted(body, preamble)) == (
        "1 A 1.1 B 2 A.1 2 [2, Theorem 2] [1, 2] Theorem 1 (Hopf). T Lemma 2. L x y v [k] w "
        "References [1] First. [2] Second. A C A.1 D 1.1"
    )


@pytest.mark.parametrize("place", ["%s", r"{\LARGE %s}", r"\section{%s}", r"$\text{%s}$", r"\[\text{%s}\]"])
def test_a_users_text_stays_text(place):
    page = render_page(rf"\begin{{document}}{place % escape(MARKUP)}\end{{document}}", {})
    assert MARKUP in read(page)
    assert not re.search("<script|<img", page)


def test_a_label_or_a_symbol_is_no_markup_either():
    page = converted(r'\section{A}\label{"><img src=x>}\ref{"><img src=x>} $\text{<b>}<i>\operatorname{<u>}$')
    assert not re.search("<(img|b|i|u)[ >]", page)


def test_every_symbol_that_a_model_file_may_name_is_converted():
    formulas = [f"\\{name}" for name in notation._SYMBOLS.split()]
    formulas += [f"\\{name}{{x}}" for name in notation._DECORATIONS.split()]
    assert all(read(converted(f"${formula}$")) for formula in formulas)


@pytest.mark.parametrize(
    ("formula", "part"),
    [
        (r"\mathrm{d}x", '<mi mathvariant="normal">d</mi><mi>x</mi>'),
        (r"\boldsymbol{\xi}", "\N{MATHEMATICAL BOLD ITALIC SMALL XI}"),
        (r"\bigl\{a\bigr\}", ">{</mo>"),
        (r"\begin{pmatrix} \displaystyle a \\[2.5ex] b \end{pmatrix}", "<mtr><mtd><mi>b</mi>"),
    ],
)
def test_a_formula_keeps_its_alphabets_brackets_and_rows(formula, part):
    assert part in converted(f"${formula}$")


def test_a_figure_is_inside_the_page_or_said_to_be_missing():
    body = r"\IfFileExists{figures/é m/a.pdf}{\includegraphics[width=1cm]{figures/é m/a.pdf}}{Missing.}"
    assert 'src="data:image/webp;base64,YWJj"' in converted(body, pictures={"figures/é m/a.pdf": b"abc"})
    assert read(converted(body)) == "Missing."


def test_the_index_follows_the_pages_and_spares_a_users_file(tmp_path):
    for stem in ("a #1", "b"):
        Destination(tmp_path, stem).write({".html": framed("T &lt;i&gt;", "")})
    assert 'href="a%20%231.html">T &lt;i&gt;</a>' in update_index(tmp_path).read_text()
    Destination(tmp_path, "b").write({".tex": "% Generated by Derive"})
    assert update_index(tmp_path) is None
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a #1.html", "b.tex"]
    Destination(tmp_path, "b").write({".html": framed("T", "")})
    (tmp_path / "index.html").write_text("mine")
    assert update_index(tmp_path) is None
    assert (tmp_path / "index.html").read_text() == "mine"


# A frame can be narrower than Chromium lets its window be.
MEASURE = """<script>onload = () => { document.body.textContent = JSON.stringify(Array.from(
  document.querySelectorAll("iframe"), ({contentDocument: page}) => {
    const scrolls = box => box.scrollWidth > box.clientWidth + 1, displays = [...page.querySelectorAll(".display")];
    const [above, below] = [...page.querySelector("mfrac").children].map(part => part.getBoundingClientRect());
    return {
      scrolls: scrolls(page.documentElement), stacked: above.bottom <= below.top,
      wide: displays.filter(scrolls).length / displays.length, fonts: [...page.fonts].map(font => font.status)};
  })) }</script>"""


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_a_browser_sets_the_mathematics_and_the_page_fits_a_phone_and_a_desktop(tmp_path):
    page = html.escape(page_of(REPORTS[0]))
    frames = "".join(f'<iframe width="{width}" height="800" srcdoc="{page}"></iframe>' for width in (375, 1200))
    (tmp_path / "test.html").write_text(f'<meta charset="utf-8">{frames}{MEASURE}', encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom" + " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *[f"--{flag}" for flag in flags.split()], f"--user-data-dir={tmp_path / 'profile'}"]
    run = subprocess.run([*command, (tmp_path / "test.html").as_uri()], capture_output=True, text=True, timeout=120)
    phone, desktop = json.loads(read(run.stdout))
    assert phone.pop("wide") < 0.4
    assert desktop.pop("wide") < 0.05
    assert phone == desktop == {"scrolls": False, "stacked": True, "fonts": ["loaded"]}
