"""Where states and parameters may lie: [domain], `assume`, and every value and range that must respect them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.entries import Entry
from derive.model.expressions import evaluate
from derive.model.resolution import resolve
from derive.model.scope import Scope
from derive.model.spelling import plain, suggestion
from derive.model.syntax import parse
from derive.model.transcription import interval_text
from derive.model.tree import ExpressionError

Domain = Mapping[sp.Symbol, sp.Interval]

POSITIVE = sp.Interval.open(0, sp.oo)
NONNEGATIVE = sp.Interval(0, sp.oo)
_WORDS = {
    "real": sp.Interval(-sp.oo, sp.oo),
    "positive": POSITIVE,
    "nonnegative": NONNEGATIVE,
    "negative": sp.Interval.open(-sp.oo, 0),
}
_INFINITY = re.compile(r"([-+]?)\s*(inf|infinity|oo)", re.IGNORECASE)


def interval(entry: Entry) -> sp.Interval:
    """An interval such as "(0, 1]", a list of two ends, which is closed, or one of a few words."""
    if isinstance(entry.value, list | tuple):
        left, right, ends = "[", "]", entry.items()
    else:
        text = plain(entry.text()[:1000])[0]
        if (word := text.lower().replace("-", "")) in _WORDS:
            return _WORDS[word]
        left, right, ends = text[:1], text[-1:], [replace(entry, value=end) for end in re.split("[,;]", text[1:-1])]
    if len(ends) != 2 or left not in ("(", "[") or right not in (")", "]"):
        hint = suggestion(entry.value, _WORDS) if isinstance(entry.value, str) else ""
        form = 'two ends with decimal points, such as [0.1, 2] or "(0, inf)"'
        raise entry.error(f'The range of {entry.key} needs {form}. A domain may also be "real".{hint}')
    low, high = map(_end, ends)
    if low >= high:
        raise entry.error(f"The range of {entry.key} is empty or a single point. Put the smaller end first.")
    return sp.Interval(low, high, left == "(", right == ")")


def _end(entry: Entry) -> sp.Expr:
    infinite = _INFINITY.fullmatch(entry.text())
    return entry.number() if infinite is None else -sp.oo if infinite[1] == "-" else sp.oo


def value_in(entry: Entry, symbol: sp.Symbol, domain: Domain) -> sp.Rational:
    """The entry's number, which must lie in the domain of `symbol`."""
    value, allowed = entry.number(), domain[symbol]
    above = value > allowed.start or (value == allowed.start and not allowed.left_open)
    below = value < allowed.end or (value == allowed.end and not allowed.right_open)
    if not (above and below):
        wider = "[0, inf)" if value == 0 and allowed == POSITIVE else "real"
        fix = f'Change the value, or widen the domain: {symbol} = "{wider}" under [domain].'
        raise entry.error(f"{symbol} = {entry.text()} is outside its domain {interval_text(allowed)}. {fix}")
    return value


def values_in(table: Entry, among: Collection[sp.Symbol], kind: str, domain: Domain) -> dict[sp.Symbol, sp.Rational]:
    """A table of values for some of `among`."""
    return {symbol: value_in(entry, symbol, domain) for symbol, entry in table.by_symbol(among, kind).items()}


def scan(entry: Entry, allowed: sp.Interval) -> tuple[sp.Rational, sp.Rational]:
    """A finite range inside `allowed`. It may reach an open end, as [0, 2] does for a positive parameter."""
    span = interval(entry)
    if not (span.start.is_finite and span.end.is_finite):
        raise entry.error(f"The scan of {entry.key} needs two finite ends.")
    if span.start < allowed.start or span.end > allowed.end:
        fix = "Narrow the scan, or widen the domain under [domain]."
        raise entry.error(f"The scan of {entry.key} goes outside its domain {interval_text(allowed)}. {fix}")
    return span.start, span.end


def inequalities(entry: Entry, scope: Scope) -> list[Boolean]:
    """The single inequalities of one assumption, which may be a chain or be joined by "and"."""
    with entry.located():
        parts = [resolve(parse(entry.text()), scope)]
        while any(part.kind == "and" for part in parts):
            parts = [piece for part in parts for piece in (part.children if part.kind == "and" else [part])]
        for part in parts:
            if part.kind != "compare" or part.text in ("=", "!="):
                raise ExpressionError("An assumption is an inequality with <, <=, > or >=.", part.position)
        found = [evaluate(part, scope) for part in parts]
        for part, relation in zip(parts, found):
            if any(symbol.name not in scope.names for symbol in relation.free_symbols):
                raise ExpressionError("An assumption is about present states. Leave out the delay.", part.position)
            if (relation.lhs - relation.rhs).is_number:
                raise ExpressionError("This assumption depends on no state or parameter. Remove it.", part.position)
        return found
