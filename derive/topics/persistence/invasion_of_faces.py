"""Uniform persistence, one face after another.

A group's total is an average Lyapunov function for the face where the group is absent, if it grows on average along
every invariant measure there (Hutson 1984; for several classes, Hofbauer and Schreiber 2010). Those measures are
shown to sit on equilibria. Each face is treated where the groups before it already persist, which leaves no room for
a heteroclinic cycle on the boundary.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import strongly_connected_components

from derive.dynamics.faces import Face, on_face, per_capita
from derive.dynamics.kinds import is_ode
from derive.prover.conclusions import Persistent
from derive.prover.conditions import closed, renamed, signed, zero
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.stoichiometry import minimal_siphons
from derive.prover.theorem import NoProof, Proviso, Theorem
from derive.topics.boundedness.bounds import dissipative
from derive.topics.boundedness.invariance import staying
from derive.topics.dulac.multipliers import dulac
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.conditions import conditions_on
from derive.topics.existence.equilibrium_assumptions import (
    at_other,
    closed_faces,
    closed_families,
    is_vacant,
    sole_formula,
)
from derive.topics.persistence.record import Invasions, Repulsion
from derive.topics.reproduction.invasion import growth, invades

Group = tuple[sp.Symbol, ...]

MOST_GROUPS = 5


def persistent(premises: Premises, families: Sequence[Equilibrium]) -> Theorem:
    """That every state persists, or else the total of each group that can die out."""
    model = premises.model
    if not is_ode(model) or any(model.domain[x].start < 0 for x in model.states):
        raise NoProof("the method is for ordinary differential equations whose states are never negative")
    groups, premises = minimal_siphons(model), regular(dissipative(regular(premises)).premises)
    premises, argument = repelling(premises, groups, closed_families(model, families))
    kept = _kept_up(premises, groups)
    loose = [group for group in groups if kept.isdisjoint(group)]
    if not kept and not loose:
        raise NoProof("no state is shown to be kept up by its growth or by an inflow")
    fed = tuple(x for x in model.states if x in kept and not any(x in group for group in groups))
    conclusion = Persistent((*[(x,) for x in model.states if x in kept], *loose))
    boundaries, argument = premises.region.boundaries, replace(argument, fed=fed)
    return premises.conclude("persistence", "", conclusion, argument, region=boundaries, staying=staying(premises))


def repelling(
    premises: Premises, groups: Sequence[Group], families: Sequence[Equilibrium]
) -> tuple[Premises, Invasions]:
    """Premises under which each of `groups` persists, given bounded solutions and the `closed_families`."""
    if len(groups) > MOST_GROUPS:
        raise NoProof(f"more than {MOST_GROUPS} groups can die out separately")
    done: list[Repulsion] = []
    while pending := [group for group in groups if group not in [step.group for step in done]]:
        failures = []
        for group in pending:
            try:
                premises, step = _repel(premises, group, [step.group for step in done], families)
            except NoProof as failure:
                failures.append(failure)
                continue
            done.append(step)
            break
        else:
            raise failures[0]
    return premises, Invasions(tuple(done))


def face_name(face: Face, families: Sequence[Equilibrium]) -> str:
    """The name of the face's only family of equilibria, or nothing."""
    names = [family.name for family in families if set(family.support) == set(face.present)]
    return names[0] if len(names) == 1 else ""


def _repel(
    premises: Premises, group: Group, before: list[Group], families: Sequence[Equilibrium]
) -> tuple[Premises, Repulsion]:
    listed = []
    for face in closed_faces(premises.model):
        if set(group) <= set(face.absent) and not any(set(other) <= set(face.absent) for other in before):
            if is_vacant(premises, face):
                continue
            rates = growth(premises.region, group, face.absent)
            for condition in [*(rates.sound if len(group) > 1 else []), invades(rates)]:
                premises = _at_each(premises, face, condition, families, "each face repels")
            listed.append((face_name(face, families), invades(rates)))
    positive = _kept_up(premises, before)
    if len(group) > 1:
        _require_irreducible(premises.keeping(sorted(positive, key=str)), group)
    return _settle(premises, Repulsion(group, tuple(listed), "line"), positive)


