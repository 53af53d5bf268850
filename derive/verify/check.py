"""The record of one second-route check."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Check:
    """One of our results, compared with a route that shares no derivation code with it.

    `name` says which result and `method` by which route and at how many points, both in plain text that is the same
    on every machine. `detail` says what differed, and is empty for a check that passed.
    """

    name: str
    method: str
    passed: bool
    detail: str = ""


def close(found: Any, expected: Any, digits: int = 25) -> bool:
    """Whether two numbers agree to `digits` digits, relative to the larger, or absolutely when both are below 1."""
    return bool(abs(found - expected) <= 10.0**-digits * max(1, abs(found), abs(expected)))
