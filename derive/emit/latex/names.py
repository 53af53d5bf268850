"""A symbol's name as LaTeX: beta2, tau_c, q1_star_bar, W20__1_lag."""

import re
from collections.abc import Mapping

from derive.emit.latex.lines import ANYWHERE
from derive.emit.latex.metrics import width
from derive.emit.latex.text import GREEK, escape

WIDEST_NAME = 12.0  # em; a wider name is spelt out in pieces

_MARKED = re.compile(r"(.+)(?:_(star|bar|hat|tilde|cal|prime|now|lag)|__(\d+))")
_PARTS = re.compile(r"([^\d_]+)_?(.*)")
_ARGUMENTS = {"now": "(0)", "lag": "(-1)"}


def name_to_latex(name: str, given: Mapping[str, str]) -> str:
    """A stem, a subscript and marks, as Model.fresh describes them. `given` holds the user's own LaTeX, by name.

    Beside those marks, __k is a superscript (k), _prime a prime, _cal a script letter, and
    _now and _lag are the arguments 0 and -1.
    """
    rest = name
    marks: list[str] = []
    while rest not in given and (found := _MARKED.fullmatch(rest)):
        rest = found[1]
        marks.insert(0, found[2] or f"({found[3]})")
    stem, subscript = _split_given(given[rest]) if rest in given else _split(rest)
    above = argument = ""
    for mark in marks:
        if mark in ("bar", "hat", "tilde"):
            stem = rf"\{mark}{{{stem}}}"
        elif mark == "cal":
            stem = rf"\mathcal{{{stem}}}"
        elif mark in _ARGUMENTS:
            argument += _ARGUMENTS[mark]
        else:
            above += {"star": "*", "prime": r"\prime"}.get(mark, mark)
    if above and re.search("['^]", stem + subscript):
        stem, subscript = f"{{{stem}{subscript}}}", ""
    tex = stem + subscript + (f"^{{{above}}}" if above else "") + argument
    if width(tex) <= WIDEST_NAME:
        return tex
    pieces = re.findall(r"[ -~]{1,6}|.", name)
    return ANYWHERE.join(rf"\text{{\normalfont\itshape {escape(piece)}}}" for piece in pieces)


def _split_given(tex: str) -> tuple[str, str]:
    """An accent goes over the first letter if only a subscript follows that."""
    found = re.fullmatch(r"(\\[A-Za-z]+|[A-Za-z])(_(?:\w|\{[^{}]*\}))", tex)
    return (found[1], found[2]) if found else (f"{{{tex}}}" if re.search("[-+_^']", tex) else tex, "")


def _split(name: str) -> tuple[str, str]:
    found = _PARTS.fullmatch(name)
    if not found or name.endswith("_") or "__" in name:
        return _word(name), ""
    indices = [part if re.fullmatch(r"[0-9]+[a-z]*", part) else _word(part, "mathrm") for part in found[2].split("_")]
    return _word(found[1]), f"_{{{','.join(indices)}}}" if found[2] else ""


def _word(word: str, font: str = "mathit") -> str:
    if word in GREEK:
        return "\\" + word
    if not (word.isascii() and word.isalnum()):
        return rf"\text{{{escape(word)}}}"
    return word if len(word) == 1 else rf"\{font}{{{word}}}"
