"""The filters that the LaTeX templates use. templates/latex/macros/common.tex.jinja says how."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

import sympy as sp
from sympy.core.relational import Relational

from derive.emit.latex.displays import display
from derive.emit.latex.formulas import exact, formula, operand, row
from derive.emit.latex.lines import wrapping
from derive.emit.latex.metrics import width
from derive.emit.latex.names import equilibrium_name
from derive.emit.latex.numbers import decimal
from derive.emit.latex.printer import bracket, listed
from derive.emit.latex.quantities import QuantityPrinter
from derive.emit.latex.sharing import Sharing, denominators, terms
from derive.emit.latex.text import escape
from derive.model.model import Model

_BRIEF = 16.0  # em; formulas that are no wider than this together stay in their sentence


class _Compound(str):
    """A printed condition with a connective, which `series` puts in brackets beside others."""

    connective: str
    bracketed: str


def filters(model: Model) -> dict[str, Callable[..., Any]]:
    """The filters for the report on `model`, by name."""
    shown = {"none": (), "terms": terms(model), "all": terms(model) + denominators(model)}
    styles = {key: {star: QuantityPrinter(model, star, shown[key]) for star in (False, True)} for key in shown}
    printers, plain = dict(styles["none"]), styles["none"][False]
    sharing = Sharing(model)

    def abridging(names: Literal["none", "terms", "all"]) -> str:
        """From here on, write everything out, show the file's terms by their names, or long denominators too."""
        printers.update(styles[names])
        return ""

    def math(item: Any, star: bool = False, by: sp.Symbol | None = None) -> str:
        return wrapping(formula(printers[star], item, True, by))

    def inline(item: Any, star: bool = False, by: sp.Symbol | None = None) -> str:
        tex = f"${math(item, star, by)}$"
        if not isinstance(item, sp.And | sp.Or):
            return tex
        compound = _Compound(tex)
        compound.connective = item.func.__name__.lower()
        compound.bracketed = f"${wrapping(operand(printers[star], item, True))}$"
        return compound

    def one(item: Any, end: str = ".", star: bool = False, by: sp.Symbol | None = None, key: str | None = "") -> str:
        return several([item], end, star, by, key)

    def several(
        items: Iterable[Any], end: str = ".", star: bool = False, by: sp.Symbol | None = None, key: str | None = ""
    ) -> str:
        return display(printers[star], list(items), end, by, key and f"eq:{label(key)}")

    def shared(items: Iterable[Any], end: str = ".", star: bool = False, by: sp.Symbol | None = None) -> str:
        shortened, names = sharing.shorten(printers[star], list(items))
        if not names:
            return several(shortened, end, star, by)
        return f"{several(shortened, ',', star, by)}\nwith\n{briefly(names, end, star)}"

    def is_brief(items: Sequence[Any], star: bool = False, room: float = _BRIEF) -> bool:
        if any(isinstance(part, sp.MatrixBase) for item in items for part in row(item)):
            return False
        shown = [formula(printers[star], item, True) for item in items]
        is_flat = all(r"\Big" not in tex and tex.count("/") <= (width(tex) <= room / 2) for tex in shown)
        return is_flat and sum(map(width, shown)) <= room

    def briefly(items: Iterable[Any], end: str = ".", star: bool = False, by: sp.Symbol | None = None) -> str:
        if len(items := list(items)) <= 3 and is_brief(items, star):
            return series(inline(item, star, by) for item in items) + end if items else ""
        return shared(items, end, star, by)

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
        parts = [parts] if isinstance(parts, str) else list(parts)
        is_joined = sum(isinstance(part, Relational | sp.And | sp.Or) for part in parts) > 1

        def piece(part: Any) -> str:
            if not isinstance(part, str):
                return _beside(inline(part, star), "and") if is_joined else inline(part, star)
            return " " * part[:1].isspace() + escape(part) + " " * (part[-1:].isspace() and not part.isspace())

        return "".join(map(piece, parts))

    return {
        "text": escape,
        "prose": prose,
        "math": math,
        "inline": inline,
        "display": one,
        "displays": several,
        "abbreviated": shared,
        "briefly": briefly,
        "is_brief": is_brief,
        "abridging": abridging,
        "name": lambda name: wrapping(plain.name(equilibrium_name(model, str(name)))),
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
    return f"{', '.join(_beside(item, word) for item in first)} {word} {_beside(last, word)}" if first else last


def _beside(tex: str, word: str) -> str:
    return tex.bracketed if isinstance(tex, _Compound) and tex.connective != word else tex


def counted(count: int, singular: str, plural: str = "") -> str:
    """As in "1 check" and "2 checks"."""
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def label(key: str) -> str:
    """A name for \\label and \\ref, different for different keys."""
    return "".join(c if c.isascii() and (c.isalnum() or c in ".:") else f"-{ord(c):x}-" for c in key)


def is_readable(path: str) -> bool:
    """Whether TeX takes `path` as the name of a file, character for character."""
    return "  " not in path and all(c.isalnum() or c in " _.,()+-/" for c in path)
