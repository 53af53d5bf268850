"""The words in which papers give the type of an equilibrium."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from derive.model.entries import Entry
from derive.model.spelling import suggestion
from derive.numerics.record import SteadyState

_TESTS: dict[str, Callable[[SteadyState], bool]] = {
    "stable": lambda p: p.stable,
    "unstable": lambda p: bool(p.unstable),
    "source": lambda p: p.unstable == len(p.state),
    "saddle": lambda p: p.type in ("saddle", "saddle-focus"),
    "node": lambda p: p.type == "node",
    "focus": lambda p: p.type in ("focus", "saddle-focus"),
    "centre": lambda _: False,  # only a hyperbolic point is tested, as imaginary roots may belong to a weak focus
}
_SYNONYMS = {"sink": "stable", "nodal": "node", "spiral": "focus", "center": "centre"}
_FILLERS = ("", "locally", "asymptotically", "point")


@dataclass(frozen=True)
class Type:
    """A type such as "nodal sink": all of its words apply. With no words, any equilibrium has it."""

    text: str = ""
    words: frozenset[str] = frozenset()

    @property
    def has_shape(self) -> bool:
        """Whether it tells nodes from foci, which turn into each other without a bifurcation."""
        return bool(self.words & {"node", "focus"})

    @property
    def predicate(self) -> str:
        """The words that can follow "is"."""
        if self.text.endswith("stable"):
            return self.text
        return f"{'an' if self.text[:1] in ('a', 'u') else 'a'} {self.text}"

    def fits(self, point: SteadyState, delayed: bool) -> bool | None:
        """Whether `point` is of this type. None if its roots do not tell."""
        answers = [_answer(word, point, delayed) for word in self.words]
        return False if False in answers else None if None in answers else True


def read_type(entry: Entry) -> Type:
    """The type in `entry`."""
    words = [_SYNONYMS.get(word, word) for word in re.split(r"[\s-]+", entry.text().lower()) if word not in _FILLERS]
    known = [*_TESTS, *_SYNONYMS]
    for word in words:
        if word not in _TESTS:
            raise entry.error(f"{word[:80]} is no type.{suggestion(word, known)} The words are {', '.join(known)}.")
    if entry.value is not None and not words:
        raise entry.error(f"Name a type. The words are {', '.join(known)}.")
    return Type(entry.text().lower(), frozenset(words))


def pair_off(fits: Sequence[Sequence[Any]]) -> bool:
    """Whether each row can be given a column of its own in which its entry is true."""
    owners: dict[int, int] = {}

    def place(row: int, seen: set[int]) -> bool:
        for column, fit in enumerate(fits[row]):
            if fit and column not in seen:
                seen.add(column)
                if column not in owners or place(owners[column], seen):
                    owners[column] = row
                    return True
        return False

    return all(place(row, set()) for row in range(len(fits)))


def _answer(word: str, point: SteadyState, delayed: bool) -> bool | None:
    if word in ("stable", "unstable"):
        return _TESTS[word](point) if point.decided else None
    if delayed and point.unstable:  # among infinitely many roots, sources and saddles are not told apart
        return True if word == "focus" and point.eigenvalues[0].imag else None
    return _TESTS[word](point) if point.type in ("node", "focus", "saddle", "saddle-focus") else None
