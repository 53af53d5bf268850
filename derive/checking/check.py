"""The record of one second-route check."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Check:
    """One of our results, compared with a route that shares no derivation code with it.

    `name` says which result and `method` by which route and at how many points, both in plain text that is the same
    on every machine. `passed` is None if the check could not be made. `detail` says what differed, or why it could not
    be made. `result` is the key or the label of the report's proposition that it is about, such as "stability.E1".
    """

    name: str
    method: str
    passed: bool | None
    detail: str = ""
    result: str = ""


@dataclass(frozen=True)
class Task:
    """Checks that have not yet run. `name` says what they check. `result` is the default for Check.result."""

    name: str
    run: Callable[[], list[Check]]
    result: str = ""


def compare(
    name: str, method: str, outcomes: Iterable[bool | None], unit: str = "point", result: str = ""
) -> list[Check]:
    """The check that sums up one comparison at each of several points.

    An outcome of None marks a point that could not be used. Without a usable point the check could not be made, so
    call this only where there is a result to check.
    """
    used = [outcome for outcome in outcomes if outcome is not None]
    if not used:
        return [Check(name, method, None, f"no usable {unit} was found", result)]
    method = f"{method}, at {len(used)} {unit}{'s' * (len(used) > 1)}"
    return [
        Check(name, method, all(used), "" if all(used) else f"differs at {used.count(False)} of {len(used)}", result)
    ]


def close(found: Any, expected: Any, digits: int = 25) -> bool:
    """Whether two numbers agree to `digits` digits, relative to the larger, or absolutely when both are below 1."""
    return bool(abs(found - expected) <= 10.0**-digits * max(1, abs(found), abs(expected)))
