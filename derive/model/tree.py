"""The syntax tree of an expression, before SymPy has rearranged anything."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from derive.errors import InputError

NodeKind = Literal[
    "number",  # text: a decimal literal, which Fraction reads exactly
    "name",  # text: the name
    "sum",  # any number of children; a - b is sum(a, negative(b))
    "product",  # any number of children; a/b is product(a, reciprocal(b))
    "negative",
    "reciprocal",
    "power",  # children: base, exponent
    "call",  # text: the function's name; children: its arguments
    "compare",  # text: one of < <= > >= = !=; a chain a < b < c is an "and" of two
    "and",
    "or",
    "not",
]


@dataclass(frozen=True)
class Node:
    """One node of the tree. `position` is its offset in the text that was parsed."""

    kind: NodeKind
    text: str = ""
    children: tuple["Node", ...] = ()
    position: int = field(default=0, compare=False)

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, in the order of the text."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))

    def depth(self) -> int:
        """The number of levels, counted without recursion."""
        level, count = [self], 0
        while level:
            level, count = [child for node in level for child in node.children], count + 1
        return count


class ExpressionError(InputError):
    """A fault at `position` in the text of an expression. `Document.at` adds the file and the line."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position
