"""Derivatives of the right-hand side, taken term by term so that they keep the form in which papers print them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, permutations
from math import prod
from typing import Any

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.steps import Let
from derive.dynamics.kinds import dynamics_of
from derive.errors import TooLarge
from derive.model.model import Model
from derive.model.naming import free_stems, numbered

PARTIAL_LIMIT = 1_200

# A key is the number of an equation, then the sorted positions in Model.arguments to differentiate by.
Partials = Mapping[tuple[int, tuple[int, ...]], Any]


@dataclass(frozen=True)
class Derivatives:
    """The nonzero partial derivatives up to third order, and the directional derivatives made of them."""

    partials: Partials  # in the states and the delayed states
    direction: tuple[sp.Symbol, ...]  # one entry for each of Model.arguments
    second: tuple[Let, ...]  # D2F(v, v)
    third: tuple[Let, ...]  # D3F(v, v, v)


def partial_derivatives(model: Model, order: int) -> Partials:
    """The nonzero ones up to `order`. Raises TooLarge rather than take more than PARTIAL_LIMIT of a higher order."""
    partials: dict[tuple[int, tuple[int, ...]], sp.Expr] = {}
    level: dict[tuple[int, tuple[int, ...]], sp.Expr] = {(row, ()): f for row, f in enumerate(model.rhs)}
    for _ in range(order):
        wanted = [
            (row, (*index, k), f)
            for (row, index), f in level.items()
            for k in range(index[-1] if index else 0, len(model.arguments))
            if f.has_free(model.arguments[k])
        ]
        if partials and len(wanted) > PARTIAL_LIMIT:
            raise TooLarge(f"there are more than {PARTIAL_LIMIT:,} partial derivatives of one order")
        level = {
            (row, index): value
            for row, index, f in wanted
            if (value := differentiate(f, model.arguments[index[-1]])) != 0
        }
        partials |= level
    return partials


def derivatives(model: Model) -> Derivatives:
    """Differentiate every equation three times."""
    partials = partial_derivatives(model, 3)
    stem = next(free_stems(model, ("v", "y", "u")))
    direction = tuple(islice(numbered(model, stem), len(model.arguments)))

    def directional(stem: str, order: int) -> tuple[Let, ...]:
        values = multilinear(partials, len(model.states), *[direction] * order)
        return tuple(Let(model.fresh(f"{stem}{row + 1}1"), sp.S(value)) for row, value in enumerate(values))

    return Derivatives(partials, direction, directional("c", 2), directional("d", 3))


def multilinear(partials: Partials, size: int, *vectors: Sequence[Any]) -> list[Any]:
    """DF(u), D2F(u, v) or D3F(u, v, w) for `size` equations. Entries may be expressions or numbers."""
    terms: list[list[Any]] = [[] for _ in range(size)]
    for (row, index), value in partials.items():
        if len(index) == len(vectors):
            orders = sorted(set(permutations(index)))
            terms[row].append(value * _total([prod(v[k] for v, k in zip(vectors, order)) for order in orders]))
    return list(map(_total, terms))


def _total(terms: Sequence[Any]) -> Any:
    """Adding expressions one at a time would sort the sum anew for each."""
    return sp.Add(*terms) if terms and isinstance(terms[0], sp.Expr) else sum(terms)


def jacobians(model: Model, partials: Partials, entry: Callable[[Any], Any] | None = None) -> list[sp.ImmutableMatrix]:
    """The derivative in the present state, then one in the state at each of Model.delays.

    `entry`, if given, is applied to every nonzero entry; Model.steady is the usual one.
    """
    size = len(model.states)
    places = [(0, column) for column in range(size)]
    places += [(1 + model.delays.index(item.delay), model.states.index(item.state)) for item in model.delayed]
    matrices = [sp.zeros(size) for _ in range(1 + len(model.delays))]
    for (row, index), value in partials.items():
        if len(index) == 1:
            lag, column = places[index[0]]
            matrices[lag][row, column] = entry(value) if entry else value
    return [sp.ImmutableMatrix(matrix) for matrix in matrices]


def function_jacobians(model: Model, partials: Partials) -> list[sp.ImmutableMatrix]:
    """The `jacobians` of what the file has on the right, which for a map is not Model.rhs."""
    present, *lagged = jacobians(model, partials)
    return [dynamics_of(model).jacobian(present), *lagged]
