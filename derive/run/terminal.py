"""Lines for the terminal, which the command line and `Study.write` print alike."""

import errno
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TextIO

from derive.errors import INTERNAL_ERROR

_LISTED = 8  # skipped steps or failed checks; the results file has them all


def skipped_lines(skipped: Mapping[str, str]) -> list[str]:
    """The steps that were given up and why, Derive's own faults first."""
    ordered = sorted(skipped.items(), key=lambda item: not item[1].startswith(INTERNAL_ERROR))
    return first([f"  Skipped {step}: {why}" for step, why in ordered])


def first(lines: list[str]) -> list[str]:
    """The start of a long list, and a count of the rest."""
    return lines if len(lines) <= _LISTED + 1 else [*lines[:_LISTED], f"  and {len(lines) - _LISTED} more"]


def without(lines: Sequence[str], said: Sequence[str]) -> list[str]:
    """`lines` less the first occurrence of each that was `said`."""
    left = list(lines)
    for line in said:
        if line in left:
            left.remove(line)
    return left


def say(lines: Sequence[str], stream: TextIO | None) -> int:
    """Print, and return the exit status that this deserves: 2 if the lines are lost to a reader who wants them.

    Neither that nor a reader who has gone, as `head` does, is a reason to stop deriving.
    """
    if stream is None:  # the program was started without it
        return 0
    try:
        stream.writelines(f"{printable(line)}\n" for line in lines)
        stream.flush()
    except OSError as error:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the second is a closed pipe on Windows
            return 0
        if stream is not sys.stderr:
            say([f"Standard output cannot be written: {error.strerror}."], sys.stderr)
        return 2
    return 0


def printable(line: str) -> str:
    """The line without control characters, which a model file could otherwise send to the terminal."""
    return "".join(character if character.isprintable() else " " for character in line)
