"""A formula as MathML that browsers set as TeX would. latex2mathml reads it; the text in it never reaches that."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from latex2mathml.symbols_parser import convert_symbol

from derive.emit.html.source import NEW_ROW, Cursor, Tokens, Unconverted

_TEXTS = (r"\text", r"\mbox", r"\textup", r"\textrm", r"\textit", r"\textbf", r"\ref", r"\eqref")
_UNSEEN = (r"\allowbreak", r"\qedhere", r"\relax", r"\nobreak", r"\displaybreak")
_ENVIRONMENTS = {"aligned": "align*", "split": "align*", "gathered": "matrix"} | {
    name: name for name in ("pmatrix", "bmatrix", "vmatrix", "matrix", "smallmatrix", "cases", "array")
}
_CLOSING = frozenset(")]}|‖′!")
_TIGHT = frozenset("|‖/")
_ORDINARY = frozenset("∞∂∇.•")
_GLYPHS = str.maketrans("*―", "∗¯")
_THIN, _QQUAD = "0.17em", "2em"
_BREAKS = frozenset("=<>≤≥≠≈+−±,;→")
_SHORTEST, _LONGEST = 5, 22  # characters in one piece of a formula
_ALPHABETS = {"bold": "BOLD", "bold-italic": "BOLD ITALIC", "sans-serif": "SANS-SERIF", "script": "SCRIPT"}


def mathml(tokens: Tokens, text: Callable[[Tokens], str], displayed: bool = False) -> str:
    """The formula in pieces, since browsers break no line inside one. `text` gives the HTML of the words in it."""
    cursor, source = Cursor(tokens), ""
    texts: list[str] = []
    while cursor:
        token = cursor.popleft()
        if token in _TEXTS:
            source += rf"\text{{{len(texts)}}}"
            texts.append(text([token, "{", *cursor.argument(), "}"]))
        elif token in (r"\begin", r"\end"):
            if (name := cursor.word()) not in _ENVIRONMENTS:
                raise Unconverted(name)
            command = f"{token}{{{_ENVIRONMENTS[name]}}}"
            source += "{" + command if token == r"\begin" else command + "}"
        elif token == r"\penalty":
            source += " "
            cursor.number()
        else:
            source += " " if token in _UNSEEN else token
            if token == NEW_ROW:
                cursor.skip_row_spacing()
    markup = _converted(source.strip(), displayed) if source.strip() else ""
    return re.sub(r"<mtext>(\d+)</mtext>", lambda found: f"<mtext><span>{texts[int(found[1])]}</span></mtext>", markup)


@lru_cache(maxsize=4096)
def _converted(source: str, displayed: bool) -> str:
    row = convert_to_element(source, display="block" if displayed else "inline")[0]
    _adjust(row)
    start = '<math displaystyle="true">' if displayed else "<math>"
    html = ""
    for piece in _pieces(row):
        joint = "<br>" if displayed and piece and piece[-1].get("width") == _QQUAD else "<wbr>"
        html += f"{start}{''.join(map(_markup, piece))}</math>{joint}"
    return html.removesuffix("<wbr>")


def _adjust(parent: Element) -> None:
    """Say outright what MathML Core, which is all that Chromium knows, does not work out as TeX does."""
    previous = None
    for element in parent:
        _spell(element)
        _space(element, previous)
        _adjust(element)
        if element.tag == "mover" and element[-1].tag == "mo":
            element.set("accent", "true")
        elif element.tag == "msup" and re.fullmatch("′+", "".join(element[-1].itertext())):
            element.tag = "mrow"  # the font's prime is raised already
        elif element.tag == "mstyle" and not len(element):
            parent.attrib |= element.attrib  # a change of style at the start of a cell
        previous = element


def _spell(element: Element) -> None:
    """Give a symbol its character and its alphabet."""
    written = element.text or ""
    if element.get("minsize") and (code := convert_symbol(written)):
        written = chr(int(code, 16))
    element.text = content = unescape(written).translate(_GLYPHS)
    if "\\" in content:
        raise Unconverted(content)
    if alphabet := _ALPHABETS.get(element.get("mathvariant", "")):
        element.text = "".join(_styled(character, alphabet) for character in content)
    elif re.fullmatch("[Α-Ω]", content) or (written != content and re.fullmatch("[A-Za-z]", content)):
        element.attrib.setdefault("mathvariant", "normal")  # an upright letter comes as a character reference


def _space(element: Element, previous: Element | None) -> None:
    """Set the space on either side of a symbol."""
    content = element.text or ""
    follows_operand = previous is not None and (previous.tag != "mo" or previous.text in _CLOSING)
    if element.tag in ("mi", "mo") and re.fullmatch("[A-Za-z]{2,}", content):
        element.tag = "mo"
        element.attrib |= {"lspace": _THIN if follows_operand else "0", "rspace": _THIN}
    elif element.get("minsize"):
        element.attrib |= {"lspace": "0", "rspace": "0", "symmetric": "true"}
    elif content in _TIGHT:
        element.attrib |= {"lspace": "0", "rspace": "0", "stretchy": element.get("fence", "false")}
    elif content in _ORDINARY:
        element.tag = "mi"
        element.set("mathvariant", "normal")
    elif element.tag == "mo" and content in _BREAKS:
        element.set("form", "prefix" if content in "+−±" and not follows_operand else "infix")
    elif content == "(" and previous is not None and previous.get("rspace") == _THIN:
        previous.set("rspace", "0")


def _styled(character: str, alphabet: str) -> str:
    name = re.sub("^(LATIN|GREEK) | LETTER", "", unicodedata.name(character, ""))
    with suppress(KeyError):
        return unicodedata.lookup(f"MATHEMATICAL {alphabet} {name}")
    return character


def _pieces(row: Element) -> Iterator[list[Element]]:
    """The row, cut after signs and relations, and inside a product that is too long for a phone."""
    sizes = [len("".join(element.itertext())) for element in row]
    piece: list[Element] = []
    size, left = 0, sum(sizes)
    for element, own, following in zip(row, sizes, [*row[1:], row]):
        piece.append(element)
        size, left = size + own, left - own
        is_break = element.get("form") == "infix" or element.get("width") == "1em"
        is_long = left >= _SHORTEST and size >= (_SHORTEST if is_break else _LONGEST)
        is_long &= following.text not in (",", ";", ".", ")", "]") and following.get("width") != _QQUAD
        if is_long or (left and size and element.get("width") == _QQUAD):
            yield piece
            piece, size = [], 0
    yield piece


def _markup(element: Element) -> str:
    attributes = "".join(f' {key}="{escape(value)}"' for key, value in element.attrib.items() if element.tag != "mtext")
    return f"<{element.tag}{attributes}>{escape(element.text or '')}{''.join(map(_markup, element))}</{element.tag}>"
