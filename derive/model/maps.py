"""The notation of a map: keys such as x(n+1), and x(n) on the right."""

import re
from collections.abc import Collection, Sequence

from derive.model.entries import Entry
from derive.model.resolution import rewrite
from derive.model.spelling import SEAM, declared, plain_name
from derive.model.tree import ExpressionError, Node

_KEY = re.compile(r"(\w+) ?\( ?([a-z]) ?\+ ?(\d+) ?\)")
_OTHER_SPELLING = re.compile(r"(\w+?)(?:_?[\[{(] ?[A-Za-z] ?\+ ?1 ?[\]})]|\(n\))")


def stepped(key: str) -> re.Match[str] | None:
    """The state, the index and the number of steps ahead, if `key` is such as x(n+1)."""
    return _KEY.fullmatch(plain_name(key[:200]))


def index_of(equations: Sequence[Entry]) -> str:
    """The letter that counts the steps of a map, or nothing for differential equations."""
    keys = [(entry, stepped(entry.key)) for entry in equations]
    for entry, key in keys:
        if not key and (meant := _OTHER_SPELLING.fullmatch(entry.key[:200])):
            raise entry.error(f'If this is a map, write the key as "{meant[1]}(n+1)", and {meant[1]}(n) on the right.')
    first, index = next(((entry, key[2]) for entry, key in keys if key), (None, ""))
    for entry, key in keys if first else ():
        if not key:
            mixed = f"{first and first.key} makes this model a map, and {entry.key} is a differential equation."
            raise entry.error(f'{mixed} Write all keys as "x({index}+1)", or none.')
        if key[2] != index:
            raise entry.error(f"The steps are counted by {index} and by {key[2]}. Use one letter.")
        if key[3] != "1":
            raise entry.error(f"A map takes one step, to {key[1]}({index}+1). Add a state for each further step.")
    return index


def without_index(tree: Node, index: str, states: Collection[str]) -> Node:
    """A parsed tree with each x(n) written as x. A state at any other step is refused."""

    def plain(node: Node) -> Node:
        words = (node.text.replace(SEAM, ""), node.text.split(SEAM)[-1])
        state = next(filter(None, (declared(word, states) for word in words)), None) if node.kind == "call" else None
        if state is None or len(node.children) != 1:
            return node
        (inside,) = node.children
        if inside == Node("name", index):
            return Node("name", node.text, (), node.position)
        if inside.kind == "sum" and Node("name", index) in inside.children:
            delay = f'For a delay, add a state that remembers it, as in "w({index}+1)" = "{state}".'
            ahead = f"For {state}({index}+1), write out its right-hand side. For a product, write {state}*(...)."
            raise ExpressionError(f"A map uses only {state}({index}). {delay} {ahead}", node.position)
        return node

    return rewrite(tree, plain)
