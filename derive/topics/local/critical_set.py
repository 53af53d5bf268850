"""Points of a critical set: all parameters and states move together, by Newton's method, until its equations hold."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator, Point, compile_floats
from derive.algebra.subexpressions import replaced, symbols_in
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.model.sampling import generic_points
from derive.topics.equilibria.record import Equilibrium

DIGITS = 90
ROUNDING = 1e-40  # a smaller value at a polished point counts as zero
_STARTS = 16
_BASELINE_STARTS = 4
_STEPS = 40
_REACH = 14  # the logarithm of the largest factor by which anything may move


@dataclass(frozen=True)
class Start:
    """Where Newton's method begins. The symbols in `fixed` keep their values."""

    values: Mapping[sp.Symbol, Any]
    fixed: frozenset[sp.Symbol] = frozenset()


@dataclass(frozen=True)
class CriticalSet:
    """The members of `family` at which all `conditions` are 0.

    A symbol of the conditions that is not the model's, such as a frequency, is one more positive unknown.
    """

    model: Model
    family: Equilibrium
    conditions: tuple[sp.Expr, ...] = ()
    vanishing: tuple[sp.Symbol, ...] = ()  # states and parameters that are 0 all over the set

    @cached_property
    def unknowns(self) -> list[sp.Symbol]:
        """The parameters, the states that are present, and the further unknowns."""
        extra = sorted({s for e in self.conditions for s in symbols_in(e)} - self.model.domain.keys(), key=str)
        return [s for s in (*self.model.parameters, *self.family.support, *extra) if s not in self.vanishing]

    @property
    def zeros(self) -> dict[sp.Symbol, sp.Expr]:
        """The absent states and the vanishing symbols, each with the value 0."""
        absent = [x for x in self.model.states if x not in self.family.support]
        return dict.fromkeys((*absent, *self.vanishing), sp.S.Zero)

    @cached_property
    def equations(self) -> list[sp.Expr]:
        """What is 0 on the set, in the unknowns."""
        family, zeros = self.family, self.zeros
        defining = family.equations if family.unknowns else [x - family.coordinates[x] for x in family.support]
        return [e for equation in (*defining, *self.conditions) if (e := replaced(equation, zeros)) != 0]

    @cached_property
    def inequalities(self) -> list[Boolean]:
        """What makes a point admissible: the domains, `assume`, and that a state which is present is not zero."""
        model, family = self.model, self.family
        positive = [s for s in self.unknowns if s not in model.domain]
        positive += [x for x in family.support if model.domain[x].start >= 0 and x not in self.vanishing]
        stated = (*model.bounds(*model.parameters, *family.support), *family.conditions, *model.assume)
        return [*stated, *(s > 0 for s in positive)]

    def admits(self, point: Mapping[sp.Symbol, Any], rounding: float = ROUNDING) -> bool:
        """Whether `point` meets the inequalities, as the proofs of signs suppose."""
        at = Evaluator(dict.fromkeys(self.unknowns, 1) | dict(point), DIGITS)
        with suppress(*UNDEFINED):
            return all(holds(condition, at, rounding) for condition in self.inequalities)
        return False

    def generic_starts(self, seed: int = 0) -> list[Start]:
        """Seeded starts: half with the parameters near the baseline, and half further out."""
        model, rng = self.model, random.Random(seed)
        # A state of an unusual size has a parameter of that size, such as its carrying capacity.
        scales = [abs(float(x)) for x in model.values.values() if x and not 0.01 < abs(x) < 100] or [1.0]
        starts = []
        for k, point in enumerate(generic_points(model, _STARTS, seed)):
            row = {s: float(point.get(s, 1)) for s in self.unknowns}
            for s in (s for s in row if s not in model.parameters):
                sign = rng.choice((1, -1)) if self._is_signed(s) else 1
                row[s] *= sign * 10 ** rng.uniform(-1, 1) * (rng.choice(scales) if k % 2 else 1)
            for p in (p for p in model.parameters if p in row and 2 * k >= _STARTS):
                if model.domain[p].end.is_infinite:
                    row[p] *= 10 ** rng.uniform(-1, 1) * (rng.choice((1, -1)) if self._is_signed(p) else 1)
            starts.append(Start(row))
        return starts

    def at_baseline(self, parameter: sp.Symbol | None) -> list[Start]:
        """Starts at which no parameter but this one may leave the baseline."""
        fixed = {p: value for p, value in self.model.values.items() if p != parameter}
        starts = [] if self.model.unvalued else self.generic_starts()[:_BASELINE_STARTS]
        return [Start({**start.values, **fixed}, frozenset(fixed)) for start in starts]

    def points(self, starts: Sequence[Start], admissible: bool = False) -> Iterator[Point]:
        """The points that `starts` lead to, to DIGITS digits: the admissible ones first, or only those."""
        unknowns, equations = self.unknowns, self.equations
        if not starts or not unknowns:
            yield from [dict.fromkeys(self.zeros, mp.mpf(0))] * (bool(starts) and not equations)
            return
        rows = np.array([[float(start.values[s]) for s in unknowns] for start in starts])
        free = np.array([[s not in start.fixed for s in unknowns] for start in starts])
        ends, inverses = _descend(unknowns, equations, rows, free, np.array(list(map(self._is_signed, unknowns))))
        postponed = []
        for k, inverse in inverses.items():
            exact = Evaluator(starts[k].values, DIGITS + 10)
            point = dict.fromkeys(self.zeros, mp.mpf(0))
            point |= {s: exact(s) if x == was else mp.mpf(x) for s, x, was in zip(unknowns, ends[k], rows[k])}
            if not self.admits(point, -1e-9):
                postponed.append((point, inverse))
            elif (found := self._polished(point, inverse)) and (not admissible or self.admits(found)):
                yield found
        if not admissible:
            yield from filter(None, (self._polished(*rough) for rough in postponed))

    def _is_signed(self, symbol: sp.Symbol) -> bool:
        return symbol in self.model.domain and bool(self.model.domain[symbol].start < 0)

    def _polished(self, point: Point, inverse: Any) -> Point | None:
        """More steps with the same matrix, or None if they stall or end outside the family."""
        unknowns, equations = self.unknowns, self.equations
        rows = [list(map(mp.mpf, row)) for row in inverse.tolist()]
        sizes = [max(abs(point[s]), 1e-9) for s in unknowns]
        with mp.workdps(DIGITS + 10), suppress(*UNDEFINED):
            for _ in range(12):
                residuals = list(map(Evaluator(point, mp.mp.dps), equations))
                steps = [mp.fdot(row, residuals) for row in rows]
                point = point | {s: point[s] - step for s, step in zip(unknowns, steps)}
                if all(abs(step) < 10.0 ** (12 - DIGITS) * size for step, size in zip(steps, sizes)):
                    point = {s: mp.chop(x, 10.0**-DIGITS) for s, x in point.items()}
                    return point if all(abs(r) < ROUNDING for r in residuals) and self._is_member(point) else None
        return None

    def _is_member(self, point: Point) -> bool:
        """Families on one face share their equations, so the coordinates and the constraints tell them apart."""
        model, family, at = self.model, self.family, Evaluator(point, mp.mp.dps)
        divisors = [[at(term) for term in sp.Add.make_args(model.steady(d))] for d in model.denominators]
        if any(mp.im(at(s)) for s in point) or any(abs(sum(d)) <= 1e-9 * max(map(abs, d)) for d in divisors):
            return False
        gaps = [*(x - value for x, value in family.coordinates.items()), *family.constraints]
        return all(holds(c, at) for c in family.conditions) and all(abs(at(gap)) < ROUNDING for gap in gaps)


