"""The mathematics and the tables of a manuscript, each with the words that lead up to it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from derive.model.latex.layout import commands
from derive.model.latex.tokens import Token, spelt

_DISPLAYS = {
    *("equation", "align", "eqnarray", "gather", "multline", "flalign", "alignat", "displaymath", "dmath", "empheq"),
    *("IEEEeqnarray", "numcases", "subnumcases", "aligned", "cases", "split", "array", "dcases", "math"),
}
_TABLES = {"tabular", "tabularx", "tabulary", "longtable", "tblr", "xtabular", "supertabular"}
_OPENERS = {r"\[": r"\]", r"\(": r"\)", "$": "$"}
_HEADINGS = commands("section chapter appendix")


@dataclass(frozen=True)
class Passage:
    """One formula, in a display or in a line of text, or one table."""

    tokens: Sequence[Token]
    is_display: bool
    words: str  # between the passage before and this one, in lower case
    section: int  # how many headings come before it
    labels: tuple[str, ...] = ()


@dataclass
class Manuscript:
    """Everything that may say something about a model."""

    formulas: list[Passage] = field(default_factory=list)
    tables: list[Passage] = field(default_factory=list)
    title: str = ""
    includes: bool = False  # whether it names other files, which are not read


def read_passages(tokens: Sequence[Token]) -> Manuscript:
    """The passages, in one sweep. An excerpt that has no sign of math mode at all is one display."""
    found, place, section = Manuscript(), 0, 0
    words: list[Token] = []
    labels: list[str] = []
    while place < len(tokens):
        text, start = tokens[place].text, place + 1
        name, after = _argument(tokens, start) if text in (r"\begin", r"\end", r"\label", r"\title") else ("", start)
        kind = name.rstrip("*")
        if text == r"\end" and name == "document":
            break
        if text == "$" and start < len(tokens) and tokens[start].text == "$" and not tokens[start].spaced:
            end = _find(tokens, start + 1, "$")
            body, place, is_display = tokens[start + 1 : end], end + 2, True
        elif text in _OPENERS:
            end = _find(tokens, start, _OPENERS[text])
            body, place, is_display = tokens[start:end], end + 1, text == r"\["
        elif text == r"\begin" and (kind in _DISPLAYS or kind in _TABLES):
            end = _end_of(tokens, after, name)
            body, place, is_display = tokens[place:end], _argument(tokens, end + 1)[1], kind != "math"
        else:
            section += text in _HEADINGS
            found.includes |= text in (r"\input", r"\include")
            found.title = plain_words(name) if text == r"\title" else found.title
            labels = [*labels[-3:], name] if text == r"\label" else labels
            words.append(tokens[place])
            place = after
            continue
        own = [_argument(body, k + 1)[0] for k, token in enumerate(body) if token.text in (r"\label", r"\tag")]
        passage = Passage(
            body,
            is_display,
            spelt(words).lower(),
            section,
            (*labels[-1:] * (len(words) > 0 and words[-1].text == r"\label"), *own),
        )
        (found.tables if kind in _TABLES else found.formulas).append(passage)
        words = []
    if not found.formulas and not found.tables:
        found.formulas.append(Passage(tokens, True, "", 0))
    return found


def plain_words(source: str) -> str:
    """Text without its commands, notes and braces."""
    text = re.sub(r"\\(?:thanks|footnote|cite[a-z]*|ref|label)\{[^{}]*\}", "", source)
    return " ".join(re.sub(r"\\[A-Za-z]+|\\.|[{}$]", "", text.replace("~", " ").replace("\\\\", " ")).split())


def _argument(tokens: Sequence[Token], start: int) -> tuple[str, int]:
    """The source of the short group at `start`, and the place after it."""
    depth = 0
    for place in range(start, min(start + 400, len(tokens))):
        depth += (tokens[place].text == "{") - (tokens[place].text == "}")
        if depth <= 0:
            return (spelt(tokens[start + 1 : place]).strip(), place + 1) if place > start else ("", start)
    return "", start


def _find(tokens: Sequence[Token], start: int, closer: str) -> int:
    """The place of `closer` outside braces, or the end."""
    depth = 0
    for place in range(start, len(tokens)):
        if tokens[place].text == closer and depth <= 0:
            return place
        depth += (tokens[place].text == "{") - (tokens[place].text == "}")
    return len(tokens)


def _end_of(tokens: Sequence[Token], start: int, name: str) -> int:
    depth = 1
    for place in range(start, len(tokens)):
        if tokens[place].text in (r"\begin", r"\end") and _argument(tokens, place + 1)[0] == name:
            depth += 1 if tokens[place].text == r"\begin" else -1
            if not depth:
                return place
    return len(tokens)
