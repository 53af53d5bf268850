"""Text becomes a tree. Nothing here knows what a name means, and nothing is ever evaluated as Python.

The tree keeps two things that `resolution.resolve` needs and then removes. Arithmetic in brackets is a "sum" of one
child, and factors written side by side are a "product" whose text is `SIDE_BY_SIDE`.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import lark

from derive.model import limits
from derive.model.latex.formula import is_latex, pasted
from derive.model.spelling import SEAM, plain
from derive.model.tree import ExpressionError, Node, NodeKind

SIDE_BY_SIDE = " "
LOGICAL = ("compare", "and", "or", "not")

_ESCAPED = re.compile(r"[\x08]|\frac|^rac\{")  # what TOML makes of "\beta" and "\frac"

# A name before a bracket is always a call here, since the parser shifts when it could also reduce.
_GRAMMAR = rf"""
?start: conjunction ("or" conjunction)*  -> either
?conjunction: negation ("and" negation)*
?negation: "not" negation -> opposite | comparison
?comparison: sum (RELATION sum)*
?sum: first ("+" product | subtracted)*
?first: product | "+" product | subtracted
subtracted: MINUS product
?product: run ("*" signed | divisor)*
divisor: SLASH signed
?signed: run | "+" signed | MINUS signed -> subtracted
?run: (numeric | symbolic) symbolic*
?numeric: number | number _POWER exponent -> power
?symbolic: atom | atom _POWER exponent -> power
?exponent: numeric | symbolic | "+" exponent | MINUS exponent -> subtracted
?atom: NAME -> name | NAME arguments -> call | group
group: "(" start ")" | "[" start "]" | "{{" start "}}"
arguments: "(" _list? ")" | "[" _list "]" | "{{" _list "}}"
_list: start ("," start)*
number: NUMBER

_POWER: "^" | "**"
MINUS: "-"
SLASH: "/"
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">" | "="
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[A-Za-z](_\{{[A-Za-z0-9]+\}}|[A-Za-z0-9_{SEAM}])*/
%ignore /[ \t\r\n{SEAM}]+/
"""


def parse(text: str) -> Node:
    """The tree of an expression or a condition. Raises ExpressionError, with a position in `text`."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ExpressionError(f"The expression is longer than the limit of {limits.EXPRESSION_LENGTH} characters.")
    if is_latex(text):
        formula = pasted(text)
        return parse_at(formula.text, formula.offsets)
    if escaped := _ESCAPED.search(text):
        message = "A backslash is special between double quotes. Put LaTeX in single quotes: '...'."
        raise ExpressionError(message, escaped.start())
    return parse_at(*plain(text))


def parse_at(source: str, offsets: Sequence[int]) -> Node:
    """The tree of ASCII text, each of whose characters, and whose end, stands for one of `offsets` in another."""
    for index, depth in enumerate(accumulate((c in "([{") - (c in ")]}") for c in source)):
        if depth > limits.NESTING:
            raise ExpressionError(f"Brackets are nested deeper than the limit of {limits.NESTING}.", offsets[index])
    parser = _parser().parse_interactive(source)
    try:
        for token in parser.iter_parse():
            token.column = offsets[token.start_pos or 0]
        tree: Node = parser.feed_eof()
    except lark.UnexpectedInput as error:
        at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        message, index = _explain(source, len(source) if at_end else error.pos_in_stream or 0)
        raise ExpressionError(message, offsets[index]) from None
    if tree.depth() > limits.TREE_DEPTH + 5:
        raise ExpressionError(f"Operations are nested deeper than the limit of {limits.TREE_DEPTH}.")
    return tree


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder(), maybe_placeholders=False)


def _joined(kind: NodeKind, children: tuple[Node, ...], text: str = "") -> Node:
    return children[0] if len(children) == 1 else Node(kind, text, children, children[0].position)


@lark.v_args(inline=True)
class _Builder(lark.Transformer):
    """One method for each rule. A token's `column` is its offset in the text as the user typed it."""

    def either(self, *parts: Node) -> Node:
        return _joined("or", parts)

    def conjunction(self, *parts: Node) -> Node:
        return _joined("and", parts)

    def opposite(self, part: Node) -> Node:
        return Node("not", "", (part,), part.position)

    def comparison(self, *parts: Node) -> Node:
        links = zip(parts[::2], map(str, parts[1::2]), parts[2::2])
        return _joined("and", tuple(Node("compare", op.replace("==", "="), (a, b), a.position) for a, op, b in links))

    def sum(self, *parts: Node) -> Node:
        return _joined("sum", parts)

    def subtracted(self, sign: lark.Token, part: Node) -> Node:
        return Node("negative", "", (part,), sign.column or 0)

    def product(self, *parts: Node) -> Node:
        return _joined("product", parts)

    def divisor(self, slash: lark.Token, part: Node) -> Node:
        return Node("reciprocal", "", (part,), slash.column or 0)

    def run(self, *parts: Node) -> Node:
        return _joined("product", parts, SIDE_BY_SIDE)

    def power(self, base: Node, exponent: Node) -> Node:
        return _joined("power", (base, exponent))

    def group(self, part: Node) -> Node:
        return part if part.kind in LOGICAL else Node("sum", "", (part,), part.position)

    def arguments(self, *parts: Node) -> tuple[Node, ...]:
        return parts

    def call(self, name: lark.Token, arguments: tuple[Node, ...]) -> Node:
        return Node("call", re.sub("[{}]", "", name), arguments, name.column or 0)

    def name(self, name: lark.Token) -> Node:
        return Node("name", re.sub("[{}]", "", name), (), name.column or 0)

    def number(self, token: lark.Token) -> Node:
        digits, _, exponent = token.lower().partition("e")
        if max(len(digits) - 1, len(exponent)) > limits.DIGITS or abs(int(exponent or 0)) > limits.DECIMAL_EXPONENT:
            limit = f"{limits.DIGITS} digits and a decimal exponent of {limits.DECIMAL_EXPONENT}"
            raise ExpressionError(f"This number is past the limit of {limit}.", token.column or 0)
        return Node("number", str(token), (), token.column or 0)


def _explain(source: str, index: int) -> tuple[str, int]:
    """Why the parser stopped at `index`, and where the fault most likely is."""
    before, found = source[:index].rstrip(), source[index : index + 1]
    unclosed: list[int] = []
    for i, character in enumerate(before):
        unclosed = [*unclosed, i] if character in "([{" else unclosed[:-1] if character in ")]}" else unclosed
    if not source.strip():
        return "The expression is empty. Write 0 if that is what you mean.", 0
    if found in ("", *")]}") and before.endswith(tuple("+-*/^<>=,([{")):
        return f"Something is missing after '{before[-1]}'.", len(before) - 1
    if found in ("", *")]}") and unclosed:
        return f"This '{source[unclosed[-1]]}' is never closed by a bracket of its kind.", unclosed[-1]
    if not found:
        return "The expression ends too early.", index
    if found in ")]}":
        return f"This '{found}' closes no bracket.", index
    if found == "," and before[-1:].isdigit() and source[index + 1 : index + 2].isdigit():
        return "A comma inside a number is ambiguous. Write a decimal point (0.5) and no thousands separator.", index
    if found in "0123456789.":
        return "An operator is missing before this number. Write * for a product or ^ for a power.", index
    shown = f"'{found}'" if found.isascii() and found.isprintable() else unicodedata.name(found, ascii(found))
    return f"{shown} cannot stand here. Use numbers, names in Latin or Greek letters, + - * / ^ and brackets.", index
