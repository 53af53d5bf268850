"""The kind `theorem`: each conclusion goes to its judge, once for each direction."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from derive.algebra.subexpressions import parts
from derive.claims.claim_context import ClaimContext
from derive.claims.kind import ClaimKind
from derive.claims.record import Finding
from derive.claims.theorems import bifurcations, bogdanov_takens, delays, regions
from derive.claims.theorems.attraction import judge_attraction, judge_no_cycle
from derive.claims.theorems.bounds import judge_bounded
from derive.claims.theorems.counts import judge_count
from derive.claims.theorems.criterion import Criterion, always, of_conditions, only_if, sometimes
from derive.claims.theorems.cycles import judge_cycles
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.instances import exemplified, resting, where_defined
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.persistence import judge_persistent
from derive.claims.theorems.quantifiers import quantified
from derive.claims.theorems.spectrum import of_type
from derive.claims.theorems.stability import OF_STABILITY, by_any_method
from derive.claims.theorems.statement import (
    BIFURCATIONS,
    CYCLES,
    MARKS,
    ON_CIRCLE,
    OPTIONS,
    SWITCHES,
    TAKENS,
    Statement,
    read,
)
from derive.claims.theorems.unbounded import judge_blow_up
from derive.claims.theorems.wording import EMPTY, NEVER, stated
from derive.errors import Unavailable
from derive.prover.conditions import renamed

_OF_SOLUTIONS = {
    **dict.fromkeys(("invariant", "positive", "nonnegative"), regions.judge_invariant),
    **dict.fromkeys(("bounded", "eventually"), judge_bounded),
    "persistent": judge_persistent,
    "blow-up": judge_blow_up,
    "without cycles": judge_no_cycle,
    "globally stable": judge_attraction,
}


def judge(statement: Statement, context: ClaimContext) -> Iterator[Finding]:
    """One finding for each direction of the statement."""
    if statement.word in ON_CIRCLE:
        raise Unavailable(f'"{statement.word}" is judged only for a map.')
    directions = [False, True] if statement.sufficient else [bool(statement.necessary)]
    for converse in directions:
        found = _direction(statement, context, converse)
        yield replace(
            found,
            label=("if", "only if")[converse] if len(directions) > 1 else "",
            statement=stated(statement, context, converse),
            changes_conclusion=found.outcome == "refuted",
        )


def _direction(statement: Statement, context: ClaimContext, converse: bool = False) -> Finding:
    word, parameter = statement.word, statement.parameter
    if word in ("count", "roots"):
        return judge_count(statement, context, converse)
    if statement.sufficient and not converse:
        context = amended(context, given=context.setting.given + statement.sufficient)
    hypotheses = Hypotheses(context)
    if word in CYCLES:
        return exemplified(judge_cycles(word, context), hypotheses)
    if hypotheses.is_empty:
        return Finding("refuted", "proof", reason=(NEVER,), empty=True) if statement.possible else EMPTY
    if word in _OF_SOLUTIONS:
        if statement.negated or statement.possible:
            return quantified(statement, context, _direction)
        return _of_solutions(statement, hypotheses)
    is_plain = word in BIFURCATIONS and not (converse or statement.possible or statement.negated)
    if is_plain and not bifurcations.is_critical(word, hypotheses, parameter):
        return bifurcations.at_some_value(word, hypotheses, parameter)
    criterion = _criterion(statement, hypotheses)
    criterion = ~criterion if statement.negated else criterion
    if converse:
        return only_if(hypotheses, criterion, statement.necessary)
    if statement.possible:
        return sometimes(hypotheses, criterion)
    direct = partial(_pointwise, statement, hypotheses, criterion)
    return by_any_method(statement, hypotheses, direct, _direction) if word in OF_STABILITY else direct()


def _pointwise(statement: Statement, hypotheses: Hypotheses, criterion: Criterion) -> Finding:
    word, context = statement.word, hypotheses.context
    found = (bifurcations.generically if statement.generic else always)(hypotheses, criterion)
    said = list(criterion.printed) if word == "then" else [] if word == "smooth" else list(Linearised(context).jacobian)
    return exemplified(where_defined(found, hypotheses, said, exact=word == "then"), hypotheses, said)


def _of_solutions(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """The constants in a bound or a boundary must have values. Some solution must start in the region."""
    context, model = hypotheses.context, hypotheses.context.model
    said = [context.resolve(condition) for condition in statement.conditions]
    constants = [
        part for c in said for part in parts(c) if isinstance(part, sp.Expr) and not part.has(*model.arguments)
    ]
    found = where_defined(_OF_SOLUTIONS[statement.word](statement, hypotheses), hypotheses, constants)
    moving = amended(context, moving=True) if context.point else context
    everywhere, ultimately = ([moving.resolve(c) for c in cs] for cs in (statement.everywhere, statement.ultimately))
    supposed = said if statement.word == "invariant" else [renamed(c, resting(context)) for c in ultimately]
    return exemplified(found, hypotheses.assuming(*supposed), said, everywhere)


def _criterion(statement: Statement, hypotheses: Hypotheses) -> Criterion:
    word, context = statement.word, hypotheses.context
    if word == "then":
        return of_conditions(hypotheses, statement.conditions)
    if word == "smooth":
        return regions.smooth(context)
    if word == TAKENS:
        return bogdanov_takens.criterion(hypotheses)
    at = Linearised(context)
    if word in SWITCHES or (word == "hopf" and statement.parameter in context.model.delays):
        return delays.at_switch(word, at)
    if word in BIFURCATIONS:
        return bifurcations.of_kind(word, hypotheses, statement.parameter)
    return (
        delays.with_delay(word, at, bool(statement.necessary or statement.possible or statement.negated))
        if at.is_delayed
        else of_type(word, at)
    )


THEOREM = ClaimKind("theorem", MARKS, tuple(OPTIONS), read, judge)
