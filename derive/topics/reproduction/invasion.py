"""Whether an absent group grows: its invasion rate, or its invasion number by the next-generation matrix."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import terms
from derive.algebra.compact import shortened, size
from derive.algebra.minors import leading_minors
from derive.dynamics.faces import on_face
from derive.errors import Unavailable
from derive.model.model import Model
from derive.prover.conclusions import Threshold
from derive.prover.conditions import less, renamed, signed
from derive.prover.premises import Premises, attempt
from derive.prover.region import Region
from derive.prover.stoichiometry import minimal_siphons
from derive.prover.theorem import NoProof, ProofOutcome, Theorem
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.equilibrium_assumptions import at_family, stars
from derive.topics.next_generation.matrices import matrices, next_generation, slopes
from derive.topics.next_generation.signs import KnownSigns, typical_values
from derive.topics.reproduction.record import NextGeneration

SHORT_VALUE = 7  # symbols; longer coordinates stay starred
MOST_CLASSES = 8  # in one group


@dataclass(frozen=True)
class Growth:
    """The linearised rates of a group on a face where it is absent: `births` - `transitions`, in the other states."""

    births: sp.ImmutableMatrix
    transitions: sp.ImmutableMatrix
    model: Model
    group: tuple[sp.Symbol, ...]

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        """The group's block of the Jacobian."""
        return self.births - self.transitions

    @cached_property
    def sound(self) -> list[Boolean]:
        """What the next-generation method needs: no negative births, and transitions that form an M-matrix."""
        count, moves = self.births.rows, self.transitions
        outside = [-moves[i, j] for i in range(count) for j in range(count) if i != j]
        minors = map(shortened, leading_minors(moves))
        return [*[signed(entry, 1, False) for entry in (*self.births, *outside) if entry != 0], *map(signed, minors)]

    @cached_property
    def number(self) -> sp.Expr:
        """The spectral radius of births/transitions."""
        signs = KnownSigns(self.model.domain, typical_values(self.model))
        try:
            formula = next_generation(self.births, self.transitions, self.group, signs, self.model).formula
        except Unavailable:
            raise NoProof("its transitions form a singular matrix") from None
        if formula is None:
            raise NoProof("the spectral radius of its next-generation matrix has no short form")
        return formula


def invasion_theorems(
    premises: Premises, family: Equilibrium, siblings: Sequence[Equilibrium]
) -> Iterator[ProofOutcome]:
    """A threshold for each least group that is absent from `family`."""
    for group in minimal_siphons(premises.model):
        if not set(group) & set(family.support):
            yield attempt("invasion", family.name, partial(_threshold, premises, family, siblings, group))


def is_invaded(premises: Premises, family: Equilibrium, siblings: Sequence[Equilibrium]) -> bool:
    """Whether an absent state is shown to grow at `family`, whatever the parameters."""
    model = premises.model
    absent = tuple(x for x in model.states if x not in family.support)
    for group in minimal_siphons(model):
        with suppress(NoProof):
            if len(group) == 1 and group[0] in absent:
                grows = renamed(invades(growth(premises.region, group, absent)), stars(model, family.support))
                if at_family(premises, family, siblings).proves(grows):
                    return True
    return False


@lru_cache(maxsize=256)
def growth(region: Region, group: tuple[sp.Symbol, ...], absent: tuple[sp.Symbol, ...]) -> Growth:
    """The group's linearised rates where the `absent` states are zero."""
    if len(group) > MOST_CLASSES:
        raise NoProof(f"the absent group has more than {MOST_CLASSES} classes")
    try:
        found = slopes(region.model, group, absent)
    except Unavailable as error:
        raise NoProof(str(error)) from None
    short = [replace(slope, value=shortened(slope.value, region.model.values)) for slope in found]
    return Growth(*matrices(short, group), region.model, group)


def invades(rates: Growth) -> Boolean:
    """That the group grows. For several classes it needs `rates.sound`."""
    if rates.births.rows == 1:
        return signed(rates.matrix[0, 0])
    roots = [factor.exp.q for factor in sp.Mul.make_args(rates.number) if factor.is_Pow and factor.exp.is_Rational]
    return less(1, rates.number ** max(roots, default=1))


def _threshold(
    premises: Premises, family: Equilibrium, siblings: Sequence[Equilibrium], group: tuple[sp.Symbol, ...]
) -> Theorem:
    model, starred = premises.model, stars(premises.model, family.support)
    found = growth(premises.region, group, tuple(x for x in model.states if x not in family.support))
    premises = at_family(premises, family, siblings)
    values = {x: family.at(x) for x in model.states}
    if family.unknowns or any(size(value) > SHORT_VALUE for value in values.values()):
        values = starred

    def there(expr: sp.Expr) -> sp.Expr:
        return sp.Add(*[shortened(term.xreplace(values), model.values) for term in terms(expr)])

    rates = replace(found, births=found.births.applyfunc(there), transitions=found.transitions.applyfunc(there))
    point = tuple(starred.values())
    is_fed = any(term != 0 and not on_face(model, term, model.states) for term in sp.Add.make_args(found.births[0, 0]))
    if len(group) == 1 and not (is_fed and all(map(premises.proves, rates.sound))):
        rate = shortened(rates.matrix[0, 0], model.values)
        return premises.conclude("invasion", family.name, Threshold(point, group, rate, 0), NextGeneration())
    for condition in rates.sound:
        premises = premises.needing(condition, "the next-generation method applies")
    conclusion = Threshold(point, group, rates.number, 1)
    return premises.conclude("invasion", family.name, conclusion, NextGeneration(rates.births, rates.transitions))
