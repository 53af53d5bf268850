"""The syntax tree of an expression, before SymPy has rearranged anything."""

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal[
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

    kind: Kind
    text: str = ""
    children: tuple["Node", ...] = ()
    position: int = field(default=0, compare=False)
