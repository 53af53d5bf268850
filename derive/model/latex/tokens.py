"""LaTeX source as tokens, and the groups that its braces make."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from derive.model import limits
from derive.model.spelling import plain
from derive.model.tree import ExpressionError

_TOKEN = re.compile(
    r"(?P<unseen>%[^\n]*"
    r"|\\begin\{(?P<literal>verbatim|comment|lstlisting|minted)\*?\}.*?(?:\\end\{(?P=literal)\*?\}|\Z)"
    r"|\\iffalse(?![A-Za-z]).*?(?:\\(?:fi|else)(?![A-Za-z])|\Z)"
    r"|\\verb\*?(?P<fence>[^A-Za-z\s])[^\n]{0,200}?(?P=fence)|\\url\{[^}\n]{0,400}\}"
    r"|\s+)|\\[A-Za-z@]+|\\.|.",
    re.DOTALL,
)
_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "*": r"\cdot", "-": "-", "/": "/", "'": "'"}


class Token(NamedTuple):
    """A command or one character, at `offset` in the source. What a macro gives has the offset of the macro's use."""

    text: str
    offset: int
    spaced: bool = False  # whether white space comes before it
    depth: int = 0  # how many macros were expanded to give it


class Group(NamedTuple):
    """What stands in one pair of braces."""

    items: Sequence["Item"]
    offset: int
    text: str = "{}"
    spaced: bool = True


Item = Token | Group


def tokenise(source: str) -> Iterator[Token]:
    """The tokens that TeX would typeset: none of a comment or of verbatim text. A pasted α or − is read as typed."""
    spaced = False
    for match in _TOKEN.finditer(source):
        if match["unseen"]:
            spaced = True
            continue
        text = match[0]
        yield Token(text if text.isascii() else _typed(text), match.start(), spaced)
        spaced = False


def _typed(character: str) -> str:
    simple = plain(character)[0]
    if simple.isalpha() and simple.isascii():
        return simple if len(simple) == 1 else f"\\{simple}"
    return _SIGNS.get(simple, character)


def grouped(tokens: Iterable[Token]) -> list[Item]:
    """The tokens, with each pair of braces as one item."""
    open_groups: list[tuple[int, list[Item]]] = [(0, [])]
    for token in tokens:
        if token.text == "{":
            if len(open_groups) > limits.NESTING:
                raise ExpressionError(f"Braces are nested deeper than the limit of {limits.NESTING}.", token.offset)
            open_groups.append((token.offset, []))
        elif token.text != "}":
            open_groups[-1][1].append(token)
        elif len(open_groups) == 1:
            raise ExpressionError("This '}' closes no brace.", token.offset)
        else:
            offset, items = open_groups.pop()
            open_groups[-1][1].append(Group(items, offset))
    if len(open_groups) > 1:
        raise ExpressionError("This '{' is never closed.", open_groups[-1][0])
    return open_groups[0][1]


def contents(item: Item) -> Sequence[Item]:
    """What `item` holds as the argument of a command."""
    return item.items if isinstance(item, Group) else [item]


def spelt(items: Iterable[Item]) -> str:
    """The source of `items` again, with single spaces."""
    return "".join(
        f"{{{spelt(item.items)}}}" if isinstance(item, Group) else " " * item.spaced + item.text for item in items
    )
