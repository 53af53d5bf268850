"""What a paper can say of the model at one set of parameter values, each with its test."""

from dataclasses import dataclass

import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.printed import Printed, number
from derive.claims.numerical.snapshot import Snapshot
from derive.claims.numerical.types import Type, pair_off
from derive.claims.numerical.wording import (
    DIGITS,
    Labelled,
    Support,
    counted,
    described,
    digits_beside,
    listed,
    name,
    shown,
)
from derive.emit.plain_text import Text
from derive.numerics.record import SteadyState


@dataclass(frozen=True)
class Observation:
    """Whether a property holds, or None if that stays open; and a clause that says what is there."""

    holds: bool | None
    facts: Text
    values: Labelled = ()  # for the witness
    misprint: bool = False  # only a number is off, which changes no conclusion


@dataclass(frozen=True)
class Census:
    """There are exactly these equilibria on `support`, one of each of `types`."""

    support: Support | None
    types: tuple[Type, ...]

    @property
    def is_settled_by_scan(self) -> bool:
        """Whether it can change only where the number or the stability of the equilibria does."""
        return not any(kind.has_shape for kind in self.types)

    def wording(self, context: ClaimContext) -> Text:
        """The statement, as a clause."""
        types = ", ".join(kind.text for kind in self.types if kind.text)
        return (*_there_are(context, len(self.types), self.support), f" ({types})" if types else "")

    def observe(self, snapshot: Snapshot) -> Observation:
        """Test the statement."""
        points, delayed = snapshot.on(self.support), bool(snapshot.model.delays)
        fits = [[kind.fits(point, delayed) for point in points] for kind in self.types]
        possible = len(points) == len(fits) and pair_off([[fit is not False for fit in row] for row in fits])
        holds = possible and (pair_off(fits) or None)
        if len(points) < len(fits) and not snapshot.found.certified:
            holds = None
        facts = inventory(snapshot, self.support)
        if points and len(points) != len(fits):
            facts = (*_there_are(snapshot.context, len(points), self.support), ": ", *facts)
        counts = (
            (("the stated number is",), sp.Integer(len(fits))),
            (("the number found is",), sp.Integer(len(points))),
        )
        return Observation(holds, facts, counts if len(points) != len(fits) else leading_roots(snapshot, points))


@dataclass(frozen=True)
class Portrait:
    """An equilibrium on `support` has these coordinates, this type and these roots.

    Without coordinates or roots to single one out, there is one and all have the type.
    """

    support: Support | None
    point: tuple[Printed, ...]
    type: Type
    roots: tuple[tuple[Printed, Printed], ...]  # the real and the imaginary parts

    @property
    def is_settled_by_scan(self) -> bool:
        """Whether it can change only where the number or the stability of the equilibria does."""
        return not (self.point or self.roots or self.type.has_shape)

    def wording(self, context: ClaimContext) -> Text:
        """The statement, as a clause."""
        said: list[Text] = [("is at ", sp.Tuple(*(shown(x.value) for x in self.point)))] if self.point else []
        said += [(f"is {self.type.predicate}",)] if self.type.text else []
        roots = [(shown(real.value) + sp.I * shown(imaginary.value),) for real, imaginary in self.roots]
        said += [("has the roots ", *listed(roots))] if roots else []
        return (
            *(("an equilibrium",) if self.support is None else name(context.model, self.support)),
            " ",
            *listed(said),
        )

    def observe(self, snapshot: Snapshot) -> Observation:
        """Test the statement."""
        points = snapshot.on(self.support)
        placed = [point for point in points if is_at(point, self.point, named=self.support is not None)]
        answers = [self._fits(point, bool(snapshot.model.delays)) for point in placed]
        decisive = bool(self.point or self.roots)  # one True is enough, or else one False
        holds = decisive if decisive in answers else None if None in answers else bool(answers) and not decisive
        if not points and not snapshot.found.certified:
            holds = None
        if self.point and not placed and snapshot.may_hide([float(x.value) for x in self.point]):
            holds = None
        if holds is not False:
            return Observation(holds, described(snapshot.model, placed) or inventory(snapshot, self.support))
        digits = digits_beside([*self.point, *(part for root in self.roots for part in root)])
        roots = leading_roots(snapshot, placed, len(snapshot.model.states) if self.roots else 1, digits)
        misprint = any(self.type.fits(point, bool(snapshot.model.delays)) for point in placed or points)
        return Observation(
            False,
            inventory(snapshot, self.support, digits),
            roots or self._misses(snapshot, points),
            misprint and decisive,
        )

    def _misses(self, snapshot: Snapshot, points: list[SteadyState]) -> Labelled:
        """The coordinates that differ from those of the nearest of `points`, as printed and as found."""
        if not (points and self.point):
            return ()
        nearest = min(points, key=lambda p: sum(abs(number(x.value) - true) for x, true in zip(self.point, p.state)))
        return tuple(
            value
            for state, x, true in zip(snapshot.model.states, self.point, nearest.state)
            if not x.shows(true)
            for value in ((("printed ", state), shown(x.value)), (("derived ", state), shown(true, x.digits + 3)))
        )

    def _fits(self, point: SteadyState, delayed: bool) -> bool | None:
        table = [[re.shows(z.real) and im.shows(z.imag) for z in point.eigenvalues] for re, im in self.roots]
        if pair_off(table):
            return self.type.fits(point, delayed)
        if not point.eigenvalues or (delayed and any(re.value < point.eigenvalues[-1].real for re, _ in self.roots)):
            return None  # further left than the roots that are known
        return False


def is_at(point: SteadyState, printed: tuple[Printed, ...], named: bool) -> bool:
    """Whether `point` has the printed coordinates. A plain 0 says that a state is absent, unless it is `named`."""
    zero = Printed(sp.S.Zero, sp.S.One)
    return all(x.shows(true) and (named or x != zero or not true) for x, true in zip(printed, point.state))


def inventory(snapshot: Snapshot, support: Support | None, digits: int = DIGITS) -> Text:
    """The equilibria on `support`, also those that the claim does not count."""
    points = snapshot.on(support, every=True)
    if points:
        return described(snapshot.model, points, digits)
    return _there_are(snapshot.context, 0, support) if snapshot.found.certified else ("no such equilibrium was found",)


def leading_roots(snapshot: Snapshot, points: list[SteadyState], count: int = 1, digits: int = DIGITS) -> Labelled:
    """The rightmost roots of each of `points`, or all eigenvalues if there are two, as values for a witness."""
    model = snapshot.model
    count = 2 if len(model.states) == 2 and not model.delays else count
    noun = "root" if model.delays else "eigenvalue"
    noun, verb = (f"{noun}s", " include" if model.delays else " are") if count > 1 else (f"leading {noun}", " is")
    return tuple(
        (("and" if k else f"the {noun} of ", *(() if k else (*name(model, point.support), verb))), shown(root, digits))
        for point in points
        for k, root in enumerate(point.eigenvalues[:count])
    )


def _there_are(context: ClaimContext, count: int, support: Support | None) -> Text:
    admissible = "admissible " if context.model.assume and context.setting.assume else ""
    amount = counted(count, admissible)
    label = () if support is None else name(context.model, support)
    joint = "" if not label else " like " if isinstance(label[0], str) else " "
    return (f"there {'are' if count > 1 else 'is'} {amount}{joint}", *label)
