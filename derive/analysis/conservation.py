"""Conserved totals, and the smaller model that is left on a level set of them."""

from dataclasses import dataclass, replace

import mpmath as mp
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derive.algebra.compact import compact
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.steps import Let
from derive.analysis.faces import evident_sign
from derive.analysis.naming import free_stems
from derive.model.model import Model, Notation
from derive.model.sampling import generic_points
from derive.model.tree import Node


@dataclass(frozen=True)
class Conservation:
    """Weighted sums of the states that never change. Each makes the equilibria a continuum and one eigenvalue zero."""

    totals: tuple[Let, ...]
    eliminated: tuple[Let, ...]  # one state for each total, in the totals and the other states
    reduced: Model | None  # has the totals as parameters; None if no state is left, or only a delayed one could go


def conservation(model: Model) -> Conservation | None:
    """The linear first integrals whose weights hold for all parameter values, or None if there is none."""
    rows = _weights(model)
    if not rows:
        return None
    stems = free_stems(model, "NTM")
    totals, eliminated = [], []
    for state, weights in rows.items():
        total = sp.Add(*[w * x for w, x in zip(weights, model.states)])
        totals.append(Let(model.fresh(next(stems).format("")), total))
        eliminated.append(Let(state, totals[-1].symbol - (total - state)))
    reducible = len(rows) < len(model.states) and not any(item.state in rows for item in model.delayed)
    return Conservation(tuple(totals), tuple(eliminated), _reduced(model, totals, eliminated) if reducible else None)


def _weights(model: Model) -> dict[sp.Symbol, list[sp.Expr]]:
    """A basis of the weights, each with weight 1 on a state of its own, which the others leave out."""
    if not _may_conserve(model):
        return {}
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


def _may_conserve(model: Model) -> bool:
    """Whether the equations are linearly dependent at one generic parameter set, which is quick to refute."""
    first, *points = generic_points(model, len(model.states) + 3)
    parameters = {p: first[p] for p in model.parameters}
    rows = []
    for point in points:
        try:
            at = Evaluator({**point, **parameters})
            rows.append([at(f) for f in model.rhs])
        except ZeroDivisionError:
            continue
    with mp.workdps(DIGITS):
        values = mp.svd(mp.matrix(rows), compute_uv=False) if len(rows) >= len(model.states) else [0]
        return bool(min(values) <= 1e-40 * max(values))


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
    meanings = {symbol: text for symbol, text in model.notation.meanings.items() if symbol not in gone}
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
