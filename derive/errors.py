"""The exceptions that cross stages."""

INTERNAL_ERROR = "internal error"  # how the reason for skipping a step starts when the fault is ours


class InputError(ValueError):
    """Something that the user wrote is wrong or ambiguous. The message names the place, the cause and the fix."""


class TooLarge(Exception):
    """A computation passed a size limit. Size limits, unlike time limits, fall the same way on every machine."""


class NoResult(RuntimeError):
    """The Python API was asked for a result that it does not have, or that failed its check. The message says why."""
