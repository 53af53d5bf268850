"""Numbers that a source gives by arithmetic, or by way of other values."""

from collections.abc import Callable
from fractions import Fraction

import sympy as sp

from derive.model.expressions import build
from derive.model.importers.trees import PI, text_of
from derive.model.scope import Scope
from derive.model.syntax import parse
from derive.model.tree import ExpressionError, Node

DIGITS = 15  # of a value that is not rational


def value_of(tree: Node, known: Callable[[str], Fraction | None] = lambda name: None) -> Fraction | None:
    """The value of `tree`, where `known` gives those of its names; or None if it has none."""
    names = dict.fromkeys(node.text for node in tree.walk() if node.kind == "name" and node.text != PI.text)
    values = [known(name) for name in names]
    if None in values:
        return None
    slots = {name: f"x{place}" for place, name in enumerate(names)}
    scope = Scope(dict(zip(slots.values(), map(sp.Rational, values))))
    try:
        found = build(parse(text_of(tree, slots | {PI.text: "pi"})), scope)
    except ExpressionError:
        return None
    if not isinstance(found, sp.Expr) or not found.is_real:
        return None
    return Fraction(found.p, found.q) if found.is_Rational else Fraction(str(found.evalf(DIGITS)))
