"""Names for repeated sums: the model's own long denominators, and what a long display repeats."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import sympy as sp

from derive.algebra.compact import abbreviate, size
from derive.algebra.steps import Let
from derive.emit.latex.formulas import row
from derive.emit.latex.printer import Printer
from derive.model.model import Model
from derive.model.naming import free_stems, numbered

_SIZES = range(45, 3_000)  # a shorter display reads better as it is, and a longer one takes too long to search
_WORTHWHILE = 0.8  # of the size before
_LONG_DENOMINATOR = 4  # symbols and numbers
_MOST_DENOMINATORS = 6


def denominators(model: Model) -> tuple[Let, ...]:
    """A name for each long sum that the equations divide by: the user's, if it is one of the file's terms."""
    powers = [part for f in model.steady_rhs for part in sp.preorder_traversal(f) if part.is_Pow]
    sums = {p.base for p in powers if p.exp.is_negative and p.base.is_Add and p.base.has_free(*model.states)}
    long = [base for base in sums if size(base) >= _LONG_DENOMINATOR]
    long.sort(key=lambda base: (next(k for k, f in enumerate(model.steady_rhs) if f.has(base)), str(base)))
    if len(long) > _MOST_DENOMINATORS:
        return ()
    given = {value: name for name, value in model.notation.terms.items()}
    stem = next(free_stems(model, ("Theta", "Pi", "Upsilon")))
    names = numbered(model, stem) if len(long) > 1 else iter([model.fresh(stem.format(""))])
    return tuple(Let(given.get(base) or next(names), base) for base in long)


class Sharing:
    """Numbers its names through the whole report, so that none has two meanings."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._stem = next(free_stems(model, ("chi", "psi", "Lambda", "Xi")))
        self._used = 0

    def shorten(self, printer: Printer, items: Sequence[Any]) -> tuple[Sequence[Any], tuple[Let, ...]]:
        """`items` with repeated sums named, and the names; unchanged and none unless that is clearly shorter."""
        rows = [row(item) for item in items]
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
