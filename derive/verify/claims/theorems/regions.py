"""Statements about a region of states: that the equations are smooth on it, and that solutions keep to it."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.algebra.polynomials import Ring, irreducible_factors
from derive.algebra.signs import Effort
from derive.analysis.theorems.conditions import closed, is_strict, margin, signed, zero
from derive.analysis.theorems.proofs import prove_invariant
from derive.verify.claims.context import Unavailable
from derive.verify.claims.scene import Scene
from derive.verify.claims.theorems.criterion import Criterion
from derive.verify.claims.theorems.hypotheses import Hypotheses
from derive.verify.claims.theorems.solutions import premises, proved, region
from derive.verify.claims.theorems.statement import Statement
from derive.verify.claims.verdict import Finding, Text


def smooth(scene: Scene) -> Criterion:
    """No divisor vanishes and every root is of a positive number. A pole is a divisor that vanishes on its own."""
    model = scene.model
    rates = [scene.here(rate) for rate in model.rhs]
    divisors = [scene.here(divisor) for divisor in model.denominators]
    partial = [p for p in sp.Tuple(*rates).atoms(sp.Pow, sp.log) if not (p.is_Pow and p.exp.is_Integer)]
    bases = sorted({part.args[0] for part in partial if part.args[0].has(*model.arguments)}, key=sp.default_sort_key)
    sufficient = (*[sp.Ne(divisor, 0, evaluate=False) for divisor in divisors], *map(signed, bases))
    necessary: dict[Boolean, Text] = {}
    for state, rate in zip(model.states, rates):
        ring = Ring([rate])
        top, bottom = ring.ratio(rate)
        for factor in map(ring.expression, irreducible_factors(bottom)):
            fault = ("The equation of ", state, " has a pole where ", zero(factor))
            necessary[sp.Or(sp.Ne(factor, 0, evaluate=False), zero(ring.expression(top)))] = fault
    return Criterion("the signs of the denominators", sufficient, necessary)


def judge_invariant(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by the direction of the flow on each wall, and refuted by a point of one where it points outwards."""
    scene = hypotheses.scene
    walls = [scene.resolve(condition) for condition in statement.conditions]
    if statement.word != "invariant":
        walls = [signed(x, 1, statement.word == "positive") for x in scene.model.states]
    if not all(wall.has(*scene.model.states) for wall in walls):
        raise Unavailable("Each inequality of an invariant region must hold a state.")
    if found := escape(scene, walls, "quick"):
        return found
    within = Hypotheses(scene, in_parameters=True).assuming(*scene.model.bounds(*scene.model.states))
    within = within.assuming(*map(closed, walls))
    distant = [edge for edge in region(scene) if within.prover.holds(signed(margin(scene.resolve(edge))))]
    result = proved(prove_invariant(scene.model, premises(scene), walls), statement, "the flow on each wall", distant)
    return result if result.outcome == "confirmed" else escape(scene, walls, "thorough") or result


def escape(scene: Scene, walls: list[Boolean], effort: Effort) -> Finding | None:
    """A constant history that is strictly inside every other wall, and moves outwards through one."""
    model = scene.model
    edges = [scene.resolve(edge) for edge in (*model.bounds(*model.states), *region(scene))]
    for wall in walls:
        depth = margin(wall)
        rate = scene.here(sp.Add(*[differentiate(depth, x) * f for x, f in zip(model.states, model.steady_rhs)]))
        inside = [signed(margin(other)) for other in (*walls, *edges) if margin(other) != depth]
        on_wall = Hypotheses(scene, in_parameters=True).assuming(zero(depth), *inside)
        if (point := on_wall.prover.counterexample(signed(rate, 1, False), effort)) is not None:
            start = "solutions that start near it" if is_strict(wall) else "the solution that starts there"
            reason = (f"At the point below, the flow takes {start} out of ", wall)
            witness = on_wall.witness(point, [(("the inward rate is",), rate)])
            return Finding("refuted", "witness", reason=reason, witness=witness)
    return None
