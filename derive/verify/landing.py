"""Generic points of a critical set: all parameters and states move together until the conditions hold."""

import random
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator, compile_floats
from derive.analysis.equilibrium import Equilibrium
from derive.model.model import Model
from derive.model.sampling import generic_points, is_inside
from derive.verify.members import meets_conditions

Point = dict[sp.Symbol, Any]

DIGITS = 90
_STARTS = 16
_BASELINE_STARTS = 4
_STEPS = 40
_REACH = 14  # the logarithm of the largest factor by which anything may move


def land(
    model: Model,
    family: Equilibrium,
    conditions: Sequence[sp.Expr] = (),
    parameter: sp.Symbol | None = None,
    count: int = 2,
) -> list[Point]:
    """Up to `count` generic members of `family` where all `conditions` are 0, to DIGITS digits, admissible ones first.

    With a `parameter`, one more point has all the others at the baseline, if there is such a point. A symbol of the
    conditions that is not the model's, such as a frequency, is one more positive unknown.
    """
    defining = [x - family.coordinates[x] for x in family.support] if not family.unknowns else family.equations
    equations = [e for e in (*defining, *conditions) if e != 0]
    extra = sorted({s for e in conditions for s in e.free_symbols} - model.domain.keys(), key=str)
    unknowns = [*model.parameters, *family.support, *extra]
    absent = {x: sp.S.Zero for x in model.states if x not in family.support}
    equations = [e.xreplace(absent) for e in equations]
    starts, free = _starts(model, unknowns, parameter)
    signed = np.array([s in model.domain and bool(model.domain[s].start < 0) for s in unknowns], dtype=bool)
    points, steps = _descend(unknowns, equations, starts, free, signed)

    rough = {k: dict.fromkeys(absent, mp.mpf(0)) | dict(zip(unknowns, map(mp.mpf, points[k]))) for k in steps}
    found: list[Point] = []
    for group, wanted in (([k for k in steps if k >= _STARTS], 1), ([k for k in steps if k < _STARTS], count)):
        group.sort(key=lambda k: not all(is_inside(model.domain[s], rough[k][s]) for s in model.parameters))
        polished = (_polish(model, family, equations, rough[k], unknowns, steps[k]) for k in group[: 2 * wanted])
        found += [point for _, point in zip(range(wanted), filter(None, polished))]
    return found


def is_admissible(model: Model, family: Equilibrium, point: Mapping[sp.Symbol, Any]) -> bool:
    """Whether `point` lies in the domain and meets Model.assume, as the proofs of signs suppose."""
    at = Evaluator(point, 20)
    conditions = (*model.bounds(*model.parameters, *family.support), *family.conditions, *model.assume)
    return all(mp.re(at(model.steady(c.gts - c.lts))) > 0 for c in conditions)


def _starts(model: Model, unknowns: Sequence[sp.Symbol], parameter: sp.Symbol | None) -> tuple[Any, Any]:
    """A row for each start, and which of its entries may move."""
    rng = random.Random(0)
    at_baseline = _BASELINE_STARTS if parameter is not None and not model.unvalued else 0
    # A state of an unusual size has a parameter of that size, such as its carrying capacity.
    scales = [abs(float(value)) for value in model.values.values() if value and not 0.01 < abs(value) < 100] or [1.0]
    rows, free = [], []
    for k, point in enumerate(generic_points(model, _STARTS + at_baseline)):
        fixed = {p: value for p, value in model.values.items() if p != parameter} if k >= _STARTS else {}
        row = {s: float(fixed.get(s, point.get(s, 1))) for s in unknowns}
        for s in unknowns[len(model.parameters) :]:
            sign = rng.choice((1, -1)) if s in model.domain and model.domain[s].start < 0 else 1
            row[s] *= sign * 10 ** rng.uniform(-1, 1) * (rng.choice(scales) if k % 2 else 1)
        if _STARTS / 2 <= k < _STARTS:
            row |= {p: row[p] * 10 ** rng.uniform(-1, 1) for p in model.parameters if model.domain[p].end.is_infinite}
        rows.append(list(row.values()))
        free.append([s not in fixed for s in unknowns])
    return np.array(rows), np.array(free)


