"""What the judges of one model share."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from derive.results import Results

T = TypeVar("T")


class Unavailable(Exception):
    """A statement needs something that could not be derived. The message is the reason for leaving it undecided."""


class Context:
    """The results of a run, and a memory for work that several claims need. Make one in each process."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.model = results.model
        self._memory: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, remembered under `key`. Its value must depend on nothing but the key and the results."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]
