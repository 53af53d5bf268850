"""Uniform persistence, one face after another.

A group's total is an average Lyapunov function for the face where the group is absent, if it grows on average along
every invariant measure there (Hutson 1984; for several classes, Hofbauer and Schreiber 2010). Those measures are
shown to sit on equilibria. Each face is treated where the groups before it already persist, which leaves no room for
a heteroclinic cycle on the boundary. With delays the measures are on histories (Hale and Waltman 1989).
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import strongly_connected_components

from derive.algebra.compact import shortened
from derive.algebra.minors import leading_minors
from derive.algebra.polynomials import is_zero
from derive.dynamics.faces import Face, on_face, per_capita
from derive.prover.conclusions import Persistent
from derive.prover.conditions import closed, renamed, signed
from derive.prover.premises import Premises
from derive.prover.stoichiometry import minimal_siphons
from derive.prover.theorem import NoProof, Proviso, Theorem
from derive.topics.boundedness.bounds import dissipative
from derive.topics.boundedness.invariance import staying
from derive.topics.boundedness.limit_sets import narrowed, without
from derive.topics.boundedness.lower_bounds import floors_of, regular_in_the_end
from derive.topics.boundedness.record import Floor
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
from derive.topics.persistence.recurrence import GlobalTest, has_linear_rates, settle, undelayed
from derive.topics.reproduction.invasion import growth, invades

Group = tuple[sp.Symbol, ...]

MOST_GROUPS = 5


def persistent(premises: Premises, families: Sequence[Equilibrium], attracts: GlobalTest | None = None) -> Theorem:
    """That every state persists, or else the total of each group that can die out."""
    model = premises.model
    if any(model.domain[x].start < 0 for x in model.states):
        raise NoProof("the method is for states that are never negative")
    groups, families = minimal_siphons(model), closed_families(model, families)
    premises, floors = regular_in_the_end(dissipative(premises).premises, model.states)
    if model.delays:
        _require_positive(premises, groups)
    try:
        premises, argument = _by_faces(premises, groups, families, floors, attracts)
    except NoProof as failure:
        try:
            premises, argument = _otherwise(premises, groups, families, floors)
        except NoProof:
            raise failure from None
    kept = _kept_up(premises, groups)
    loose = [group for group in groups if kept.isdisjoint(group)]
    if not kept and not loose:
        raise NoProof("no state is shown to be kept up by its growth or by an inflow")
    fed = tuple(x for x in model.states if x in kept and not any(x in group for group in groups))
    conclusion = Persistent((*[(x,) for x in model.states if x in kept], *loose))
    boundaries, argument = premises.region.boundaries, replace(argument, fed=fed)
    return premises.conclude("persistence", "", conclusion, argument, region=boundaries, staying=staying(premises))


def repelling(
    premises: Premises,
    groups: Sequence[Group],
    families: Sequence[Equilibrium],
    known: Sequence[Group] = (),
    attracts: GlobalTest | None = None,
) -> tuple[Premises, Invasions]:
    """Premises under which each of `groups` persists, given bounded solutions, the `closed_families`, and that the
    `known` groups do."""
    if len(groups) > MOST_GROUPS:
        raise NoProof(f"more than {MOST_GROUPS} groups can die out separately")
    done: list[Repulsion] = []
    before = list(known)
    while pending := [group for group in groups if group not in before]:
        failures = []
        for group in pending:
            try:
                premises, step = _repel(premises, group, before, families, attracts)
            except NoProof as failure:
                failures.append(failure)
                continue
            done.append(step)
            before.append(group)
            break
        else:
            raise failures[0]
    return premises, Invasions(tuple(done))


def with_inflow(premises: Premises, positive: set[sp.Symbol]) -> set[sp.Symbol]:
    """`positive`, and in turn each state that then has an inflow at zero, so that no solution stays there."""
    model = premises.model
    known = narrowed(premises.quick, [signed(x) for x in model.states if x in positive])
    for x, f in zip(model.states, model.rhs):
        if x not in positive and (inflow := on_face(model, f, [x])) and known.proves(signed(inflow)):
            return with_inflow(premises, positive | {x})
    return positive


def face_name(face: Face, families: Sequence[Equilibrium]) -> str:
    """The name of the face's only family of equilibria, or nothing."""
    names = [family.name for family in families if set(family.support) == set(face.present)]
    return names[0] if len(names) == 1 else ""


