"""The keys of numerical statements, and how each is read."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, product
from math import prod
from typing import Any

import mpmath as mp
import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.kind import ClaimKind
from derive.claims.language.table import Table
from derive.claims.numerical import changes, property_check, stability_switches, thresholds, trends, values
from derive.claims.numerical.attractors import Attractors
from derive.claims.numerical.printed import Range, printed, printed_parts, printed_range
from derive.claims.numerical.properties import Census, Portrait
from derive.claims.numerical.property_check import Observed, Property, Tail
from derive.claims.numerical.types import Type, read_type
from derive.claims.numerical.wording import Support
from derive.claims.record import Finding
from derive.model.domains import interval, value_in
from derive.model.entries import Entry
from derive.model.model import Values
from derive.model.syntax import parse
from derive.numerics.newton import WORKING_DIGITS

COUNT_LIMIT = 100  # of equilibria, and of the combinations of `each`

_BIFURCATIONS = {
    "": ("", ""),
    **{kind: (kind, "") for kind in ("hopf", "fold", "transcritical", "pitchfork", "flip", "neimark-sacker", "turing")},
    "saddle-node": ("fold", ""),
    "period-doubling": ("flip", ""),
    **{
        f"{word} {kind}": (kind, word)
        for word in ("supercritical", "subcritical")
        for kind in ("hopf", "flip", "neimark-sacker")
    },
}


def _read_observed(table: Table) -> Iterator[Observed]:
    if table.has("over") and table.has("each"):
        raise table.error("each", "Give either over or each.")
    places: list[Values | Range | Tail] = [_over(table)] if table.has("over") else [*_each(table)]
    for where, claimed in product(places, list(_properties(table))):
        yield Observed(claimed, where)


def _properties(table: Table) -> Iterator[Property]:
    model, support, kind = table.model, table.setting.support, read_type(table["type"])
    point = tuple(map(printed, _coordinates(table, "point")))
    if table.has("equilibria"):
        named = isinstance(table.raw("equilibria"), dict)
        for entry in table["equilibria"].entries() if named else [table["equilibria"]]:
            yield Census(_support(table, replace(entry, value=entry.key)) if named else support, _types(entry))
    if table.has("attractor"):
        start = tuple(value_in(entry, x, model.domain) for entry, x in zip(_coordinates(table, "start"), model.states))
        stated = replace(_attractors(table, table["attractor"]), only=table.flag("only", default=True))
        stated = replace(stated, start=start, point=point) if start else stated
        if start and len(stated.supports) + stated.cycle != 1:
            raise table.error("start", "One solution tends to one attractor.")
        if support is None and not stated.cycle:  # point, type and eigenvalues then describe the attractor
            support = stated.supports[0] if len(set(stated.supports)) == 1 else None
            kind = Type(kind.text or "stable", kind.words | {"stable"})
        yield stated
    for key in filter(table.has, () if table.has("attractor") else ("start", "only")):
        raise table.error(key, f"{key} belongs with attractor.")
    if any(map(table.has, ("point", "type", "eigenvalues"))):
        roots = tuple(printed_parts(root) for item in table["eigenvalues"].items() for root in _conjugates(item))
        if len(roots) > len(model.states) and not model.delays:
            raise table.error("eigenvalues", f"The Jacobian has only {len(model.states)} eigenvalues.")
        if support is None and not point:
            raise table.entry.error("Say which equilibrium is meant, with at or with point.")
        yield Portrait(support, point, kind, roots)


def _coordinates(table: Table, key: str) -> list[Entry]:
    items, states = table[key].items(), table.model.states
    if table.has(key) and len(items) != len(states):
        raise table.error(key, f"{key} needs one number for each of {', '.join(x.name for x in states)}.")
    return items


def _conjugates(entry: Entry) -> list[Entry]:
    """The two numbers in "a ± bi", or else the one number."""
    pieces = re.split(r"±|\+/?-", entry.text()[:1000], maxsplit=1)
    return [replace(entry, value=sign.join(pieces)) for sign in "+-"] if len(pieces) > 1 else [entry]


def _types(entry: Entry) -> tuple[Type, ...]:
    """A count, or the type of each."""
    if isinstance(entry.value, int) and entry.value in range(COUNT_LIMIT + 1) and not isinstance(entry.value, bool):
        return (Type(),) * entry.value
    if not all(isinstance(item.value, str) for item in entry.items()):
        raise entry.error(f'Give a count up to {COUNT_LIMIT}, or the type of each equilibrium: ["sink", "saddle"].')
    return tuple(map(read_type, entry.items()))


def _support(table: Table, entry: Entry) -> Support:
    return replace(table, fields={"name": entry}).support("name")


def _attractors(table: Table, entry: Entry) -> Attractors:
    """One attractor or a list of them. Each is "cycle" or an equilibrium, written as for `at`."""
    items, states = entry.items(), [x.name for x in table.model.states]
    if isinstance(entry.value, list) and items and all(item.value in states for item in items):
        items = [entry]
    if not items:
        raise entry.error('Name an attractor: an equilibrium, or "cycle".')
    supports = tuple(_support(table, item) for item in items if item.value != "cycle")
    return Attractors(supports, cycle=len(supports) < len(items))


def _varied(table: Table, key: str) -> tuple[sp.Symbol, Entry]:
    """The one parameter under `key`, and its entry."""
    entries = table[key].by_symbol(table.model.parameters, "parameter")
    if len(entries) != 1:
        raise table.error(key, f"{key} takes one parameter: {key} = {{ name = ... }}.")
    ((parameter, entry),) = entries.items()
    return parameter, entry


def _over(table: Table) -> Range | Tail:
    parameter, entry = _varied(table, "over")
    if entry.value in ("small", "large"):
        return Tail(parameter, entry.value)
    return printed_range(entry, parameter, table.model.domain[parameter])


def _each(table: Table) -> list[Values]:
    """Every combination of the listed values. One may be an open end of the domain, such as 0 for "no fear"."""
    model = table.model
    entries = table["each"].by_symbol(model.parameters, "parameter")
    closed = {p: sp.Interval(*model.domain[p].args[:2]) for p in entries}
    lists = [[value_in(item, p, closed) for item in entry.items()] for p, entry in entries.items()]
    if prod(map(len, lists)) > COUNT_LIMIT:
        raise table.error("each", f"each has more than {COUNT_LIMIT} combinations.")
    return [dict(zip(entries, chosen)) for chosen in product(*lists)]


def _read_threshold(table: Table) -> Iterator[thresholds.BifurcationValue]:
    parameter, entry = _varied(table, "threshold")
    kind, side, becomes = table.text("kind").lower(), table.text("cycles"), table.text("becomes")
    if kind not in _BIFURCATIONS:
        raise table.error("kind", f"kind is one of {', '.join(filter(None, _BIFURCATIONS))}.")
    if side not in ("", "above", "below") or (
        side and _BIFURCATIONS[kind][0] not in ("hopf", "flip", "neimark-sacker")
    ):
        raise table.error("cycles", 'cycles is "above" or "below", and goes with a hopf, flip or neimark-sacker kind.')
    if becomes not in ("", "stable", "unstable") or (becomes and table.setting.support is None):
        raise table.error("becomes", 'becomes is "stable" or "unstable", and needs at to name the equilibrium.')
    value = None if entry.value == "?" else printed(entry)
    yield thresholds.BifurcationValue(parameter, value, *_BIFURCATIONS[kind], side, becomes)


def _read_changes(table: Table) -> Iterator[changes.Changes]:
    parameter, entry = _varied(table, "changes")
    wanted = 'List two or more attractors, with at most one value between neighbours: ["E1", 0.5, "E2", "cycle"].'
    stages, borders = _succession(entry, wanted)
    yield changes.Changes(parameter, tuple(_attractors(table, item) for item in stages), borders)


def _read_switches(table: Table) -> Iterator[stability_switches.StabilitySwitches]:
    parameter, entry = _varied(table, "switches")
    if table.setting.support is None:
        raise table.error("switches", 'This is said of an equilibrium. Say which, as in at = "interior".')
    wanted = 'List stable and unstable by turns, with at most one value between: ["stable", 2.5, "unstable", "stable"].'
    stages, borders = _succession(entry, wanted)
    words = [item.value for item in stages]
    if any(pair not in (("stable", "unstable"), ("unstable", "stable")) for pair in pairwise(words)):
        raise entry.error(wanted)
    yield stability_switches.StabilitySwitches(parameter, words[0] == "stable", borders)


def _succession(entry: Entry, wanted: str) -> tuple[list[Entry], tuple[changes.Border, ...]]:
    """Two or more stages, and what stands between each two. `wanted` is the message for any other list."""
    stages: list[Entry] = []
    borders: list[changes.Border] = []
    for item in entry.items():
        if isinstance(item.value, list) or item.text()[:1].isalpha():
            borders += [None] * (len(stages) - len(borders))
            stages.append(item)
        elif len(borders) == len(stages) - 1:
            borders.append(interval(item) if item.text()[:1] in "[(" else printed(item))
        else:
            raise item.error(wanted)
    if len(stages) < 2 or len(borders) == len(stages):
        raise entry.error(wanted)
    return stages, tuple(borders)


def _read_numbers(table: Table) -> Iterator[values.Numbers]:
    near, pairs = None, []
    if table.has("near"):
        parameter, entry = _varied(table, "near")
        near = parameter, entry.number()
    for item in table["number"].items():
        left, equals, right = item.text().rpartition("=")
        with item.located():
            expr = table.build(item, tree=parse(left)) if equals else None
        if not isinstance(expr, sp.Expr):
            raise item.error('Write "expression = printed number".')
        pairs.append((expr, printed_parts(replace(item, value=right))))
    yield from [values.Numbers(tuple(pairs), near)] if pairs else []


def _read_trends(table: Table) -> Iterator[trends.Trend]:
    over = _over(table) if table.has("over") else None
    if not isinstance(over, Range):
        raise table.error("over", 'A trend needs a range: over = { r = "(0, inf)" }.')
    for key in ("rises", "falls"):
        for k, item in enumerate(table[key].items()):
            yield trends.Trend(None if item.value == "cycle" else table.expression((key, k)), key == "rises", over)


def _kind(
    marks: tuple[str, ...],
    options: tuple[str, ...],
    read: Callable[[Table], Iterable[Any]],
    judge: Callable[[Any, ClaimContext], Iterable[Finding]],
) -> ClaimKind:
    """A kind whose statements have no hypotheses, and are judged at the precision of the numerical stage."""

    def checked(table: Table) -> Iterable[Any]:
        for key in filter(table.has, ("given", "around")):
            raise table.error(key, f"A numerical statement has no {key}. It is made with set, at and over.")
        return read(table)

    def precisely(statement: Any, context: ClaimContext) -> list[Finding]:
        with mp.workdps(WORKING_DIGITS):
            return list(judge(statement, context))

    return ClaimKind(marks[0], marks, options, checked, precisely)


NUMERICAL = (
    _kind(
        ("equilibria", "attractor", "point", "type", "eigenvalues"),
        ("over", "each", "only", "start"),
        _read_observed,
        property_check.judge,
    ),
    _kind(("threshold",), ("kind", "cycles", "becomes"), _read_threshold, thresholds.judge),
    _kind(("changes",), (), _read_changes, changes.judge),
    _kind(("switches",), (), _read_switches, stability_switches.judge),
    _kind(("number",), ("near",), _read_numbers, values.judge),
    _kind(("rises", "falls"), ("over",), _read_trends, trends.judge),
)
