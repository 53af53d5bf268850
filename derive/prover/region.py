"""A closed region of states, and the signs that expressions have on it whatever the hypotheses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.substitution import isolate
from derive.model.model import Model
from derive.prover.conditions import closed, less, margin, renamed, signed
from derive.prover.random_screening import RandomScreen, slope_in, symbols_in
from derive.prover.signs import Assumptions
from derive.prover.theorem import NoProof


@dataclass(frozen=True, eq=False)
class Region:
    """The closure of the states' domains within `boundaries`. Delayed states range over it too, each on its own.

    `facts` hold no moving state. `ceilings` are further upper ends, and `now` is known of the present states only.
    Equal regions share what is remembered about them.
    """

    screen: RandomScreen
    boundaries: tuple[Boolean, ...]
    facts: tuple[Boolean, ...]
    ceilings: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    now: tuple[Boolean, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _key(self) -> tuple[object, ...]:
        return self.screen, self.boundaries, self.facts, tuple(self.ceilings.items()), self.now

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    @property
    def model(self) -> Model:
        """The model."""
        return self.screen.model

    def moves(self, item: sp.Basic) -> bool:
        """Whether `item` holds a state or a delayed state."""
        return not symbols_in(item).keys().isdisjoint(self.model.arguments)

    @cached_property
    def edges(self) -> tuple[Boolean, ...]:
        """The domains of the states, then `boundaries`."""
        return (*self.model.bounds(*self.model.states), *self.boundaries)

    @cached_property
    def conditions(self) -> tuple[Boolean, ...]:
        """What is known of the moving states."""
        now = [*map(closed, self.edges), *[less(x, top, False) for x, top in self.ceilings.items()]]
        lags = [{d.state: d.symbol for d in self.model.delayed if d.delay == delay} for delay in self.model.delays]
        past = [renamed(c, lag) for lag in lags for c in now if c.free_symbols & {*self.model.states} <= lag.keys()]
        return (*now, *past, *self.now)

    @cached_property
    def assumptions(self) -> Assumptions:
        """Everything that is known, for the prover."""
        return self.screen.assumptions((*self.facts, *self.conditions))

    @cached_property
    def stateless(self) -> Assumptions:
        """What is known even where the region is empty."""
        return self.screen.assumptions(self.facts)

    def keeping(self, positive: Iterable[sp.Symbol]) -> "Region":
        """The part in which further states are positive."""
        return self.narrowed(map(signed, positive))

    def narrowed(self, conditions: Iterable[Boolean]) -> "Region":
        """The part in which further `conditions` hold at present."""
        more = [condition for condition in conditions if condition not in self.now]
        return replace(self, now=(*self.now, *more)) if more else self

    @cached_property
    def whole(self) -> "Region":
        """The region without `ceilings` and `now`."""
        return replace(self, ceilings={}, now=()) if self.ceilings or self.now else self

    def sign(self, expr: sp.Expr) -> int | None:
        """1 if `expr` is shown to be nowhere negative, -1 if nowhere positive, and otherwise None."""
        return _sign(self, expr)

    def ends(self, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """A lower and an upper end for a state or a delayed state. They may be infinite, and need not be attained."""
        state = self.model.steady(symbol)
        low, high = self._box[state]
        return low, self.ceilings.get(state, high)

    def is_linear(self, item: sp.Basic) -> bool:
        """Whether an expression, or the boundary that an inequality describes, is of first degree in the states."""
        expr = margin(item) if item.is_Relational else item
        slopes = (slope_in(expr, x) for x in self.model.arguments)
        return all(slope is not None and not self.moves(slope) for slope in slopes)

    def require_convex(self) -> None:
        """Raise NoProof unless all boundaries are flat, so that the region holds whatever an orbit in it surrounds."""
        if not all(map(self.is_linear, self.boundaries)):
            raise NoProof("a region with a curved boundary may have a hole")

    @cached_property
    def _box(self) -> dict[sp.Symbol, list[sp.Expr]]:
        box = {x: [self.model.domain[x].start, self.model.domain[x].end] for x in self.model.states}
        for boundary in self.boundaries:
            held = [x for x in self.model.states if boundary.has(x)]
            found = isolate(margin(boundary), held[0]) if len(held) == 1 and self.is_linear(boundary) else None
            if found and (slope := self.stateless.sign(margin(boundary).diff(held[0]))):
                end, value = box[held[0]][slope < 0], found.step.value
                if end.is_infinite or self.stateless.holds(signed(value - end, slope, strict=False)):
                    box[held[0]][slope < 0] = value
        return box


@lru_cache(maxsize=8192)
def _sign(region: Region, expr: sp.Expr) -> int | None:
    domain = region.model.domain
    if expr.is_Number:
        return -1 if expr < 0 else 1
    if expr.is_Mul:
        signs = [_sign(region, factor) for factor in expr.args]
        return None if None in signs else (-1) ** signs.count(-1)
    if expr.is_Pow and expr.exp.is_Integer:
        return 1 if expr.exp.is_even else _sign(region, expr.base)
    if expr.is_Add and len(signs := [*{_sign(region, term) for term in expr.args}]) == 1 and signs[0]:
        return signs[0]
    if expr in domain and domain[expr].start >= 0:
        return 1
    return next((sign for sign in (1, -1) if region.assumptions.holds(signed(expr, sign, False))), None)


@lru_cache(maxsize=4)
def closure(model: Model) -> Model:
    """The model on the closure of its states' domains. An equilibrium on an open end can still attract solutions."""
    domain = {**model.domain, **{x: model.domain[x].closure for x in model.states}}
    return model if domain == model.domain else replace(model, domain=domain)
