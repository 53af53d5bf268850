"""Positivity and invariant regions, by the direction of the flow on each boundary (Nagumo's condition).

A flat boundary may be touched: the rates being Lipschitz, a solution then approaches it at most exponentially.
A curved boundary must be crossed strictly inwards.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate, terms
from derive.algebra.compact import shortened
from derive.algebra.substitution import isolate
from derive.dynamics.faces import on_face
from derive.dynamics.kinds import is_ode
from derive.model.model import Model
from derive.prover.conclusions import Invariant
from derive.prover.conditions import is_strict, margin, renamed, signed
from derive.prover.premises import Premises, attempt
from derive.prover.regularity import lipschitz
from derive.prover.signs import Assumptions
from derive.prover.theorem import NoProof, ProofOutcome, Theorem, Unproved
from derive.topics.boundedness.record import BoundaryFlow, InwardFlow


def invariance_theorems(premises: Premises) -> Iterator[ProofOutcome]:
    """That the states keep to their domains, and then whether the region of `assume` is invariant."""
    if premises.model.bounds(*premises.model.states):
        found = attempt("positivity", "", lambda: _positivity(premises))
        yield _with_exit(premises, found, premises.model.bounds(*premises.model.states))
    if premises.region.boundaries:
        found = attempt("invariance", "", lambda: invariant(premises, premises.region.boundaries))
        yield _with_exit(premises, found, premises.region.boundaries)


def invariant(premises: Premises, own: Sequence[Boolean], reaching: bool = False) -> Theorem:
    """That solutions keep to the domain and to `own`, some boundaries of the region, if they keep to the others."""
    region = premises.region
    others = [boundary for boundary in region.boundaries if boundary not in own]
    edges = tuple(edge for edge in region.edges if edge not in others)
    confined, boundaries = confine(premises, edges, reaching)
    rates = [boundary.rate for boundary in boundaries if boundary.condition in region.boundaries]
    iff = (
        len(region.boundaries) == len(rates) == 1
        and not region.moves(rates[0])
        and region.is_linear(region.boundaries[0])
    )
    iff = iff and premises.model.is_rational and not staying(premises, premises.model.bounds(*premises.model.states))
    iff = iff and _cuts_domain(premises, region.boundaries[0])
    left = staying(confined, others)
    return confined.conclude(
        "invariance", "", Invariant(edges), InwardFlow(boundaries), region=region.boundaries, staying=left, iff=iff
    )


def confine(
    premises: Premises, conditions: Sequence[Boolean], reaching: bool = False
) -> tuple[Premises, tuple[BoundaryFlow, ...]]:
    """Premises under which no solution in the region leaves it through one of `conditions`.

    Nor does one from inside arrive at a boundary, unless `reaching` allows that.
    """
    boundaries = []
    for condition in conditions:
        quantity, rate, place, powers = _on_boundary(premises, condition)
        premises = premises.defined(powers)
        side = -1 if quantity == condition.lts else 1
        model, region = premises.model, premises.region
        held = [x for x in model.states if condition.has(x)]
        rates = sp.Tuple(*[f for x, f in zip(model.states, model.rhs) if x in held])
        reached = reaching and _ends_at(premises, condition, rates)
        premises = premises if reached else lipschitz(premises, rates, held)
        inward = signed(rate, side, strict=not region.is_linear(condition))
        if inward is not sp.true:
            on_boundary = region.narrowed(place if region.moves(rate) else ())
            found = replace(premises, region=on_boundary).everywhere(inward, "the flow stays within each boundary")
            premises = replace(found, region=region)
        boundaries.append(BoundaryFlow(condition, quantity, rate, reached))
    return premises, tuple(boundaries)


def staying(
    premises: Premises, conditions: Sequence[Boolean] | None = None, reaching: bool = False
) -> tuple[Boolean, ...]:
    """Those of `conditions`, by default all edges of the region, that solutions are not shown to keep to."""
    region = premises.region.whole
    fixed, left = replace(premises, region=region, fixed=True), []
    for condition in region.edges if conditions is None else conditions:
        try:
            confine(fixed, [condition], reaching)
        except NoProof:
            left.append(condition)
    return tuple(left)


def _ends_at(premises: Premises, condition: Boolean, rates: sp.Tuple) -> bool:
    """Whether `condition` is x >= 0, and `rates` hold a root of x, so that no real solution has a negative x."""
    x = margin(condition)
    exponents = [power.exp for power in rates.atoms(sp.Pow) if power.base == x and not power.exp.is_Integer]
    is_root = any(premises.quick.proves(sp.And(signed(k), signed(1 - k))) for k in exponents)
    return x.is_Symbol and not is_strict(condition) and is_root


def _cuts_domain(premises: Premises, boundary: Boolean) -> bool:
    """Whether a flat boundary is shown to pass through the inside of the domain, where solutions can cross it."""
    model = premises.model
    corner = {x: model.domain[x].start if model.domain[x].start.is_finite else sp.S.Zero for x in model.states}
    if any(value not in model.domain[x].closure for x, value in corner.items()):
        return False
    known = premises.assumptions
    for state in filter(boundary.has, model.states):
        found = isolate(margin(boundary), state)
        if found and known.sign(found.divisor):
            value = {state: found.step.value.xreplace(corner)}
            if all(known.holds(renamed(signed(margin(end)), value)) for end in model.bounds(state)):
                return True
    return False


def _positivity(premises: Premises) -> Theorem:
    """Without the model's `assume` if that is possible, and without hypotheses if that is."""
    domains = premises.model.bounds(*premises.model.states)
    whole = replace(premises, region=replace(premises.region, boundaries=()))
    if not staying(whole, reaching=True):
        premises = whole
    premises, boundaries = confine(premises, domains, reaching=True)
    left = staying(premises, premises.region.boundaries)
    argument, region = InwardFlow(boundaries), premises.region.boundaries
    return premises.conclude("positivity", "", Invariant(domains), argument, region=region, staying=left)


