"""Explicit time is refused before any other fault of the equations, since mending those would not help."""

from collections.abc import Collection, Iterable

from derive.model.entries import Entry
from derive.model.scope import ALIASES, FUNCTIONS, NONSMOOTH, TIME
from derive.model.spelling import SEAM
from derive.model.syntax import parse
from derive.model.tree import ExpressionError, Node


def check_autonomous(entries: Iterable[Entry], timed: Collection[str], parameters: Collection[str]) -> None:
    """Raise InputError if t stands in one of `entries` outside the brackets of a state or term, which are `timed`."""
    for entry in entries:
        if TIME in {*timed, *parameters} or TIME in entry.key.replace(f"({TIME})", "").partition("(")[2]:
            continue
        with entry.located():
            if path := _path_to_time(parse(entry.text()), {*FUNCTIONS, *ALIASES, *NONSMOOTH, *parameters} - {*timed}):
                amplitudes = [name for node in path for name in _factors(node) if name in parameters]
                way = f"{amplitudes[-1]} = 0 may give the unforced model" if amplitudes else "hold the rate constant"
                raise ExpressionError(
                    "The model depends on time explicitly, which is not supported: t can only stand in a state, as in "
                    f"x(t) or x(t - tau). Take it out; {way}.",
                    path[-1].position,
                )


def _path_to_time(node: Node, untimed: set[str]) -> list[Node]:
    """The nodes from `node` down to the first t that is not the time of a state; or none."""
    if node.kind == "name":
        return [node] if node.text == TIME else []
    if node.kind == "call" and not {node.text.replace(SEAM, ""), node.text.split(SEAM)[-1]} & untimed:
        return []
    return next(([node, *path] for child in node.children if (path := _path_to_time(child, untimed))), [])


def _factors(node: Node) -> list[str]:
    """The names that multiply a function in `node`."""
    is_amplitude = node.kind == "product" and any(child.kind == "call" for child in node.children)
    return [child.text for child in node.children if child.kind == "name"] if is_amplitude else []
