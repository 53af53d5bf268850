"""Syntax trees that an importer builds, and their text in a model file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from derive.model.tree import Node

PI = Node("name", "#pi")  # the constant, which a source may have beside a name pi

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def name(text: str) -> Node:
    """A name."""
    return Node("name", text)


def number(value: Fraction | int) -> Node:
    """An exact number."""
    if value < 0:
        return negative(number(-value))
    top, _, bottom = number_text(Fraction(value)).partition("/")
    return quotient(Node("number", top), Node("number", bottom)) if bottom else Node("number", top)


def number_text(value: Fraction) -> str:
    """A decimal if one is exact, and else p/q."""
    decimal = (Decimal(value.numerator) / value.denominator).normalize()
    if Fraction(decimal) != value:
        return str(value)
    return f"{decimal:f}" if -6 < decimal.adjusted() < 12 else f"{decimal:e}".replace("e+", "e")


def negative(node: Node) -> Node:
    """-node"""
    return Node("negative", "", (node,), node.position)


def total(terms: Iterable[Node]) -> Node:
    """The sum, which is 0 without terms."""
    parts = tuple(terms)
    return Node("sum", "", parts) if len(parts) > 1 else parts[0] if parts else number(0)


def product(factors: Iterable[Node]) -> Node:
    """The product, without factors of 1."""
    parts = tuple(part for factor in factors for part in factors_of(factor) if part != Node("number", "1"))
    is_single = len(parts) == 1 and parts[0].kind != "reciprocal"
    return parts[0] if is_single else Node("product", "", parts, parts[0].position) if parts else number(1)


def quotient(top: Node, bottom: Node) -> Node:
    """top/bottom"""
    return top if bottom == Node("number", "1") else product([top, Node("reciprocal", "", (bottom,))])


def divided(node: Node, divisor: Node) -> Node:
    """node/divisor, factor by factor, so that no fraction is stacked."""
    if divisor.kind == "negative":
        return negative(divided(node, divisor.children[0]))
    inverses = [f.children[0] if f.kind == "reciprocal" else quotient(number(1), f) for f in factors_of(divisor)]
    return product([node, *inverses])


def call(function: str, *arguments: Node) -> Node:
    """A function, a term with arguments, or a state at a time."""
    return Node("call", function, arguments)


def unbracketed(node: Node) -> Node:
    """`node` without the brackets round it."""
    while node.kind == "sum" and len(node.children) == 1:
        node = node.children[0]
    return node


def factors_of(node: Node) -> list[Node]:
    """The factors of a product, however they are bracketed."""
    node = unbracketed(node)
    return [part for child in node.children for part in factors_of(child)] if node.kind == "product" else [node]


def names_in(node: Node) -> list[str]:
    """The names and the called names, in the order of the text."""
    return list(dict.fromkeys(part.text for part in node.walk() if part.kind in ("name", "call")))


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """`node` with trees in place of names."""
    if node.kind == "name":
        return values.get(node.text, node)
    return replace(node, children=tuple(substituted(child, values) for child in node.children))


def text_of(node: Node, names: Mapping[str, str]) -> str:
    """The expression with no more brackets than it needs. `names` replaces names and called names."""

    def within(node: Node, least: int) -> str:
        text, strength = written(unbracketed(node))
        return text if strength >= least else f"({text})"

    def written(node: Node) -> tuple[str, int]:
        match node.kind:
            case "sum":
                terms = [within(term, _SUM) for term in node.children]
                return terms[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:]), _SUM
            case "negative":
                return f"-{within(node.children[0], _PRODUCT)}", _SUM
            case "product" | "reciprocal":
                return multiplied(factors_of(node))
            case "power":
                return "^".join(within(part, _ATOM) for part in node.children), _POWER
            case "call":
                arguments = ", ".join(within(part, _SUM) for part in node.children)
                return f"{names.get(node.text, node.text)}({arguments})", _ATOM
        return names.get(node.text, node.text) if node.kind == "name" else node.text, _ATOM

    def multiplied(factors: list[Node]) -> tuple[str, int]:
        if factors[0].kind == "negative":
            return written(negative(product([*factors[0].children, *factors[1:]])))
        parts = [
            f"/{within(f.children[0], _POWER)}" if f.kind == "reciprocal" else f"*{within(f, _POWER)}" for f in factors
        ]
        return ("1" + "".join(parts) if parts[0][0] == "/" else "".join(parts)[1:]), _PRODUCT

    return within(node, _SUM)