def _on_boundary(premises: Premises, boundary: Boolean) -> tuple[sp.Expr, sp.Expr, tuple[Boolean, ...], list[sp.Expr]]:
    """A quantity that the boundary holds back, its rate there, what the other states satisfy, and the rate's powers.

    The powers keep the denominators that a zero factor removes from the rate, as K in x/(K + x).
    """
    model, region = premises.model, premises.region
    sides = [side for side in (boundary.lts, boundary.gts) if region.moves(side)]
    quantity = sides[0] if len(sides) == 1 else margin(boundary)
    rate = sp.Add(*[differentiate(quantity, x) * f for x, f in zip(model.states, model.rhs)])
    for state in reversed(model.states):
        found = isolate(margin(boundary), state) if boundary.has(state) else None
        if found and not found.conditions and region.assumptions.sign(found.divisor):
            powers = [power.xreplace({state: found.step.value}) for power in sp.ordered(rate.atoms(sp.Pow))]
            rate = _substituted(model, rate, state, found.step.value)
            others = [renamed(edge, {state: found.step.value}) for edge in region.edges if edge.has(state)]
            return quantity, rate, tuple(edge for edge in others if region.moves(edge) and margin(edge) != 0), powers
    return quantity, rate, (signed(margin(boundary), -1, strict=False),), []


def _substituted(model: Model, rate: sp.Expr, state: sp.Symbol, value: sp.Expr) -> sp.Expr:
    found = on_face(model, rate.xreplace({state: value}) if value != 0 else rate, [state])
    if found is None:
        raise NoProof("the right-hand side is not defined on a boundary", sp.Eq(state, value, evaluate=False))
    return shortened(sp.Add(*[shortened(term, model.values) for term in terms(found)]), model.values)


def _with_exit(premises: Premises, failure: ProofOutcome, boundaries: Sequence[Boolean]) -> ProofOutcome:
    """Add a point of one of `boundaries` where the flow leaves the region, if there is no proof and one is found."""
    model, region = premises.model, premises.region
    if not is_ode(model) or isinstance(failure, Theorem):
        return failure
    for boundary in boundaries:
        rate = sp.Add(*[differentiate(margin(boundary), x) * f for x, f in zip(model.states, model.rhs)])
        others = [signed(margin(edge)) for edge in region.edges if edge != boundary]
        on_boundary = sp.Eq(boundary.lhs, boundary.rhs, evaluate=False)
        point = Assumptions([*premises.setting, *others, on_boundary, signed(rate, -1)], [model.values]).find_point()
        if point is not None:
            return Unproved(
                failure.topic, "", "the flow points outwards on a boundary", on_boundary, point, settled=True
            )
    return failure