def _descend(
    unknowns: Sequence[sp.Symbol], equations: Sequence[sp.Expr], points: Any, free: Any, signed: Any
) -> tuple[Any, dict[int, Any]]:
    """Newton's shortest steps, in the logarithm of each unknown that is not `signed`.

    For each start that converged, the matrix that takes the residuals to a step in the unknowns themselves.
    """
    if not equations:
        return points, dict.fromkeys(range(len(points)), np.zeros((len(unknowns), 0)))
    function = compile_floats(unknowns, equations)
    travelled, sizes = np.zeros_like(points), abs(points)
    nudges = 1e-30j * np.eye(len(unknowns))[:, None, :]
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            units = np.where(signed, np.maximum(sizes, abs(points)), points)
            arguments = points.T[:, :, None] + units.T[:, :, None] * nudges
            values = np.stack([np.broadcast_to(v, arguments[0].shape) for v in function(*arguments)], axis=1)
            slopes = values.imag * 1e30 * free[:, None, :]
            norms = np.linalg.norm(slopes, axis=2)
            alive = np.isfinite(values).all(axis=(1, 2)) & (np.isfinite(norms) & (norms > 0)).all(axis=1)
            alive &= abs(travelled).max(axis=1) < _REACH
            slopes[~alive], norms[~alive], values[~alive] = 0, 1, 0
            inverses = np.linalg.pinv(slopes / norms[:, :, None], rcond=1e-10) / norms[:, None, :]
            step = -np.einsum("kij,kj->ki", inverses, values[:, :, 0].real)
            length = abs(step).max(axis=1)
            done = alive & (length < 1e-11) & (abs(values[:, :, 0].real / norms).max(axis=1) < 1e-9)
            if (done | ~alive).all():
                break
            step /= np.maximum(1, length)[:, None]
            points, travelled = points + units * np.where(signed, step, np.expm1(step)), travelled + step
    return points, {int(k): (units * free)[k, :, None] * inverses[k] for k in np.flatnonzero(done)}


def _polish(
    model: Model,
    family: Equilibrium,
    equations: Iterable[sp.Expr],
    point: Point,
    unknowns: Sequence[sp.Symbol],
    inverse: Any,
) -> Point | None:
    """More steps with the same matrix, or None if they stall or end outside the family."""
    rows = [list(map(mp.mpf, row)) for row in inverse.tolist()]
    sizes = [max(abs(point[s]), 1e-9) for s in unknowns]
    with mp.workdps(DIGITS + 10):
        try:
            for _ in range(12):
                residuals = list(map(Evaluator(point, mp.mp.dps), equations))
                steps = [mp.fdot(row, residuals) for row in rows]
                point = point | {s: point[s] - step for s, step in zip(unknowns, steps)}
                if all(abs(step) < 10.0 ** (12 - DIGITS) * size for step, size in zip(steps, sizes)):
                    return point if _is_member(model, family, point) else None
        except ZeroDivisionError:
            pass
    return None


def _is_member(model: Model, family: Equilibrium, point: Point) -> bool:
    """Families on one face share their equations, so the coordinates and the constraints tell them apart."""
    at = Evaluator(point, mp.mp.dps)
    divisors = [[at(term) for term in sp.Add.make_args(model.steady(d))] for d in model.denominators]
    if any(mp.im(at(s)) for s in point) or any(abs(sum(d)) <= 1e-9 * max(map(abs, d)) for d in divisors):
        return False
    gaps = [*(x - value for x, value in family.coordinates.items()), *family.constraints]
    return meets_conditions(family, at) and all(abs(at(gap)) < 1e-40 for gap in gaps)