def _at_each(
    premises: Premises, face: Face, condition: Boolean, families: Sequence[Equilibrium], purpose: str
) -> Premises:
    """Premises under which `condition` holds at every equilibrium that `face` has in the closed region."""
    there, values = at_other(premises, face)
    goal = renamed(condition, values)
    if there.quick.proves(goal):
        return premises
    if (sole := sole_formula(premises, face, families)) is not None:
        (generic, family), boundaries = sole, [*map(closed, premises.region.boundaries)]
        if all(map(generic.quick.proves, conditions_on(generic, family, boundaries))):
            return generic.needing(renamed(condition, {x: family.at(x) for x in premises.model.states}), purpose)
    if there.thorough and there.proves(goal):
        return premises
    if condition.is_Relational and not premises.region.moves(condition):
        return premises.needing(condition, purpose)
    name = face_name(face, families)
    return premises.providing(
        Proviso(name, face, most=0) if condition is sp.false else Proviso(name, face, condition), purpose
    )


def _require_irreducible(premises: Premises, group: Group) -> None:
    """Every class must lead to every other, or one of them could be left out of the growth."""
    matrix, count = growth(premises.region, group, group).matrix, range(len(group))
    places = [(i, j) for i in count for j in count if i != j and matrix[i, j] != 0]
    links = [place for place in places if premises.quick.proves(signed(matrix[place]))]
    is_monotone = all(premises.quick.proves(signed(matrix[place], 1, False)) for place in places if place not in links)
    if not is_monotone or len(strongly_connected_components((count, links))) > 1:
        raise NoProof("the classes of an absent group are not shown to feed one another")


def _settle(premises: Premises, step: Repulsion, positive: Collection[sp.Symbol]) -> tuple[Premises, Repulsion]:
    """Premises under which each invariant measure on the face without the group gives what its equilibria give."""
    model, region = premises.model, premises.region
    absent = (*step.group, *step.dying)
    field = {x: on_face(model, f, absent) for x, f in zip(model.states, model.rhs) if x not in absent}
    if len(field) <= 1:
        return premises, step
    for x, rate in field.items():
        if rate is not None and x not in positive and premises.keeping([x]).quick.proves(signed(rate, -1)):
            return _settle(premises, replace(step, dying=(*step.dying, x)), positive)
    own = growth(region, step.group, absent).matrix
    rates = [own[0, 0], *[None if rate is None else per_capita(rate, x) for x, rate in field.items()]]
    if len(step.group) == 1 and None not in rates and all(map(region.is_linear, [*rates, *region.boundaries])):
        return premises, replace(step, settling="linear")
    if len(field) > 2:
        raise NoProof("a face may hold more than equilibria", zero(sp.Add(*step.group)))
    try:
        premises, test = dulac(premises, list(field))
    except NoProof as failure:
        raise NoProof("a cycle is not excluded on a face", zero(sp.Add(*step.group))) from failure
    return premises, replace(step, settling="plane", dulac=test)


def _kept_up(premises: Premises, groups: Sequence[Group]) -> set[sp.Symbol]:
    """The states that are positive on a compact invariant set on which each of `groups` has a positive total."""
    kept = _fed(premises, {group[0] for group in groups if len(group) == 1})
    for group in groups:
        if not kept >= set(group):
            kept = set.intersection(*[_fed(premises, kept | {x}) for x in group])
    return kept


def _fed(premises: Premises, positive: set[sp.Symbol]) -> set[sp.Symbol]:
    """Add each state that has an inflow at zero: an orbit through such a point came from outside the orthant."""
    model = premises.model
    known = premises.keeping(x for x in model.states if x in positive).quick
    for x, f in zip(model.states, model.rhs):
        if x not in positive and (inflow := on_face(model, f, [x])) and known.proves(signed(inflow)):
            return _fed(premises, positive | {x})
    return positive
