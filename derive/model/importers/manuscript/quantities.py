"""The values that a manuscript gives: in its tables of parameters, and in its text."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from derive.model.importers.constants import value_of
from derive.model.importers.manuscript.passages import Passage, plain_words
from derive.model.importers.manuscript.rows import rows_of
from derive.model.latex.formula import formula
from derive.model.latex.layout import commands
from derive.model.latex.symbols import GREEK, TEXT
from derive.model.latex.tokens import Group, Item, contents, spelt
from derive.model.syntax import parse
from derive.model.tree import ExpressionError

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:\s*\^\s*(?:\(\s*[-+]?\s*\d+\s*\)|-?\d+))?"
_VALUE = re.compile(rf"[-+]?\s*(?:\(\s*)*{_NUMBER}(?:\s*\))*(?:\s*[*/]\s*(?:\(\s*)*{_NUMBER}(?:\s*\))*)*")
_NOT_A_UNIT = re.compile(
    r"[-–—+*^,;.\d]|(to|or|and|thousand|million|billion|[A-Za-z])\b(?!\s*\^\s*\(?\s*-)|.*\bper\s*\d"
)
_UNIT_LETTER = re.compile(r"[dhs]\b")
_RULES = commands("toprule midrule bottomrule hline endhead endfirsthead endfoot endlastfoot addlinespace centering")
_HEADING = re.compile(r"valu|baseline|default|estimat", re.IGNORECASE)


@dataclass(frozen=True)
class TableEntry:
    """One parameter's cells. `doubt` says why a value was not taken, or what was chosen."""

    name: str
    value: Fraction | None
    meaning: str
    offset: int
    doubt: str = ""


def number_in(items: Sequence[Item]) -> Fraction | None:
    """The one number that `items` state, perhaps with a unit. None for a range, a dash or a formula."""
    text = _plain(items).strip()
    text = re.sub(
        r"^\d{1,3}(,\d{3}){2,}|^[1-9]\d{0,2},\d{3}(?=\.)|^[1-9]\d{0,2},000", lambda m: m[0].replace(",", ""), text
    )
    found = _VALUE.match(text[:200])
    rest = text[found.end() :].strip() if found else ""
    is_symbol = re.match(r"\\[A-Za-z]+", rest) and re.match(r"\\[A-Za-z]*", rest)[0] in GREEK  # type: ignore[index]
    is_ratio = re.match(r"/\s*(\\|[A-Za-z]\b(?<![dhs])|\()", rest)
    if not found or is_symbol or is_ratio or (_NOT_A_UNIT.match(rest) and not _UNIT_LETTER.fullmatch(rest)):
        return None
    with suppress(ExpressionError):
        value = value_of(parse(found[0]))
        return value / 100 if value is not None and rest.startswith(r"\%") else value
    return None


def table_entries(table: Passage, names: Collection[str]) -> Iterator[TableEntry]:
    """What `table` says of `names`: by rows, in blocks side by side, or with the symbols as its heading."""
    try:
        rows = [_cells(row) for row in rows_of(table.tokens)]
    except ExpressionError:
        return
    symbols = [[[name for name in _names(cell) if name in names] for cell in row] for row in rows]
    columns = next((found for row in rows[:3] if (found := _value_columns(row))), [])
    for k, (row, named) in enumerate(zip(rows, symbols)):
        places = [place for place, found in enumerate(named) if found]
        is_heading = len(places) > 1 and k + 1 < len(rows) and not any(number_in(cell) is not None for cell in row)
        if is_heading and not any(symbols[k + 1]) and len(rows[k + 1]) == len(row):
            doubt = "the table has several rows of values, and the first was taken" * (k + 2 < len(rows))
            for place in places:
                yield TableEntry(named[place][0], number_in(rows[k + 1][place]), "", row[place][0].offset, doubt)
            continue
        for place, end in zip(places, [*places[1:], len(row)]):
            if place not in columns:
                yield from _of_block(row, named[place], place, range(place + 1, end), columns)


