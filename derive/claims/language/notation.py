"""The names that a claims file may use: the model's, the paper's own abbreviations, and the built-in quantities."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from derive.claims.language import vocabulary
from derive.claims.language.claim import Derived
from derive.model.entries import Entry
from derive.model.expressions import build
from derive.model.model import Model
from derive.model.scope import FUNCTIONS, TIME, Lazy, Scope, scope_of
from derive.model.spelling import declared, plain_name, suggestion
from derive.model.syntax import parse
from derive.model.tree import ExpressionError, Node

EXPANSION_LIMIT = 1_000  # uses of defined functions

_NAME = r"[A-Za-z][A-Za-z0-9_]*"
_HEAD = re.compile(rf"({_NAME})\s*(?:\(\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*\))?")


@dataclass(frozen=True)
class Definition:
    """One line of [define] or [derived]."""

    entry: Entry
    arguments: tuple[str, ...]
    tree: Node


def definitions(model: Model, entries: Sequence[Entry]) -> dict[str, Definition]:
    """The definitions in `entries`, parsed. A name may be defined once, and not be one of the model's."""
    found: dict[str, Definition] = {}
    for entry in entries:
        head = _HEAD.fullmatch(plain_name(entry.key))
        if head is None:
            raise entry.error(f'{entry.key[:80]} is not a name such as a11, nor a function such as "L(x)".')
        check_name(model, head[1], entry)
        if head[1] in found:
            raise entry.error(f"{head[1]} is already defined in {found[head[1]].entry.document.source}.")
        with entry.located():
            found[head[1]] = Definition(entry, tuple(re.findall(_NAME, head[2] or "")), parse(entry.text()))
    return found


def check_name(model: Model, name: str, entry: Entry) -> None:
    """Refuse a new name that would read as one of the model's."""
    if not re.fullmatch(_NAME, name):
        raise entry.error(f"{name[:80]} is not a name. Use letters, digits and _, with a letter first.")
    if name in (*FUNCTIONS, TIME, "derived") or declared(name, _model_names(model)):
        raise entry.error(f"{name} already has a meaning in this model. Choose another name.")


