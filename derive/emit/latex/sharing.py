"""Names for the sums that a long display repeats."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import sympy as sp

from derive.algebra.compact import abbreviate, size
from derive.algebra.steps import Let
from derive.analysis.naming import free_stems
from derive.emit.latex.formulas import row
from derive.model.model import Model

_SIZES = range(120, 3_000)  # a shorter display reads better as it is, and a longer one takes too long to search
_WORTHWHILE = 0.8  # of the size before


class Sharing:
    """Numbers its names through the whole report, so that none has two meanings."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._stem = next(free_stems(model, ("chi", "psi", "Lambda", "Xi")))
        self._used = 0

    def shorten(self, items: Sequence[Any]) -> tuple[Sequence[Any], tuple[Let, ...]]:
        """`items` with repeated sums named, and the names; unchanged and none unless that is clearly shorter."""
        rows = [row(item) for item in items]
        before = [part for parts in rows for part in parts if _is_formula(part)]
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
