"""What the names in an expression mean."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import sympy as sp

from derive.model.model import Model
from derive.model.tree import Node

TIME = "t"
FUNCTIONS = {"exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt, "tanh": sp.tanh, "sin": sp.sin, "cos": sp.cos}
RESERVED = tuple(FUNCTIONS)  # a file may declare the later ones, and pi, as names of its own
FUNCTIONS |= {
    "cosh": lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    "sinh": lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    "tan": lambda x: sp.sin(x) / sp.cos(x),
    "atan": sp.atan,
}
ALIASES = {"ln": "log"}

# What the bifurcation theory cannot take, each with a smooth stand-in.
_STEP = "(1 + tanh(k*u))/2 for a step at u = 0, with a large parameter k"
NONSMOOTH = {
    "min": "(u + v - sqrt((u - v)^2 + eps))/2, with a small parameter eps",
    "max": "(u + v + sqrt((u - v)^2 + eps))/2, with a small parameter eps",
    "abs": "sqrt(u^2 + eps), with a small parameter eps",
    "sign": "tanh(k*u), with a large parameter k",
    "heav": _STEP,
    "heaviside": _STEP,
}


@dataclass(frozen=True)
class Term:
    """A named piece of the equations: its resolved tree, in which an argument u is the name "#u"."""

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
    arguments: tuple[str, ...] = ()  # of the term that is being read; they hide other names


class Lazy(Mapping[str, Any]):
    """Names whose values `compute` works out when they are first used."""

    def __init__(self, names: Collection[str], compute: Callable[[str], Any]) -> None:
        self._names, self._compute = names, cache(compute)

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        return self._compute(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def scope_of(model: Model) -> Scope:
    """The model's states, parameters and named terms."""
    names = {symbol.name: symbol for symbol in model.states + model.parameters}
    terms = {symbol.name: value for symbol, value in model.notation.terms.items()}
    return Scope(names | terms, states=frozenset(state.name for state in model.states))
