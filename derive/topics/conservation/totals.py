"""Conserved totals, and the smaller model that is left on a level set of them."""

from collections.abc import Mapping
from dataclasses import replace

import mpmath as mp
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derive.algebra.compact import compact
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.steps import Let
from derive.dynamics.faces import evident_sign
from derive.errors import UNDEFINED
from derive.model.model import Model, Notation
from derive.model.naming import free_stems
from derive.model.sampling import generic_points
from derive.model.tree import Node
from derive.topics.conservation.record import Conservation


def conservation(model: Model) -> Conservation | None:
    """The linear first integrals that hold for all parameter values, or else those at the baseline, or None."""
    given: dict[sp.Symbol, sp.Expr] = {}
    if not _dependences(model, given) and not (given := _special_values(model)):
        return None
    special = _restricted(model, given)
    if not (rows := _weights(special)):
        return None
    stems = free_stems(model, "NTM")
    totals, eliminated = [], []
    for state, weights in rows.items():
        total = sp.Add(*[w * x for w, x in zip(weights, model.states)])
        totals.append(Let(model.fresh(next(stems).format("")), total))
        eliminated.append(Let(state, totals[-1].symbol - (total - state)))
    reducible = len(rows) < len(model.states) and not any(item.state in rows for item in model.delayed)
    reduced = _reduced(special, totals, eliminated) if reducible else None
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


def _restricted(model: Model, given: dict[sp.Symbol, sp.Expr]) -> Model:
    """The model with `given` put in. A scan of one of those parameters would undo that, and is dropped."""
    trees = {p.name: _tree(value) for p, value in given.items()}
    conditions = [condition.xreplace(given) for condition in model.assume]
    return replace(
        model,
        rhs=tuple(f.xreplace(given) for f in model.rhs),
        typed=tuple(_grafted(tree, trees) for tree in model.typed),
        parameters=tuple(p for p in model.parameters if p not in given),
        values={p: value for p, value in model.values.items() if p not in given},
        domain={symbol: interval for symbol, interval in model.domain.items() if symbol not in given},
        denominators=tuple(d.xreplace(given) for d in model.denominators),
        assume=tuple(condition for condition in conditions if condition.free_symbols),
        scans={p: ends for p, ends in model.scans.items() if p not in given and p not in given.values()},
    )


def _weights(model: Model) -> dict[sp.Symbol, list[sp.Expr]]:
    """A basis of the weights, each with weight 1 on a state of its own, which the others leave out."""
    delayed = {item.state for item in model.delayed}
    order = sorted(range(len(model.states)), key=lambda k: model.states[k] not in delayed)
    table: dict[sp.Expr, list[sp.Expr]] = {}
    weights = [sp.Dummy() for _ in order]
    top = sp.together(sp.Add(*[w * model.rhs[k] for w, k in zip(weights, order)])).as_numer_denom()[0]
    for column, weight in enumerate(weights):
        for term in sp.Add.make_args(sp.expand(top.diff(weight), power_exp=False)):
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
    with mp.workdps(DIGITS):
        values = mp.svd(mp.matrix(rows), compute_uv=False) if len(rows) >= len(model.states) else [0]
        return sum(value <= 1e-40 * max(values) for value in values)


def _reduced(model: Model, totals: list[Let], eliminated: list[Let]) -> Model:
    gone = {step.symbol: step.value for step in eliminated}
    kept = [k for k, state in enumerate(model.states) if state not in gone]
    trees = {state.name: _tree(value) for state, value in gone.items()}
    known = {**model.values, **model.initial}
    values = {step.symbol: value for step in totals if (value := step.value.xreplace(known)).is_Rational}
    domain = {symbol: interval for symbol, interval in model.domain.items() if symbol not in gone}
    for step in totals:
        positive = evident_sign(model, step.value, model.states) == 1
        domain[step.symbol] = sp.Interval.open(0 if positive else -sp.oo, sp.oo)
    conditions = [condition.xreplace(gone) for condition in (*model.assume, *model.bounds(*gone))]
    meanings = {symbol: text for symbol, text in model.notation.meanings.items() if symbol in domain}
    return Model(
        name=f"{model.name}_reduced",
        states=tuple(model.states[k] for k in kept),
        rhs=tuple(model.rhs[k].xreplace(gone) for k in kept),
        typed=tuple(_grafted(model.typed[k], trees) for k in kept),
        parameters=(*model.parameters, *[step.symbol for step in totals]),
        values={**model.values, **values},
        domain=domain,
        delayed=model.delayed,
        denominators=tuple(d.xreplace(gone) for d in model.denominators),
        assume=tuple(conditions),
        scans=model.scans,
        plane=model.plane,
        infected=tuple(state for state in model.infected if state not in gone),
        initial={state: value for state, value in model.initial.items() if state not in gone},
        notation=Notation(
            title=f"{model.notation.title or model.name}, reduced by its conserved totals",
            meanings=meanings | {step.symbol: "conserved total" for step in totals},
            latex=model.notation.latex,
        ),
    )


def _grafted(node: Node, trees: dict[str, Node]) -> Node:
    if node.kind == "name":
        return trees.get(node.text, node)
    return replace(node, children=tuple(_grafted(child, trees) for child in node.children))


def _tree(expr: sp.Expr) -> Node:
    if expr.is_Atom:
        return Node("name" if expr.is_Symbol else "number", str(expr))
    children = tuple(map(_tree, expr.args))
    if expr.is_Function:
        return Node("call", expr.func.__name__, children)
    return Node("sum" if expr.is_Add else "product" if expr.is_Mul else "power", "", children)
