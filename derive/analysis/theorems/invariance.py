"""Positivity and invariant regions, by the direction of the flow on each wall (Nagumo's condition).

A flat wall may be touched: the right-hand side being Lipschitz, a solution then approaches it at most exponentially.
A curved wall must be crossed strictly inwards.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate, terms
from derive.algebra.compact import shortened
from derive.algebra.signs import Context
from derive.algebra.substitution import isolate
from derive.analysis.faces import on_face
from derive.analysis.theorems.arguments import Wall, Walls
from derive.analysis.theorems.conclusions import Invariant
from derive.analysis.theorems.conditions import margin, renamed, signed
from derive.analysis.theorems.premises import Premises, attempt
from derive.analysis.theorems.regularity import lipschitz
from derive.analysis.theorems.theorem import Finding, NoProof, Theorem, Unproved
from derive.model.model import Model


def invariance_theorems(premises: Premises) -> Iterator[Finding]:
    """That the states keep to their domains, and then whether the region of `assume` is invariant."""
    if premises.model.bounds(*premises.model.states):
        found = attempt("positivity", "", lambda: _positivity(premises))
        yield _with_exit(premises, found, premises.model.bounds(*premises.model.states))
    if premises.region.walls:
        found = attempt("invariance", "", lambda: invariant(premises, premises.region.walls))
        yield _with_exit(premises, found, premises.region.walls)


def invariant(premises: Premises, own: Sequence[Boolean]) -> Theorem:
    """That solutions keep to the domain and to `own`, some of the region's walls, while they keep to the others."""
    region = premises.region
    others = [wall for wall in region.walls if wall not in own]
    edges = tuple(edge for edge in region.edges if edge not in others)
    confined, walls = confine(premises, edges)
    rates = [wall.rate for wall in walls if wall.condition in region.walls]
    iff = len(region.walls) == len(rates) == 1 and not region.moves(rates[0]) and region.is_linear(region.walls[0])
    iff = iff and premises.model.is_rational and not staying(premises, premises.model.bounds(*premises.model.states))
    iff = iff and _cuts_domain(premises, region.walls[0])
    left = staying(confined, others)
    return confined.conclude(
        "invariance", "", Invariant(edges), Walls(walls), region=region.walls, staying=left, iff=iff
    )


def confine(premises: Premises, conditions: Sequence[Boolean]) -> tuple[Premises, tuple[Wall, ...]]:
    """Premises under which no solution in the region leaves it through one of `conditions`."""
    walls = []
    for condition in conditions:
        quantity, rate, place, powers = _on_wall(premises, condition)
        premises = premises.defined(powers)
        side = -1 if quantity == condition.lts else 1
        model, region = premises.model, premises.region
        held = [x for x in model.states if condition.has(x)]
        premises = lipschitz(premises, sp.Tuple(*[f for x, f in zip(model.states, model.rhs) if x in held]), held)
        inward = signed(rate, side, strict=not region.is_linear(condition))
        if inward is not sp.true:
            on_wall = region.narrowed(place if region.moves(rate) else ())
            found = replace(premises, region=on_wall).everywhere(inward, "the flow stays within each wall")
            premises = replace(found, region=region)
        walls.append(Wall(condition, quantity, rate))
    return premises, tuple(walls)


def staying(premises: Premises, conditions: Sequence[Boolean] | None = None) -> tuple[Boolean, ...]:
    """Those of `conditions`, by default all edges of the region, that solutions are not shown to keep to."""
    region = premises.region.whole
    fixed, left = replace(premises, region=region, fixed=True), []
    for condition in region.edges if conditions is None else conditions:
        try:
            confine(fixed, [condition])
        except NoProof:
            left.append(condition)
    return tuple(left)


def _cuts_domain(premises: Premises, wall: Boolean) -> bool:
    """Whether a flat wall is shown to pass through the inside of the domain, so that solutions can cross it there."""
    model = premises.model
    corner = {x: model.domain[x].start if model.domain[x].start.is_finite else sp.S.Zero for x in model.states}
    if any(value not in model.domain[x].closure for x, value in corner.items()):
        return False
    known = premises.context
    for state in filter(wall.has, model.states):
        found = isolate(margin(wall), state)
        if found and known.sign(found.divisor):
            value = {state: found.step.value.xreplace(corner)}
            if all(known.holds(renamed(signed(margin(end)), value)) for end in model.bounds(state)):
                return True
    return False


def _positivity(premises: Premises) -> Theorem:
    """Without the model's `assume` if that is possible, and without hypotheses if that is."""
    domains = premises.model.bounds(*premises.model.states)
    whole = replace(premises, region=replace(premises.region, walls=()))
    if not staying(whole):
        premises = whole
    premises, walls = confine(premises, domains)
    left = staying(premises, premises.region.walls)
    argument, region = Walls(walls), premises.region.walls
    return premises.conclude("positivity", "", Invariant(domains), argument, region=region, staying=left)


def _on_wall(premises: Premises, wall: Boolean) -> tuple[sp.Expr, sp.Expr, tuple[Boolean, ...], list[sp.Expr]]:
    """A quantity that the wall holds back, its rate there, what the other states then satisfy, and the rate's powers.

    The powers keep the denominators that a zero factor removes from the rate, as K in x/(K + x).
    """
    model, region = premises.model, premises.region
    sides = [side for side in (wall.lts, wall.gts) if region.moves(side)]
    quantity = sides[0] if len(sides) == 1 else margin(wall)
    rate = sp.Add(*[differentiate(quantity, x) * f for x, f in zip(model.states, model.rhs)])
    for state in reversed(model.states):
        found = isolate(margin(wall), state) if wall.has(state) else None
        if found and not found.conditions and region.context.sign(found.divisor):
            powers = [power.xreplace({state: found.step.value}) for power in sp.ordered(rate.atoms(sp.Pow))]
            rate = _substituted(model, rate, state, found.step.value)
            others = [renamed(edge, {state: found.step.value}) for edge in region.edges if edge.has(state)]
            return quantity, rate, tuple(edge for edge in others if region.moves(edge) and margin(edge) != 0), powers
    return quantity, rate, (signed(margin(wall), -1, strict=False),), []


def _substituted(model: Model, rate: sp.Expr, state: sp.Symbol, value: sp.Expr) -> sp.Expr:
    found = on_face(model, rate.xreplace({state: value}) if value != 0 else rate, [state])
    if found is None:
        raise NoProof("the right-hand side is not defined on a wall", sp.Eq(state, value, evaluate=False))
    return shortened(sp.Add(*[shortened(term, model.values) for term in terms(found)]), model.values)


def _with_exit(premises: Premises, failure: Finding, walls: Sequence[Boolean]) -> Finding:
    """Add a point of one of `walls` where the flow leaves the region, if there is no proof and one is found."""
    model, region = premises.model, premises.region
    if model.delays or isinstance(failure, Theorem):
        return failure
    for wall in walls:
        rate = sp.Add(*[differentiate(margin(wall), x) * f for x, f in zip(model.states, model.rhs)])
        others = [signed(margin(edge)) for edge in region.edges if edge != wall]
        on_wall = sp.Eq(wall.lhs, wall.rhs, evaluate=False)
        point = Context([*premises.setting, *others, on_wall, signed(rate, -1)], [model.values]).find_point()
        if point is not None:
            return Unproved(failure.topic, "", "the flow points outwards on a wall", on_wall, point, settled=True)
    return failure
