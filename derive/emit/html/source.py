"""The report's LaTeX as a list of tokens, and the arguments, environments, rows and cells in it."""

import re
from collections import deque
from collections.abc import Iterable

from derive.model.latex.tokens import tokenise

Tokens = list[str]

NEW_ROW = "\\\\"
_OPENERS, _CLOSERS = ("{", r"\begin"), ("}", r"\end")


class Unconverted(Exception):
    """The report holds LaTeX that the converter does not know. That is a fault in Derive, and no text is dropped."""


def tokens_of(source: str) -> Tokens:
    """Commands and characters, with " " for white space and \\par for an empty line."""
    found, end = [], 0
    for token in tokenise(source):
        if gap := re.sub(r"%.*\n[ \t]*", "", source[end : token.offset]):
            if gap.strip():
                raise Unconverted(gap)
            found.append(r"\par" if gap.count("\n") > 1 else " ")
        found.append(token.text if source[token.offset].isascii() else source[token.offset])
        end = token.offset + len(found[-1])
    return found


class Cursor(deque[str]):
    """The tokens that are still to be read."""

    def skip_spaces(self) -> None:
        """Go on to the next token that prints."""
        while self and self[0] == " ":
            self.popleft()

    def accept(self, token: str) -> bool:
        """Whether `token` comes next, after any spaces. If so, it is read."""
        if next((each for each in self if each != " "), None) != token:
            return False
        self.skip_spaces()
        self.popleft()
        return True

    def until(self, closer: str) -> Tokens:
        """What stands before `closer`, which is read too. One inside braces or an environment does not count."""
        taken: Tokens = []
        depth = 0
        while self:
            token = self.popleft()
            if token == closer and not depth:
                return taken
            depth += (token in _OPENERS) - (token in _CLOSERS)
            taken.append(token)
        raise Unconverted(f"{closer} is missing after {''.join(taken[:80])}")

    def argument(self) -> Tokens:
        """The inside of the next braces, or else one token."""
        self.skip_spaces()
        return self.until("}") if self.accept("{") else [self.popleft()]

    def word(self) -> str:
        """An argument that is a name, a key or a path."""
        return "".join(self.argument())

    def option(self) -> Tokens | None:
        """The inside of the square brackets that come next, if any do."""
        return self.until("]") if self.accept("[") else None

    def body(self) -> Tokens:
        """The rest of the environment that has just begun."""
        inside = self.until(r"\end")
        self.argument()
        return inside

    def number(self) -> str:
        """A number without braces, as after \\penalty or \\char."""
        self.skip_spaces()
        digits = ""
        while self and self[0] in "-0123456789":
            digits += self.popleft()
        self.skip_spaces()
        return digits

    def rest(self) -> Tokens:
        """All that is left."""
        left = list(self)
        self.clear()
        return left

    def skip_row_spacing(self) -> None:
        """Pass over the star and the length that may follow the end of a row."""
        if self and self[0] == "*":
            self.popleft()
        if self and self[0] == "[":
            self.option()


def split(tokens: Iterable[str], separator: str) -> list[Tokens]:
    """The parts between the separators that stand outside all braces and environments."""
    cursor, parts = Cursor([*tokens, separator]), []
    while cursor:
        parts.append(cursor.until(separator))
        if separator == NEW_ROW:
            cursor.skip_row_spacing()
    return parts


def is_blank(tokens: Iterable[str]) -> bool:
    """Whether there is nothing but white space."""
    return all(token in (" ", r"\par") for token in tokens)
