"""The smaller models that are left when parameters are given, and on a level set of the conserved totals."""

from dataclasses import replace

import sympy as sp

from derive.algebra.steps import Let
from derive.dynamics.faces import evident_sign
from derive.model.model import Model, Notation
from derive.model.tree import Node


def restricted(model: Model, given: dict[sp.Symbol, sp.Expr]) -> Model:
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


def reduced_model(model: Model, totals: list[Let], eliminated: list[Let]) -> Model:
    """The model without the `eliminated` states, and with the totals as parameters."""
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
