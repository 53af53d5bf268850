"""One part of a claim as it stands in its file, with typed access to its keys."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.claims.language.claim import Setting
from derive.claims.language.notation import ClaimNotation
from derive.errors import InputError
from derive.model.domains import values_in
from derive.model.entries import Entry
from derive.model.model import Model
from derive.model.spelling import declared, suggestion
from derive.model.syntax import parse
from derive.model.tree import Node

Key = str | tuple[str | int, ...]  # a key, or a key followed by list positions and further keys


@dataclass(frozen=True)
class Table:
    """Every fault is an InputError at its line. `setting` is complete but for the definitions and symbols in use."""

    entry: Entry
    fields: Mapping[str, Entry]
    notation: ClaimNotation
    sets: Mapping[str, Entry]
    setting: Setting = Setting()
    built: list[sp.Basic] = field(default_factory=list)  # every expression so far, shared with the nested tables

    @property
    def model(self) -> Model:
        """The model that the claim is about."""
        return self.notation.model

    def __getitem__(self, key: Key) -> Entry:
        first, *rest = (key,) if isinstance(key, str) else key
        entry = self.fields.get(str(first)) or Entry(self.entry.document, (*self.entry.keys, first), None)
        for step in rest:
            if isinstance(step, int):
                entry = entry.items()[step]
            else:
                absent = Entry(entry.document, (*entry.keys, step), None)
                entry = next((item for item in entry.entries() if item.key == step), absent)
        return entry

    def has(self, key: Key) -> bool:
        """Whether the key is given."""
        return self[key].value is not None

    def raw(self, key: Key) -> Any:
        """The value as TOML gives it, with a decimal as a Decimal, which keeps its printed digits; or None."""
        return self[key].value

    def error(self, key: Key, message: str) -> InputError:
        """An error at the key's line."""
        return self[key].error(message)

    def text(self, key: Key) -> str:
        """A text, which is empty if the key is absent."""
        return self[key].text()

    def flag(self, key: Key, default: bool = False) -> bool:
        """true or false."""
        if not isinstance(self.raw(key), bool | None):
            raise self.error(key, f"{self[key].key} must be true or false, without quotes.")
        return default if self.raw(key) is None else bool(self.raw(key))

    def number(self, key: Key) -> sp.Rational:
        """An exact number."""
        return self[key].number()

    def parameter(self, key: Key) -> sp.Symbol:
        """One of the model's parameters."""
        return self[key].symbol(self.text(key), self.model.parameters, "parameter")

    def build(self, entry: Entry, derived: bool = False, tree: Node | None = None) -> Any:
        """The expression or condition in `entry`, or in its piece `tree`. See ClaimNotation.build for `derived`."""
        with entry.located():
            self.built.append(self.notation.build(tree or parse(entry.text()), derived))
        return self.built[-1]

    def expression(self, key: Key) -> sp.Expr:
        """A quantity."""
        return self._typed(self[key], condition=False)

    def expressions(self, key: Key) -> tuple[sp.Expr, ...]:
        """A quantity or a list of them."""
        return tuple(self._typed(item, condition=False) for item in self[key].items())

    def condition(self, key: Key) -> Boolean:
        """A condition, or all of a list of them."""
        return sp.And(*self.conditions(key))

    def conditions(self, key: Key) -> tuple[Boolean, ...]:
        """A condition or a list of them."""
        return tuple(self._typed(item, condition=True) for item in self[key].items())

    def support(self, key: Key) -> tuple[sp.Symbol, ...]:
        """The nonzero states of an equilibrium, given by its name or as a list."""
        entry, model = self[key], self.model
        named = {"origin": frozenset(), "interior": frozenset(model.states), **model.notation.equilibria}
        if isinstance(entry.value, list):
            present = frozenset(item.symbol(item.text(), model.states, "state") for item in entry.items())
        elif name := declared(entry.text(), named):
            present = named[name]
        else:
            known = suggestion(entry.text(), named) or f" The names are {', '.join(named)}."
            fix = 'Name it under [equilibria] in the model file, or list its nonzero states: ["x", "y"].'
            raise entry.error(f"Unknown equilibrium {entry.text()[:80]}.{known} {fix}")
        return tuple(x for x in model.states if x in present)

    def values(self, key: Key) -> dict[sp.Symbol, sp.Rational]:
        """Parameter values: a table, the name of one in [sets], or a list of these, applied in turn."""
        found: dict[sp.Symbol, sp.Rational] = {}
        for item in self[key].items():
            found |= values_in(self._set(item), self.model.parameters, "parameter", self.model.domain)
        return found

    def points(self, key: Key) -> tuple[dict[sp.Symbol, sp.Rational], ...]:
        """Points, each with values for some of the parameters, the states, the starred states and [symbols]."""
        model = self.model
        among = (*model.parameters, *model.states, *map(model.starred, model.states), *self.notation.symbols)
        tables = [self._set(item).by_symbol(among, "parameter or state") for item in self[key].items()]
        return tuple({symbol: entry.number() for symbol, entry in table.items()} for table in tables)

    def tables(self, key: Key, allowed: Collection[str] | None = None) -> list["Table"]:
        """A table or a list of tables, in the same notation. Keys outside `allowed`, if it is given, are refused."""
        return [
            replace(self, entry=item, fields=item.fields(allowed) if allowed else {e.key: e for e in item.entries()})
            for item in self[key].items()
        ]

    def _set(self, entry: Entry) -> Entry:
        if not isinstance(entry.value, str):
            return entry
        if entry.value not in self.sets:
            raise entry.error(f"There is no {entry.value[:80]} under [sets].{suggestion(entry.value, self.sets)}")
        return self.sets[entry.value]

    def _typed(self, entry: Entry, condition: bool) -> Any:
        value = self.build(entry)
        if isinstance(value, sp.Expr) == condition:
            wanted = "a comparison such as a < b, or the name of one" if condition else "a quantity, not a comparison"
            raise entry.error(f"{entry.key} must be {wanted}.")
        return value