class ClaimNotation:
    """Builds expressions in which an abbreviation stays a symbol, and remembers what each such symbol stands for.

    Named conditions and functions are written out at once. If `stepwise`, a name inside a definition stands for its
    entry in `meanings`, so that a slip in one printed formula does not reach the next.
    """

    def __init__(
        self,
        model: Model,
        printed: Mapping[str, Definition],
        meanings: Mapping[str, Definition],
        symbols: Mapping[sp.Symbol, sp.Interval],
        stepwise: bool = False,
    ) -> None:
        self.model, self.printed, self.meanings = model, printed, meanings
        self.symbols, self.stepwise = symbols, stepwise
        self.values: dict[sp.Symbol, Any] = {}
        self._plain = _model_names(model) | {symbol.name: symbol for symbol in symbols}
        self._open: list[sp.Symbol] = []
        self._expansions = 0
        self._scopes = {derived: self._scope(derived, {}, shadowed=True) for derived in (False, True)}

    def build(self, tree: Node, derived: bool = False, bound: Mapping[str, Any] | None = None) -> Any:
        """The expression or condition. With `derived`, names stand for their meanings where they have one."""
        value = build(tree, self._scope(derived, bound, shadowed=True) if bound else self._scopes[derived])
        for symbol in sorted(value.free_symbols.difference(self.model.arguments), key=str):
            if symbol.name.endswith(")"):
                raise ExpressionError(f"The model has no delayed state {symbol}.", tree.position)
        return value

    def check(self) -> None:
        """Build every definition without arguments, so that a fault in an unused one is reported too."""
        for derived, table in ((False, self.printed), (True, self.meanings)):
            for name, definition in table.items():
                if not definition.arguments:
                    self._named(name, derived)

    def _scope(self, derived: bool, bound: Mapping[str, Any], shadowed: bool) -> Scope:
        """If `shadowed`, a name of the user's hides the built-in one, and otherwise the other way round."""
        built_in: dict[str, Callable[..., Any]] = {
            name: partial(self._quantity, name, derived, bound) for name in vocabulary.SIGNATURES
        }
        built_in["hassard"] = partial(self._hassard, derived, bound)
        own = {name: partial(self._named, name, derived) for name in (*self.printed, *self.meanings)}
        calls = {name for name in own if self._definition(name, derived)[1].arguments}
        bare = {name: partial(vocabulary.quantity, name) for name, roles in vocabulary.SIGNATURES.items() if not roles}
        hidden = {*own, *self._plain, *bound} if shadowed else set()
        standard = {name: value for name, value in (bare | vocabulary.CONSTANTS).items() if name not in hidden}
        names = self._plain | {name: own[name] for name in own if name not in calls} | standard | dict(bound)
        functions: dict[str, Callable[..., Any]] = {
            name: partial(self._call, name, derived, bound) for name in calls if name not in bound
        }
        functions |= {name: f for name, f in built_in.items() if name not in hidden and name not in bare}
        functions["derived"] = partial(self._derived, bound)
        return Scope(
            Lazy(names, lambda name: _forced(names[name])), functions, frozenset(x.name for x in self.model.states)
        )

    def _definition(self, name: str, derived: bool) -> tuple[sp.Symbol, Definition]:
        if name in self.meanings and (derived or name not in self.printed):
            return Derived(name), self.meanings[name]
        # An abbreviation without a meaning of its own passes the request on to the names in it.
        return Derived(name) if derived and not self.stepwise else sp.Symbol(name), self.printed[name]

    def _body(self, symbol: sp.Symbol, definition: Definition, bound: Mapping[str, Any]) -> Any:
        if symbol in self._open:
            circle = [*self._open[self._open.index(symbol) :], symbol]
            raise definition.entry.error(f"{symbol} is defined through itself: {' -> '.join(map(str, circle))}.")
        self._open.append(symbol)
        with definition.entry.located():
            value = self.build(definition.tree, self.stepwise or isinstance(symbol, Derived), bound)
        self._open.pop()
        return value

    def _named(self, name: str, derived: bool) -> Any:
        symbol, definition = self._definition(name, derived)
        if symbol not in self.values:
            self.values[symbol] = self._body(symbol, definition, {})
        return symbol if isinstance(self.values[symbol], sp.Expr) else self.values[symbol]

    def _call(self, name: str, derived: bool, bound: Mapping[str, Any], nodes: Sequence[Node]) -> Any:
        symbol, definition = self._definition(name, derived)
        if len(nodes) != len(definition.arguments):
            raise ExpressionError(f"Write {name}({', '.join(definition.arguments)}).", _position(nodes))
        self._expansions += 1
        if self._expansions > EXPANSION_LIMIT:
            raise ExpressionError(f"Defined functions are used more than {EXPANSION_LIMIT} times.", _position(nodes))
        values = [self._value(node, derived, bound) for node in nodes]
        return self._body(symbol, definition, dict(zip(definition.arguments, values)))

    def _value(self, node: Node, derived: bool, bound: Mapping[str, Any]) -> sp.Expr:
        value = self.build(node, derived, bound)
        if not isinstance(value, sp.Expr):
            raise ExpressionError("This must be a quantity, not a comparison.", node.position)
        return value

    def _derived(self, bound: Mapping[str, Any], nodes: Sequence[Node]) -> Any:
        if len(nodes) != 1:
            raise ExpressionError("derived takes one expression.", _position(nodes))
        lone = nodes[0].kind in ("name", "call") and nodes[0].text not in self.meanings
        return build(nodes[0], self._scope(True, bound, shadowed=not lone))

    def _quantity(self, name: str, derived: bool, bound: Mapping[str, Any], nodes: Sequence[Node]) -> sp.Expr:
        roles = vocabulary.roles(name, len(nodes))
        if roles is None:
            raise ExpressionError(f"Write {name}({', '.join(vocabulary.SIGNATURES[name])}).", _position(nodes))
        values = [self._value(node, derived, bound) for node in nodes]
        for role, node, value in zip(roles, nodes, values):
            if wanted := vocabulary.misfit(self.model, role, value, tuple(self.symbols)):
                raise ExpressionError(f"This argument of {name} must be {wanted}.", node.position)
        return vocabulary.quantity(name, *values)

    def _hassard(self, derived: bool, bound: Mapping[str, Any], nodes: Sequence[Node]) -> sp.Expr:
        step = nodes[0].text if nodes and nodes[0].kind == "name" else ""
        if step not in {1: vocabulary.HASSARD_VALUES, 2: vocabulary.HASSARD_FUNCTIONS}.get(len(nodes), ()):
            values, functions = ", ".join(vocabulary.HASSARD_VALUES), ", ".join(vocabulary.HASSARD_FUNCTIONS)
            near = suggestion(step, set(vocabulary.HASSARD_VALUES) - {step})
            raise ExpressionError(
                f"hassard takes one of {values}; or one of {functions} and a lag.{near}", _position(nodes)
            )
        lag = [self._value(node, derived, bound) for node in nodes[1:]]
        return vocabulary.quantity("hassard", vocabulary.quantity(step), *lag)


def _forced(value: Any) -> Any:
    return value() if isinstance(value, partial) else value


def _model_names(model: Model) -> dict[str, Any]:
    return {f"{x.name}_star": model.starred(x) for x in model.states} | dict(scope_of(model).names)


def _position(nodes: Sequence[Node]) -> int:
    return nodes[0].position if nodes else 0
