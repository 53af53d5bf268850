"""The statements that are judged for a map. Each goes to the judge for flows only where it means the same."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.formulas.identity import FORMULA
from derive.claims.kind import ClaimKind
from derive.claims.maps.multipliers import AT_ONE, ON_CIRCLE, of_bifurcation, of_type
from derive.claims.numerical.kinds import NUMERICAL
from derive.claims.numerical.properties import Census, Portrait
from derive.claims.record import Finding
from derive.claims.theorems.bifurcations import generically
from derive.claims.theorems.criterion import always, only_if, sometimes
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.instances import exemplified, where_defined
from derive.claims.theorems.kind import THEOREM
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.statement import TYPES, Statement
from derive.claims.theorems.wording import EMPTY, NEVER, stated
from derive.dynamics.kinds import Map
from derive.errors import Unavailable

_ALGEBRAIC = ("then", "count", "roots", "smooth")


def _theorem(statement: Statement, context: ClaimContext) -> Iterator[Finding]:
    if statement.word in _ALGEBRAIC:
        yield from THEOREM.judge(statement, context)
        return
    statement = replace(statement, word="neimark-sacker") if statement.word == "hopf" else statement
    if statement.word not in (*TYPES, *AT_ONE, *ON_CIRCLE):
        raise Unavailable(f'"{statement.word}" is not judged for a map.')
    directions = [False, True] if statement.sufficient else [bool(statement.necessary)]
    for converse in directions:
        found = _direction(statement, context, converse)
        label = ("if", "only if")[converse] if len(directions) > 1 else ""
        said = stated(statement, context, converse)
        yield replace(found, label=label, statement=said, changes_conclusion=found.outcome == "refuted")


def _direction(statement: Statement, context: ClaimContext, converse: bool) -> Finding:
    if not converse:
        context = amended(context, given=context.setting.given + statement.sufficient)
    hypotheses, word, parameter = Hypotheses(context), statement.word, statement.parameter
    if hypotheses.is_empty:
        return Finding("refuted", "proof", reason=(NEVER,), empty=True) if statement.possible else EMPTY
    if word in TYPES:
        criterion = of_type(word, Linearised(context))
    else:
        fixes = any(isinstance(c, sp.Eq) and c.has(parameter, *context.model.states) for c in context.given)
        if not (fixes or converse or statement.possible or statement.negated):
            raise Unavailable("No critical value is stated. Give it as an equation in given.")
        criterion = of_bifurcation(word, hypotheses, parameter)
    criterion = ~criterion if statement.negated else criterion
    if converse:
        return only_if(hypotheses, criterion, statement.necessary)
    if statement.possible:
        return sometimes(hypotheses, criterion)
    found, entries = (
        (generically if statement.generic else always)(hypotheses, criterion),
        list(Linearised(context).jacobian),
    )
    return exemplified(where_defined(found, hypotheses, entries, exact=False), hypotheses, entries)


def _for_maps(
    kind: ClaimKind,
    is_meant: Callable[[Any], bool] = lambda _: True,
    judge: Callable[[Any, ClaimContext], Iterable[Finding]] | None = None,
) -> ClaimKind:
    """`kind` with its own judge or another, for those of its statements that have a meaning for a map."""

    def guarded(statement: Any, context: ClaimContext) -> Iterable[Finding]:
        if context.setting.crossing:
            raise Unavailable("A map has no imaginary characteristic root, of which this speaks.")
        if not is_meant(statement):
            raise Unavailable("Attractors, cycles and diffusion are not judged for a map.")
        return (judge or kind.judge)(statement, context)

    return replace(kind, judge=guarded, supports=(Map,))


def _threshold(claimed: Any, context: ClaimContext) -> Iterable[Finding]:
    """Papers also call a Neimark-Sacker bifurcation a Hopf bifurcation."""
    renamed = replace(claimed, kind="neimark-sacker") if claimed.kind == "hopf" else claimed
    return _NUMERICAL["threshold"].judge(renamed, context)


_NUMERICAL = {kind.name: kind for kind in NUMERICAL}
OF_MAPS = (
    _for_maps(FORMULA),
    _for_maps(THEOREM, judge=_theorem),
    _for_maps(_NUMERICAL["equilibria"], lambda observed: isinstance(observed.property, Census | Portrait)),
    _for_maps(_NUMERICAL["threshold"], lambda claimed: claimed.kind != "turing", _threshold),
    _for_maps(_NUMERICAL["number"]),
    _for_maps(_NUMERICAL["rises"], lambda trend: trend.expr is not None),
)
