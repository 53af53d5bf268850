"""Names for parts of formulas: the file's terms, the model's long denominators, and what a long display repeats."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import sympy as sp

from derive.algebra.compact import abbreviate, size
from derive.algebra.steps import Let
from derive.emit.latex.formulas import spelt
from derive.emit.latex.printer import Printer
from derive.model.model import Model
from derive.model.naming import free_stems, numbered

_SIZES = range(45, 3_000)  # a shorter display reads better as it is, and a longer one takes too long to search
_WORTHWHILE = 0.8  # of the size before
_LONG_DENOMINATOR = 4  # symbols and numbers
_MOST_DENOMINATORS = 6


def terms(model: Model) -> tuple[Let, ...]:
    """The file's named terms, but for those that only rename a symbol or a number, or repeat an earlier one."""
    names = {value: name for name, value in reversed(list(model.notation.terms.items()))}
    given = model.notation.terms.items()
    return tuple(Let(name, value) for name, value in given if names[value] == name and _is_compound(value))


def _is_compound(value: sp.Expr) -> bool:
    return bool(value.free_symbols) and not value.is_Atom and not (-value).is_Atom


def denominators(model: Model) -> tuple[Let, ...]:
    """A name for each long sum that the equations divide by, unless the file has named it."""
    powers = [part for f in model.steady_rhs for part in sp.preorder_traversal(f) if part.is_Pow]
    sums = {p.base for p in powers if p.exp.is_negative and p.base.is_Add and p.base.has_free(*model.states)}
    long = [base for base in sums if size(base) >= _LONG_DENOMINATOR and base not in model.notation.terms.values()]
    long.sort(key=lambda base: (next(k for k, f in enumerate(model.steady_rhs) if f.has(base)), str(base)))
    if len(long) > _MOST_DENOMINATORS:
        return ()
    stem = next(free_stems(model, ("Theta", "Pi", "Upsilon")))
    names = numbered(model, stem) if len(long) > 1 else iter([model.fresh(stem.format(""))])
    return tuple(Let(next(names), base) for base in long)


class Sharing:
    """Numbers its names through the whole report, so that none has two meanings."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._stem = next(free_stems(model, ("chi", "psi", "Lambda", "Xi")))
        self._used = 0

    def shorten(self, printer: Printer, items: Sequence[Any]) -> tuple[Sequence[Any], tuple[Let, ...]]:
        """`items` with repeated sums named, and the names; unchanged and none unless that is clearly shorter."""
        rows = [spelt(printer, item) for item in items]
        before = [printer.abridged(part) for parts in rows for part in parts if _is_formula(part)]
        length = sum(map(size, before))
        if length not in _SIZES:
            return items, ()
        taken = sp.Tuple(*before).free_symbols
        names = (self._model.fresh(self._stem.format(k)) for k in count(self._used + 1))
        steps, after = abbreviate(before, (name for name in names if name not in taken))
        if sum(map(size, after)) + sum(1 + size(step.value) for step in steps) > _WORTHWHILE * length:
            return items, ()
        self._used += len(steps)
        shortened = iter(after)
        return [[next(shortened) if _is_formula(part) else part for part in parts] for parts in rows], steps


def _is_formula(part: Any) -> bool:
    return isinstance(part, sp.Expr) and not isinstance(part, sp.MatrixBase)
