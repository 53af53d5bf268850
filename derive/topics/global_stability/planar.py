"""Global stability in the plane, by the Poincare-Bendixson theorem.

Once the equilibrium's own states persist, limit sets lie where it is the only equilibrium. On an axis it is stable
and leaves no equilibrium for a cycle to surround. In the interior a Dulac function excludes cycles and loops, and
without a loop an equilibrium that attracts everything is stable.
"""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.dynamics.faces import Face
from derive.dynamics.kinds import is_ode
from derive.prover.conclusions import Attracts
from derive.prover.conditions import renamed, signed
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.stoichiometry import minimal_siphons
from derive.prover.theorem import NoProof, Proviso, Theorem
from derive.topics.boundedness.bounds import dissipative
from derive.topics.boundedness.invariance import confine
from derive.topics.dulac.multipliers import dulac
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.equilibrium_assumptions import (
    closed_faces,
    closed_families,
    is_vacant,
    sole_formula,
    stars,
)
from derive.topics.global_stability.record import Planar
from derive.topics.persistence.invasion_of_faces import face_name, repelling
from derive.topics.reproduction.invasion import growth


def planar_stability(
    premises: Premises, name: str, support: Sequence[sp.Symbol], families: Sequence[Equilibrium]
) -> Theorem:
    """That the equilibrium of `premises` attracts every solution that starts with the states in `support` positive."""
    model = premises.model
    if (
        len(model.states) > 2
        or not is_ode(model)
        or not support
        or any(model.domain[x].start != 0 for x in model.states)
    ):
        raise NoProof("the Poincare-Bendixson argument is for one or two populations")
    premises.region.require_convex()
    starred, groups, families = stars(model, support), minimal_siphons(model), closed_families(model, families)
    if any(len(group) > 1 for group in groups) and len(support) == 1:
        raise NoProof("an axis is not invariant")
    premises, _ = confine(regular(premises), premises.region.edges)
    test = None
    if len(support) < len(model.states):
        premises = _stable_on_axis(premises, support[0])
    elif len(support) == 2:
        premises, test = dulac(premises, model.states, starred)
    bounds = dissipative(premises)
    premises, invasions = repelling(bounds.premises, [g for g in groups if set(g) <= set(support)], families)
    for face in closed_faces(model):
        if set(face.present) == set(support):
            premises = _at_most_one(premises, face, families)
        elif not any(set(step.group) <= set(face.absent) for step in invasions.repulsions):
            premises = _none(premises, face, bounds.limits, families)
    conclusion = Attracts(tuple(starred.values()), tuple(support))
    return premises.conclude("global", name, conclusion, Planar(invasions, test), region=premises.region.boundaries)


def _stable_on_axis(premises: Premises, present: sp.Symbol) -> Premises:
    model = premises.model
    (absent,) = (x for x in model.states if x != present)
    if (absent,) not in minimal_siphons(model):
        raise NoProof("an axis is not invariant")
    starred = stars(model, [present])
    rates = [rate for face in closed_faces(model) if face.present == (present,) for rate in face.equations]
    along = differentiate(rates[0], present) if rates else sp.S.Zero
    across = growth(premises.region, (absent,), (absent,)).matrix[0, 0]
    for condition in (signed(along, -1), signed(across, -1)):
        premises = premises.needing(renamed(condition, starred), "the equilibrium is linearly stable")
    return premises


def _at_most_one(premises: Premises, face: Face, families: Sequence[Equilibrium]) -> Premises:
    """By a closed form, or on an axis by a rate that falls."""
    if (sole := sole_formula(premises, face, families)) is not None:
        return sole[0]
    is_axis = len(face.present) == len(face.equations) == 1
    slope = differentiate(face.equations[0], face.present[0]) if is_axis else sp.S.Zero
    if premises.keeping(face.present).quick.proves(signed(slope, -1)):
        return premises
    return premises.providing(Proviso(face_name(face, families), face, most=1), "the equilibrium is unique")


def _none(
    premises: Premises, face: Face, limits: dict[sp.Symbol, sp.Expr], families: Sequence[Equilibrium]
) -> Premises:
    """An equilibrium is within the `limits` of all solutions, which helps to show that there is none."""
    tops = {x: top.args[-1] if isinstance(top, sp.Max) and top.args[0] == 0 else top for x, top in limits.items()}
    if is_vacant(premises, face, {x: top for x, top in tops.items() if not top.has(sp.Max, sp.Min)}):
        return premises
    return premises.providing(Proviso(face_name(face, families), face, most=0), "there is no other equilibrium")
