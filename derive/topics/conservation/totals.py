"""Weighted sums of the states that never change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derive.algebra.compact import compact
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.steps import Let, inline
from derive.dynamics.faces import evident_sign
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.model.naming import free_stems
from derive.model.sampling import generic_points
from derive.topics.conservation.record import Conservation
from derive.topics.conservation.reduction import reduced_model, restricted


def conservation(model: Model) -> Conservation | None:
    """The linear first integrals that hold for all parameter values, or else those at the baseline, or None."""
    found = _linear_integrals(model, free_stems(model, "NTM"))
    return found and (_on_zero_level(model, found) or found)


def _on_zero_level(model: Model, found: Conservation) -> Conservation | None:
    """The totals conserved once the initial state makes one state the sum of others, as N = S + I + R."""
    if not found.reduced:
        return None
    zero = {
        step.symbol: sp.S.Zero
        for step in found.totals
        if found.reduced.values.get(step.symbol) == 0 and not evident_sign(model, step.value, model.states)
    }
    if not zero:
        return None
    totals = [step for step in found.totals if step.symbol not in zero]
    title = model.notation.title
    level = replace(restricted(found.reduced, zero), name=model.name)
    level = replace(level, notation=replace(level.notation, title=title))
    stems = (stem for stem in free_stems(model, "NTM") if all(stem.format("") != step.symbol.name for step in totals))
    if not (more := _linear_integrals(level, stems)):
        return None
    steps = [(total.symbol, Let(x.symbol, x.value.xreplace(zero))) for total, x in zip(found.totals, found.eliminated)]
    sums, others = ([step for total, step in steps if (total in zero) == is_sum] for is_sum in (True, False))
    eliminated = [Let(x.symbol, inline(x.value, more.eliminated)) for x in (*others, *more.eliminated, *sums)]
    return Conservation((*totals, *more.totals), tuple(eliminated), more.reduced, (*found.given, *more.given, *sums))


def _linear_integrals(model: Model, stems: Iterator[str]) -> Conservation | None:
    given: dict[sp.Symbol, sp.Expr] = {}
    if not _dependences(model, given) and not (given := _special_values(model)):
        return None
    special = restricted(model, given)
    rows = _weights(special, [_flows(special, f) for f in special.rhs])
    if len(rows) < _dependences(model, given):  # the flows cancel only over a common denominator
        rows = _weights(special, _numerators(special))
    if not rows:
        return None
    totals, eliminated = [], []
    for state, weights in rows.items():
        total = sp.Add(*[w * x for w, x in zip(weights, model.states)])
        totals.append(Let(model.fresh(next(stems).format("")), total))
        eliminated.append(Let(state, totals[-1].symbol - (total - state)))
    reducible = len(rows) < len(model.states) and not any(item.state in rows for item in model.delayed)
    reduced = reduced_model(special, totals, eliminated) if reducible else None
    return Conservation(tuple(totals), tuple(eliminated), reduced, tuple(Let(*item) for item in given.items()))


def _special_values(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """As little of the baseline as keeps its totals conserved: values of parameters, or that two are equal."""
    given = {p: value for p, value in model.values.items() if not any(lag.has_free(p) for lag in model.delays)}
    if not (count := _dependences(model, given)):
        return {}
    for p in sorted(given, key=lambda p: p not in model.scans):
        if _dependences(model, fewer := {q: value for q, value in given.items() if q != p}) == count:
            given = fewer
    for value in dict.fromkeys(given.values()):
        *others, last = [p for p in model.parameters if given.get(p) == value]
        tied = {p: v for p, v in given.items() if p != last} | dict.fromkeys(others, last)
        if others and _dependences(model, tied) == count:
            given = tied
    return given


def _flows(model: Model, expr: sp.Expr) -> list[sp.Expr]:
    """The terms of `expr`, with the sums of states multiplied out and the denominators left as they are."""
    if expr.is_Add:
        return [term for part in expr.args for term in _flows(model, part)]
    factors = sp.Mul.make_args(expr)
    for k, factor in enumerate(factors):
        if factor.is_Add and factor.has_free(*model.arguments):
            return _flows(model, sp.Add(*[sp.Mul(*factors[:k], part, *factors[k + 1 :]) for part in factor.args]))
    return [expr]


def _numerators(model: Model) -> list[Sequence[sp.Expr]]:
    """The terms of each equation, over a denominator that all have in common."""
    weights = [sp.Dummy() for _ in model.rhs]
    top = sp.together(sp.Add(*[w * f for w, f in zip(weights, model.rhs)])).as_numer_denom()[0]
    return [sp.Add.make_args(sp.expand(top.diff(weight), power_exp=False)) for weight in weights]


def _weights(model: Model, terms: Sequence[Sequence[sp.Expr]]) -> dict[sp.Symbol, list[sp.Expr]]:
    """A basis of the weights that cancel the `terms` of the equations. Each has weight 1 on a state of its own."""
    delayed = {item.state for item in model.delayed}
    order = sorted(
        range(len(model.states)), key=lambda k: (model.states[k] not in delayed, model.states[k] not in model.infected)
    )
    table: dict[sp.Expr, list[sp.Expr]] = {}
    for column, k in enumerate(order):
        for term in terms[k]:
            constant, varying = term.as_independent(*model.arguments, as_Add=False)
            table.setdefault(varying, [sp.S.Zero] * len(order))[column] += constant
    basis = (
        DomainMatrix.from_Matrix(sp.Matrix([*table.values(), [0] * len(order)]))
        .to_field()
        .nullspace(divide_last=True)
        .to_Matrix()
    )
    found = {}
    for row in basis.tolist():
        own = order[max(column for column, w in enumerate(row) if w != 0)]
        found[model.states[own]] = [compact(row[order.index(k)]) for k in range(len(order))]
    return found


def _dependences(model: Model, given: Mapping[sp.Symbol, sp.Expr]) -> int:
    """The number of linear relations between the equations, at parameters that are generic but for `given`."""
    first, *points = generic_points(model, len(model.states) + 3)
    parameters = {p: first[p] for p in model.parameters}
    parameters |= {p: value.xreplace(parameters) for p, value in given.items()}
    rows = []
    for point in points:
        try:
            at = Evaluator({**point, **parameters})
            rows.append([at(f) for f in model.rhs])
        except UNDEFINED:
            continue
    if len(rows) >= len(model.states) and _is_well_conditioned(np.array(rows, dtype=complex)):
        return 0
    with mp.workdps(DIGITS):
        values = mp.svd(mp.matrix(rows), compute_uv=False) if len(rows) >= len(model.states) else [0]
        return sum(value <= 1e-40 * max(values) for value in values)


def _is_well_conditioned(matrix: np.ndarray) -> bool:
    """Whether floats suffice to show that the columns are independent."""
    sizes = np.abs(matrix).max(axis=0)
    return bool(np.isfinite(sizes).all() and sizes.min() > 1e-20 and np.linalg.cond(matrix / sizes) < 1e10)
