"""Statements about where all solutions end: global stability, uniform persistence and the lack of cycles."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.signs import Point
from derive.analysis.theorems.anchors import stars
from derive.analysis.theorems.conclusions import Attracts, NoCycle, Persistent
from derive.analysis.theorems.conditions import margin, renamed, signed
from derive.analysis.theorems.proofs import prove_globally_stable, prove_no_cycle, prove_persistent
from derive.analysis.theorems.theorem import Theorem
from derive.verify.claims import linear
from derive.verify.claims.context import Unavailable
from derive.verify.claims.scene import Scene
from derive.verify.claims.theorems.criterion import Criterion, failures
from derive.verify.claims.theorems.delays import with_delay
from derive.verify.claims.theorems.hypotheses import Hypotheses, rescened
from derive.verify.claims.theorems.instances import holds_everywhere
from derive.verify.claims.theorems.linearised import Linearised
from derive.verify.claims.theorems.regions import escape
from derive.verify.claims.theorems.solutions import SAMPLES, SIMULATION, attacked, premises, proved, region, specimen
from derive.verify.claims.theorems.spectrum import hurwitz, of_type
from derive.verify.claims.theorems.statement import Statement, conjuncts
from derive.verify.claims.theorems.wording import joined, known_form
from derive.verify.claims.verdict import Finding

Admits = Callable[[Point], bool]

UNINVADED = "a search for an equilibrium on the boundary that cannot be invaded"


def judge_no_cycle(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by the Bendixson-Dulac test, and refuted by a cycle that attracts or repels."""
    model = hypotheses.scene.model
    result = proved(prove_no_cycle(model, premises(hypotheses.scene)), statement, "the Bendixson-Dulac test")
    if result.outcome == "confirmed" or len(model.states) != 2 or model.delays:
        return result
    return attacked(hypotheses, NoCycle()) or replace(result, tried=(*result.tried, SIMULATION))


