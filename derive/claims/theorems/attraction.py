"""Statements about where all solutions end: global stability and the lack of cycles."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sympy.logic.boolalg import Boolean

from derive.claims.claim_context import ClaimContext
from derive.claims.display import joined
from derive.claims.record import Finding
from derive.claims.theorems.criterion import failures
from derive.claims.theorems.delays import with_delay
from derive.claims.theorems.extinction import dies_out
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.instances import holds_everywhere
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.other_equilibria import second_equilibrium
from derive.claims.theorems.solutions import SAMPLES, SIMULATION, attacked, instance, premises, proved, region
from derive.claims.theorems.spectrum import of_type
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.unbounded import runaway
from derive.claims.theorems.wording import known_form
from derive.dynamics.kinds import is_ode
from derive.errors import Unavailable
from derive.model.model import Values
from derive.prover.conclusions import Attracts, NoCycle, Persistent
from derive.prover.conditions import margin, renamed, signed
from derive.prover.signs import Point
from derive.prover.theorem import ProofOutcome, Theorem
from derive.topics.dulac.under_hypotheses import prove_no_cycle
from derive.topics.existence.equilibrium_assumptions import stars
from derive.topics.global_stability import record
from derive.topics.global_stability.under_hypotheses import prove_globally_stable

Admits = Callable[[Point], bool]

_METHODS: dict[type, str] = {
    record.Volterra: "weighted Volterra terms and LaSalle's principle",
    record.Lyapunov: "a Lyapunov function whose derivative is a definite quadratic form",
    record.Dominance: "a Lyapunov function with the weights of an M-matrix",
    record.Candidate: "the given Lyapunov function",
    record.LinearComparison: "comparison on the limit sets",
    record.ByTotals: "a Lyapunov function in terms of the total population",
    record.Planar: "the geometry of the plane",
}


def judge_no_cycle(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by the Bendixson-Dulac test, and refuted by a cycle that attracts or repels."""
    model = hypotheses.context.model
    result = proved(prove_no_cycle(model, premises(hypotheses.context)), statement, "the Bendixson-Dulac test")
    if result.outcome == "confirmed" or len(model.states) != 2 or not is_ode(model):
        return result
    return attacked(hypotheses, NoCycle()) or replace(result, tried=(*result.tried, SIMULATION))


def judge_attraction(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """That the equilibrium is stable and attracts the solutions of the region in which its own states are positive."""
    context, model = hypotheses.context, hypotheses.context.model
    support = context.setting.support or ()
    moving = context if context.setting.moving else amended(context, moving=True)
    everywhere, ultimately = ([moving.resolve(c) for c in cs] for cs in (statement.everywhere, statement.ultimately))
    at_rest = {x: context.point[x] for x in model.states} | {model.starred(x): context.point[x] for x in support}
    interior = [signed(margin(boundary)) for boundary in region(context)] if context.setting.moving else []
    searched = hypotheses.assuming(*interior, *[renamed(c, at_rest) for c in (*everywhere, *ultimately)])
    admits = partial(_admits, statement, context, everywhere, ultimately)

    found = _unstable(statement, searched, admits)
    conclusion = Attracts(tuple(stars(model, support).values()), support)
    second = partial(second_equilibrium, searched, admits, ultimately)
    if found := found or attacked(searched, conclusion, admits, len(context.setting.hints)):
        return _with_caveat(found, ultimately)
    candidate = None if statement.lyapunov is None else moving.resolve(statement.lyapunov)
    proof = prove_globally_stable(model, [*premises(context), *everywhere], support, candidate)
    result = proved(proof, statement, _method(proof), everywhere)
    if result.outcome == "confirmed":
        return result
    found = attacked(searched, conclusion, admits) or second("quick")
    if not (found or region(context) or everywhere or ultimately or statement.unique):
        found = _lost(statement, searched)
    found = found or second("thorough")
    return _with_caveat(found, ultimately) if found else replace(result, tried=(*result.tried, SIMULATION))


def _method(proof: ProofOutcome) -> str:
    """The argument of a proof in a few words, or all that were tried."""
    if isinstance(proof, Theorem):
        return _METHODS[type(proof.argument)]
    return "Lyapunov functions, comparison and the geometry of the plane"


def _lost(statement: Statement, hypotheses: Hypotheses) -> Finding | None:
    """A positive solution that loses one of the equilibrium's states, or is unbounded, where the equilibrium exists."""
    context, support = hypotheses.context, hypotheses.context.setting.support or ()
    if any(context.model.domain[x].start != 0 for x in context.model.states):
        return None
    if support and (found := attacked(hypotheses, Persistent(tuple((x,) for x in support)))):
        return replace(found, correct=known_form(context, Attracts))

    def refuted(values: Values) -> Finding | None:
        there = Hypotheses(amended(context, support=None, moving=False, given=(), hints=(), values=values))
        lost = dies_out(statement, there, support)
        return lost or runaway(there, lambda growing: set(growing.absent).isdisjoint(support))

    for point in hypotheses.points(4 * SAMPLES) if refuted(context.setting.values) else ():
        values = {p: point[p] for p in context.model.parameters}
        if all(value.is_Rational for value in values.values()) and (found := refuted(values)):
            return replace(found, correct=known_form(context, Attracts))
    return None


def _unstable(statement: Statement, hypotheses: Hypotheses, admits: Admits) -> Finding | None:
    """With a growing mode, the solutions that approach the equilibrium fill no open set."""
    context = hypotheses.context
    if statement.staying and context.setting.moving and any(c.has(*context.model.states) for c in context.given):
        return None  # the few solutions that stay in such a region may all converge
    try:
        at = Linearised(context)
    except Unavailable:
        return None
    criterion = (with_delay if at.is_delayed else of_type)("stable", at)
    for point, found in failures(hypotheses, criterion, SAMPLES):
        if admits(point):
            return replace(found, correct=known_form(context, Attracts))
    return None


def _admits(
    statement: Statement, context: ClaimContext, everywhere: list[Boolean], ultimately: list[Boolean], point: Point
) -> bool:
    """Whether the hypotheses that are not conditions at one point hold too."""
    sample = instance(context, point)
    if statement.unique:
        listed = sample.compiled.equilibria(sample.values)
        if not listed.certified or sum(p.support == context.setting.support for p in sample.equilibria) != 1:
            return False
    if not holds_everywhere(context, everywhere, point):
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
