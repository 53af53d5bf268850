"""Decide what a parsed tree means in a scope: which brackets are calls, delays or products, and which name is which.

Whatever has two readings is refused. The result has no brackets, no side-by-side products and no named terms, and a
state at an earlier time is a "name" whose one child is that time.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from derive.model import limits
from derive.model.scope import ALIASES, FUNCTIONS, NONSMOOTH, RESERVED, TIME, Scope, Term
from derive.model.spelling import SEAM, as_product, declared, suggestion, usual_name
from derive.model.syntax import SIDE_BY_SIDE
from derive.model.tree import ExpressionError, Node


def resolve(node: Node, scope: Scope) -> Node:
    """The one reading of `node`. The arguments of the scope's own functions stay as they were parsed."""
    return _Resolver(scope).whole(node)


def rewrite(node: Node, change: Callable[[Node], Node]) -> Node:
    """The tree with `change` applied to every node, from the leaves up."""
    return change(replace(node, children=tuple(map(rewrite, node.children, [change] * len(node.children)))))


def _product(factors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 else Node("product", "", tuple(factors), factors[0].position)


class _Resolver:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.inlined = 0
        self.in_time = False

    def whole(self, node: Node) -> Node:
        return _product(self.factors(node))

    def factors(self, node: Node) -> list[Node]:
        """The factors that stand side by side in `node`: a(1 + x)^2 has two, and (a b) has one."""
        match node.kind:
            case "number" if (tail := node.text.lstrip("0123456789.")) and tail in self.scope.names:
                head = node.text.removesuffix(tail)
                message = f"{node.text} can be a number or a product. Write {head}*{tail} or {head}e+{tail[1:]}."
                raise ExpressionError(message, node.position)
            case "name" | "call":
                *front, last = self.names(node)
                if node.kind == "call":
                    return [*map(self.value, front), *self.call(replace(node, text=last.text))]
                return [*map(self.value, front), self.value(last)]
            case "product":
                factors = [factor for child in node.children for factor in self.factors(child)]
                return factors if node.text == SIDE_BY_SIDE else [_product(factors)]
            case "reciprocal":
                return [_with(node, [self.single(node.children[0], "a/b c can mean a/(b*c) or (a/b)*c.")])]
            case "power":
                *front, base = self.factors(node.children[0])
                exponent = self.single(node.children[1], "a^b(c) can mean a^(b*c) or (a^b)*c.")
                return [*front, Node("power", "", (base, exponent), base.position)]
        parts = []
        for child in node.children:
            parts.append(_product(self.factors(child)))
        return parts if node.kind == "sum" and len(parts) == 1 else [_with(node, parts)]

    def single(self, node: Node, ambiguity: str) -> Node:
        """A divisor or an exponent, which must be one factor."""
        if node.kind == "negative":
            return _with(node, [self.single(node.children[0], ambiguity)])
        first, *rest = self.factors(node)
        if rest:
            raise ExpressionError(f"{ambiguity} Add brackets or a * to say which.", rest[0].position)
        return first

    def names(self, node: Node) -> list[Node]:
        """The declared name that `node` spells, or the several that meet at its seams."""
        for words in ([node.text.replace(SEAM, "")], node.text.split(SEAM)):
            found = [self.lookup(word) for word in words]
            if all(found):
                return [Node("name", name or "", (), node.position) for name in found]
        raise ExpressionError(self.unknown(node.text.replace(SEAM, ""), node.kind == "call"), node.position)

    def lookup(self, word: str) -> str | None:
        scope = self.scope
        if word in scope.names or word in scope.terms or word in scope.functions or word in RESERVED:
            return word
        if word in scope.arguments or (word == TIME and self.in_time):
            return word
        known = {*scope.names, *scope.terms, *scope.functions, *scope.arguments}
        found = ALIASES.get(word) or declared(word, known) or declared(usual_name(word), known)
        return found or (word if word == "pi" or word in FUNCTIONS else None)

    def unknown(self, word: str, called: bool) -> str:
        known = {*self.scope.names, *self.scope.terms}
        if word == TIME:
            return "The model depends on time explicitly. t can only stand in a state, as in x(t) or x(t - tau)."
        if called and word.lower() in NONSMOOTH:
            cause = f"{word} is not smooth, and the theory needs derivatives."
            return f"{cause} A smooth stand-in is {NONSMOOTH[word.lower()]}. Or derive each smooth piece on its own."
        if parts := as_product(word, known | (FUNCTIONS.keys() if called else set())):
            return f"Unknown name {word}. If it is a product, write {'*'.join(parts)}."
        if word == "e":
            return "Unknown name e. Write exp(x) for the exponential, or declare e under [parameters]."
        if called:
            near = suggestion(word, {*known, *FUNCTIONS, *self.scope.functions})
            return f"Unknown name {word}.{near} The functions are {', '.join(FUNCTIONS)}."
        return f"Unknown name {word}.{suggestion(word, known)} A parameter must be declared under [parameters]."

    def value(self, node: Node) -> Node:
        name = node.text
        if name in self.scope.arguments:
            return replace(node, text=f"#{name}")
        if name in self.scope.terms and not self.scope.terms[name].arguments:
            return self.inline(self.scope.terms[name], node, {})
        if name in self.scope.names or name == TIME:
            return node
        if name == "pi":
            quarter = Node("call", "atan", (Node("number", "1"),), node.position)
            return _product([Node("number", "4", (), node.position), quarter])
        raise ExpressionError(f"{name} is a function. Put its argument in brackets: {name}(...).", node.position)

    def call(self, node: Node) -> list[Node]:
        name, scope = node.text, self.scope
        if name in scope.functions:
            return [node]
        term = scope.terms.get(name)
        count = len(term.arguments) if term and term.arguments else 1
        if len(node.children) != count:
            takes = f"{count} arguments" if count > 1 else "one expression in its brackets"
            raise ExpressionError(f"{name} takes {takes}. Write decimals with a point, not a comma.", node.position)
        if term and term.arguments:
            return [self.inline(term, node, {f"#{u}": self.whole(x) for u, x in zip(term.arguments, node.children)})]
        inside = node.children[0]
        if name in FUNCTIONS and not (term or name in scope.names or name in scope.arguments):
            return [_with(node, [self.whole(inside)])]
        if name in scope.arguments and _mentions_time(inside):
            raise ExpressionError("Pass the delayed state to the term, and use its argument as it is.", node.position)
        if (term or name in scope.states) and _mentions_time(inside):
            return [self.earlier(node, term)]
        if inside.kind == "number" or (term and inside.kind in ("name", "call")):
            fix = f'; for a function, define "{name}(u)" under [terms]' if term else ""
            raise ExpressionError(f"{name} is not a function. For a product write {name}*(...){fix}.", node.position)
        return [self.value(Node("name", name, (), node.position)), self.whole(inside)]

    def earlier(self, node: Node, term: Term | None) -> Node:
        """A state, or a term with all its states, at the time in the brackets."""
        if TIME in self.scope.names or TIME in self.scope.terms:
            message = f"t is declared, so this can be a delay or a product. Rename t, or write {node.text}*(...)."
            raise ExpressionError(message, node.position)
        outer, self.in_time = self.in_time, True
        time = self.whole(node.children[0])
        self.in_time = outer
        if term is None:
            return Node("name", node.text, (time,), node.position)
        if any(part.kind == "name" and part.children for part in term.tree.walk()):
            raise ExpressionError(f"{node.text} already says at which times its states are taken.", node.position)
        return self.inline(term, node, {x: Node("name", x, (time,), node.position) for x in self.scope.states})

    def inline(self, term: Term, use: Node, arguments: dict[str, Node]) -> Node:
        def place(node: Node) -> Node:
            bound = node.kind == "name" and not node.children and node.text in arguments
            return arguments[node.text] if bound else replace(node, position=use.position)

        tree = rewrite(term.tree, place)
        self.inlined += sum(1 for _ in islice(tree.walk(), limits.EXPRESSION_SIZE + 1))
        if self.inlined > limits.EXPRESSION_SIZE or tree.depth() > limits.TREE_DEPTH:
            message = f"With its terms written out, this is past the limit of {limits.EXPRESSION_SIZE} operations"
            raise ExpressionError(f"{message} or {limits.TREE_DEPTH} levels.", use.position)
        return tree


def _with(node: Node, children: list[Node]) -> Node:
    return replace(node, children=tuple(children))


def _mentions_time(node: Node) -> bool:
    """Whether t stands in `node` outside any call: x(t - 1) is a delay, and x(1 - x(t)) is a product."""
    if node.kind in ("name", "call"):
        return node.kind == "name" and node.text == TIME
    return any(map(_mentions_time, node.children))
