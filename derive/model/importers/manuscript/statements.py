"""What each equality of a manuscript says: the rate of a state, a definition, a starting value, or nothing of use."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from derive.model.importers.manuscript.passages import Passage
from derive.model.importers.manuscript.rows import Equality, equalities_in, rows_of, starts_equation
from derive.model.latex.formula import formula
from derive.model.latex.layout import commands
from derive.model.latex.symbols import Symbol
from derive.model.latex.tokens import Group, Item, Token, contents, spelt
from derive.model.tree import ExpressionError

LONGEST_LEFT = 60  # items; a longer left side names nothing

_NAME = r"[A-Za-z]\w*"
_STATE = rf"(?P<state>{_NAME})(?:\({_NAME}\))?"
_TIME = r"d\*(?P<time>t|tau|T|s)"
_FACTOR = r"(?P<factor>.+\*|-)?"
_RATES = [
    re.compile(_FACTOR + pattern)
    for pattern in (
        rf"\(\(d[*(]{_STATE}\)?\)/\({_TIME}\)\)(?:\*\(t\))?",
        rf"\(\(d\)/\({_TIME}\)\)\*\(?{_STATE}\)?",
        rf"d\*{_STATE}/{_TIME}",
        rf"[dD]_(?P<time>t)\*{_STATE}",
        rf"(?P<state>{_NAME})_(?P<mark>dot|prime)(?:\((?P<time>t|tau)\))?",
    )
]
_STEP = re.compile(rf"(?P<state>{_NAME})\((?P<time>[ntk])\+1\)")
_HEAD = re.compile(rf"(?P<name>{_NAME})(?:\((?P<arguments>[\w,()]+)\))?")
_DERIVATIVES = commands("dv odv pdv diff od derivative")
_UNSUPPORTED = (
    (
        r"\\ddot|''|\\frac\{(\\mathrm\{d\}|d)\^\{?2.*t",
        "A second derivative is not read. Write two equations of first order.",
    ),
    (r"(D|d\}?)(_\{?[^=]{1,8})?\^\{?(\\[a-z]+|q)", "A fractional derivative is not supported. Set its order to 1."),
    (
        r"^(\\mathrm\{d\}|d)[A-Za-z](_.{1,9})?(\(t\))?$",
        "A stochastic equation, with noise, is not supported. Keep its drift, as dx/dt.",
    ),
    (
        r"\\dot\b|\\dot[{A-Z]|d\}?t(?![a-z])|'",
        r"This derivative is not understood. Write one state, as in \frac{dS_h}{dt} or \frac{d\mathrm{IL}}{dt}.",
    ),
)


@dataclass(frozen=True)
class Line:
    """One equality, by its left side: a `rate`, the `step` of a map, a `definition`, a `start`, or `unsupported`."""

    kind: Literal["rate", "step", "definition", "start", "unsupported"]
    name: str
    equality: Equality
    passage: Passage
    place: int  # of the passage
    arguments: tuple[str, ...] = ()  # of a definition
    time: str = ""  # of a rate or step, where its left side says
    factor: str = ""  # what stands before a rate, in the syntax of a model file: "-", or "2*a*"
    is_primed: bool = False  # a prime may also be part of a name
    symbols: tuple[Symbol, ...] = ()
    cause: str = ""  # why it is unsupported


def read_lines(passages: Sequence[Passage]) -> list[Line]:
    """The equalities whose left side can be told. Right sides are read later, and only where they are needed."""
    found: list[tuple[Equality, int]] = []
    for place, passage in enumerate(passages):
        if not passage.is_display and not any(token.text in ("=", r"\coloneqq", r"\equiv") for token in passage.tokens):
            continue
        try:
            equalities = equalities_in(rows_of(passage.tokens))
        except ExpressionError:
            if passage.is_display and re.search(r"\\dot|dt|'", spelt(passage.tokens)):
                raise
            continue
        if equalities and found and _carries_on(equalities[0], passage, found[-1][1] == place - 1):
            head = equalities.pop(0)
            found[-1][0].members[-1] += head.members[0]
            found[-1][0].members += head.members[1:]
        found += [(equality, place) for equality in equalities if len(equality.members) > 1]
    return [line for equality, place in found for line in _lines(equality, passages[place], place)]


def _carries_on(first: Equality, passage: Passage, is_next: bool) -> bool:
    """Whether a display starts in the middle of the equation of the display before it."""
    is_adjacent = is_next and passage.is_display and not re.search("[a-z]{2}", re.sub(r"\\[a-z]+", "", passage.words))
    return is_adjacent and not starts_equation(first.members[0])


def _lines(equality: Equality, passage: Passage, place: int) -> Iterator[Line]:
    """One for the first member, and for a = b = 1 one for each name."""
    for index, member in enumerate(equality.members[:-1]):
        try:
            left = formula(_as_fraction(member), left=True) if len(member) <= LONGEST_LEFT else None
        except ExpressionError:
            left = None
        text, symbols = (left.text, tuple(left.symbols.values())) if left else ("", ())
        rest = Equality(equality.members[index:], equality.fault)
        rate = next(filter(None, (pattern.fullmatch(text) for pattern in _RATES)), None)
        if rate and not index and not re.search("_d?dot|_prime", rate["state"]):
            parts = rate.groupdict("")
            more = (), parts["time"], parts["factor"], parts.get("mark") == "prime", symbols
            yield Line("rate", rate["state"], rest, passage, place, *more)
        elif (step := _STEP.fullmatch(text)) and not index:
            yield Line("step", step["state"], rest, passage, place, (), step["time"], symbols=symbols)
        elif (head := _HEAD.fullmatch(text)) and not re.search("_ddot|_prime_prime", text):
            arguments = tuple((head["arguments"] or "").replace("(t)", "").split(",")) if head["arguments"] else ()
            kind: Literal["start", "definition"] = "start" if arguments == ("0",) else "definition"
            yield Line(kind, head["name"], rest, passage, place, arguments, symbols=symbols)
            continue
        elif not index and (cause := _cause(equality)):
            yield Line("unsupported", "", rest, passage, place, cause=cause)
        return


def _cause(equality: Equality) -> str:
    left, right = (spelt(member).replace(" ", "") for member in equality.members[:2])
    causes = [cause for pattern, cause in _UNSUPPORTED if re.search(pattern, left[:200]) and "|" not in left]
    return next((cause for cause in causes if "noise" not in cause or re.search(r"d\}?t", right)), "")


def _as_fraction(items: Sequence[Item]) -> list[Item]:
    r"""`items`, with the physics package's \dv{x}{t} as \frac{dx}{dt}."""
    for place, item in enumerate(items):
        if item.text in _DERIVATIVES and len(items) > place + 1:
            count = 2 if len(items) > place + 2 and spelt(contents(items[place + 1])).strip() != "t" else 1
            *state, time = items[place + 1 : place + 1 + count]
            d = Token("d", item.offset)
            top, bottom = Group([d, *(contents(state[0]) if state else ())], item.offset), Group([d, time], item.offset)
            return [*items[:place], Token(r"\frac", item.offset), top, bottom, *items[place + 1 + count :]]
    return list(items)
