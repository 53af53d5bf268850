"""Walks that visit a shared subexpression once. Written out, named steps repeat the same parts often."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

LARGE = 25  # distinct parts of a sum that is worth a name


@lru_cache(maxsize=512)
def parts(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """`expr` and its distinct subexpressions. An algebraic number has none: its polynomial's variable is no symbol."""
    found, pending = {expr: None}, [expr]
    while pending:
        whole = pending.pop()
        fresh = [] if isinstance(whole, sp.CRootOf) else [part for part in whole.args if part not in found]
        found |= dict.fromkeys(fresh)
        pending += fresh
    return tuple(found)


def symbols_in(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols of `expr`."""
    return {part for part in parts(expr) if part.is_Symbol}


def replaced(expr: Any, values: Mapping[Any, Any]) -> Any:
    """The same as `expr.xreplace(values)`."""
    known = {key: sp.S(value) for key, value in values.items()}

    def walk(part: Any) -> Any:
        if part not in known:
            inner = tuple(map(walk, part.args))
            known[part] = part if all(a is b or a == b for a, b in zip(inner, part.args)) else part.func(*inner)
        return known[part]

    return walk(expr) if values else expr


def abridged(expr: sp.Expr) -> sp.Expr:
    """`expr` with a new symbol for each large sum that it holds in several places. If that is 0, so is `expr`."""
    uses = Counter(inner for part in parts(expr) for inner in part.args if inner.is_Add)
    shared = [part for part, count in uses.items() if count > 1 and len(parts(part)) > LARGE]
    return replaced(expr, {part: sp.Symbol(f"_shared{k}") for k, part in enumerate(shared)})