def _of_block(
    row: Sequence[list[Item]], names: Sequence[str], place: int, block: range, columns: Sequence[int]
) -> Iterator[TableEntry]:
    numeric = [k for k in block if number_in(row[k]) is not None and not re.fullmatch(r"\s*\(.*", _plain(row[k]))]
    chosen = [k for k in block if k in columns] if columns else numeric
    texts = [
        plain_words(spelt(row[k]))
        for k in (*block, *[0] * (place == 1))
        if k not in chosen and "$" not in spelt(row[k])
    ]
    meaning = next((text for text in texts if re.search("[A-Za-z]{4}", text)), "")
    value = number_in(row[chosen[0]]) if chosen else None
    doubt = "the table has several values, and the first was taken" if len(chosen) > 1 and value is not None else ""
    if value is None and chosen and re.search(r"\d", spelt(row[chosen[0]])):
        doubt = "the table's entry is not one number"
    if len(chosen) > 1 and not columns:
        value, doubt = None, "its row has several numbers, and no column is headed Value"
    for name in names:
        yield TableEntry(name, value, meaning, row[place][0].offset, doubt)


def _value_columns(row: Sequence[list[Item]]) -> list[int]:
    words = [plain_words(spelt(cell)) for cell in row]
    return [
        k for k, text in enumerate(words) if _HEADING.search(text) and len(text) < 40 and "range" not in text.lower()
    ]


def _cells(row: Sequence[Item]) -> list[list[Item]]:
    cells: list[list[Item]] = [[]]
    pending = list(row)[::-1]
    while pending:
        item = pending.pop()
        if item.text == "&":
            cells.append([])
        elif item.text in commands("cline cmidrule rowcolor cellcolor caption"):
            while pending and not isinstance(pending.pop(), Group):
                pass
        elif item.text in commands("multicolumn multirow") and len(pending) > 2:
            span, _, body = (pending.pop() for _ in range(3))
            cells[-1] += contents(body)
            width = spelt(contents(span)).strip()
            cells += [
                [] for _ in range(int(width) - 1 if item.text == r"\multicolumn" and width in tuple("23456789") else 0)
            ]
        elif item.text not in _RULES:
            cells[-1].append(item)
    return cells


def _names(cell: Sequence[Item]) -> list[str]:
    """The symbols that a cell lists, or the one that it has after its words. x(0) is the state x."""
    items = [item for item in cell if item.text not in ("$", r"\(", r"\)")]
    parts = re.fullmatch(r"[^$]{4,}\$([^$]+)\$[^$]*", spelt(cell[:200]))
    if parts:
        marks = [place for place, item in enumerate(cell) if item.text == "$"]
        items = list(cell[marks[0] + 1 : marks[1]]) if len(marks) == 2 else []
    found = []
    for is_comma, group in groupby(items[:40], lambda item: item.text == ","):
        with suppress(ExpressionError):
            found += [] if is_comma else [formula(list(group)).text.removesuffix("(0)")]
    return found


def _plain(items: Sequence[Item]) -> str:
    """Arithmetic as a model file has it, with words and units left as they are."""
    text, pending = "", list(items[:200])[::-1]
    while pending:
        item = pending.pop()
        if item.text == r"\frac" and len(pending) > 1:
            text += "((" + _plain(contents(pending.pop())) + ")/(" + _plain(contents(pending.pop())) + "))"
        elif isinstance(item, Group):
            text += f"({_plain(item.items)})" if text.endswith("^") else _plain(item.items)
        elif item.text in commands("times cdot ast"):
            text += "*"
        elif item.text in TEXT or item.text in commands("mathrm si SI qty approx sim"):
            text += " "
        elif item.text not in ("$", r"\(", r"\)"):
            is_grouped = item.text.isdigit() and re.search(r"\d$", text)
            text += " " * (item.spaced and not is_grouped) + item.text + " " * (item.text in GREEK)
    return text
