"""R0 along a scan, and whether the endemic branch leaves the disease-free state forward or backward."""

from collections.abc import Sequence
from typing import Any, Literal

import mpmath as mp
import sympy as sp

from derive.algebra.evaluation import Evaluator, Valuation
from derive.algebra.steps import solved
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.topics.next_generation.matrices import spectral_radius
from derive.topics.next_generation.record import ReproductionNumber

Direction = Literal["forward", "backward"]

_DIGITS = 120  # second differences with a step of 1e-30 keep 30 digits
_CLOSE = 1e-12


def number_at(found: ReproductionNumber, changes: Valuation) -> Any:
    """R0 at the baseline with `changes`; or None if it has no value there, or they break one of its hypotheses."""
    if any(changes.keys() & {p, *value.free_symbols} for p, value in found.disease_free.given.items()):
        return None
    values = {**found.values, **changes}
    if not all(part.free_symbols <= values.keys() for part in (*[s.matrix for s in found.strains], *found.hypotheses)):
        return None
    try:
        if any(mp.re(Evaluator(values)(condition.gts - condition.lts)) < 0 for condition in found.hypotheses):
            return None
        return max(spectral_radius(strain, values) for strain in found.strains)
    except UNDEFINED:
        return None


def direction_at(model: Model, found: ReproductionNumber, changes: Valuation, state: Sequence[Any]) -> Direction | None:
    """By the sign of Castillo-Chavez and Song's a, if `state` is disease-free and R0 = 1 there for just one strain."""
    number = number_at(found, changes)
    if number is None or abs(number - 1) > _CLOSE:
        return None
    values = {**found.values, **changes}
    if not all(value.free_symbols <= values.keys() for value in found.disease_free.point.values()):
        return None
    critical = [strain for strain in found.strains if abs(spectral_radius(strain, values) - 1) <= _CLOSE]
    with mp.workdps(_DIGITS):
        point = mp.matrix([Evaluator(values, _DIGITS)(value) for value in found.disease_free.point.values()])
        if len(critical) > 1 or mp.norm(point - mp.matrix(list(state))) > _CLOSE * mp.norm(point):
            return None
        try:
            a = _curvature(model, found, values, point, model.states.index(critical[0].entered[0]))
        except UNDEFINED:
            return None
    return "backward" if a > 0 else "forward" if a < 0 else None


def _curvature(model: Model, found: ReproductionNumber, values: Valuation, point: mp.matrix, unit: int) -> Any:
    """v . D2f(w, w), for the null vectors whose entries `unit` are 1. In a closed population w keeps the totals."""
    size, step = len(model.states), mp.mpf(10) ** -30

    def rates(move: mp.matrix, exprs: Sequence[sp.Expr] = model.steady_rhs) -> mp.matrix:
        at = Evaluator({**values, **dict(zip(model.states, point + step * move))}, _DIGITS)
        return mp.matrix([mp.re(at(f)) for f in exprs])

    equations = (*model.steady_rhs, *found.disease_free.totals)
    moves = [mp.eye(size)[:, j] for j in range(size)]
    columns = [list((rates(move, equations) - rates(-move, equations)) / (2 * step)) for move in moves]
    others = [k for k in range(size) if k != unit]
    rows = [k for k in range(len(equations)) if k != unit]
    matrix = mp.matrix([[columns[j][i] for j in others] for i in rows] if others else 1)
    right = list(solved(matrix.T * matrix, matrix.T * mp.matrix([-columns[unit][i] for i in rows]))) if others else []
    w = mp.matrix([*right[:unit], 1, *right[unit:]])
    rest = [k for k in others if model.states[k] in found.infected]
    left = (
        solved(mp.matrix([[columns[j][i] for i in rest] for j in rest]), [-columns[j][unit] for j in rest])
        if rest
        else []
    )
    second = (rates(w) - 2 * rates(0 * w) + rates(-w)) / step**2
    return second[unit] + mp.fsum(v * second[k] for v, k in zip(left, rest))
