"""Claims files become Claims. Everything that can be wrong with a file is reported here, at its line."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.claims.kind import ClaimKind
from derive.claims.kinds import KINDS
from derive.claims.language import vocabulary
from derive.claims.language.claim import Claim, Part, Setting
from derive.claims.language.notation import ClaimNotation, Definition, check_name, definitions
from derive.claims.language.table import Table
from derive.model.document import Document, read_document
from derive.model.domains import interval, values_in
from derive.model.entries import Entry
from derive.model.model import Model
from derive.model.spelling import plain_name

ENTRY_LIMIT = 2_000  # claims or definitions in one file

_SECTIONS = ("define", "derived", "symbols", "sets", "claim")
_CLAIM_KEYS = ("where", "about", "reading", "step", "part", "chain")
_SETTING_KEYS = ("label", "at", "around", "given", "assume", "set", "try", "define")
_PLACES = ("over", "each", "near")  # a statement that ignored one of these would be about other parameter values

Fields = Mapping[str, Entry]  # the keys that are given


@dataclass(frozen=True)
class _Shared:
    """What all claims files of a model share."""

    model: Model
    printed: Mapping[str, Definition]
    meanings: Mapping[str, Definition]
    symbols: Mapping[sp.Symbol, sp.Interval]
    sets: Mapping[str, Entry]
    notations: Mapping[bool, ClaimNotation]  # for claims without definitions of their own, by ClaimKind.stepwise


def read_claims(model: Model) -> tuple[Claim, ...]:
    """The claims in the model's claims files, in order. Raises InputError."""
    return claims_in(model, [read_document(path) for path in model.claim_files])


def claims_in(model: Model, documents: Sequence[Document]) -> tuple[Claim, ...]:
    """The claims in `documents`, which share their definitions. Raises InputError."""
    files = [Entry(document, (), document.data).fields(_SECTIONS) for document in documents]
    found = {name: [entry for file in files for entry in file[name].entries(ENTRY_LIMIT)] for name in _SECTIONS}
    printed, meanings = definitions(model, found["define"]), definitions(model, found["derived"])
    symbols = {}
    for name, entry in _by_key(found["symbols"]).items():
        check_name(model, name := plain_name(name), entry)
        if name in printed or name in meanings:
            raise entry.error(f"{name} is both a free symbol and a defined name. Rename one of the two.")
        symbols[sp.Symbol(name)] = interval(entry)
    for entry in found["sets"]:
        values_in(entry, model.parameters, "parameter", model.domain)
    notations = {stepwise: ClaimNotation(model, printed, meanings, symbols, stepwise) for stepwise in (False, True)}
    notations[False].check()
    shared = _Shared(model, printed, meanings, symbols, _by_key(found["sets"]), notations)
    return tuple(_claim(shared, entry) for entry in _by_key(found["claim"]).values())


def _by_key(entries: Sequence[Entry]) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for entry in entries:
        if (first := found.setdefault(entry.key, entry)) is not entry:
            raise entry.error(f"{entry.key} is already in {first.document.source}. Rename one of the two.")
    return found


def _fields(entry: Entry, *common: str) -> Fields:
    allowed = dict.fromkeys([*common, *(key for kind in KINDS for key in kind.marks + kind.options)])
    if isinstance(entry.value, Mapping) and entry.value and not allowed.keys() & {k.lower() for k in entry.value}:
        inner = next(iter(entry.value))
        if isinstance(entry.value[inner], Mapping):
            raise entry.error(f'An id with a dot needs quotes: [claim."{entry.key}.{inner}"].')
    return {key: item for key, item in entry.fields(allowed).items() if item.value is not None}


def _claim(shared: _Shared, entry: Entry) -> Claim:
    own = _fields(entry, *_CLAIM_KEYS, *_SETTING_KEYS)
    table = _table(shared, entry, [own], stepwise=False)
    nested = [(item, [own, _fields(item, *_SETTING_KEYS)]) for item in table["part"].items()]
    parts = [part for item, levels in nested or [(entry, [own])] for part in _parts(shared, item, levels)]
    used = {key for kind in KINDS if any(p.kind == kind.name for p in parts) for key in kind.marks + kind.options}
    for key in sorted(own.keys() - used - {*_CLAIM_KEYS, *_SETTING_KEYS}):
        raise own[key].error(f"{key} has no meaning in any part of this claim.")
    for key in sorted(own.keys() & {mark for kind in KINDS for mark in kind.marks} - {"possible"}):
        if nested and all(key in levels[-1] for _, levels in nested):
            raise own[key].error(f"Every part has its own {key}, so this one would not be judged. Move it into a part.")
    where, about, reading = (table.text(key) for key in ("where", "about", "reading"))
    return Claim(entry.key, tuple(parts), where, about, reading, table.flag("step"), _chain(table))


