"""What the names and brackets of a right side mean: a product, a delay, a term of the author's, or a function."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from derive.model.importers import trees
from derive.model.importers.draft import CLOCK
from derive.model.scope import FUNCTIONS, NONSMOOTH, TIME
from derive.model.tree import ExpressionError, Node

_FUNCTION_LETTERS = ("f", "g", "F", "G", "phi", "varphi", "psi", "Phi")
_NOT_DEFINED = "Define it after the system, as in: where $f(x) = ax/(1 + x)$."


class Interpreter:
    """`define` looks for the definition of a name, which may be called, and gives its arguments or None."""

    def __init__(
        self, states: Collection[str], is_map: bool, define: Callable[[str, bool], Sequence[str] | None]
    ) -> None:
        self._states, self._is_map, self._define = states, is_map, define

    def read(self, node: Node, arguments: Collection[str] = ()) -> Node:
        """The tree for a draft. The `arguments` of the term that is being read hide other names."""
        return trees.product(self._factors(node, arguments))

    def _factors(self, node: Node, arguments: Collection[str]) -> list[Node]:
        match node.kind:
            case "name":
                return [self._name(node, arguments)]
            case "call":
                return self._call(node, arguments)
            case "power":
                *front, base = self._factors(node.children[0], arguments)
                return [*front, replace(node, children=(base, self.read(node.children[1], arguments)))]
            case "reciprocal":
                below = node.children[0]
                if len(parts := self._factors(below, arguments)) > 1:
                    message = r"a/b(c) is ambiguous: it can mean a/(b(c)) or (a/b)(c). Use \frac, or add brackets."
                    raise ExpressionError(message, node.position)
                return [replace(node, children=tuple(parts))]
            case "compare" | "and" | "or" | "not":
                raise ExpressionError("An inequality cannot stand in a right-hand side.", node.position)
        if node.kind == "product":
            self._refuse_laplacian(node.children)
        return [replace(node, children=tuple(self.read(child, arguments) for child in node.children))]

    def _refuse_laplacian(self, factors: Sequence[Node]) -> None:
        if [factor.text for factor in factors[-2:-1]] == ["Delta"] and factors[-1].text in self._states:
            message = (
                r"\Delta before a state is ambiguous. Write a product as x\Delta, and diffusion under [diffusion]."
            )
            raise ExpressionError(message, factors[-1].position)

    def _name(self, node: Node, arguments: Collection[str]) -> Node:
        name = node.text
        stem, _, mark = name.rpartition("_")
        if name in arguments:
            return replace(node, text=f"{name}'")
        if name in self._states:
            return node
        if name == TIME:
            return replace(CLOCK, position=node.position)
        if self._is_map and mark in tuple("ntk") and stem in self._states:
            return replace(node, text=stem)
        if (own := self._define(name, False)) is not None:
            return trees.call(name, *[self._name(replace(node, text=x), arguments) for x in own]) if own else node
        if mark == "dot" or (mark == "prime" and stem in self._states):
            cause = "Solve for one derivative in each equation." if stem in self._states else "Noise is not supported."
            raise ExpressionError(f"The derivative of {stem} stands on the right. {cause}", node.position)
        if stem in self._states and re.fullmatch(r"t|tau\w*", mark):
            raise ExpressionError(f"{name} is ambiguous. For a delayed state write {stem}(t - \\tau).", node.position)
        return node

    def _call(self, node: Node, arguments: Collection[str]) -> list[Node]:
        name, parts = node.text, [self.read(child, arguments) for child in node.children]
        if name in FUNCTIONS or name in NONSMOOTH:
            return [trees.call(name, *[_with_pi(part) if name in ("sin", "cos", "tan") else part for part in parts])]
        inside, bare = parts[0], replace(node, kind="name", children=())
        is_now, is_time = inside.text == CLOCK.text, len(parts) == 1 and _holds_time(inside)
        is_value = name in self._states or name in arguments
        is_lone = len(parts) > 1 or (inside.kind in ("name", "call") and inside.text not in FUNCTIONS)
        own = () if is_value else self._define(name, is_lone or is_time)
        if own and len(own) == len(parts) and not is_time:
            return [trees.call(name, *parts)]
        if own is not None and is_now and len(parts) == 1:
            return [self._name(bare, arguments)]
        if own == () and is_time and not self._is_map:
            return [trees.call(name, inside)]
        if is_time:
            cause = (
                "A delay in a map is not supported."
                if own is not None
                else "Explicit time and noise are not supported."
            )
            raise ExpressionError(f"{name} depends on time here. {cause} Make it a constant or a state.", node.position)
        if own == () and not is_value and all(part.kind == "name" and part.text in self._states for part in parts):
            return [bare]
        is_function = name in _FUNCTION_LETTERS and inside.kind not in ("sum", "negative") and not is_value
        if own or len(parts) > 1 or ((is_lone or is_function) and not is_value):
            raise ExpressionError(
                f"{name} is an unspecified function of these arguments. {_NOT_DEFINED}", node.position
            )
        if inside.kind == "number":
            raise ExpressionError(
                f"{name}({inside.text}) is ambiguous. Give a constant a name of its own.", node.position
            )
        return [self._name(bare, arguments), inside]


def _holds_time(node: Node) -> bool:
    """Whether t stands in `node` outside any call: x(t - 1) is a delay, and x(1 - x(t - 1)) is a product."""
    return node.text == CLOCK.text or (node.kind != "call" and any(map(_holds_time, node.children)))


def _with_pi(node: Node) -> Node:
    """In an angle pi is the constant. Elsewhere it is a parameter, such as a rate of recruitment."""
    return trees.substituted(node, {"pi": trees.PI})
