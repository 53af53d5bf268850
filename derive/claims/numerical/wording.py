"""The pieces of the sentences in numerical findings."""

from collections.abc import Iterable, Sequence

import mpmath as mp
import sympy as sp

from derive.claims import values
from derive.claims.numerical.printed import Printed
from derive.emit.plain_text import Text
from derive.model.model import Model, Values
from derive.numerics.record import Number, SteadyState

DIGITS = 6

Support = tuple[sp.Symbol, ...]
Labelled = tuple[tuple[Text, sp.Expr], ...]  # the values of a witness


def shown(value: Number, digits: int = DIGITS) -> sp.Expr:
    """A real or complex number as a decimal. An exact one keeps its digits."""
    if isinstance(value, sp.Rational):
        return values.shown(value.evalf(30), 15) if value.q > 1 else value
    return values.shown(value, digits)


def digits_beside(printed: Iterable[Printed]) -> int:
    """Enough digits to show where a derived number differs from these."""
    return min(15, max([DIGITS, *(x.digits + 2 for x in printed)]))


def setting(parameter: sp.Symbol, value: Number, digits: int = DIGITS) -> sp.Basic:
    """parameter = value."""
    return sp.Eq(parameter, shown(value, digits), evaluate=False)


def place(changes: Values) -> Text:
    """Where a statement is made, by the parameters that are off the baseline."""
    return ("at ", *listed(((setting(p, v),) for p, v in changes.items()), ", ")) if changes else ("at the baseline",)


def besides(changes: Values, parameter: sp.Symbol) -> Text:
    """The other parameters that are off the baseline, as an aside."""
    others = {p: value for p, value in changes.items() if p != parameter}
    return (" (", *place(others), ")") if others else ()


def within(parameter: sp.Symbol, start: Number, end: Number, digits: int = DIGITS) -> Text:
    """The open range between two computed values."""
    if mp.isinf(start) and mp.isinf(end):
        return ("every ", parameter)
    if mp.isinf(start) or mp.isinf(end):
        relation, bound = (sp.Lt, end) if mp.isinf(start) else (sp.Gt, start)
        return (relation(parameter, shown(bound, digits), evaluate=False),)
    return (parameter, " in ", sp.Tuple(shown(start, digits), shown(end, digits)))


def listed(items: Iterable[Text], last: str = " and ", comma: str = ", ") -> Text:
    """The items as a list in a sentence."""
    items = list(items)
    joints = ["", *[comma] * (len(items) - 2), last]
    return tuple(piece for joint, item in zip(joints, items) for piece in (joint, *item) if piece != "")


def sentence(*pieces: str | sp.Basic) -> Text:
    """The pieces with a capital, a full stop, and neighbouring strings joined."""
    joined: list[str | sp.Basic] = []
    for piece in (*pieces, "."):
        if joined and isinstance(piece, str) and isinstance(joined[-1], str):
            joined[-1] += piece
        elif piece != "":
            joined.append(piece)
    first = joined[0]
    return (first[:1].upper() + first[1:] if isinstance(first, str) else first, *joined[1:])


def paragraph(*sentences: Text) -> Text:
    """The sentences that are not empty, one after another."""
    return listed(filter(None, sentences), " ", " ")


def name(model: Model, support: Support) -> Text:
    """The paper's name for the equilibria with these nonzero states, or a description."""
    for given, present in model.notation.equilibria.items():
        if present == frozenset(support):
            return (sp.Symbol(given),)
    if len(support) in (0, len(model.states)):
        return ("the interior equilibrium" if support else "the origin",)
    return ("the equilibrium with only ", *listed((x,) for x in support))


def character(point: SteadyState, delayed: bool) -> str:
    """The type of an equilibrium, in words that can follow "is"."""
    if delayed and point.decided:
        return "stable" if point.stable else "unstable"
    if point.type in ("node", "focus"):
        return f"{'a stable' if point.stable else 'an unstable'} {point.type}"
    return f"a {point.type}" if point.type in ("saddle", "saddle-focus", "centre") else point.type


def described(model: Model, points: Sequence[SteadyState], digits: int = DIGITS) -> Text:
    """Each equilibrium with its coordinates and its type."""

    def one(point: SteadyState) -> Text:
        outside = "" if point.admissible else " (outside the model's assumption)"
        label, state = name(model, point.support), sp.Tuple(*(shown(x, digits) for x in point.state))
        where = (" at " if isinstance(label[0], str) else " = ", state) if point.support else ()
        return (*label, *where, f" is {character(point, bool(model.delays))}{outside}")

    return listed(map(one, points))


def counted(count: int, adjective: str = "") -> str:
    """So many equilibria, in words."""
    return f"{count or 'no'} {adjective}{'equilibria' if count > 1 else 'equilibrium'}"
