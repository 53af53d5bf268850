"""Typed access to the sections of a model file. Each value knows its place, so each fault is reported at its line."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp

from derive.errors import InputError
from derive.model import limits
from derive.model.document import Document, Keys
from derive.model.expressions import build, evaluate
from derive.model.resolution import resolve
from derive.model.scope import Scope
from derive.model.spelling import declared, plain_name, suggestion
from derive.model.syntax import LOGICAL, parse
from derive.model.tree import ExpressionError, Node


@dataclass(frozen=True)
class Entry:
    """One value of a document. An absent one holds None, and reads as an empty table, list or text."""

    document: Document
    keys: Keys
    value: Any

    @property
    def key(self) -> str:
        """The last key on the way to the value."""
        return next(key for key in reversed(self.keys) if isinstance(key, str))

    def error(self, message: str) -> InputError:
        """An error at this entry's line."""
        return self.document.error(self.keys, message)

    def fields(self, allowed: Collection[str]) -> dict[str, "Entry"]:
        """An entry for each of `allowed`, the keys that this table may have."""
        found = self.document.table(self.keys, {} if self.value is None else self.value, allowed)
        return {key: Entry(self.document, (*self.keys, key), found.get(key)) for key in allowed}

    def entries(self, limit: int = limits.ENTRIES) -> list["Entry"]:
        """The entries of a table whose keys are the user's."""
        if not isinstance(self.value, Mapping | None):
            raise self.error(f"{self.key} must be a table: a section [{self.key}], or {{ name = value, ... }}.")
        self._check_length(self.value or {}, limit)
        return [Entry(self.document, (*self.keys, str(key)), item) for key, item in (self.value or {}).items()]

    def items(self) -> list["Entry"]:
        """The items of a list. A lone value is a list of one."""
        values = self.value if isinstance(self.value, list | tuple) else [] if self.value is None else [self.value]
        self._check_length(values, limits.ENTRIES)
        return [Entry(self.document, (*self.keys, i), item) for i, item in enumerate(values)]

    def _check_length(self, values: Collection[Any], limit: int) -> None:
        if len(values) > limit:
            raise self.error(f"{self.key} has {len(values)} entries, and the limit is {limit}.")

    def text(self) -> str:
        """A string, or a number as it would be typed."""
        if isinstance(self.value, bool) or not isinstance(self.value, str | int | float | Decimal | None):
            raise self.error(f'{self.key} must be one number or one text in "quotes".')
        if isinstance(self.value, int) and self.value.bit_length() > limits.NUMBER_BITS:
            raise self.error(f"This number is past the limit of {limits.DIGITS} digits.")
        return "" if self.value is None else str(self.value).strip()

    def length(self) -> int:
        """The number of characters in all the texts and numbers at or below this entry."""
        pending, total = [self.value], 0
        while pending:
            value = pending.pop()
            pending += value.values() if isinstance(value, Mapping) else value if isinstance(value, list) else ()
            total += len(value) if isinstance(value, str) else 1
        return total

    @contextmanager
    def located(self) -> Iterator[None]:
        """Report a fault in this entry's expression at its place."""
        with self.document.at(self.keys, self.text()):
            yield

    def tree(self, scope: Scope) -> Node:
        """The resolved tree of a quantity."""
        with self.located():
            tree = resolve(parse(self.text()), scope)
            if tree.kind in LOGICAL:
                raise ExpressionError("Write one expression here, without =, < or >.", tree.children[-1].position)
            return tree

    def expression(self, scope: Scope) -> sp.Expr:
        """The value of a quantity."""
        tree = self.tree(scope)
        with self.located():
            return evaluate(tree, scope)

    def number(self) -> sp.Rational:
        """An exact number, which may be written as arithmetic: "8/3", "2*10^-3"."""
        with self.located():
            tree = parse(self.text())
            named = any(node.kind in ("name", "call") for node in tree.walk())
            value = None if named else build(tree, Scope({}))
        if not isinstance(value, sp.Rational):
            fix = "A quantity that depends on others belongs under [terms]."
            raise self.error(f'{self.key} must be a finite decimal or a fraction such as "8/3". {fix}')
        if value and not sp.Rational(1, 10**limits.DECIMAL_EXPONENT) <= abs(value) <= 10**limits.DECIMAL_EXPONENT:
            raise self.error(f"This number is past the limit of 1e±{limits.DECIMAL_EXPONENT}.")
        return value

    def symbol(self, word: str, among: Collection[sp.Symbol], kind: str) -> sp.Symbol:
        """The one of `among`, which are each a `kind`, that `word` names."""
        names = [symbol.name for symbol in among]
        name = declared(plain_name(word[:200]), names)
        if name is None:
            raise self.error(f"{word[:200]} is not a {kind} of this model.{suggestion(word, names)}")
        return sp.Symbol(name)

    def by_symbol(self, among: Collection[sp.Symbol], kind: str) -> dict[sp.Symbol, "Entry"]:
        """The entries of a table whose keys each name one of `among`."""
        found: dict[sp.Symbol, Entry] = {}
        for entry in self.entries():
            if found.setdefault(entry.symbol(entry.key, among, kind), entry) is not entry:
                raise entry.error(f"{entry.key} is given twice. Remove one of the two.")
        return found
