"""The [equations], [parameters] and [terms] of a file: which names exist, and the right-hand side."""

import re
import unicodedata
from dataclasses import replace

import sympy as sp

from derive.model import limits
from derive.model.autonomy import check_autonomous
from derive.model.entries import Entry
from derive.model.expressions import delayed_state, evaluate
from derive.model.maps import index_of, stepped, without_index
from derive.model.model import DelayedState
from derive.model.resolution import resolve, rewrite
from derive.model.scope import ALIASES, RESERVED, Lazy, Scope, Term
from derive.model.spelling import plain_name
from derive.model.syntax import LOGICAL, parse
from derive.model.tree import ExpressionError, Node

_DERIVATIVE = re.compile(r"d ?(\w+) ?/ ?dt|d/dt ?\(?(\w+)\)?|(\w+) ?'?|([A-Za-z]+)\N{COMBINING DOT ABOVE}(\w*)")
_RESERVED = (*RESERVED, *ALIASES, "and", "or", "not")


class Equations:
    """Declares every name once, and reads the equations with their terms written out."""

    def __init__(self, equations: Entry, parameters: Entry, terms: Entry) -> None:
        self._declared: dict[str, Entry] = {}
        self.index = index_of(equations.entries(limits.STATES))
        self.states = {self._declare(e, _state_name(e.key)): e for e in equations.entries(limits.STATES)}
        if not self.states:
            raise equations.error('The model has no equations. Add [equations] and a line such as x = "r*x".')
        self.parameters = {self._declare(e, e.key): e for e in parameters.entries(limits.PARAMETERS)}
        self.terms = {self._declare(e, e.key.partition("(")[0]): e for e in terms.entries()}
        if not self.index:
            timed = {**self.states, **self.terms}
            check_autonomous(timed.values(), [x.name for x in timed], [p.name for p in self.parameters])
        names = {symbol.name: symbol for symbol in (*self.states, *self.parameters)}
        terms_by_name = Lazy([symbol.name for symbol in self.terms], self._term)
        self.scope = Scope(names, states=frozenset(state.name for state in self.states), terms=terms_by_name)
        self._open_terms: list[str] = []
        self.delayed: dict[DelayedState, tuple[Entry, Node]] = {}  # each with its first use
        self.denominators: dict[sp.Expr, tuple[Entry, Node]] = {}
        self._size = 0

    def _declare(self, entry: Entry, word: str) -> sp.Symbol:
        name = checked_name(entry, word)
        other = self._declared.setdefault(name.replace("_", ""), entry)
        if other is not entry:
            raise entry.error(f"The name {name} is used twice: [{other.keys[0]}] has {other.key}. Rename one.")
        return sp.Symbol(name)

    def _term(self, name: str) -> Term:
        """Terms are resolved when first used, so that they may stand in any order."""
        entry = self.terms[sp.Symbol(name)]
        if name in self._open_terms:
            raise entry.error(f"The term {name} is defined by itself: {' uses '.join([*self._open_terms, name])}.")
        _, bracket, inside = entry.key.replace("(t)", "").partition("(")
        words = [checked_name(entry, word) for word in inside.strip().removesuffix(")").split(",")] if bracket else []
        if len(set(words)) < len(words) or any(word in self.scope.terms for word in words):
            raise entry.error("Each argument needs a name of its own, which is not that of a term.")
        self._open_terms.append(name)
        tree = self._tree(entry, replace(self.scope, arguments=tuple(words)))
        self._open_terms.pop()
        return Term(tree, tuple(words))

    def _tree(self, entry: Entry, scope: Scope) -> Node:
        with entry.located():
            if not self.index or (parsed := parse(entry.text())).kind in LOGICAL:
                return entry.tree(scope)
            tree = resolve(without_index(parsed, self.index, {*scope.states, *scope.arguments}), scope)
            for node in (node for node in tree.walk() if node.kind == "name" and node.children):
                fix = f'Add a state that remembers it, as in "w({self.index}+1)" = "{node.text}".'
                raise ExpressionError(f"A map has no time t, and no delay. {fix}", node.position)
            return tree

    def named_terms(self) -> dict[sp.Symbol, sp.Expr]:
        """The value of each term that takes no arguments."""
        plain = {symbol: entry for symbol, entry in self.terms.items() if not self.scope.terms[symbol.name].arguments}
        return {symbol: self._value(entry, self.scope.terms[symbol.name].tree) for symbol, entry in plain.items()}

    def read(self, entry: Entry) -> tuple[sp.Expr, Node]:
        """One equation's value and its tree as typed. Its delayed states and divisors are noted on the way.

        Of a map it is the increment: what is typed, less the state.
        """
        tree = self._tree(entry, self.scope)
        if self.index:
            state = next(state for state, own in self.states.items() if own is entry)
            tree = Node("sum", "", (tree, Node("negative", "", (Node("name", state.name),))))
        value = self._value(entry, tree)
        with entry.located():
            for node in tree.walk():
                if node.kind == "name" and node.children and (item := delayed_state(node, self.scope)).delay != 0:
                    self.delayed.setdefault(item, (entry, node))
                elif (divisor := self._divisor(node)).free_symbols:
                    self.denominators.setdefault(divisor, (entry, node))
            return value, rewrite(tree, self._flat)

    def _value(self, entry: Entry, tree: Node) -> sp.Expr:
        self._size += sum(1 for _ in tree.walk())
        if self._size > limits.EXPRESSION_SIZE:
            raise entry.error(f"The model is past the limit of {limits.EXPRESSION_SIZE} names, numbers and operations.")
        with entry.located():
            return evaluate(tree, self.scope)

    def _divisor(self, node: Node) -> sp.Expr:
        if node.kind not in ("reciprocal", "power"):
            return sp.S.One
        divides = node.kind == "reciprocal" or evaluate(node.children[1], self.scope).could_extract_minus_sign()
        return evaluate(node.children[0], self.scope) if divides else sp.S.One

    def _flat(self, node: Node) -> Node:
        if node.kind == "name" and node.children:
            return Node("name", delayed_state(node, self.scope).symbol.name, (), node.position)
        return node


def checked_name(entry: Entry, word: str) -> str:
    """The name that `word` spells, if a symbol may have it."""
    name = plain_name(word[:200])
    if not re.fullmatch(rf"[A-Za-z][A-Za-z0-9_]{{0,{limits.NAME_LENGTH - 1}}}", name):
        rule = f"a Latin or Greek letter, then letters, digits or underscores, {limits.NAME_LENGTH} at most"
        raise entry.error(f"'{word[:200]}' cannot be a name. A name is {rule}.")
    if name in _RESERVED:
        raise entry.error(f"{name} has a fixed meaning in expressions. Choose another name.")
    return name


def _state_name(key: str) -> str:
    if step := stepped(key):
        return step[1]
    derivative = _DERIVATIVE.fullmatch(plain_name(unicodedata.normalize("NFD", key[:200])).replace("(t)", ""))
    return "".join(derivative.groups("")) if derivative else key
