"""Running text as HTML: characters, fonts, formulas, links and paragraphs. Every character is escaped."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from itertools import groupby

from derive.emit.html.mathml import mathml
from derive.emit.html.numbering import Numbering
from derive.emit.html.source import NEW_ROW, Cursor, Tokens, Unconverted
from derive.emit.latex import text as latex


class BlockHtml(str):
    """HTML that stands between paragraphs. An empty one only ends a paragraph."""


Pieces = list[str]  # of HTML
Command = Callable[[Cursor], Pieces]

_ESCAPED = {latex.escape(chr(code)): chr(code) for code in reversed(range(0x21, 0x2100))}  # to undo its work
_MARKS = {
    tex[1]: unicodedata.normalize("NFKD", letter)[-1]
    for tex, letter in _ESCAPED.items()
    if re.fullmatch(r"\\.\{.\}", tex)
}
_SYMBOLS = {
    **{tex.removesuffix("{}"): sign for tex, sign in _ESCAPED.items() if re.fullmatch(r"\\(.|\w+\{\})", tex)},
    "~": "\xa0",
    "\\ ": " ",
    "\\\n": " ",
    r"\,": "\u202f",
    r"\;": " ",
    r"\quad": "\u2003",
    r"\qquad": "\u2003" * 2,
    r"\ldots": "…",
    r"\S": "§",
    r"\TeX": "TeX",
    r"\LaTeX": "LaTeX",
    r"\newblock": " ",
    r"\hfill": " ",
    r"\textendash": "–",
    r"\textemdash": "—",
    r"\textbullet": "•",
    r"\enspace": "\u2002",
}
_LIGATURES = {"-": "-–—", "`": "‘“", "'": "’”", ",": ",„", "<": "<«", ">": ">»"}  # for one, two and three in a row
_FONTS = {"emph": "em", "textit": "i", "textbf": "b", "texttt": "code"}
_STYLES = "textsf textup textsc textrm textnormal text mbox fbox"
_DECLARATIONS = "small footnotesize scriptsize normalsize large Large itshape bfseries sffamily normalfont centering"
_PARAGRAPH_ENDS = "par smallskip medskip bigskip clearpage newpage"
# What only places things on paper, by the number of its arguments.
_LAYOUT = {
    0: "noindent relax raggedright nopagebreak pagebreak nobreak qedhere sloppy protect samepage unskip / - @",
    1: "vspace hspace enlargethispage needspace",
    2: "setlength addtolength",
}


class TextConverter:
    """Converts tokens by its table of `commands`, and refuses any that is not there."""

    def __init__(self) -> None:
        self.numbering = Numbering()
        commands: dict[str, Command] = {
            **{name: partial(self._font, f"<{tag}>", f"</{tag}>") for name, tag in _FONTS.items()},
            **{name: partial(self._font, f'<span class="{name}">', "</span>") for name in _STYLES.split()},
            **{name: partial(self._declaration, name) for name in _DECLARATIONS.split()},
            **dict.fromkeys(_PARAGRAPH_ENDS.split(), lambda _: [BlockHtml()]),
            **{name: partial(_skip, count) for count, names in _LAYOUT.items() for name in names.split()},
            **{name: partial(self._link, name) for name in ("ref", "eqref", "pageref")},
            **{name: partial(self._accent, mark) for name, mark in _MARKS.items()},
            "label": lambda cursor: [self.numbering.label(cursor.word())],
            "cite": self._citation,
            "char": lambda cursor: [escape(chr(int(cursor.number())))],
            "penalty": _penalty,
            "allowbreak": lambda _: ["<wbr>"],
            "newline": lambda _: ["<br>"],
            "(": lambda cursor: [self.formula(cursor.until(r"\)"))],
        }
        self.commands = {f"\\{name}": command for name, command in commands.items()} | {
            "$": lambda cursor: [self.formula(cursor.until("$"))],
            "{": lambda cursor: self.pieces(cursor.until("}")),
            NEW_ROW: _line_break,
        }

    def pieces(self, tokens: Iterable[str]) -> Pieces:
        """Bits of running text, and the blocks between them."""
        cursor, found = Cursor(tokens), []
        while cursor:
            token = cursor.popleft()
            if token[1:].isalpha():
                cursor.skip_spaces()
            if token in self.commands:
                found += self.commands[token](cursor)
            elif token in _SYMBOLS:
                found.append(escape(_SYMBOLS[token]))
            elif token[0] in "\\}&":
                raise Unconverted(token)
            else:
                forms, count = _LIGATURES.get(token, token), 0
                while count + 1 < len(forms) and cursor and cursor[0] == token:
                    count += len(cursor.popleft())
                found.append(escape(forms[count]))
        return found

    def line(self, tokens: Iterable[str]) -> str:
        """Text that makes no paragraph of its own, as in a heading or a cell."""
        return "".join(self.pieces(tokens)).strip(" ")

    def formula(self, tokens: Tokens, displayed: bool = False) -> str:
        """Mathematics."""
        return mathml(tokens, self.line, displayed)

    def _font(self, start: str, end: str, cursor: Cursor) -> Pieces:
        return [start + "".join(self.pieces(cursor.argument())) + end]

    def _declaration(self, name: str, cursor: Cursor) -> Pieces:
        inside = self.pieces(cursor.rest())
        if any(isinstance(piece, BlockHtml) for piece in inside):
            return [block("div", inside, name)]
        return [f'<span class="{name}">{"".join(inside)}</span>']

    def _link(self, command: str, cursor: Cursor) -> Pieces:
        return [self.numbering.link(command, cursor.word())]

    def _citation(self, cursor: Cursor) -> Pieces:
        note = cursor.option()
        links = [self.numbering.link("ref", f"cite:{key.strip()}") for key in cursor.word().split(",")]
        return [f"[{', '.join(links + ([self.line(note)] if note else []))}]"]

    def _accent(self, mark: str, cursor: Cursor) -> Pieces:
        return [unicodedata.normalize("NFC", self.line(cursor.argument()) + mark)]


def paragraphs(pieces: Pieces) -> str:
    """The blocks, and each run of text between them as a paragraph."""
    parts = []
    for is_block, run in groupby(pieces, lambda piece: isinstance(piece, BlockHtml)):
        if html := "".join(run).strip(" "):
            parts.append(html if is_block else f"<p>{html}</p>")
    return "\n".join(parts)


def block(tag: str, pieces: Pieces, kind: str = "") -> BlockHtml:
    """An element that holds paragraphs."""
    start = f'{tag} class="{kind}"' if kind else tag
    return BlockHtml(f"<{start}>{paragraphs(pieces)}</{tag}>")


def _skip(count: int, cursor: Cursor) -> Pieces:
    if count:
        cursor.accept("*")
    for _ in range(count):
        cursor.argument()
    return []


def _penalty(cursor: Cursor) -> Pieces:
    cursor.number()  # a last resort, which the page's overflow-wrap is too
    return []


def _line_break(cursor: Cursor) -> Pieces:
    cursor.skip_row_spacing()
    return ["<br>"]
