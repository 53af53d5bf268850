"""The kind `theorem`: each conclusion goes to its judge, once for each direction."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.analysis.theorems.conditions import renamed
from derive.verify.claims.kind import Kind
from derive.verify.claims.scene import Scene
from derive.verify.claims.sharing import parts
from derive.verify.claims.theorems import bifurcations, delays, regions
from derive.verify.claims.theorems.attraction import judge_attraction, judge_no_cycle, judge_persistent
from derive.verify.claims.theorems.bounds import judge_bounded
from derive.verify.claims.theorems.counts import judge_count
from derive.verify.claims.theorems.criterion import Criterion, always, of_conditions, only_if, sometimes
from derive.verify.claims.theorems.cycles import judge_cycles
from derive.verify.claims.theorems.hypotheses import Hypotheses, rescened
from derive.verify.claims.theorems.instances import exemplified, resting, where_defined
from derive.verify.claims.theorems.linearised import Linearised
from derive.verify.claims.theorems.spectrum import of_type
from derive.verify.claims.theorems.statement import BIFURCATIONS, CYCLES, MARKS, OPTIONS, SWITCHES, Statement, read
from derive.verify.claims.theorems.wording import EMPTY, NEVER, stated
from derive.verify.claims.verdict import Finding

_OF_SOLUTIONS = {
    **dict.fromkeys(("invariant", "positive", "nonnegative"), regions.judge_invariant),
    **dict.fromkeys(("bounded", "eventually"), judge_bounded),
    "persistent": judge_persistent,
    "without cycles": judge_no_cycle,
    "globally stable": judge_attraction,
}


def judge(statement: Statement, scene: Scene) -> Iterator[Finding]:
    """One finding for each direction of the statement."""
    directions = [False, True] if statement.sufficient else [bool(statement.necessary)]
    for converse in directions:
        found = _direction(statement, scene, converse)
        yield replace(
            found,
            label=("if", "only if")[converse] if len(directions) > 1 else "",
            statement=stated(statement, scene, converse),
            changes_conclusion=found.outcome == "refuted",
        )


def _direction(statement: Statement, scene: Scene, converse: bool) -> Finding:
    word, parameter = statement.word, statement.parameter
    if word in ("count", "roots"):
        return judge_count(statement, scene, converse)
    if statement.sufficient and not converse:
        scene = rescened(scene, given=scene.setting.given + statement.sufficient)
    hypotheses = Hypotheses(scene)
    if word in CYCLES:
        return exemplified(judge_cycles(word, scene), hypotheses)
    if hypotheses.is_empty:
        return Finding("refuted", "proof", reason=(NEVER,), empty=True) if statement.possible else EMPTY
    if word in _OF_SOLUTIONS:
        return _of_solutions(statement, hypotheses)
    is_plain = word in BIFURCATIONS and not (converse or statement.possible)
    if is_plain and not bifurcations.is_critical(word, hypotheses, parameter):
        return bifurcations.at_some_value(word, hypotheses, parameter)
    criterion = _criterion(statement, hypotheses)
    if converse:
        return only_if(hypotheses, criterion, statement.necessary)
    if statement.possible:
        return sometimes(hypotheses, criterion)
    found = (bifurcations.generically if statement.generic else always)(hypotheses, criterion)
    said = list(criterion.printed) if word == "then" else [] if word == "smooth" else list(Linearised(scene).jacobian)
    return exemplified(where_defined(found, hypotheses, said, exact=word == "then"), hypotheses, said)


def _of_solutions(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """The constants in a bound or a wall must have values. Some solution must start in the region."""
    scene, model = hypotheses.scene, hypotheses.scene.model
    said = [scene.resolve(condition) for condition in statement.conditions]
    constants = [
        part for c in said for part in parts(c) if isinstance(part, sp.Expr) and not part.has(*model.arguments)
    ]
    found = where_defined(_OF_SOLUTIONS[statement.word](statement, hypotheses), hypotheses, constants)
    moving = rescened(scene, moving=True) if scene.point else scene
    everywhere, ultimately = ([moving.resolve(c) for c in cs] for cs in (statement.everywhere, statement.ultimately))
    supposed = said if statement.word == "invariant" else [renamed(c, resting(scene)) for c in ultimately]
    return exemplified(found, hypotheses.assuming(*supposed), said, everywhere)


def _criterion(statement: Statement, hypotheses: Hypotheses) -> Criterion:
    word, scene = statement.word, hypotheses.scene
    if word == "then":
        return of_conditions(hypotheses, statement.conditions)
    if word == "smooth":
        return regions.smooth(scene)
    at = Linearised(scene)
    if word in SWITCHES or (word == "hopf" and statement.parameter in scene.model.delays):
        return delays.at_switch(word, at)
    if word in BIFURCATIONS:
        return bifurcations.of_kind(word, hypotheses, statement.parameter)
    return (
        delays.with_delay(word, at, bool(statement.necessary or statement.possible))
        if at.is_delayed
        else of_type(word, at)
    )


THEOREM = Kind("theorem", MARKS, tuple(OPTIONS), read, judge)
