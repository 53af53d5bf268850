"""The filters that the LaTeX templates use. templates/latex/macros.tex.jinja says how."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from derive.emit.latex.displays import display
from derive.emit.latex.formulas import exact, formula
from derive.emit.latex.lines import wrapping
from derive.emit.latex.numbers import decimal
from derive.emit.latex.printer import Printer, bracket, listed
from derive.emit.latex.sharing import Sharing
from derive.emit.latex.text import escape
from derive.model.model import Model


def filters(model: Model) -> dict[str, Callable[..., Any]]:
    """The filters for the report on `model`, by name."""
    printers = {starred: Printer(model, starred) for starred in (False, True)}
    plain = printers[False]
    sharing = Sharing(model)

    def math(item: Any, star: bool = False, by: sp.Symbol | None = None) -> str:
        return wrapping(formula(printers[star], item, True, by))

    def inline(item: Any, star: bool = False, by: sp.Symbol | None = None) -> str:
        return f"${math(item, star, by)}$"

    def one(item: Any, end: str = ".", star: bool = False, by: sp.Symbol | None = None) -> str:
        return display(printers[star], [item], end, by)

    def several(items: Iterable[Any], end: str = ".", star: bool = False, by: sp.Symbol | None = None) -> str:
        return display(printers[star], list(items), end, by)

    def shared(items: Iterable[Any], end: str = ".", star: bool = False) -> str:
        shortened, names = sharing.shorten(list(items))
        if not names:
            return several(shortened, end, star)
        return f"{several(shortened, ',', star)}\nwith\n{several(names, end, star)}"

    def marked_number(value: Any, digits: int) -> str:
        if isinstance(value, tuple | list):
            return bracket(listed(marked_number(entry, digits) for entry in value))
        return decimal(value, digits, plain.unit)

    def values(point: Mapping[sp.Symbol, Any], digits: int | None = None) -> str:
        def setting(symbol: sp.Symbol) -> str:
            value = point[symbol]
            is_exact = digits is None and isinstance(value, sp.Rational)
            return inline([symbol, "=", exact(plain, value) if is_exact else marked_number(value, digits or 6)])

        return ", ".join(map(setting, sorted(point, key=plain.order.key)))

    def prose(parts: Iterable[Any], star: bool = False) -> str:
        def piece(part: Any) -> str:
            if not isinstance(part, str):
                return inline(part, star)
            return " " * part[:1].isspace() + escape(part) + " " * (part[-1:].isspace() and not part.isspace())

        return "".join(map(piece, [parts] if isinstance(parts, str) else parts))

    return {
        "text": escape,
        "prose": prose,
        "math": math,
        "inline": inline,
        "display": one,
        "displays": several,
        "abbreviated": shared,
        "name": lambda name: wrapping(plain.name(str(name))),
        "number": lambda value, digits=6: wrapping(marked_number(value, digits)),
        "exact": lambda value: wrapping(exact(plain, value)),
        "values": values,
        "series": series,
        "counted": counted,
        "label": label,
        "readable": is_readable,
    }


def series(items: Iterable[str], word: str = "and") -> str:
    """The items as in "a, b and c"."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} {word} {last}" if first else last


def counted(count: int, singular: str, plural: str = "") -> str:
    """As in "1 check" and "2 checks"."""
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def label(key: str) -> str:
    """A name for \\label and \\ref, different for different keys."""
    return "".join(c if c.isascii() and (c.isalnum() or c in ".:") else f"-{ord(c):x}-" for c in key)


def is_readable(path: str) -> bool:
    """Whether TeX takes `path` as the name of a file, character for character."""
    return "  " not in path and all(c.isalnum() or c in " _.,()+-/" for c in path)