def _chain(table: Table) -> Part | None:
    """Each name under `chain`, as printed and as derived."""
    meanings = [table.build(item, derived=True) for item in table["chain"].items()]
    pairs = tuple(zip(table.expressions("chain"), meanings))
    return Part("chain", pairs, _completed(table)) if pairs else None


def _parts(shared: _Shared, entry: Entry, levels: Sequence[Fields]) -> Iterator[Part]:
    """The statements in one table. A part has each of the claim's keys that it does not give itself."""
    kinds = _kinds({**levels[0], **levels[-1]})
    if not kinds:
        marks = ", ".join(key for kind in KINDS for key in kind.marks)
        raise entry.error(f"This claim states nothing. Give it one of the keys {marks}.")
    used = {*_CLAIM_KEYS, *_SETTING_KEYS, *(key for kind in kinds for key in kind.marks + kind.options)}
    for key in sorted(levels[-1].keys() - used):
        raise levels[-1][key].error(f"{key} has no meaning in a claim of this kind.")
    for key, item in (pair for fields in levels for pair in fields.items() if pair[0] in _PLACES):
        for kind in (kind for kind in kinds if key not in kind.options):
            mark = next(mark for mark in kind.marks if any(mark in fields for fields in levels))
            raise item.error(f"{key} does not apply to {mark}. State the two in different parts.")
    for kind in kinds:
        table = _table(shared, entry, levels, kind.stepwise)
        statements = list(kind.read(table))
        if not statements:
            raise entry.error("This claim states nothing, since its list is empty.")
        setting = _completed(table)
        yield from (Part(kind.name, statement, setting, table.text("label")) for statement in statements)


def _kinds(fields: Fields) -> list[ClaimKind]:
    return [kind for kind in KINDS if fields.keys() & set(kind.marks)]


def _table(shared: _Shared, entry: Entry, levels: Sequence[Fields], stepwise: bool) -> Table:
    """The table of a claim, or of a claim and then one of its parts."""
    local: dict[str, Definition] = {}
    for fields in levels:
        local |= definitions(shared.model, fields["define"].entries()) if "define" in fields else {}
    meanings = {name: meaning for name, meaning in shared.meanings.items() if name not in local}
    symbols = {symbol: domain for symbol, domain in shared.symbols.items() if symbol.name not in local}
    notation = shared.notations[stepwise]
    if local:
        notation = ClaimNotation(shared.model, {**shared.printed, **local}, meanings, symbols, stepwise)
    table = Table(entry, {key: item for fields in levels for key, item in fields.items()}, notation, shared.sets)
    setting = Setting(assume=table.flag("assume", default=True))
    for level in (replace(table, fields=fields) for fields in levels):
        if level.has("at") and level.has("around"):
            raise level.error("around", "Give either at or around: the states stand for the equilibrium, or they move.")
        for key in filter(level.has, ("at", "around")):
            name = "" if isinstance(level.raw(key), list) else level.text(key)
            setting = replace(setting, support=level.support(key), name=name, moving=key == "around")
        setting = replace(
            setting,
            given=setting.given + level.conditions("given"),
            values={**setting.values, **level.values("set")},
            hints=level.points("try") + setting.hints,
        )
    return replace(table, setting=setting)


def _completed(table: Table) -> Setting:
    """The table's setting, with the definitions and the free symbols that its expressions reach."""
    exprs = list(table.built)
    reached: dict[sp.Symbol, sp.Expr] = {}
    for expr in exprs:
        for symbol in sorted(
            expr.free_symbols & table.notation.values.keys() - reached.keys(), key=sp.default_sort_key
        ):
            reached[symbol] = table.notation.values[symbol]
            exprs.append(reached[symbol])
    present, names = set().union(*(expr.free_symbols for expr in exprs)), vocabulary.mentioned(exprs)
    if table.setting.support is None:
        starred = {symbol.name for symbol in present & set(map(table.model.starred, table.model.states))}
        for name in sorted(starred | names & set(vocabulary.AT_EQUILIBRIUM)):
            raise table.entry.error(f'{name} belongs to an equilibrium. Say which: at = "interior", or around = ...')
    symbols = {symbol: domain for symbol, domain in table.notation.symbols.items() if symbol in present}
    crossing = bool(names & set(vocabulary.AT_CROSSING))
    return replace(table.setting, symbols=symbols, definitions=reached, crossing=crossing, hassard="hassard" in names)
