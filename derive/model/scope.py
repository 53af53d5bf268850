"""What the names in an expression mean."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derive.model.model import Model
from derive.model.tree import Node

TIME = "t"
FUNCTIONS = {"exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt, "tanh": sp.tanh, "sin": sp.sin, "cos": sp.cos}
ALIASES = {"ln": "log"}


@dataclass(frozen=True)
class Term:
    """A named piece of the equations: its resolved tree, and the names of its arguments if it takes any."""

    tree: Node
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Scope:
    """`names` holds expressions or matrices, and is asked only for those that an expression uses.

    Each of `functions` gets its arguments as parsed, and builds them itself if they are expressions. A name that is in
    both is the function when a bracket follows it. `states` are the names that can be taken at an earlier time.
    """

    names: Mapping[str, Any]
    functions: Mapping[str, Callable[[Sequence[Node]], Any]] = field(default_factory=dict)
    states: frozenset[str] = frozenset()
    terms: Mapping[str, Term] = field(default_factory=dict)


def scope_of(model: Model) -> Scope:
    """The model's states, parameters and named terms."""
    names = {symbol.name: symbol for symbol in model.states + model.parameters}
    terms = {symbol.name: value for symbol, value in model.notation.terms.items()}
    return Scope(names | terms, states=frozenset(state.name for state in model.states))
