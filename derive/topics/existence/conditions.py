"""When each equilibrium lies in the domain, and when it also meets the model's `assume`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NoReturn

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.prover.conclusions import Exists
from derive.prover.conditions import LONG_CONDITION, either, readable, renamed, signed, zero
from derive.prover.divisors import divisors
from derive.prover.premises import Premises, attempt
from derive.prover.theorem import NoProof, ProofOutcome, Theorem, Unproved
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.degeneracies import reciprocals
from derive.topics.existence.equilibrium_assumptions import admissibility, nondegenerate, stars
from derive.topics.existence.record import Coordinates
from derive.topics.existence.root_counts import count_theorems

_NEVER = "no parameters meet the conditions on its coordinates"


def existence_theorems(
    premises: Premises, family: Equilibrium, siblings: Sequence[Equilibrium]
) -> Iterator[ProofOutcome]:
    """Conditions on the parameters for a closed form. For a polynomial, conditions on its root, and counts."""
    find = partial(attempt, "existence", family.name)
    if is_impossible(premises, family):
        yield find(lambda: _never(nondegenerate(premises, family)))
    elif sp.Tuple(*family.radicals).has(sp.I):
        yield Unproved("existence", family.name, "its roots are real only where they coincide")
    elif not family.unknowns:
        yield (inside := find(lambda: _criterion(premises, family, admissible=False)))
        if premises.region.boundaries and isinstance(inside, Theorem):
            admissible = find(lambda: _criterion(premises, family, admissible=True))
            if not isinstance(admissible, Theorem) or admissible.hypotheses != inside.hypotheses:
                yield admissible
    elif family.radicals and premises.model.domain[family.unknowns[0]].start < 0:
        yield find(lambda: _by_radicals(premises, family))
    elif family.polynomial is not None:
        if any(family.coordinates.values()):
            criterion = find(lambda: _criterion(premises, family, admissible=True))
            if criterion.hypotheses if isinstance(criterion, Theorem) else criterion.settled:
                yield criterion
        if sum(other.support == family.support for other in siblings) == 1:
            yield from count_theorems(premises, family)
    else:
        yield Unproved("existence", family.name, "its equations do not reduce to one polynomial")


def is_impossible(premises: Premises, family: Equilibrium) -> bool:
    """Whether the formulas of `family` are shown never to give an admissible point."""
    if family.unknowns and not family.radicals:
        return False
    if sp.Tuple(*family.radicals).has(sp.I):
        imaginary = (family.radicals[0] - family.radicals[1]).xreplace({sp.I: sp.S.One})
        return premises.assumptions.holds(sp.Ne(imaginary, 0, evaluate=False))
    roots = _roots(family) or [family]
    needs = ([*_radicands(root), *conditions_on(premises, root, premises.region.boundaries)] for root in roots)
    return all(premises.assumptions.assuming(*conditions).holds(sp.false) for conditions in needs)


def conditions_on(premises: Premises, family: Equilibrium, boundaries: Sequence[Boolean]) -> list[Boolean]:
    """That `family` is in the domain and within `boundaries`, in the parameters and the unknowns."""
    values = {x: family.at(x) for x in family.coordinates}
    return [
        renamed(c, values) for c in (*family.conditions, *admissibility(premises.model, family.support, boundaries))
    ]


def _criterion(premises: Premises, family: Equilibrium, admissible: bool) -> Theorem:
    """A polynomial's root is taken to meet the conditions that are on it alone."""
    model, starred = premises.model, stars(premises.model, family.support)
    premises = nondegenerate(premises, family)
    boundaries = premises.region.boundaries if admissible else ()
    own = [
        c
        for c in admissibility(premises.model, family.unknowns, boundaries)
        if family.unknowns and _is_on(premises, c, family)
    ]
    premises = premises.knowing(*[renamed(c, starred) for c in own])
    poles = divisors(model, [*family.coordinates.values(), *reciprocals(model, family)])
    poles = [pole for pole in poles if not premises.is_nonzero(pole)]
    needs = (*_radicands(family), *conditions_on(premises, family, boundaries), *map(premises.away_from_zero, poles))
    cases = readable(premises.assumptions, [renamed(c, starred) for c in needs])
    if not cases:
        _never(premises)
    premises = premises.knowing(*[zero(constraint.xreplace(starred)) for constraint in family.constraints])
    conclusion = Exists(tuple(family.at(x).xreplace(starred) for x in model.states), family.support, admissible)
    hypotheses = either(cases)
    if family.unknowns and sum(map(size, hypotheses)) > LONG_CONDITION // 2:
        raise NoProof("the conditions on a root say no more than its coordinates do")
    theorem = premises.assuming(*hypotheses).conclude("existence", family.name, conclusion, Coordinates(), iff=True)
    return replace(theorem, hypotheses=hypotheses, region=tuple(own))


def _never(premises: Premises) -> NoReturn:
    raise NoProof(_NEVER, sp.And(*premises.generic) if premises.generic else None, settled=True)


def _by_radicals(premises: Premises, family: Equilibrium) -> Theorem:
    """The criterion for one root of a quadratic. It is necessary too, unless the other root may do where it fails."""
    roots = [root for root in _roots(family) if not is_impossible(premises, root)]
    first, *others = (_criterion(premises, root, admissible=True) for root in roots)
    known = (premises.assumptions.assuming(*other.generic, *other.hypotheses) for other in others)
    if all(context.holds(condition) for context in known for condition in first.hypotheses):
        return first
    return replace(first, iff=False, hypotheses=(*first.generic, *first.hypotheses), generic=())


def _roots(family: Equilibrium) -> list[Equilibrium]:
    """The closed form that belongs to each of the radicals."""
    closed = replace(family, unknowns=(), constraints=(), radicals=())
    return [replace(closed, coordinates={family.unknowns[0]: root, **family.coordinates}) for root in family.radicals]


def _radicands(family: Equilibrium) -> list[Boolean]:
    """That the roots in the coordinates are real."""
    bases = {power.base for x in family.support for power in family.at(x).atoms(sp.Pow) if not power.exp.is_Integer}
    return [signed(base, strict=False) for base in sorted(bases, key=sp.default_sort_key)]


def _is_on(premises: Premises, condition: Boolean, family: Equilibrium) -> bool:
    return condition.free_symbols & set(premises.model.states) == set(family.unknowns)
