"""A symbol's name as LaTeX: beta2, tau_c, q1_star_bar, W20__1_lag."""

import re
from collections.abc import Mapping

from derive.emit.latex.lines import ANYWHERE
from derive.emit.latex.metrics import width
from derive.emit.latex.text import GREEK, escape
from derive.model.model import Model
from derive.model.readings import reading

WIDEST_NAME = 12.0  # em; a wider name is spelt out in pieces

_MARKED = re.compile(r"(.+)(?:_(star|bar|hat|tilde|cal|prime|now|lag)|__(\d+))")
_PARTS = re.compile(r"([^\d_]+)_?(.*)")
_LETTER = "|".join(sorted(GREEK))
_INDEXED = re.compile(rf"([A-Z](?=[a-z])|[a-z](?=[A-Z])|{_LETTER})([A-Za-z])")  # Eh, dS, betav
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


def equilibrium_name(model: Model, name: str) -> str:
    """The name of an equilibrium, in script if it would read as one of the user's symbols.

    The names E0, E1, ... that the file does not give are all in script if a symbol is E, or E with a number.
    """
    notation = model.notation
    symbols = (*model.states, *model.parameters, *notation.terms)
    taken = {reading(notation.latex.get(symbol, symbol.name)) for symbol in symbols}
    is_numbered = re.fullmatch(r"E\d+", name) and name not in notation.equilibria
    collides = any(re.fullmatch(r"E\d*", other) for other in taken) if is_numbered else reading(name) in taken
    return f"{name}_cal" if collides and name[0].isupper() else f"{name}_tilde" if collides else name


def _split_given(tex: str) -> tuple[str, str]:
    """An accent goes over the first letter if only a subscript follows that."""
    found = re.fullmatch(r"(\\[A-Za-z]+|[A-Za-z])(_(?:\w|\{[^{}]*\}))", tex)
    return (found[1], found[2]) if found else (f"{{{tex}}}" if re.search("[-+_^']", tex) else tex, "")


def _split(name: str) -> tuple[str, str]:
    found = _PARTS.fullmatch(name)
    if not found or name.endswith("_") or "__" in name:
        return _word(name), ""
    stem, parts = found[1], found[2].split("_") if found[2] else []
    if stem not in GREEK and (indexed := _INDEXED.fullmatch(stem)):
        stem, parts = indexed[1], [indexed[2], *parts]
    indices = [part if re.fullmatch(r"[0-9]+[a-z]*", part) else _word(part, "mathrm") for part in parts]
    return _word(stem), f"_{{{','.join(indices)}}}" if indices else ""


def _word(word: str, font: str = "mathit") -> str:
    if word in GREEK:
        return "\\" + word
    if not (word.isascii() and word.isalnum()):
        return rf"\text{{{escape(word)}}}"
    return word if len(word) == 1 else rf"\{font}{{{word}}}"
