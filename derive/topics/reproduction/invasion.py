"""Whether an absent group grows: its invasion rate, or its reproduction number by the next-generation matrix."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate, terms
from derive.algebra.compact import shortened, size
from derive.algebra.minors import determinant, leading_minors
from derive.dynamics.faces import on_face
from derive.prover.conclusions import Threshold
from derive.prover.conditions import less, renamed, signed
from derive.prover.premises import Premises, attempt
from derive.prover.region import Region
from derive.prover.stoichiometry import constant_ratio, minimal_siphons, rows_of, transfer_source
from derive.prover.suprema import pieces
from derive.prover.theorem import NoProof, ProofOutcome, Theorem
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.equilibrium_assumptions import at_family, stars
from derive.topics.reproduction.record import NextGeneration

SHORT_VALUE = 7  # symbols; longer coordinates stay starred
MOST_CLASSES = 8  # in one group


@dataclass(frozen=True)
class Growth:
    """The linearised rates of a group on a face where it is absent: `births` - `transitions`, in the other states."""

    births: sp.ImmutableMatrix
    transitions: sp.ImmutableMatrix
    doubtful: sp.Expr | None = None  # a term that is split between the two, so that `number` is only a threshold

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
        """The spectral radius of births/transitions, where at most two classes have births."""
        rows = [i for i in range(self.births.rows) if any(self.births[i, :])]
        if len(rows) > 2:
            raise NoProof("more than two of its classes have births, so that the spectral radius has no short form")
        kernel = sp.Matrix(len(rows), len(rows), lambda i, j: self._offspring(rows[i], rows[j]))
        if len(rows) < 2 or kernel[0, 1] * kernel[1, 0] == 0 == kernel[0, 0] * kernel[1, 1]:
            return sp.S(kernel.trace())
        root = sp.sqrt(shortened(((kernel[0, 0] - kernel[1, 1]) / 2) ** 2 + kernel[0, 1] * kernel[1, 0]))
        return kernel.trace() / 2 + root

    def _offspring(self, born: int, parent: int) -> sp.Expr:
        """Those born into one class from an individual born into another, as a sum over the classes that it visits."""
        moves = self.transitions
        whole = determinant(moves)
        times = [
            (-1) ** (k + parent) * determinant(moves.minor_submatrix(parent, k)) / whole for k in range(moves.rows)
        ]
        return sp.Add(*[shortened(rate * shortened(time)) for rate, time in zip(self.births[born, :], times)])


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
    """A gain counts as a birth, unless it is a transfer from another class of the group.

    Where some class gains by contact, one that others produce only at constant rates has no births: free virus, say.
    """
    if len(group) > MOST_CLASSES:
        raise NoProof(f"the absent group has more than {MOST_CLASSES} classes")
    rows = rows_of(region)
    births, transitions = sp.zeros(len(group)), sp.zeros(len(group))
    gains = {x: [piece for piece in rows[x] if region.sign(piece) == 1] for x in group}
    by_contact = [x for x in group if not all(map(region.is_linear, gains[x]))]
    doubtful = None
    for i, x in enumerate(group):
        born: dict[sp.Expr, bool] = {}  # of each piece that counts
        for piece in rows[x]:
            is_produced = bool(by_contact) and x not in by_contact and not piece.has(x)
            is_birth = piece in gains[x] and not is_produced and transfer_source(region, rows, x, piece) is None
            for j, y in enumerate(group):
                slope = on_face(region.model, differentiate(piece, y), absent) if piece.has(y) else sp.S.Zero
                if slope is None or any(power.base == 0 for power in slope.atoms(sp.Pow)):
                    raise NoProof("a term has no derivative where the group is absent", piece)
                slope = sp.Add(*[shortened(term, region.model.values) for term in terms(slope)])
                (births if is_birth else transitions)[i, j] += slope if is_birth else -slope
                born |= {piece: is_birth} if slope != 0 else {}
        doubtful = doubtful or _split_term(region, x, group, born)
    return Growth(sp.ImmutableMatrix(births), sp.ImmutableMatrix(transitions), doubtful)


def _split_term(
    region: Region, state: sp.Symbol, group: tuple[sp.Symbol, ...], born: Mapping[sp.Expr, bool]
) -> sp.Expr | None:
    """A term such as (1 - eps)*beta*S*I, of which only one piece was taken for a birth; or a contact of no sign."""
    births, others = ([piece for piece in born if born[piece] == kind] for kind in (True, False))
    for term in terms(region.model.rhs[region.model.states.index(state)]):
        shared = [factor for factor in sp.Mul.make_args(term) if not factor.is_Add and not factor.is_number]
        kinds = {born[piece] for piece in pieces(region, term) if piece in born}
        if len(kinds) > 1 and not set(shared) <= set(group):
            return term
    for piece in others:
        is_contact = not region.is_linear(piece)
        if is_contact and (region.sign(piece) is None or any(constant_ratio(region, piece, b) for b in births)):
            return piece
    return None


def invades(rates: Growth) -> Boolean:
    """That the group grows. For several classes it needs `rates.sound`."""
    if rates.births.rows == 1:
        return signed(rates.matrix[0, 0])
    base, power = rates.number.as_base_exp()
    return less(1, base if power == sp.S.Half else rates.number)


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

    rates = Growth(found.births.applyfunc(there), found.transitions.applyfunc(there))
    point = tuple(starred.values())
    is_fed = any(term != 0 and not on_face(model, term, model.states) for term in sp.Add.make_args(found.births[0, 0]))
    if len(group) == 1 and not (is_fed and not found.doubtful and all(map(premises.proves, rates.sound))):
        rate = shortened(rates.matrix[0, 0], model.values)
        return premises.conclude("invasion", family.name, Threshold(point, group, rate, 0), NextGeneration())
    if found.doubtful:
        raise NoProof(
            "the domains leave the sign of a term open, so that births cannot be told from losses", found.doubtful
        )
    for condition in rates.sound:
        premises = premises.needing(condition, "the next-generation method applies")
    conclusion = Threshold(point, group, rates.number, 1)
    return premises.conclude("invasion", family.name, conclusion, NextGeneration(rates.births, rates.transitions))
