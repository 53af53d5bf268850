"""Named Taylor coefficients at a constant solution, and the characteristic matrix made of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive.algebra.steps import Let
from derive.dynamics.derivatives import Derivatives, Partials, jacobians, multilinear
from derive.dynamics.kinds import lagged_matrix
from derive.model.model import Model

Vector = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Taylor:
    """A name for each partial derivative that is not zero, with every delayed state set to the present one.

    The name f_21__3 belongs to equation 3, differentiated twice in the first of its `variables` and once in the second.
    """

    model: Model
    variables: tuple[tuple[sp.Symbol, ...], ...]  # of each equation, in the order of Model.arguments
    names: Partials
    steps: tuple[Let, ...]  # in the order of `names`

    def of_order(self, *orders: int) -> tuple[Let, ...]:
        """The steps that name derivatives of these orders."""
        return tuple(step for (_, index), step in zip(self.names, self.steps) if len(index) in orders)

    @cached_property
    def matrices(self) -> list[sp.ImmutableMatrix]:
        """The named Jacobian in the present state, then at each of Model.delays."""
        return jacobians(self.model, self.names)

    @property
    def depends_on_delay(self) -> bool:
        """Whether a parameter of a delay also occurs in a coefficient, as in exp(-d*tau)."""
        return any(f.free_symbols & delay.free_symbols for f in self.model.rhs for delay in self.model.delays)

    def form(self, *histories: Sequence[sp.Expr]) -> Vector:
        """DF(u), D2F(u, v) or D3F(u, v, w), for vectors with an entry for each of Model.arguments."""
        return tuple(map(sp.S, multilinear(self.names, len(self.model.states), *histories)))

    def characteristic(self, root: sp.Expr, shifts: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
        """Delta(root) = root*I - A0 - A1*shifts[0] - ..., where each shift stands for exp(-root*delay)."""
        return lagged_matrix(self.matrices, root, shifts)


def taylor(model: Model, derivatives: Derivatives) -> Taylor:
    """Name the derivatives up to third order."""
    used = [[k for k, x in enumerate(model.arguments) if x in f.free_symbols] for f in model.rhs]
    names = {
        (row, index): model.fresh(f"f_{''.join(str(index.count(k)) for k in used[row])}__{row + 1}")
        for row, index in sorted(derivatives.partials, key=lambda key: (len(key[1]), key))
    }
    steps = tuple(Let(name, model.steady(derivatives.partials[key])) for key, name in names.items())
    return Taylor(model, tuple(tuple(model.arguments[k] for k in row) for row in used), names, steps)


def history(model: Model, vector: Sequence[sp.Expr], shifts: Sequence[sp.Expr] | None = None) -> Vector:
    """The values at Model.arguments of the function vector*exp(root*t), given exp(-root*delay) for each delay.

    Without `shifts` the function is constant.
    """
    factors = dict(zip(model.delays, shifts or ()))
    return (*vector, *(vector[model.states.index(d.state)] * factors.get(d.delay, 1) for d in model.delayed))


def components(model: Model, stem: str) -> tuple[sp.Symbol, ...]:
    """Names for the entries of a vector: q1, q2, ..., or h20__1, h20__2, ... if the stem has a subscript already."""
    joint = "" if stem.isalpha() else "__"
    return tuple(model.fresh(f"{stem}{joint}{k + 1}") for k in range(len(model.states)))


def dot(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> sp.Expr:
    """The sum of products, without conjugation."""
    return sp.Add(*[a * b for a, b in zip(left, right)])


def lets(symbols: Sequence[sp.Symbol], values: Sequence[sp.Expr]) -> tuple[Let, ...]:
    """One step for each entry of a vector."""
    return tuple(map(Let, symbols, values))
