"""A point at which each local statement applies. A statement without one is not made."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator, Point
from derive.errors import UNDEFINED
from derive.topics.local.critical_set import CriticalSet, Start, holds
from derive.topics.local.derivation import LocalDerivation
from derive.topics.local.record import LocalStatement, StableAtCriticalPoint

MOST_POINTS = 16  # admissible points that are tried as examples


def with_examples(
    sheet: LocalDerivation, candidates: Sequence[LocalStatement], parameter: sp.Symbol | None = None
) -> tuple[LocalStatement, ...]:
    """Those of `candidates`, which share one critical set, for which a point is found that meets all they suppose.

    The baseline with only `parameter` moved is tried first. An equivalence needs only a point where it is defined.
    """
    examples: dict[int, Point] = {}
    for point in islice(_admissible(sheet, candidates[0].where, parameter), MOST_POINTS) if candidates else ():
        examples |= {k: point for k, s in enumerate(candidates) if k not in examples and _applies(sheet, s, point)}
        if len(examples) == len(candidates):
            break
    return tuple(replace(candidates[k], example=examples[k]) for k in sorted(examples))


def _admissible(sheet: LocalDerivation, where: CriticalSet, parameter: sp.Symbol | None) -> Iterator[Point]:
    """Newton's method from seeded starts, and then from a point of the prover's, which can find a thin set."""
    model = sheet.model
    yield from islice(where.points(where.at_baseline(parameter), admissible=True), 1)
    yield from where.points(where.generic_starts(seed=1), admissible=True)
    if (point := sheet.example()) is not None:
        with suppress(*UNDEFINED):
            start = dict.fromkeys(where.unknowns, sp.S.One) | dict(model.values) | dict(point)
            at = Evaluator(start)
            start |= {x: at(where.family.at(x)).real for x in where.family.support}
            yield from where.points([Start(start)], admissible=True)
    yield from where.points([s for seed in (2, 3, 4) for s in where.generic_starts(seed)], admissible=True)


def _applies(sheet: LocalDerivation, statement: LocalStatement, point: Point) -> bool:
    with suppress(*UNDEFINED):
        at = statement.values(point)
        if at is None or not (statement.iff or all(holds(condition, at) for condition in statement.hypotheses)):
            return False
        return not isinstance(statement.conclusion, StableAtCriticalPoint) or _others_decay(sheet, at)
    return False


def _others_decay(sheet: LocalDerivation, at: Evaluator) -> bool:
    """Mikhailov's criterion: det Delta(z)/z turns by (n - 1)*pi/2 along the upper half of the imaginary axis."""
    parts = np.array([at.matrix(part).tolist() for part in sheet.linearisation.lagged], dtype=complex)
    lags, order = np.array([0, *(float(at(delay)) for delay in sheet.model.delays)]), parts.shape[1]
    z = 1j * np.geomspace(1e-7, 1e3, 2000) * (abs(np.linalg.eigvals(abs(parts).sum(axis=0))).max() or 1)
    matrices = np.multiply.outer(z, np.eye(order)) - np.einsum("mk,kij->mij", np.exp(-np.outer(z, lags)), parts)
    turn = np.unwrap(np.angle(np.linalg.slogdet(matrices)[0] / z))
    return bool(abs(turn[-1] - turn[0] - (order - 1) * np.pi / 2) < 0.5)