def judge_persistent(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by invasion rates on the boundary, and refuted by an equilibrium there that cannot be invaded."""
    scene = hypotheses.scene
    each = Persistent(tuple((x,) for x in scene.model.states))
    positive = [signed(x) for x in scene.model.states]
    if found := next(_uninvaded(scene), None) or (not statement.staying and escape(scene, positive, "quick")):
        return found
    proof = prove_persistent(scene.model, premises(scene))
    result = proved(proof, statement, "the invasion rates on the boundary")
    if isinstance(proof, Theorem) and proof.conclusion != each:
        result = replace(result, outcome="undecided", evidence="none", reason=("Not every state is shown to persist.",))
    return result if result.outcome == "confirmed" else replace(result, tried=(*result.tried, UNINVADED))


def _uninvaded(scene: Scene) -> Iterator[Finding]:
    """If every mode of the absent states decays, the equilibrium's stable manifold holds positive solutions."""
    model = scene.model
    positive = {sp.Gt(x, 0).canonical for x in model.states}  # true of the solutions, and not of their limit
    given = tuple(
        c
        for whole in scene.setting.given
        for c in conjuncts(whole)
        if not (c.is_Relational and c.canonical in positive)
    )
    for support in dict.fromkeys(family.support for family in scene.context.results.equilibria):
        there = rescened(scene, support=support, given=given)
        absent = [k for k, x in enumerate(model.states) if x not in support]
        if not absent or any(model.domain[model.states[k]].start != 0 for k in absent):
            continue
        with suppress(Unavailable):
            at = Linearised(there)
            if any(at.named[i, j] != 0 for i in absent for j in range(len(model.states)) if j not in absent):
                continue
            first, *delayed = (part.extract(absent, absent) for part in at.parts)
            coefficients = linear.charpoly(sum(delayed, first))
            lagged = [entry for part in delayed for entry in part if entry != 0]
            coupling = [entry for k, entry in enumerate(first) if lagged and k % (len(absent) + 1)]
            decays = sp.And(*map(signed, hurwitz(coefficients)), *[signed(c, 1, False) for c in (*lagged, *coupling)])
            fault = (
                "The equilibrium below lacks ",
                *joined(model.states[k] for k in absent),
                " and cannot be invaded.",
            )
            values = ((("the invasion rate is",), -coefficients[0]),) if len(absent) == 1 else ()
            criterion = Criterion("", None, {sp.Not(decays): fault}, at.names, values, known_form(scene, Persistent))
            yield from (found for _, found in failures(Hypotheses(there), criterion, 0))


def judge_attraction(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """That the equilibrium is stable and attracts the solutions of the region in which its own states are positive."""
    scene, model = hypotheses.scene, hypotheses.scene.model
    support = scene.setting.support or ()
    moving = scene if scene.setting.moving else rescened(scene, moving=True)
    everywhere, ultimately = ([moving.resolve(c) for c in cs] for cs in (statement.everywhere, statement.ultimately))
    at_rest = {x: scene.point[x] for x in model.states} | {model.starred(x): scene.point[x] for x in support}
    interior = [signed(margin(wall)) for wall in region(scene)] if scene.setting.moving else []
    searched = hypotheses.assuming(*interior, *[renamed(c, at_rest) for c in (*everywhere, *ultimately)])
    admits = partial(_admits, statement, scene, everywhere, ultimately)

    found = _unstable(statement, searched, admits)
    conclusion = Attracts(tuple(stars(model, support).values()), support)
    if found := found or attacked(searched, conclusion, admits, len(scene.setting.hints)):
        return _with_caveat(found, ultimately)
    candidate = None if statement.lyapunov is None else moving.resolve(statement.lyapunov)
    proof = prove_globally_stable(model, [*premises(scene), *everywhere], support, candidate)
    result = proved(proof, statement, "a Lyapunov function or the geometry of the plane", everywhere)
    if result.outcome == "confirmed":
        return result
    found = attacked(searched, conclusion, admits)
    return _with_caveat(found, ultimately) if found else replace(result, tried=(*result.tried, SIMULATION))


def _unstable(statement: Statement, hypotheses: Hypotheses, admits: Admits) -> Finding | None:
    """With a growing mode, the solutions that approach the equilibrium fill no open set."""
    scene = hypotheses.scene
    if statement.staying and scene.setting.moving and any(c.has(*scene.model.states) for c in scene.given):
        return None  # the few solutions that stay in such a region may all converge
    try:
        at = Linearised(scene)
    except Unavailable:
        return None
    criterion = (with_delay if at.is_delayed else of_type)("stable", at)
    for point, found in failures(hypotheses, criterion, SAMPLES):
        if admits(point):
            return replace(found, correct=known_form(scene, Attracts))
    return None


def _admits(
    statement: Statement, scene: Scene, everywhere: list[Boolean], ultimately: list[Boolean], point: Point
) -> bool:
    """Whether the hypotheses that are not conditions at one point hold too."""
    sample = specimen(scene, point)
    if statement.unique:
        listed = sample.bench.equilibria(sample.values)
        if not listed.certified or sum(p.support == scene.setting.support for p in sample.equilibria) != 1:
            return False
    if not holds_everywhere(scene, everywhere, point):
        return False
    if not ultimately:
        return True
    orbits = [orbit for orbit in sample.orbits(SAMPLES // 2) if not (orbit.left and statement.staying)]
    settled = (not o.left and (sample.depth(ultimately, o.y[:, len(o.t) // 2 :]) > 0).all() for o in orbits)
    return bool(orbits) and all(settled)


def _with_caveat(found: Finding, ultimately: list[Boolean]) -> Finding:
    if not ultimately:
        return found
    caveat = (" That solutions end up with ", *joined(ultimately), " was checked by simulation only.")
    return replace(found, evidence="computation", reason=(*found.reason, *caveat))