def holds(condition: Boolean, at: Evaluator, rounding: float = ROUNDING) -> bool:
    """Whether `condition` holds, if sides within `rounding` are equal. A negative one gives every doubt its benefit."""
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(holds(part, at, rounding) for part in condition.args)
    if not condition.is_Relational:
        return bool(condition)
    gap = at(condition.lhs if condition.rhs is sp.S.Zero else condition.lhs - condition.rhs)
    if abs(mp.im(gap)) > abs(rounding):
        return False
    if abs(gap) <= abs(rounding):
        return rounding < 0 or condition.rel_op in ("==", "<=", ">=")
    return condition.rel_op in ((">", ">=", "!=") if mp.re(gap) > 0 else ("<", "<=", "!="))


_compiled = lru_cache(maxsize=32)(compile_floats)  # a search for examples and its check descend on the same equations


def _descend(
    unknowns: Sequence[sp.Symbol], equations: Sequence[sp.Expr], points: Any, free: Any, signed: Any
) -> tuple[Any, dict[int, Any]]:
    """Newton's shortest steps, in the logarithm of each unknown that is not `signed`.

    For each start that converged, the matrix that takes the residuals to a step in the unknowns themselves.
    """
    if not equations:
        return points, dict.fromkeys(range(len(points)), np.zeros((len(unknowns), 0)))
    function = _compiled(tuple(unknowns), tuple(equations))
    travelled, sizes = np.zeros_like(points), abs(points)
    nudges = 1e-30j * np.eye(len(unknowns))[:, None, :]
    values = np.zeros((len(points), len(equations), len(unknowns)), dtype=complex)
    moving = np.ones(len(points), dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            units = np.where(signed, np.maximum(sizes, abs(points)), points)
            arguments = points[moving].T[:, :, None] + units[moving].T[:, :, None] * nudges
            values[moving] = np.stack([np.broadcast_to(v, arguments[0].shape) for v in function(*arguments)], axis=1)
            slopes = values.imag * 1e30 * free[:, None, :]
            norms = np.linalg.norm(slopes, axis=2)
            alive = np.isfinite(values).all(axis=(1, 2)) & (np.isfinite(norms) & (norms > 0)).all(axis=1)
            alive &= abs(travelled).max(axis=1) < _REACH
            slopes[~alive], norms[~alive], values[~alive] = 0, 1, 0
            inverses = np.linalg.pinv(slopes / norms[:, :, None], rcond=1e-10) / norms[:, None, :]
            step = -np.einsum("kij,kj->ki", inverses, values[:, :, 0].real)
            length = abs(step).max(axis=1)
            done = alive & (length < 1e-11) & (abs(values[:, :, 0].real / norms).max(axis=1) < 1e-9)
            if not (moving := alive & ~done).any():
                break
            step *= (moving / np.maximum(1, length))[:, None]
            points, travelled = points + units * np.where(signed, step, np.expm1(step)), travelled + step
    return points, {int(k): (units * free)[k, :, None] * inverses[k] for k in np.flatnonzero(done)}
