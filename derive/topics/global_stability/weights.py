"""Positive weights under which no one of several linear forms is positive.

They lie on an edge of a cone, where all but one of as many forms as weights are zero. Random values say which forms to
take. The weights are then exact, and the caller proves every sign.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
import sympy as sp

from derive.algebra.compact import compact
from derive.algebra.minors import solve
from derive.prover.premises import Premises
from derive.prover.signs.floats import Array, FloatPoints
from derive.prover.theorem import NoProof

SAMPLES = 16  # from the setting, and again from the hypotheses
MOST_CHOICES = 200
ROUNDING = 1e-9

LinearForm = Mapping[sp.Symbol, sp.Expr]


def balancing_weights(
    premises: Premises, unknowns: Sequence[sp.Symbol], forms: Sequence[LinearForm], is_threshold: bool = False
) -> dict[sp.Symbol, sp.Expr]:
    """Weights, the first of them 1, that do at the most samples. Earlier `forms` are made zero in preference.

    Where the form that is left `is_threshold`, all the others are zero, and no sample need lie below it.
    """
    equal = [{unknowns[0]: sp.S.One, x: sp.S.NegativeOne} for x in unknowns[1:]]  # for groups that no form links
    rows = [[sp.S(form.get(x, 0)) for x in unknowns] for form in (*forms, *([] if is_threshold else equal))]
    with np.errstate(all="ignore"):
        values = _sampled(premises, rows)
        mixed = [k for k, row in enumerate(values.transpose(1, 0, 2)) if (row > 0).any() and (row < 0).any()]
        best, chosen = (0, 0), None
        for choice in islice(_independent(values, [], mixed), MOST_CHOICES):
            if (score := _score(values, choice, len(forms))) > best:
                best, chosen = score, choice
            if best[0] == len(values):
                break
    if chosen is None or not (best[0] or is_threshold):
        raise NoProof("no weights were found that cancel the positive terms of the derivative")
    matrix = sp.Matrix(len(chosen), len(unknowns), lambda i, j: rows[chosen[i]][j])
    found = solve(matrix[:, 1:], list(-matrix[:, 0])) if chosen else []
    return dict(zip(unknowns, [sp.S.One, *[compact(weight, premises.model.values) for weight in found]]))


def _independent(values: Array, chosen: list[int], others: list[int]) -> Iterator[list[int]]:
    """The ways to extend the rows `chosen` by `others`, in order, until they leave one direction free."""
    missing = values.shape[2] - 1 - len(chosen)
    if not missing:
        yield chosen
    for k, row in enumerate(others[: len(others) - missing + 1] if 0 < missing <= len(others) else ()):
        spread = np.linalg.svd(_scaled(values[:, [*chosen, row]])[0], compute_uv=False)
        if np.median(spread[:, -1]) > ROUNDING:
            yield from _independent(values, [*chosen, row], others[k + 1 :])


def _scaled(rows: Array) -> tuple[Array, Array]:
    """`rows` with entries of at most 1 in each row and column, and the scales of the columns."""
    rows = rows / abs(rows).max(axis=2, keepdims=True).clip(1e-300)
    columns = abs(rows).max(axis=1, keepdims=True).clip(1e-300)
    return rows / columns, columns[:, 0]


def _score(values: Array, choice: list[int], count: int) -> tuple[int, int]:
    """At how many samples the weights that make the `choice` zero will do, and at how many they are positive."""
    weights = np.ones((len(values), values.shape[2]))
    if choice:
        rows, scales = _scaled(values[:, choice])
        free = np.linalg.svd(rows)[2][:, -1]
        weights = np.where(abs(free) > 1e-13, free * np.sign(free[:, :1]), 0) / scales
    parts = values[:, :count] * weights[:, None]
    positive = (weights > 0).all(axis=1)
    falling = (parts.sum(axis=2) <= np.sqrt(ROUNDING) * abs(parts).sum(axis=2)).all(axis=1)
    return int((positive & falling).sum()), int(positive.sum())


def _sampled(premises: Premises, rows: Sequence[Sequence[sp.Expr]]) -> Array:
    """The entries, by sample, row and column. What may be nothing but rounding is 0."""
    clouds: list[tuple[FloatPoints, Array]] = []
    for conditions in dict.fromkeys([premises.setting, premises.assumptions.hypotheses]):
        draws, inside = premises.region.screen.meeting(conditions)
        if len(hits := np.flatnonzero(inside)):
            clouds.append((draws, hits[:: max(1, len(hits) // (2 * SAMPLES))][:SAMPLES]))
    if not clouds and (example := premises.example) is not None:
        floats = {symbol: np.array([float(value)]) for symbol, value in example.items()}
        clouds.append((FloatPoints(floats, 1), np.array([0])))

    def column(entry: sp.Expr, draws: FloatPoints, hits: Array) -> Array:
        value, size = draws.sized(entry)
        value = value if size is None else np.where(abs(value) > 1e-12 * size, value, 0)
        return value[hits] if np.ndim(value) else np.full(len(hits), value)

    found = [np.array([[column(entry, *cloud) for entry in row] for row in rows]) for cloud in clouds]
    values = np.concatenate(found, axis=2).transpose(2, 0, 1) if found else np.zeros((0, 1, 1))
    if not len(values := values[np.isfinite(values).all(axis=(1, 2))]):
        raise NoProof("no parameters were found at which the equilibrium exists")
    return values
