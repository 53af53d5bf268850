import pytest

from derive.budget import Steps
from derive.errors import TooLarge


def failing(error):
    def step():
        raise error

    return step


def test_a_step_runs_once():
    steps = Steps()
    assert steps.attempt("a", lambda: steps.attempt("b", lambda: 1) + 1) == 2
    assert steps.attempt("b", failing(AssertionError())) == 1


def test_a_step_that_is_too_large_is_skipped_for_good():
    steps = Steps()
    assert steps.attempt("a", failing(TooLarge("too many terms"))) is None
    assert steps.attempt("a", lambda: 1) is None
    assert steps.attempt("b", failing(MemoryError())) is None
    assert steps.skipped == {"a": "too many terms", "b": "it ran out of memory"}


def test_a_fault_is_not_hidden():
    with pytest.raises(KeyError):
        Steps().attempt("a", failing(KeyError()))
