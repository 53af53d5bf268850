"""The equations as gains and losses, and which loss of one class is the gain of another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import mpmath as mp
import sympy as sp

from derive.algebra.compact import shortened
from derive.algebra.evaluation import Evaluator
from derive.model.model import Model
from derive.topics.next_generation.signs import typical_sign, typical_values


@dataclass(frozen=True)
class RateTerm:
    """`rate` * `shape` in the equation of `state`, along a constant solution. Only `shape` holds states."""

    state: sp.Symbol
    rate: sp.Expr
    shape: sp.Expr
    is_gain: bool  # at the baseline
    factors: frozenset[sp.Symbol]  # the states without which it is zero

    @property
    def value(self) -> sp.Expr:
        """The term itself."""
        return self.rate * self.shape

    @property
    def is_limited(self) -> bool:
        """Whether it has a factor such as N - I in the equation of I: the room, or the susceptibles, that are left."""
        sums = [factor for factor in sp.Mul.make_args(self.shape) if factor.is_Add]
        return any(part.has(self.state) and part.could_extract_minus_sign() for each in sums for part in each.args)


class Flows:
    """The terms of a model. A factor in the parameters alone, such as 1 - eps, is never multiplied out."""

    def __init__(self, model: Model) -> None:
        self.model, self.values, self._states = model, typical_values(model), frozenset(model.states)
        self.rows: Mapping[sp.Symbol, tuple[RateTerm, ...]] = {
            x: tuple(self._terms(x, f)) for x, f in zip(model.states, model.steady_rhs)
        }
        self.gains = [term for row in self.rows.values() for term in row if term.is_gain]

    def loss(self, state: sp.Symbol, shape: sp.Expr) -> sp.Expr:
        """The rate at which `state` loses `shape`."""
        return -sp.Add(*[term.rate for term in self.rows[state] if term.shape == shape and not term.is_gain])

    def is_fed(self, state: sp.Symbol) -> bool:
        """Whether `state` has an inflow that needs no other state."""
        return any(term.is_gain and not term.factors for term in self.rows[state])

    def reproduces(self, state: sp.Symbol) -> bool:
        """Whether `state` has a gain that needs itself alone."""
        return any(term.is_gain and term.factors == {state} for term in self.rows[state])

    @cached_property
    def sources(self) -> dict[RateTerm, sp.Symbol]:
        """For each gain that moves individuals, the class that they leave. No class gives more than it loses."""
        at, found = Evaluator(self.values), {}
        spent: dict[tuple[sp.Symbol, sp.Expr], mp.mpf] = {}
        for term in self.gains:
            for source in (x for x in self.model.states if x in term.factors and x != term.state):
                loss, total = self.loss(source, term.shape), spent.get((source, term.shape), 0) + at(term.rate)
                is_alike = loss.free_symbols & term.rate.free_symbols or (loss != 0 and term.rate.is_number)
                if is_alike and mp.re(total) <= mp.re(at(loss)) * (1 + 1e-12):
                    found[term], spent[source, term.shape] = source, total
                    break
        return found

    def _terms(self, state: sp.Symbol, rhs: sp.Expr) -> Iterator[RateTerm]:
        rates: dict[sp.Expr, list[sp.Expr]] = {}
        for part in self._parts(rhs):
            rate, shape = part.as_independent(*self._states, as_Add=False)
            rates.setdefault(shape, []).append(rate)
        for shape, alike in rates.items():
            factors = frozenset(x for x in shape.free_symbols & self._states if shape.xreplace({x: sp.S.Zero}) == 0)
            for rate in [shortened(sp.Add(*alike), self.values)] if len(factors) > 1 and len(alike) > 1 else alike:
                if rate != 0:
                    yield RateTerm(state, rate, shape, typical_sign(rate, self.values) > 0, factors)

    def _parts(self, expr: sp.Expr) -> list[sp.Expr]:
        if expr.is_Add:
            return [part for term in expr.args for part in self._parts(term)]
        for k, factor in enumerate(expr.args if expr.is_Mul else ()):
            if factor.is_Add and self._moves(factor) and not self._is_remainder(factor):
                others = expr.args[:k] + expr.args[k + 1 :]
                return [part for term in factor.args for part in self._parts(sp.Mul(*others, term))]
        return [expr]

    def _moves(self, expr: sp.Expr) -> bool:
        return not self._states.isdisjoint(expr.free_symbols)

    def _is_remainder(self, total: sp.Expr) -> bool:
        """Whether a sum is what is left of something, as 1 - x/K and N - I - R are."""
        taken = [term for term in total.args if term.could_extract_minus_sign()]
        whole = [term for term in total.args if term not in taken]
        is_bare = all(term.as_coeff_Mul()[1].is_Atom for term in total.args)
        return bool(taken and whole) and all(map(self._moves, taken)) and (is_bare or not any(map(self._moves, whole)))


@lru_cache(maxsize=8)
def flows_of(model: Model) -> Flows:
    """The terms of `model`, worked out once."""
    return Flows(model)
