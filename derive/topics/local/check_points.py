"""Generic points of a critical set, at which checks compare formulas with the typed equations."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import sympy as sp

from derive.algebra.evaluation import Point
from derive.model.model import Model
from derive.topics.equilibria.record import Equilibrium
from derive.topics.local.critical_set import DIGITS, CriticalSet

__all__ = ["DIGITS", "Point", "generic_members", "is_admissible", "land"]

_SEEDS = (0, 10, 11, 12)  # each is tried only if those before it found nothing


def land(model: Model, family: Equilibrium, conditions: Sequence[sp.Expr] = (), count: int = 2) -> list[Point]:
    """Up to `count` generic members of `family` where all `conditions` are 0, admissible ones first."""
    return generic_members(CriticalSet(model, family, tuple(conditions)), count)


def generic_members(where: CriticalSet, count: int = 2, admissible: bool = False) -> list[Point]:
    """Up to `count` points of the set, from other starts than those that gave the report its examples."""
    rounds = (list(islice(where.points(where.generic_starts(seed), admissible), count)) for seed in _SEEDS)
    return next(filter(None, rounds), [])


def is_admissible(model: Model, family: Equilibrium, point: Mapping[sp.Symbol, Any]) -> bool:
    """Whether `point` lies in the domain and meets Model.assume, as the proofs of signs suppose."""
    return CriticalSet(model, family).admits(point)
