"""The record of one second-route check."""

from collections.abc import Iterable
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


def compare(name: str, method: str, outcomes: Iterable[bool | None], unit: str = "point") -> list[Check]:
    """The check that sums up one comparison at each of several points, or no check if no point could be used.

    An outcome of None marks a point where the result does not apply.
    """
    used = [outcome for outcome in outcomes if outcome is not None]
    if not used:
        return []
    method = f"{method}, at {len(used)} {unit}{'s' * (len(used) > 1)}"
    return [Check(name, method, all(used), "" if all(used) else f"differs at {used.count(False)} of {len(used)}")]


def close(found: Any, expected: Any, digits: int = 25) -> bool:
    """Whether two numbers agree to `digits` digits, relative to the larger, or absolutely when both are below 1."""
    return bool(abs(found - expected) <= 10.0**-digits * max(1, abs(found), abs(expected)))
