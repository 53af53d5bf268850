"""When each equilibrium lies in the domain, and when it also meets the model's `assume`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.analysis.equilibrium import Equilibrium
from derive.analysis.theorems.anchors import admissibility, stars
from derive.analysis.theorems.arguments import Coordinates
from derive.analysis.theorems.conclusions import Exists
from derive.analysis.theorems.conditions import either, readable, renamed, signed, zero
from derive.analysis.theorems.premises import Premises, attempt
from derive.analysis.theorems.root_counts import count_theorems
from derive.analysis.theorems.theorem import Finding, NoProof, Theorem, Unproved


def existence_theorems(premises: Premises, family: Equilibrium, siblings: Sequence[Equilibrium]) -> Iterator[Finding]:
    """Conditions on the parameters for a closed form. For a polynomial, conditions on its root, and counts."""
    find = partial(attempt, "existence", family.name)
    if not family.unknowns:
        yield (inside := find(lambda: _criterion(premises, family, admissible=False)))
        if premises.region.walls and isinstance(inside, Theorem):
            admissible = find(lambda: _criterion(premises, family, admissible=True))
            if not isinstance(admissible, Theorem) or admissible.hypotheses != inside.hypotheses:
                yield admissible
    elif family.radicals and premises.model.domain[family.unknowns[0]].start < 0:
        root = replace(family, coordinates={family.unknowns[0]: family.radicals[0], **family.coordinates})
        yield find(lambda: _criterion(premises, replace(root, unknowns=(), constraints=()), admissible=True))
    elif family.polynomial is not None:
        criterion = (
            find(lambda: _criterion(premises, family, admissible=True)) if any(family.coordinates.values()) else None
        )
        if isinstance(criterion, Unproved) or (criterion and criterion.hypotheses):
            yield criterion
        if sum(other.support == family.support for other in siblings) == 1:
            yield from count_theorems(premises, family)
    elif not family.is_continuum:
        yield Unproved("existence", family.name, "its equations do not reduce to one polynomial")


def conditions_on(premises: Premises, family: Equilibrium, walls: Sequence[Boolean]) -> list[Boolean]:
    """That `family` is in the domain and within `walls`, in the parameters and the unknowns."""
    values = {x: family.at(x) for x in family.coordinates}
    return [renamed(c, values) for c in (*family.conditions, *admissibility(premises, family.support, walls))]


def _criterion(premises: Premises, family: Equilibrium, admissible: bool) -> Theorem:
    """A polynomial's root is taken to meet the conditions that are on it alone."""
    model, starred = premises.model, stars(premises.model, family.support)
    walls = premises.region.walls if admissible else ()
    own = [
        c for c in admissibility(premises, family.unknowns, walls) if family.unknowns and _is_on(premises, c, family)
    ]
    radicands = [power.base for x in family.support for power in family.at(x).atoms(sp.Pow) if not power.exp.is_Integer]
    defined = [signed(base, strict=False) for base in sorted(set(radicands), key=sp.default_sort_key)]
    premises = premises.knowing(*[renamed(c, starred) for c in own])
    cases = readable(
        premises.context, [renamed(c, starred) for c in (*defined, *conditions_on(premises, family, walls))]
    )
    if not cases:
        raise NoProof("it never lies in the region" if admissible else "it never lies in the domain")
    premises = premises.knowing(*[zero(constraint.xreplace(starred)) for constraint in family.constraints])
    conclusion = Exists(tuple(family.at(x).xreplace(starred) for x in model.states), family.support, admissible)
    hypotheses = either(cases)
    theorem = premises.assuming(*hypotheses).conclude("existence", family.name, conclusion, Coordinates(), iff=True)
    return replace(theorem, hypotheses=hypotheses, region=tuple(own))


def _is_on(premises: Premises, condition: Boolean, family: Equilibrium) -> bool:
    return condition.free_symbols & set(premises.model.states) == set(family.unknowns)