def _by_faces(
    premises: Premises,
    groups: Sequence[Group],
    families: Sequence[Equilibrium],
    floors: Sequence[Floor],
    attracts: GlobalTest | None = None,
) -> tuple[Premises, Invasions]:
    known = [group for group in groups if any(floor.total in group for floor in floors)]
    premises, argument = repelling(premises, groups, families, known, attracts)
    return premises, replace(argument, floors=tuple(floors))


def _otherwise(
    premises: Premises, groups: Sequence[Group], families: Sequence[Equilibrium], floors: Sequence[Floor]
) -> tuple[Premises, Invasions]:
    """Where no order of the faces will do: by the product of the states, or with the help of lower limits."""
    model = premises.model
    if has_linear_rates(premises) and len(groups) <= MOST_GROUPS:
        with suppress(NoProof):
            return _jointly(premises, families)
    found, more = floors_of(dissipative(premises), model.states)
    is_plain = premises.fixed or not sp.Tuple(*found.hypotheses).has(sp.Max, sp.Min)
    if not (is_plain and any(floor.per_capita for floor in more)):
        raise NoProof("no state grows whenever it is rare")
    return _by_faces(found, groups, families, list(dict.fromkeys([*floors, *more])))


def _jointly(premises: Premises, families: Sequence[Equilibrium]) -> tuple[Premises, Invasions]:
    """The product of the states as an average Lyapunov function, which allows a heteroclinic cycle (Jansen 1987)."""
    model, listed = premises.model, []
    rates = {x: per_capita(f, x) for x, f in zip(model.states, model.steady_rhs)}
    for face in closed_faces(model):
        if face.absent and not is_vacant(premises, face):
            grows = signed(sp.Add(*[on_face(model, rates[x], face.absent) for x in face.absent]))
            premises = _at_each(premises, face, grows, families, "the boundary repels")
            listed.append((face_name(face, families), grows))
    return premises, Invasions((), jointly=tuple(listed))


def _require_positive(premises: Premises, groups: Sequence[Group]) -> None:
    """Then a group's linearisation is cooperative, and grows just if it does without delay (Smith 1995)."""
    model = premises.model
    inflows = [without(model, model.rhs[model.states.index(x)], group) for group in groups for x in group]
    if staying(premises, model.bounds(*model.states)) or any(rate is None or not is_zero(rate) for rate in inflows):
        raise NoProof("a delayed term may take a state out of its domain")


def _repel(
    premises: Premises, group: Group, before: list[Group], families: Sequence[Equilibrium], attracts: GlobalTest | None
) -> tuple[Premises, Repulsion]:
    listed = []
    for face in closed_faces(premises.model):
        if set(group) <= set(face.absent) and not any(set(other) <= set(face.absent) for other in before):
            if is_vacant(premises, face):
                continue
            premises, condition = _invading(premises, group, face, families)
            listed.append((face_name(face, families), condition))
    positive = _kept_up(premises, before)
    if len(group) > 1:
        _require_irreducible(undelayed(premises).keeping(sorted(positive, key=str)), group)
    return settle(premises, Repulsion(group, tuple(listed), "line"), positive, attracts)


def _invading(
    premises: Premises, group: Group, face: Face, families: Sequence[Equilibrium]
) -> tuple[Premises, Boolean]:
    """By the group's reproduction number. Failing that, by a negative leading minor of its negated Jacobian, which
    has no negative entry off its diagonal and so then has a positive eigenvalue."""
    rates, found = growth(undelayed(premises).region, group, face.absent), premises
    try:
        for condition in [*(rates.sound if len(group) > 1 else []), invades(rates)]:
            found = _at_each(found, face, condition, families, "each face repels")
        return found, invades(rates)
    except NoProof:
        if len(group) == 1:
            raise
    minors = [signed(shortened(minor), -1) for minor in leading_minors(-rates.matrix)]
    condition = sp.Or(*minors) if premises.fixed else minors[-1]
    return _at_each(premises, face, condition, families, "each face repels"), condition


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


def _kept_up(premises: Premises, groups: Sequence[Group]) -> set[sp.Symbol]:
    """The states that are positive on a compact invariant set on which each of `groups` has a positive total."""
    kept = with_inflow(premises, {group[0] for group in groups if len(group) == 1})
    for group in groups:
        if not kept >= set(group):
            kept = set.intersection(*[with_inflow(premises, kept | {x}) for x in group])
    return kept
