"""The exceptions that cross stages."""

INTERNAL_ERROR = "internal error"  # how the reason for skipping a step starts when the fault is ours


class InputError(ValueError):
    """Something that the user wrote is wrong or ambiguous. The message names the place, the cause and the fix."""


class TooLarge(Exception):
    """A computation passed a size limit. Size limits, unlike time limits, fall the same way on every machine."""


class NoResult(RuntimeError):
    """The Python API was asked for a result that it does not have, or that failed its check. The message says why."""


class Unavailable(Exception):
    """A statement needs something that does not exist here. The message is the reason for leaving it undecided."""


class NotReal(ArithmeticError):
    """A value is complex or not finite where a real number is needed."""


class Degenerate(ArithmeticError):
    """A numerical method does not apply at this point, or does not converge there."""


UNDEFINED = (ZeroDivisionError, NotReal)  # the two ways in which an expression has no real value at a point
