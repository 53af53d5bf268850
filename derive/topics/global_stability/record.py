"""What a referee needs to check a proof of global stability by hand."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import Let
from derive.topics.boundedness.record import Floor
from derive.topics.dulac.record import Divergence
from derive.topics.persistence.record import Invasions

States = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Planar:
    """The Poincare-Bendixson theorem. Without `dulac`, the interior has no equilibrium for a cycle to surround."""

    invasions: Invasions
    dulac: Divergence | None


@dataclass(frozen=True)
class Follower:
    """Why `states` are at the equilibrium on a limit set on which the earlier ones are.

    By "ratio" a ratio that is 1 there ties them to those; by "rest" the rate of `source` is zero there. Otherwise they
    obey `rates`: a "linear" system with a stable Metzler matrix, a "scalar" equation that points to the equilibrium, or
    the delayed logistic equation within "Wright"'s bound.
    """

    states: States
    reason: Literal["ratio", "rest", "linear", "scalar", "Wright"]
    source: sp.Symbol | None = None
    rates: tuple[sp.Expr, ...] = ()
    per_capita: bool = False  # zero is at rest too, and repels


@dataclass(frozen=True)
class LaSalle:
    """The derivative vanishes only where `pinned` are at the equilibrium. `downstream` states act on no other."""

    pinned: States = ()
    followers: tuple[Follower, ...] = ()
    downstream: States = ()


@dataclass(frozen=True)
class DelayIntegral:
    """`weight` times the integral of a function of the states over the last `delay`. `integrand` is its first value."""

    weight: sp.Expr
    integrand: sp.Expr
    delay: sp.Expr


@dataclass(frozen=True)
class Lyapunov:
    """`function`, with `integrals`, has the derivative `remainder` - `form`, and `remainder` is at most `majorant`.

    `form` is quadratic in the deviations, with `coefficients`. With `minors`, the argument is local: it holds wherever
    they are positive.
    """

    function: sp.Expr
    form: sp.Expr
    coefficients: tuple[Let, ...]
    remainder: sp.Expr
    majorant: sp.Expr = sp.S.Zero
    limit: LaSalle = LaSalle()
    estimates: tuple[Boolean, ...] = ()  # constant bounds on the coefficients
    minors: tuple[sp.Expr, ...] = ()
    integrals: tuple[DelayIntegral, ...] = ()
    given: bool = False  # whether the function came from the user


@dataclass(frozen=True)
class RatioTerm:
    """`coefficient`*(h(`ratio`) - h(`nearer`)), where h(u) = u - 1 - log(u) and `nearer` lies between 1 and `ratio`."""

    coefficient: sp.Expr
    ratio: sp.Expr
    nearer: sp.Expr = sp.S.One


@dataclass(frozen=True)
class Volterra:
    """The sum of `terms` and `integrals` falls at the sum of `ratios` and `losses`. None is negative."""

    terms: tuple[sp.Expr, ...]
    integrals: tuple[DelayIntegral, ...]
    weights: tuple[Let, ...]
    ratios: tuple[RatioTerm, ...]
    losses: tuple[sp.Expr, ...]
    limit: LaSalle


@dataclass(frozen=True)
class Dominance:
    """`matrix` bounds the slopes of the rates and is an M-matrix. Its positive vectors `weights` give `function`, with
    `integrals`, a derivative of at most `majorant`."""

    function: sp.Expr
    integrals: tuple[DelayIntegral, ...]
    weights: tuple[Let, ...]
    matrix: sp.ImmutableMatrix
    majorant: sp.Expr
    limit: LaSalle


@dataclass(frozen=True)
class Candidate:
    """A given `function`, least at the equilibrium alone, whose `derivative` is shown never to be positive."""

    function: sp.Expr
    derivative: sp.Expr
    limit: LaSalle


@dataclass(frozen=True)
class Extinction:
    """The rates of `states` are at most any linear `majorants`, and that of `function` at most `decay`.

    Where `decay` may be zero, one of the bounds is strict as long as `strict` is positive.
    """

    states: States
    majorants: tuple[sp.Expr, ...]
    function: sp.Expr
    integrals: tuple[DelayIntegral, ...]
    decay: sp.Expr
    is_sharp: bool  # whether the bounds are the linearisation at the equilibrium
    strict: sp.Symbol | None = None


@dataclass(frozen=True)
class Exclusion:
    """The one of `states`, over `winner` to the `power`, grows per capita at `rate`, on a constant history."""

    states: States
    winner: sp.Symbol
    power: sp.Expr
    rate: sp.Expr


@dataclass(frozen=True)
class LinearComparison:
    """On a limit set the `bounds`, the `floors` and the `ceilings` hold, and the groups die out one after another.

    The states in `ceilings` are at most at the equilibrium, since the absent ones only lower their rates.
    """

    floors: tuple[Floor, ...]
    exclusions: tuple[Exclusion, ...]
    bounds: tuple[Boolean, ...]
    ceilings: tuple[Follower, ...]
    extinctions: tuple[Extinction, ...]
    followers: tuple[Follower, ...]


@dataclass(frozen=True)
class Total:
    """A sum of states with a linear `rate`. It has a `limit` if that rate depends on the sum alone."""

    name: sp.Symbol
    members: sp.Expr
    rate: sp.Expr
    limit: sp.Expr | None


@dataclass(frozen=True)
class ByTotals:
    """An argument about the equations with the totals at their limits, where `invasions` show that all states persist.

    In `inner`, the first total may have taken the place of a `replaced` state.
    """

    totals: tuple[Total, ...]
    replaced: sp.Symbol | None
    inner: object
    invasions: object | None


def substituted(record: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """A copy of an argument with `values` put into all its formulas."""
    if isinstance(record, sp.Basic):
        return record.xreplace(values)
    if is_dataclass(record) and not isinstance(record, type):
        return replace(record, **{f.name: substituted(getattr(record, f.name), values) for f in fields(record)})
    return tuple(substituted(part, values) for part in record) if isinstance(record, tuple) else record
